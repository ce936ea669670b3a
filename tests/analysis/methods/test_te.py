"""Zhu et al. 2012, and Schreiber 2000."""

import numpy as np
import pytest

from analysis import kernel_transfer_entropy, ksg_transfer_entropy
from analysis.evidence import false_alarms, flows, transfer
from analysis.evidence.experiment import repeat
from analysis.evidence.transfer import count_significant
from analysis.methods import coupling, te
from analysis.methods.te import windows as te_windows
from analysis.simulations.examples import EXAMPLES
from analysis.simulations.signals import autoregressive_pair
from mutuo_base.errors import InputError
from recordings.files import read_recording
from tests import literal
from tests.helpers import codes, note_codes, recording_of, red_noise, run


def test_the_santa_fe_extract_has_its_known_curves(data):
    recording = read_recording(data / "santafe/SFI-heartRate_breathVol_bloodOx-extract.txt", 2)
    result = run(te, recording, source="1", target="2", order=(1, 1), radii=(0.12, 0.25, 0.5, 1))
    np.testing.assert_allclose(result.forward.curve_bits, [1.071, 0.394, 0.135, 0.040], atol=0.001)
    np.testing.assert_allclose(result.backward.curve_bits, [0.709, 0.199, 0.072, 0.016], atol=0.001)


def test_equation_9_has_its_known_exact_values():
    exact = [literal.equation_9_exact_bits(k, 1) for k in (0, 1, 4, 5)]
    np.testing.assert_allclose(exact, [0.4339, 0.3716, 0.3362, 0.3223], atol=5e-5)
    # Y's past says something about X's own older past, so the reverse flow vanishes only at X's true order.
    assert literal.equation_9_exact_bits(1, 1, forward=False) > 0.01
    assert literal.equation_9_exact_bits(4, 1, forward=False) == pytest.approx(0, abs=1e-9)


def test_equation_9_at_the_chosen_radius_is_near_its_exact_value(rng):
    result = run(te, recording_of(dict(zip("xy", autoregressive_pair(4096, rng), strict=True))), order=(1, 1))
    assert result.forward.value_bits - result.forward.chance_bits == pytest.approx(0.3716, abs=0.07)
    assert result.forward.p == 0.01
    assert result.forward.linear_region[0] < result.forward.radius < result.forward.linear_region[1]
    assert result.forward.curve_bits[0] > 1.5  # nearly all bias at the smallest radius


def test_the_example_shows_the_flow_one_way():
    example = EXAMPLES["autoregressive"]
    result = run(te, example.recording(), threads=2)
    assert result.finding().startswith("X leads Y by 3.91 ms")
    assert result.published_finding().startswith("The past of X carries information about Y; the reverse is not")


def test_without_a_source_past_there_is_no_transfer(rng):
    assert kernel_transfer_entropy(*autoregressive_pair(300, rng), k=2, l=0, radii=[0.3, 1]).tolist() == [0, 0]


def test_a_radius_off_the_curve_is_computed_exactly(rng):
    x, y = autoregressive_pair(400, rng)
    result = run(te, recording_of({"x": x, "y": y}), order="2,1", radii="1,0.5", radius=0.7)
    assert result.radii == [1, 0.5]
    assert result.forward.value_bits == pytest.approx(literal.box_transfer_entropy(x, y, 2, 1, 0.7)[0])
    assert result.backward.curve_bits[1] == pytest.approx(literal.box_transfer_entropy(y, x, 2, 1, 0.5)[0])


def test_independent_signals_are_rarely_called_coupled(rng):
    pairs = [recording_of({name: red_noise(rng, 400) for name in "xy"}) for _ in range(100)]
    results = [run(te, pair, order=(1, 1), surrogates=19, seed=n) for n, pair in enumerate(pairs)]
    assert np.mean([way.is_significant for r in results for way in (r.forward, r.backward)]) <= 0.09


def test_a_long_range_is_thinned_and_the_result_says_so(rng):
    pair = recording_of(dict(zip("xy", autoregressive_pair(5000, rng), strict=True)))
    result = run(te, pair, order=(1, 1), max_points=500)
    assert (result.points, result.forward.p) == (500, 0.01)
    assert ("thinned" in note_codes(result), "thinned" in codes(result)) == (True, False)


def test_santa_fe_by_ksg_points_the_other_way_and_the_result_says_so(data):
    recording = read_recording(data / "santafe/SFI-heartRate_breathVol_bloodOx-extract.txt", 2)
    result = run(te, recording, source="1", target="2", order=(2, 2), estimator="ksg")
    assert (result.forward.value_bits, result.backward.value_bits) == pytest.approx((0.005, 0.072), abs=0.01)
    result = run(te, recording, source="1", target="2", order=(1, 1))
    assert "estimators_disagree" in codes(result)
    assert "the two estimators' values disagree on the direction" in result.published_finding()


def test_both_methods_find_the_flow_of_equation_9_and_method_1_its_lags():
    runs = repeat(transfer.equation_9_trial, runs=5, threads=2)
    true_for_y = sum(transfer.has_true_lags_of_y(each["method1"]) for each in runs)
    true_for_x = sum(transfer.has_true_lags_of_x(each["method1"]) for each in runs)
    assert true_for_y + true_for_x >= 8
    for method in ("method1", "method2"):
        assert count_significant(each[method].forward for each in runs) == 5
        assert count_significant(each[method].backward for each in runs) <= 1


def test_method_2_takes_the_targets_lags_first(rng):
    pair = recording_of(dict(zip("xy", autoregressive_pair(1024, rng), strict=True)))
    first, second = run(te, pair, both_methods=True, surrogates=0).forward.searches
    assert {each.role for each in first.steps[0].candidates} == {"source", "target"}
    roles = [{each.role for each in step.candidates} for step in second.steps]
    assert (roles[0], roles[-1], second.k > 0, second.source_lags) == ({"target"}, {"source"}, True, [1])


def test_ksg_on_equation_9_is_near_the_exact_value_and_at_order_4_has_the_bias_that_jidt_has():
    at_order_1 = np.mean(transfer.equation_9_ksg_bits(k=1, runs=30))
    at_order_4 = np.mean(transfer.equation_9_ksg_bits(k=4, runs=30))
    assert at_order_1 == pytest.approx(literal.equation_9_exact_bits(1, 1), abs=0.02)
    assert at_order_4 == pytest.approx(0.3062, abs=0.001)  # JIDT on these 30 pairs; the exact value is 0.3362


def test_independent_rhythms_are_rarely_called_coupled():
    directions = []
    for name in false_alarms.RHYTHMS:
        for result in repeat(false_alarms.rhythm_trial, runs=5, name=name, threads=2):
            directions += [result.forward, result.backward]
    assert count_significant(directions) <= 4  # of 30


def test_hum_in_both_channels_is_not_taken_for_a_flow(rng):
    def hum():
        return np.sin(2 * np.pi * 50 / 256 * np.arange(700) + rng.uniform(0, 7)) + rng.normal(0, 0.4, 700)

    results = [run(te, recording_of({"x": hum(), "y": hum()}), order=(1, 1), seed=n) for n in range(40)]
    assert all("steady_rhythm" in codes(result) for result in results)
    assert np.mean([way.is_significant for r in results for way in (r.forward, r.backward)]) <= 0.1


@pytest.mark.parametrize("estimator", ["kernel", "ksg"])
def test_a_scan_finds_a_planted_delay(rng, estimator):
    result = flows.delay_trial(rng, rate_hz=100, estimator=estimator, seed=0)
    assert (result.forward.best_delay, result.forward.best_delay_ms) == (7, 70)
    assert result.forward.p == 1 / (1 + result.surrogates) < 0.02  # no surrogate holds the true peak
    assert "X → Y at 70 ms" in result.published_finding()


def test_the_test_of_a_scan_allows_for_the_search(rng):
    pairs = [recording_of({name: rng.standard_normal(300) for name in "xy"}) for _ in range(60)]
    results = [run(te, pair, order=(1, 1), scan_delay=10, surrogates=19, seed=n) for n, pair in enumerate(pairs)]
    assert np.mean([way.is_significant for r in results for way in (r.forward, r.backward)]) <= 0.1


def test_a_delay_and_a_given_channel_reach_the_estimator(rng):
    x, y, z = (values / values.std(ddof=1) for values in rng.standard_normal((3, 300)))
    result = run(te, recording_of({"x": x, "y": y, "z": z}), order=(1, 1), delay=2, given="z", theiler=3)
    known = np.column_stack([y[1:-1], z[1:-1], z[:-2]])
    assert result.forward.value_bits == pytest.approx(literal.ksg_information(x[:-2, None], y[2:, None], known, 3))


@pytest.mark.parametrize("settings", [{}, {"order": (1, 2), "estimator": "ksg"}], ids=["search", "ksg"])
def test_a_chain_falls_to_chance_given_its_middle(settings):
    plain = repeat(flows.chain_trial, runs=4, threads=2, **settings)
    conditioned = repeat(flows.chain_trial, runs=4, threads=2, given="Z", **settings)
    assert count_significant(result.forward for result in plain) == 4
    assert count_significant(result.forward for result in conditioned) <= 1


def test_moving_windows_show_when_a_flow_begins(rng):
    x = red_noise(rng, 4000, 0.5)
    y = rng.standard_normal(4000)
    y[2000:] += x[1999:-1]
    result = run(te_windows, recording_of({"x": x, "y": y}), order=(1, 1), window_s=5, overlap=0)
    assert result.starts_s == [0, 5, 10, 15, 20, 25, 30, 35]
    assert (result.forward.significant(), result.backward.significant()) == ([4, 5, 6, 7], [])
    assert result.forward.value_bits[5] == pytest.approx(ksg_transfer_entropy(x[2500:3000], y[2500:3000]))


@pytest.mark.parametrize("estimator", ["ksg", "kernel"])
def test_the_directed_matrix_ranks_the_driver_first(rng, estimator):
    x = red_noise(rng, 1000, 0.5)
    signals = {"a": flows.follower(x, 1, rng), "x": x, "b": flows.follower(x, 1, rng)}
    result = run(coupling, recording_of(signals), measure="te", estimator=estimator)
    assert {(1, 0), (1, 2)} == set(result.links()[:2])
    assert all(result.is_significant(*pair) for pair in result.links()[:2])
    assert result.outflows[0].label == "x"
    assert result.outflows[0].net_bits > result.outflows[0].chance_high_bits
    assert sum(each.net_bits for each in result.outflows) == pytest.approx(0)
    assert "x has the largest net outflow" in result.finding()


def test_a_job_too_long_to_finish_is_refused(rng):
    pair = recording_of({name: rng.standard_normal(60_000) for name in "xy"})
    with pytest.raises(InputError, match="too long to finish; use fewer time points"):
        run(te, pair, max_points=50_000, scan_delay=500, estimator="ksg")


def test_the_neural_populations_have_the_papers_fast_rhythm_and_only_the_target_feels_the_coupling():
    from scipy.signal import welch

    apart, coupled = (EXAMPLES["populations"].recording(k).channels for k in (0, 1500))
    for channel in coupled:
        frequencies_hz, power = welch(channel.stored, 256, nperseg=512)
        assert 20 <= frequencies_hz[power.argmax()] <= 26
    assert [np.array_equal(a.stored, b.stored) for a, b in zip(apart, coupled, strict=True)] == [True, False]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"source": "x", "target": "X"}, "choose two different ones"),
        ({"order": "9,9"}, "too short for orders 9 and 9"),
        ({"order": "3"}, "two whole numbers k,l"),
        ({"target": "dead"}, "dead is flat"),
        ({"radii": "0,1"}, "positive numbers"),
        ({"max_order": 20}, "too short for a search up to order 20"),
        ({"given": "y"}, "choose a third channel"),
        ({"order": "1,1", "theiler": 200}, "outside the Theiler window"),
    ],
)
def test_impossible_settings_get_a_sentence(rng, settings, message):
    x, y = rng.standard_normal((2, 300))
    with pytest.raises(InputError, match=message):
        run(te, recording_of({"x": x, "y": y, "dead": 0 * x}), **settings)
