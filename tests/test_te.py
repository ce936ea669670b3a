"""Zhu et al. 2012, and Schreiber 2000."""

import numpy as np
import pytest

from analysis import kernel_transfer_entropy
from analysis.examples import EXAMPLES
from analysis.methods import te
from analysis.signals.simulations import autoregressive_pair
from recordings.files import read_recording
from recordings.messages import InputError
from tests import literal
from tests.helpers import codes, recording_of, red_noise, run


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
    assert result.linear_region[0] < result.forward.radius < result.linear_region[1]
    assert result.forward.curve_bits[0] > 1.5  # nearly all bias at the smallest radius


def test_the_example_shows_the_flow_one_way():
    example = EXAMPLES["autoregressive"]
    result = run(te, example.recording(), threads=2, **example.settings)
    assert result.finding().startswith("The past of X carries information about Y; the reverse is within chance")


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
    assert "thinned" in codes(result)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"source": "x", "target": "X"}, "choose two different ones"),
        ({"order": "9,9"}, "too short for orders 9 and 9"),
        ({"order": "3"}, "two whole numbers k,l"),
        ({"target": "dead"}, "dead is flat"),
        ({"radii": "0,1"}, "positive numbers"),
    ],
)
def test_impossible_settings_get_a_sentence(rng, settings, message):
    x, y = rng.standard_normal((2, 300))
    with pytest.raises(InputError, match=message):
        run(te, recording_of({"x": x, "y": y, "dead": 0 * x}), **settings)
