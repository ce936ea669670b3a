"""Zhang et al. 2013."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from analysis.estimators import symbols
from analysis.estimators.significance import groups
from analysis.methods import symbolic
from analysis.methods.symbolic import symbols as thresholds
from analysis.simulations.examples import EXAMPLES
from mutuo_base.errors import InputError
from recordings.model import Annotation
from tests import literal
from tests.helpers import codes, mutuo_json, recording_of, red_noise, run


def three(rng, samples):
    return {label: red_noise(rng, samples, 0.7) for label in ("EEG C3", "ECG", "EMG")}


def excesses(result):
    return np.array([each.excess_nats for each in result.segments])


@pytest.mark.parametrize("n", [1, 3, 6, 12])
def test_the_kernel_equals_its_literal_twin(rng, n):
    signals = [red_noise(rng, 600) + 50 for _ in range(3)]
    words = [symbols.words(symbols.symbolise(values, 0.2), n) for values in signals]
    expected = [literal.symbolic_pmi(*signals, 0.2, n, shift) for shift in (0, 1, 333)]
    np.testing.assert_allclose(symbols.partial_mi_nats(*words, np.array([0, 1, 333])), expected, atol=1e-10)


def test_slp41_has_its_known_values_and_they_are_nearly_all_bias(data):
    first, second, *_ = mutuo_json("symbolic", data / "slpdb/slp41m_60s.hea")["segments"]
    assert (first["pmi_nats"], second["pmi_nats"]) == pytest.approx((0.8589, 1.1982), abs=1e-3)
    assert (first["chance_nats"], second["chance_nats"]) == pytest.approx((0.80, 1.13), abs=0.03)
    assert (first["start_s"], second["start_s"]) == (0, 8)


def test_independent_signals_have_no_excess(rng):
    excess = excesses(run(symbolic, recording_of(three(rng, 200_000))))
    assert abs(excess.mean()) < 3 * stats.sem(excess)


def test_a_common_drivers_effect_shrinks_given_that_driver(rng):
    signals = three(rng, 60_000)
    signals |= {label: 0.4 * signals[label] + signals["EMG"] for label in ("EEG C3", "ECG")}
    plain, given = (run(symbolic, recording_of(signals), word=2, no_given=off) for off in (True, False))
    assert 0 < excesses(given).mean() < excesses(plain).mean() / 2


def test_the_night_shows_its_planted_coupling_in_wake_only():
    result = run(symbolic, EXAMPLES["night"].recording(), threads=2)
    excess = {each.stage: each.excess_nats for each in result.summaries}
    assert excess["W"] > 10 * max(abs(excess[stage]) for stage in ("N1", "N2", "N3", "R"))
    assert (result.conclusion().outcome, result.conclusion().answer) == (
        "found",
        "The coupling of F3 and ECG changes with the sleep stage: it is stronger in W than in N1.",
    )
    assert "The raw value, which the paper tests, is lower in W" in result.finding()
    assert {(point.stage, point.at) for point in result.by_word} == {
        (s, n) for s in excess.keys() - {"All"} for n in range(1, 7)
    }
    assert [point.at for point in result.by_length if point.stage == "W"] == [500, 1000, 1500, 2000, 2500, 3000]


def test_a_segment_takes_the_stage_that_fills_most_of_it_and_labels_can_be_compared(rng):
    stages = Annotation(0, 25, "W"), Annotation(25, 45, "N2")
    labels = Annotation(0, 40, "Before"), Annotation(60, 40, "After")
    recording = replace(recording_of(three(rng, 10_000)), stages=stages, annotations=labels)
    result = run(symbolic, recording, length=1000, compare=("after", "before"))
    assert [each.stage for each in result.segments] == ["W", "W", None, *["N2"] * 4, None, None, None]
    assert [group.members for group in result.comparison.groups] == [[6, 7, 8, 9], [0, 1, 2, 3]]
    values = np.array([each.pmi_nats for each in result.segments])
    assert result.comparison.value[2].p == pytest.approx(stats.ttest_ind(values[6:], values[:4]).pvalue)
    assert "too few segments for a valid test" in result.finding()
    assert "other_stages" in codes(run(symbolic, recording, length=1000))
    assert [each.start_s for each in run(symbolic, recording, length=1000, stage="N2").segments] == [30, 40, 50, 60]
    with pytest.raises(InputError, match="overlap"):
        run(symbolic, recording, length=1000, compare=("W", "Before"))


def test_the_papers_table_1_is_reproduced_with_its_intervals_swapped_back():
    # Two groups of 15 with the paper's difference, standard error and Welch degrees of freedom.
    shape = stats.zscore(np.arange(15.0), ddof=1) * 0.2523198 * np.sqrt(15)
    share = 0.5 + np.sqrt(28 / 23.621 - 1) / 2
    tests = {
        test.name: test
        for test in groups.unpaired_tests(0.8303323 + shape * np.sqrt(share), shape * np.sqrt(1 - share))
    }
    student, welch = tests["Student t"], tests["Welch t"]
    assert (student.statistic, student.df, student.low, student.high) == pytest.approx(
        (3.291, 28, 0.313, 1.347), abs=1e-3
    )
    assert (welch.df, welch.low, welch.high) == pytest.approx((23.621, 0.309, 1.352), abs=1e-3)
    assert tests["Hedges g"].estimate == pytest.approx(3.291 * np.sqrt(2 / 15) * (1 - 3 / 111), abs=1e-3)


def test_shifted_labels_allow_for_alike_neighbours_where_the_t_test_does_not(rng):
    first = np.repeat([1.0, 0, 1, 0, 1, 0], [30, 45, 20, 60, 35, 10])
    series = [red_noise(rng, 200, 0.9) for _ in range(300)]
    assert np.mean([groups.label_shift_test(x, first, 1 - first).p <= 0.05 for x in series]) <= 0.09
    assert np.mean([stats.ttest_ind(x[first == 1], x[first == 0]).pvalue <= 0.05 for x in series]) > 0.3
    differences = [
        abs(x[first == 1].mean() - x[first == 0].mean()) for x in (np.roll(series[0], -s) for s in range(200))
    ]
    assert groups.label_shift_test(series[0], first, 1 - first).p == np.mean(np.array(differences) >= differences[0])


def test_the_thresholds_are_the_side_means_times_one_plus_or_minus_a(rng):
    signals = three(rng, 3000)
    x = signals["ECG"][:2000] - signals["ECG"][:2000].mean()
    shown = run(thresholds, recording_of(signals), a=0.1).channels[1]
    assert shown.thresholds == pytest.approx(
        [share * x[side].mean() for side in (x >= 0, x < 0) for share in (0.9, 1, 1.1)]
    )


def test_what_is_missing_gets_a_sentence_and_the_rest_is_computed(rng):
    signals = three(rng, 6000)
    signals["EEG C3"][2500] = np.nan
    result = run(symbolic, recording_of(signals))
    assert [each.pmi_nats is None for each in result.segments] == [False, True, False]
    assert codes(result) >= {"no_stages", "left_out", "unusable_ecg"}
    without = run(symbolic, recording_of({"EEG C3": signals["ECG"], "EEG C4": signals["EMG"]}))
    assert (codes(without) >= {"no_ecg", "no_emg"}, without.settings["given"]) == (True, None)
    with pytest.raises(InputError, match="more than the range"):
        run(symbolic, recording_of(signals), duration_s=5)
