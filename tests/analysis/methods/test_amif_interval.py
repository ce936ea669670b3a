"""The confidence interval of the AMIF rate, and a common sampling rate."""

import numpy as np
import pytest
from scipy.signal import lfilter, resample_poly

from analysis.estimators.amif import interval as decay_interval
from analysis.methods import amif
from analysis.methods.prose import paragraph
from analysis.simulations.signals import lorenz, rhythm
from components.figures.amif import draw
from mutuo_base.errors import InputError
from mutuo_base.wording import format_number
from recordings.files import read_recording
from tests.helpers import codes, mutuo_json, note_codes, recording_of, red_noise, run, write_edf

RATE_HZ = 100


def alpha(rng, samples):
    return lfilter([1], [1, -1.8 * np.cos(2 * np.pi * 9 / RATE_HZ), 0.81], rng.standard_normal(samples))


def slow(rng, samples):
    return red_noise(rng, samples, 0.85)


def channel_of(values, **settings):
    return run(amif, recording_of({"C3": values}), window_s=1e9, **settings).channels[0]


def width(channel):
    return channel.rate_high_per_s - channel.rate_low_per_s


@pytest.mark.parametrize("anchored", [False, True])
@pytest.mark.parametrize("process", [alpha, slow])
def test_the_interval_covers_the_rate_of_an_hour(rng, process, anchored):
    long_run = channel_of(process(rng, 3600 * RATE_HZ), surrogates=0, anchored=anchored).rate_per_s
    channels = [channel_of(process(rng, 30 * RATE_HZ), anchored=anchored) for _ in range(60)]
    assert np.mean([each.rate_low_per_s <= long_run <= each.rate_high_per_s for each in channels]) >= 0.9


def test_the_interval_narrows_with_length_and_tells_two_rhythms_apart(rng):
    short, long = (np.median([width(channel_of(alpha(rng, n))) for _ in range(9)]) for n in (1000, 18_000))
    assert long < short / 2
    theta = channel_of(rhythm(4, 7, 3000, RATE_HZ, rng))
    assert channel_of(alpha(rng, 3000)).rate_high_per_s < theta.rate_low_per_s


def test_a_minimum_that_the_autocorrelation_lacks_still_bounds_the_interval(rng):
    channel = run(amif, recording_of({"x": lorenz(28, 9000, rng)}, 150)).channels[0]
    assert -5 < channel.rate_low_per_s < channel.rate_per_s < channel.rate_high_per_s < -2


def test_the_interval_allows_for_the_bias_at_the_shallow_minimum_of_a_periodic_signal(rng):
    recording = recording_of({"x": lorenz(99.96, 45_000, rng)}, 150)
    long_run = run(amif, recording, window_s=1e9).channels[0].rate_per_s
    channels = [run(amif, recording, start_s=start_s, duration_s=30).channels[0] for start_s in range(0, 300, 30)]
    assert sum(each.rate_low_per_s <= long_run <= each.rate_high_per_s for each in channels) >= 9


def test_block_sums_equal_the_literal_ones_and_span_no_gap(rng):
    values = rng.integers(-9, 9, 9000).astype(np.float32)
    runs = np.array([[0, 3], [3, 5500], [5500, 9000]])
    expected = np.zeros((2, 3, 6))
    for start, stop in runs:
        for t in range(start, stop):
            for lag in range(min(6, stop - t)):
                x, y = values[t], values[t + lag]
                expected[:, t // 3000, lag] += 2 * x * y, x**2 + y**2
    np.testing.assert_array_equal(decay_interval.block_sums(values, runs, 6, 3), expected)


def test_a_minimum_counts_only_if_the_curve_then_rises_enough():
    curves = np.array([[9, 5, 5.5, 3, 5, 1, 1.5]])
    assert [decay_interval.first_minima(curves, rise)[0] for rise in (0.0, 1.0, 3.0)] == [1, 3, 6]


def test_the_slopes_are_those_of_least_squares(rng):
    curves = rng.random((1, 9)) + 1
    normalised = curves[0, :6] / curves[0, 0]
    lags = np.arange(6)
    free, anchored = (decay_interval.slopes_up_to(curves, np.array([5]), each)[0] for each in (False, True))
    assert free == pytest.approx(np.polyfit(lags, normalised, 1)[0])
    assert anchored == pytest.approx(np.linalg.lstsq(lags[:, None], normalised - 1)[0][0])


def test_the_interval_is_in_the_finding_the_table_the_figure_and_the_methods(rng):
    values = alpha(rng, 3000)
    values[1000:1400] = np.nan
    result = run(amif, recording_of({"C3": values}))
    (channel,) = result.channels
    low, high = channel.rate_low_per_s, channel.rate_high_per_s
    assert f"95% confidence interval {format_number(low)} to {format_number(high)}" in result.finding()
    (row,) = result.tables()["Rates"].records()
    assert (row["rate_low_per_s"], row["rate_high_per_s"]) == (low, high)
    (point,) = draw(result, None)["intervals"]["data"]
    assert point["y"][0] - point["error_y"]["arrayminus"][0] == pytest.approx(low)
    assert point["y"][0] + point["error_y"]["array"][0] == pytest.approx(high)
    assert "95% confidence interval" in paragraph("amif", result.settings)


def test_without_surrogates_there_is_the_same_rate_and_no_interval(rng):
    recording = recording_of({"C3": alpha(rng, 3000)})
    result = run(amif, recording, surrogates=0)
    assert result.channels[0].rate_per_s == run(amif, recording).channels[0].rate_per_s
    assert (result.channels[0].rate_low_per_s, draw(result, None)["intervals"]) == (None, None)
    assert "interval" not in result.finding() + paragraph("amif", result.settings)
    assert "no_interval" not in note_codes(result)


def test_a_short_range_and_white_noise_get_no_interval(rng):
    result = run(amif, recording_of({"C3": alpha(rng, 800)}), bins=16)
    assert result.channels[0].rate_low_per_s is None
    assert "no_interval" in note_codes(result)
    assert channel_of(rng.standard_normal(3000), band="none").rate_low_per_s is None


def test_resampling_gives_the_result_of_a_recording_at_that_rate(rng):
    fast = rhythm(4, 20, 30_000, 500, rng)
    resampled = run(amif, recording_of({"C3": fast}, 500), resample_hz=100, start_s=10)
    (got,) = resampled.channels
    (expected,) = run(amif, recording_of({"C3": fast[::5]}), start_s=10).channels
    assert (got.rate_hz, got.lags_s) == (100, expected.lags_s)
    assert got.amif == pytest.approx(expected.amif, abs=0.005)
    assert [window.start_s for window in got.windows] == [window.start_s for window in expected.windows]
    assert "resampled to 100 Hz" in paragraph("amif", resampled.settings)


def test_real_eeg_agrees_with_its_slower_copy_at_a_common_rate(data):
    original = read_recording(data / "eegmat/Subject03_1.edf")
    eeg = [channel for channel in original.channels if channel.kind == "eeg"]
    copy = recording_of({each.label: resample_poly(original.read(each, 0, 20_000), 1, 4) for each in eeg}, 125)

    def rates(recording, **settings):
        return np.array([each.rate_per_s for each in run(amif, recording, duration_s=30, **settings).channels])

    assert np.median(abs(rates(original, resample_hz=125) / rates(copy) - 1)) < 0.02
    assert np.median(abs(rates(original) / rates(copy) - 1)) > 0.05


def test_channels_at_a_common_rate_are_not_warned_of(rng):
    recording = recording_of({"C3": alpha(rng, 3000), "C4": alpha(rng, 6000)}, {"C3": 100, "C4": 200})
    assert "mixed_rates" in codes(run(amif, recording))
    assert "mixed_rates" not in codes(run(amif, recording, resample_hz=100))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"resample_hz": 256}, "C3 was recorded at 250 Hz.* resample to 250 Hz or less"),
        ({"resample_hz": 90}, "up to 36 Hz, but the band-pass reaches 40 Hz; raise the sampling rate to 100 Hz"),
        ({"resample_hz": 3, "band": "none"}, "At 3 Hz, lags up to 0.5 s are too few"),
        ({"resample_hz": 100, "duration_s": 1}, "at least 1.79 s"),
    ],
)
def test_an_impossible_sampling_rate_gets_a_sentence(rng, settings, message):
    with pytest.raises(InputError, match=message):
        run(amif, recording_of({"C3": alpha(rng, 5000)}, 250), **settings)


def test_compare_stops_warning_of_sampling_rates_once_they_are_common(rng, tmp_path):
    groups = []
    for rate_hz in (128, 250):
        signals = [{"C3": rhythm(4, 20, 20 * rate_hz, rate_hz, rng)} for _ in range(3)]
        paths = [write_edf(tmp_path / f"{rate_hz}-{n}.edf", each, rate_hz) for n, each in enumerate(signals)]
        groups += ["--group", f"at {rate_hz}", *paths]

    def warnings(*options):
        return {each["code"] for each in mutuo_json("compare", *options, *groups)["warnings"]}

    assert "rates_differ" in warnings()
    assert "rates_differ" not in warnings("--resample", 128)
