"""Escudero et al. 2008."""

import numpy as np
import pytest
from scipy.stats import ranksums

from analysis import auto_mutual_information
from analysis.evidence.amif import NOISE_NAMES, RATE_HZ, before_and_after_switch, lorenz_trial, noise_trial
from analysis.methods import amif
from analysis.simulations.examples import EXAMPLES
from analysis.simulations.signals import lorenz
from mutuo_base.errors import InputError
from recordings.files import read_recording
from tests import literal
from tests.helpers import codes, recording_of, red_noise, run


def rate(recording, **settings):
    return run(amif, recording, **settings).channels[0].rate_per_s


def test_bonn_z001_has_its_known_curve_and_rate(data):
    path = data / "bonn/A_Z/Z001.txt"
    bits = auto_mutual_information(np.loadtxt(path), bins=64, max_lag=86)
    np.testing.assert_allclose(bits[:4], [4.8845, 1.6901, 0.9336, 0.6041], atol=5e-5)
    assert rate(read_recording(path, 173.61), band="none") == pytest.approx(-14.05, abs=0.005)


def test_closing_the_eyes_makes_the_rate_more_negative(data):
    opened, closed = (
        [rate(read_recording(path, 173.61), band="0.5-40") for path in (data / "bonn" / name).iterdir()]
        for name in ("A_Z", "B_O")
    )
    assert (len(opened), len(closed)) == (100, 100)
    assert np.median(opened) == pytest.approx(-16.1, abs=0.7)
    assert np.median(closed) == pytest.approx(-26.3, abs=0.7)
    assert ranksums(opened, closed).pvalue < 1e-15


@pytest.mark.parametrize(("rho", "expected"), [(28, -2.9), (99.96, -5.7)])
def test_the_lorenz_system_has_its_known_rates(rng, rho, expected):
    rates = [rate(recording_of({"x": lorenz(rho, 4500, rng)}, 150)) for _ in range(8)]
    assert np.mean(rates) == pytest.approx(expected, abs=0.3)


def test_moving_windows_show_the_lorenz_switch(rng):
    windows = lorenz_trial(rng, seed=0)
    assert [window.start_s for window in windows] == pytest.approx(np.arange(0, 121, 3))
    rates = np.array([window.rate_per_s for window in windows])
    before, after = before_and_after_switch(windows)
    assert (before.sum(), after.sum()) == (16, 16)  # those that start by 45 s, and from 75 s
    assert rates[before].min() > -4
    assert rates[after].max() < -5
    assert run(amif, EXAMPLES["lorenz"].recording()).channels[0].windows == windows


@pytest.mark.parametrize("noise", NOISE_NAMES)
def test_white_noise_clusters_by_its_first_minimum_and_is_flagged(rng, noise):
    results = [noise_trial(rng, [noise], seed=0) for _ in range(40)]
    channels = [result.channels[0] for result in results]
    for lag, expected in ((1, -135), (2, -68), (3, -41)):
        cluster = [channel.rate_per_s for channel in channels if round(channel.first_minimum_s * RATE_HZ) == lag]
        assert np.mean(cluster) == pytest.approx(expected, rel=0.04)
    assert all("floor_in_one_sample" in codes(result) for result in results)


def test_the_chance_floor_is_where_the_curve_of_a_forgetful_signal_ends(rng):
    result = run(amif, recording_of({"x": red_noise(rng, 6000, 0.8)}))
    assert result.channels[0].chance == pytest.approx(np.mean(result.channels[0].amif[30:]), rel=0.03)
    assert "floor_in_one_sample" not in codes(result)


@pytest.mark.parametrize("anchored", [False, True])
def test_the_rate_of_a_range_equals_the_literal_one(rng, anchored):
    x = red_noise(rng, 2000)
    got = rate(recording_of({"x": x}), start_s=3, duration_s=10, bins=12, anchored=anchored)
    assert got == pytest.approx(100 * literal.amif_rate(x[300:1300], 12, 50, anchored))


def test_a_curve_without_a_minimum_has_no_rate(rng):
    result = run(amif, recording_of({"x": red_noise(rng, 50_000, 0.99)}), max_lag_s=0.05)
    assert (result.channels[0].rate_per_s, result.channels[0].first_minimum_s) == (None, None)
    assert "no_minimum" in codes(result)
    assert "raise the longest lag" in result.finding()


def test_windows_over_a_gap_have_no_rate_and_the_loss_is_stated(rng):
    x = red_noise(rng, 4000)
    x[1500:1600] = np.nan
    result = run(amif, recording_of({"x": x}), window_s=10, overlap=0, bins=8)
    assert [window.rate_per_s is None for window in result.channels[0].windows] == [False, True, False, False]
    assert any("1 s (2.5%)" in notice.message for notice in result.warnings)


def test_a_window_too_short_for_the_bins_costs_only_the_windows(rng):
    result = run(amif, recording_of({"x": red_noise(rng, 4000)}), window_s=1)
    assert (result.channels[0].windows, "no_windows" in codes(result)) == ([], True)
    assert result.channels[0].rate_per_s < 0


def test_a_flat_channel_is_left_out_and_alone_is_refused(rng):
    recording = recording_of({"C3": red_noise(rng, 2000), "C4": np.full(2000, 7.1)})
    result = run(amif, recording)
    assert [channel.label for channel in result.channels] == ["C3"]
    assert "flat_channel" in codes(result)
    with pytest.raises(InputError, match="C4 is flat"):
        run(amif, recording, channels=["c4"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"duration_s": 1}, r"range is too short .* at least 1.79 s"),
        ({"start_s": 20}, "recording ends at 20 s"),
        ({"band": "1-60"}, "contains nothing from 50 Hz up"),
        ({"band": "40-1"}, "a low and a high frequency"),
        ({"max_lag_s": 0.01}, "raise the longest lag"),
        ({"bins": 1}, "Bins must be a whole number from 2 to 256"),
        ({"overlap": "nan"}, "Overlap must be"),
        ({"channels": ["Cz"]}, "no channel 'Cz'; choose from C3"),
        ({"montage": "average"}, "three or more EEG channels"),
    ],
)
def test_impossible_settings_get_a_sentence(rng, settings, message):
    with pytest.raises(InputError, match=message):
        run(amif, recording_of({"C3": red_noise(rng, 2000)}), **settings)


def test_a_channel_with_hardly_any_signal_is_left_out_and_the_others_go_on(rng):
    scrap = np.full(3000, np.nan)
    scrap[:100] = rng.normal(size=100)
    recording = recording_of({"C3": rng.normal(size=3000), "C4": scrap})
    result = run(amif, recording)
    assert [channel.label for channel in result.channels] == ["C3"] and "flat_channel" in codes(result)
    with pytest.raises(InputError, match="too short"):
        run(amif, recording, channels=("C4",))
