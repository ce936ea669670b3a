import numpy as np
import pytest

from analysis.evidence.false_alarms import matrix_trial
from analysis.methods import coupling
from analysis.methods.coupling import lags
from mutuo_base.errors import InputError
from tests import literal
from tests.helpers import codes, recording_of, red_noise, run


@pytest.fixture
def delayed(rng):
    """b follows a by 5 samples; c is independent."""
    a = red_noise(rng, 3005, 0.5)
    return {"a": a[5:], "b": a[:-5] + rng.standard_normal(3000), "c": red_noise(rng, 3000)}


@pytest.mark.parametrize("lag", [0, 5, -5])
def test_each_cell_is_the_mi_of_the_row_and_the_later_column(delayed, lag):
    result = run(coupling, recording_of(delayed), lag_s=lag / 100, bins=6)
    for row, x in enumerate(delayed.values()):
        for column, y in enumerate(delayed.values()):
            expected = None if row == column else pytest.approx(literal.lagged_mi(x, y, lag, 6))
            assert result.value_bits[row][column] == expected


def test_the_search_finds_a_planted_delay_and_only_that_link(delayed):
    result = run(coupling, recording_of(delayed), max_lag_s=0.1, bins=8)
    assert [pair for pair in result.links() if result.is_significant(*pair)] == [(0, 1)]
    assert result.best_lag_s[0][1] == pytest.approx(0.05)
    assert "a 50 ms before b" in result.finding()


def test_ksg_gives_the_mi_of_a_gaussian_pair_and_none_given_their_common_driver(rng):
    z, x, y = rng.standard_normal((3, 3000))
    recording = recording_of({"x": x + z, "y": y + z, "z": z})
    plain = run(coupling, recording, estimator="ksg", max_points=3000, surrogates=19)
    assert plain.value_bits[0][1] == pytest.approx(-0.5 * np.log2(1 - 0.5**2), abs=0.04)
    given = run(coupling, recording, given="z", max_points=3000, surrogates=0)
    assert (given.labels, given.settings["estimator"]) == (["x", "y"], "ksg")
    assert given.value_bits[0][1] == pytest.approx(0, abs=0.04)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"measure": "te", "estimator": "histogram"}, "plain MI only"),
        ({"estimator": "kernel"}, "TE only"),
        ({"measure": "te", "lag_s": -0.1}, "make the lag 0 or more"),
        ({"channels": ["a", "b"], "given": "b"}, "two channels besides the conditioning one"),
    ],
)
def test_settings_that_do_not_go_together_get_a_sentence(delayed, settings, message):
    with pytest.raises(InputError, match=message):
        run(coupling, recording_of(delayed), **settings)


def test_the_lag_curve_peaks_at_the_planted_delay(delayed):
    result = run(lags, recording_of(delayed), pair=("a", "b"), bins=8)
    assert result.lags_s[np.argmax(result.mi_bits)] == pytest.approx(0.05)
    assert result.mi_bits[0] == pytest.approx(literal.lagged_mi(delayed["a"], delayed["b"], -25, 8))


@pytest.mark.parametrize("max_lag_s", [None, 0.1])
def test_independent_drifting_signals_are_rarely_called_coupled(rng, max_lag_s):
    scores = [matrix_trial(rng, memory=0.97, max_lag_s=max_lag_s, seed=seed) for seed in range(200)]
    cells = [(score.result, *pair) for score in scores for pair in score.result.links()]
    assert all(result.p[row][column] is not None for result, row, column in cells)
    assert np.mean([alarm for score in scores for alarm in score.cell_alarms]) <= 0.09
    assert np.mean([score.has_finding for score in scores]) <= 0.09
    assert np.mean([result.excess_bits(row, column) for result, row, column in cells]) == pytest.approx(0, abs=0.005)


def test_drift_that_lasts_much_of_the_range_gets_a_warning(rng, delayed):
    drifting = {name: red_noise(rng, 1000, 0.999) for name in "ab"}
    assert "slow_drift" in codes(run(coupling, recording_of(drifting)))
    assert "slow_drift" not in codes(run(coupling, recording_of(delayed)))


def test_too_few_surrogates_are_not_reported_as_not_significant(delayed):
    result = run(coupling, recording_of(delayed), surrogates=9)
    assert "no test can reach significance" in result.finding()
    assert "cannot_reach_significance" in codes(result)
    untested = run(coupling, recording_of(delayed), surrogates=0)
    assert (untested.p[0][1], untested.p_corrected[0][1], untested.chance_bits[0][1]) == (None, None, None)


def test_the_seed_and_not_the_number_of_threads_decides_the_result(delayed):
    recording = recording_of(delayed)
    assert run(coupling, recording, threads=3) == run(coupling, recording)
    assert run(coupling, recording, seed=1).chance_bits != run(coupling, recording).chance_bits


def test_mixed_rates_are_brought_to_the_lower_and_the_result_says_so():
    fast, slow = (np.sin(2 * np.pi * 0.37 * np.arange(60 * rate) / rate) for rate in (100, 25))
    result = run(lags, recording_of({"fast": fast, "slow": slow}, {"fast": 100, "slow": 25}), span_s=0.4)
    assert "resampled" in codes(result)
    assert np.diff(result.lags_s) == pytest.approx(0.04)
    assert result.lags_s[np.argmax(result.mi_bits)] == 0


def test_a_flat_channel_is_left_out_unless_too_few_remain(delayed):
    recording = recording_of(delayed | {"dead": np.zeros(3000)})
    assert run(coupling, recording).labels == ["a", "b", "c"]
    with pytest.raises(InputError, match="dead is flat"):
        run(coupling, recording, channels=["a", "dead"])
    with pytest.raises(InputError, match="at least two channels"):
        run(coupling, recording, channels=["a"])
    with pytest.raises(InputError, match="too short for 16 bins at this lag"):
        run(coupling, recording, duration_s=1, lag_s=0.9)
