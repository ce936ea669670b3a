"""The auto mutual information function and its rate of decrease (Escudero et al. 2008).

Beyond the paper: a chance level from circular shifts, a confidence interval, and no rate without a minimum.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from analysis.estimators import decay, histogram
from analysis.estimators.amif import interval
from analysis.estimators.amif.curve import by_lag, by_shift
from analysis.estimators.significance import surrogates
from analysis.method import Method, Runner, number, numbers, used
from analysis.methods.amif.result import AmifResult, ChannelAmif, Window
from analysis.methods.shared.resampling import check_resampling
from analysis.parameters import Number, Switch
from analysis.settings import (
    Scope,
    bins_setting,
    channels_setting,
    resample_setting,
    seed_setting,
    setting,
    surrogates_setting,
)
from analysis.signals.montage import Trace
from analysis.signals.runs import close_gaps
from analysis.signals.selection import Selection, flat_error, flat_notices, is_flat
from mutuo_base.arrays import Floats, Indices
from mutuo_base.errors import InputError, Notice
from mutuo_base.wording import listed
from recordings.labels import spoken_labels
from recordings.model import Kind, Recording

__all__ = ["KINDS", "MAX_WINDOWS", "METHOD", "AmifResult", "AmifSettings", "ChannelAmif", "Window", "estimate_s", "run"]

KINDS: tuple[Kind, ...] = ("eeg",)
MAX_WINDOWS = 500_000
_FEWEST_LAGS = 2  # a minimum needs a lag on either side
_ADVISED_LAGS = 10
_FEWEST_PAIRS_PER_BIN = 2
_ROUNDING_SAMPLES = 1e-9
_SHIFT_MARGIN_DIVISOR = 10  # a surrogate is shifted by at least a tenth of the signal
_LONG_RUN_S = 3600  # The confidence interval is for the rate of a recording this long.
_FEWEST_INTERVAL_SAMPLES = 1000

# For the estimate of the run time. A step is one pair of samples counted.
_STEPS_PER_S = 1.3e9
_USUAL_FIRST_MINIMUM_S = 0.05  # in EEG
_WINDOW_OVERHEAD_LAGS = 8
_INTERVAL_STEPS_PER_PAIR = 0.25
_INTERVAL_STEPS_PER_DRAWN_LAG = 20
_RESAMPLING_STEPS_PER_SAMPLE = 50


@dataclass(frozen=True, kw_only=True)
class AmifSettings(Scope):
    """The channels, the lags of their curves, and the moving windows."""

    channels: tuple[str, ...] | None = channels_setting()
    bins: int = bins_setting(64)
    max_lag_s: float = setting(
        0.5, Number(0.001, 3600, 0.1), "Longest lag", "The curve is computed up to this lag.", unit="s"
    )
    window_s: float = setting(30.0, Number(0.01, step=5), "Window", "Each moving window is this long.", unit="s")
    overlap: float = setting(0.9, Number(0, 0.99, 0.1), "Overlap", "Windows overlap by this fraction.")
    anchored: bool = setting(
        False,
        Switch(),
        "Anchor the line at 1",
        "If this is off, the fitted line has a free intercept, as published.",
        advanced=True,
    )
    surrogates: int = surrogates_setting(19)
    seed: int = seed_setting()
    resample_hz: float | None = resample_setting()


class _TooShortError(InputError):
    """Too little unbroken signal for the bins and the lags."""


class _Analysed(NamedTuple):
    """A channel's result, and how much of the range it lacks."""

    channel: ChannelAmif
    missing_s: float


def run(recording: Recording, settings: AmifSettings, runner: Runner) -> AmifResult:
    selection, traces = _plan(recording, settings)
    done: list[ChannelAmif] = []
    left_out: list[str] = []
    too_short: list[InputError] = []
    missing_s = 0.0

    def result_so_far() -> AmifResult:
        labels = [trace.label for trace in traces]
        return AmifResult(
            settings=used(settings, **selection.resolved(traces), channels=labels),
            warnings=selection.notices + flat_notices(left_out) + _curve_notices(done),
            notes=selection.remarks()["notes"] + _interval_notes(done, settings),
            confounds=selection.remarks()["confounds"],
            channels=list(done),
        )

    def analyse(trace: Trace) -> _Analysed | None:
        try:
            return _analyse(selection, settings, trace)
        except _TooShortError as error:  # One channel that is nearly all artefact doesn't stop the others.
            too_short.append(error)
            return None

    for index, analysed in enumerate(runner.map(analyse, traces)):
        if analysed is None:
            left_out.append(traces[index].label)
        else:
            done.append(analysed.channel)
            missing_s = max(missing_s, analysed.missing_s)
        runner.report((index + 1) / len(traces), result_so_far if done else None)
    if not done:
        raise too_short[0] if too_short else flat_error(left_out)
    selection.note_left_out(missing_s)
    return result_so_far()


def estimate_s(recording: Recording, settings: AmifSettings) -> float:
    selection, traces = _plan(recording, settings)
    histogram_steps = 2 * settings.bins**2
    steps = 0.0
    for trace in traces:
        samples = _length(selection, settings, trace)
        max_lag = _max_lag(settings, trace)
        steps += (max_lag + settings.surrogates) * (samples + histogram_steps)
        if settings.surrogates:
            steps += max_lag * samples * _INTERVAL_STEPS_PER_PAIR
            steps += max_lag * interval.DRAWS * _INTERVAL_STEPS_PER_DRAWN_LAG
        if _rate_hz(settings, trace) != trace.channel.rate_hz:
            steps += selection.length(trace) * _RESAMPLING_STEPS_PER_SAMPLE

        # A window stops at its first minimum.
        window_lags = min(max_lag, _USUAL_FIRST_MINIMUM_S * _rate_hz(settings, trace)) + _WINDOW_OVERHEAD_LAGS
        windows = len(_window_starts(settings, trace, samples))
        steps += windows * window_lags * (_window_samples(settings, trace) + histogram_steps)
    return selection.reading_time_s(traces) + steps / _STEPS_PER_S


def _plan(recording: Recording, settings: AmifSettings) -> tuple[Selection, list[Trace]]:
    """The range and the traces, after every check that needs no samples."""
    selection = Selection(recording, settings)
    traces = selection.pick(settings.channels, KINDS)
    selection.prepare(traces)
    for trace in traces:
        check_resampling(selection, trace, _rate_hz(settings, trace))
        samples = _length(selection, settings, trace)
        _check_lags(settings, trace)
        _check_pairs(samples - _max_lag(settings, trace), settings, trace)
        windows = len(_window_starts(settings, trace, samples))
        if windows * len(traces) > MAX_WINDOWS:
            raise InputError(f"That makes over {MAX_WINDOWS:,} windows; lengthen them or lower their overlap.")
        _note_scarce_samples(selection, settings, trace, windows)
    if len({_rate_hz(settings, trace) for trace in traces}) > 1:
        message = "Rates of decrease can't be compared between different sampling rates; resample the channels to one."
        selection.note("mixed_rates", message)
    if settings.band == "auto" and all(trace.channel.kind == "other" for trace in traces):
        selection.note(
            "not_filtered", "No channel is labelled as EEG, so none was filtered; for EEG, set the band-pass to 0.5-40."
        )
    return selection, traces


def _rate_hz(settings: AmifSettings, trace: Trace) -> float:
    """The sampling rate at which the trace is analysed."""
    return settings.resample_hz or trace.channel.rate_hz


def _length(selection: Selection, settings: AmifSettings, trace: Trace) -> int:
    """How many samples the range has at that rate."""
    first, last = selection.bounds(_rate_hz(settings, trace))
    return max(last - first, 0)


def _max_lag(settings: AmifSettings, trace: Trace) -> int:
    """The longest lag, in samples."""
    return math.floor(settings.max_lag_s * _rate_hz(settings, trace) + _ROUNDING_SAMPLES)


def _fewest_pairs(settings: AmifSettings) -> int:
    return _FEWEST_PAIRS_PER_BIN * settings.bins


def _window_samples(settings: AmifSettings, trace: Trace) -> int:
    return round(settings.window_s * _rate_hz(settings, trace))


def _is_window_too_short(settings: AmifSettings, trace: Trace) -> bool:
    pairs = _window_samples(settings, trace) - _max_lag(settings, trace)
    return pairs < _fewest_pairs(settings)


def _window_starts(settings: AmifSettings, trace: Trace, samples: int) -> range:
    """The first sample of each moving window. There are none if a window is too short for the bins."""
    if _is_window_too_short(settings, trace):
        return range(0)
    length = _window_samples(settings, trace)
    step = max(round(length * (1 - settings.overlap)), 1)
    return range(0, samples - length + 1, step)


def _check_lags(settings: AmifSettings, trace: Trace) -> None:
    if _max_lag(settings, trace) < _FEWEST_LAGS:
        rate_hz = _rate_hz(settings, trace)
        raise InputError(
            f"At {rate_hz:g} Hz, lags up to {settings.max_lag_s:g} s are too few to show a minimum; "
            f"raise the longest lag to {_ADVISED_LAGS / rate_hz:.3g} s or more."
        )


def _check_pairs(pairs: int, settings: AmifSettings, trace: Trace) -> None:
    """Refuse too few pairs of samples at the longest lag."""
    if pairs < _fewest_pairs(settings):
        needed_s = (_fewest_pairs(settings) + _max_lag(settings, trace) + 1) / _rate_hz(settings, trace)
        raise _TooShortError(
            f"The range is too short for {settings.bins} bins and lags up to {settings.max_lag_s:g} s; "
            f"lengthen it to at least {needed_s:.3g} s of continuous signal, or use fewer bins or shorter lags."
        )


def _note_scarce_samples(selection: Selection, settings: AmifSettings, trace: Trace, windows: int) -> None:
    if _is_window_too_short(settings, trace):
        message = f"The window is too short for {settings.bins} bins, so there is no plot over time; lengthen it."
        selection.note("no_windows", message)
    elif not windows:
        selection.note("no_windows", "The range is shorter than one window, so there is no plot over time.")
    samples_per_curve = _window_samples(settings, trace) if windows else _length(selection, settings, trace)
    histogram_cells = settings.bins**2
    if samples_per_curve < histogram_cells / 2:
        selection.note("few_samples", f"There are few samples for {settings.bins} bins, which raises the chance level.")


def _analyse(selection: Selection, settings: AmifSettings, trace: Trace) -> _Analysed | None:
    """One channel's curve and rates, or None if it is flat."""
    rate_hz = _rate_hz(settings, trace)
    max_lag = _max_lag(settings, trace)
    values = selection.samples(trace, rate_hz)
    if is_flat(values):
        return None
    (present,), runs = close_gaps([values])
    _check_pairs(histogram.pair_count(runs, max_lag), settings, trace)

    codes = histogram.quantise(present, settings.bins)
    lags = np.arange(max_lag + 1)
    bits = by_lag(codes, runs, max_lag, settings.bins)
    entropy_bits = bits[0]
    curve = bits / entropy_bits

    margin = len(codes) // _SHIFT_MARGIN_DIVISOR
    shifts = surrogates.draw_shifts(len(codes), settings.surrogates, settings.seed, margin=margin)
    chance_bits = float(surrogates.chance_level(by_shift(codes, shifts, settings.bins)))

    minimum = decay.first_minimum(curve)
    slope = intercept = math.nan
    if minimum:
        slope, intercept = decay.fit_line(curve[: minimum + 1], settings.anchored)
    channel = ChannelAmif(
        label=trace.label,
        position=trace.position,
        rate_hz=rate_hz,
        lags_s=numbers(lags / rate_hz),
        amif=numbers(curve),
        entropy_bits=float(entropy_bits),
        chance=number(chance_bits / entropy_bits),
        first_minimum_s=minimum / rate_hz if minimum else None,
        amif_at_minimum=float(curve[minimum]) if minimum else None,
        rate_per_s=number(slope * rate_hz),
        intercept=number(intercept),
        windows=_moving_windows(values, selection, settings, trace),
    )
    channel = _with_interval(channel, codes, runs, settings)
    return _Analysed(channel, missing_s=(len(values) - len(present)) / rate_hz)


def _with_interval(channel: ChannelAmif, codes: histogram.Codes, runs: Indices, settings: AmifSettings) -> ChannelAmif:
    """The channel with its rate's confidence interval, if it has a valid rate, a chance level and enough signal."""
    if channel.rate_per_s is None or channel.first_minimum_s is None or channel.is_noise or channel.chance is None:
        return channel
    # Blocks shorter than the way to the first minimum would break the autocorrelation.
    block_s = len(codes) / interval.BLOCKS / channel.rate_hz
    if len(codes) < _FEWEST_INTERVAL_SAMPLES or block_s < channel.first_minimum_s:
        return channel
    limits = interval.slope_limits(
        codes,
        runs,
        np.array(channel.amif) * channel.entropy_bits,
        bins=settings.bins,
        chance_bits=channel.chance * channel.entropy_bits,
        long_run_samples=_LONG_RUN_S * channel.rate_hz,
        anchored=settings.anchored,
        seed=settings.seed,
    )
    # The limits allow for bias, so both could otherwise lie on one side of the rate.
    return replace(
        channel,
        rate_low_per_s=min(limits.steep * channel.rate_hz, channel.rate_per_s),
        rate_high_per_s=max(limits.shallow * channel.rate_hz, channel.rate_per_s),
    )


def _moving_windows(values: Floats, selection: Selection, settings: AmifSettings, trace: Trace) -> list[Window]:
    rate_hz = _rate_hz(settings, trace)
    length = _window_samples(settings, trace)
    starts = _window_starts(settings, trace, len(values))
    slopes = decay.window_slopes(
        values, np.array(starts, np.int64), length, settings.bins, _max_lag(settings, trace), settings.anchored
    )
    range_start, _ = selection.bounds(rate_hz)
    return [
        Window(start_s=(range_start + start) / rate_hz, rate_per_s=number(slope * rate_hz))
        for start, slope in zip(starts, slopes, strict=True)
    ]


def _curve_notices(channels: list[ChannelAmif]) -> list[Notice]:
    without_minimum = [channel for channel in channels if channel.first_minimum_s is None]
    noisy = [channel for channel in channels if channel.is_noise]
    unsteady = [channel for channel in channels if channel.is_unsteady]
    notices = []
    if without_minimum:
        message = (
            f"The curve has no minimum for {_names(without_minimum)}, so there is no rate of decrease; "
            "raise the longest lag."
        )
        notices.append(Notice("no_minimum", message))
    if noisy:
        message = (
            f"The curve falls to its lowest level within one sample for {_names(noisy)}, "
            "so its minimum and its rate of decrease are not reliable."
        )
        notices.append(Notice("floor_in_one_sample", message))
    if unsteady:
        message = (
            f"For {_names(unsteady)}, the rate of decrease of the whole range is far from that of the moving windows. "
            "Artefacts or a change of state can cause this; rely on the windows, or choose a more stable range."
        )
        notices.append(Notice("unsteady", message))
    return notices


def _interval_notes(channels: list[ChannelAmif], settings: AmifSettings) -> list[Notice]:
    rated = [channel for channel in channels if channel.rate_per_s is not None and not channel.is_noise]
    too_short = [channel for channel in rated if channel.rate_low_per_s is None]
    if not settings.surrogates or not too_short:
        return []
    message = (
        f"There is too little signal for a confidence interval for {_names(too_short)}; lengthen the range to "
        f"{_FEWEST_INTERVAL_SAMPLES:,} samples and {interval.BLOCKS} times the lag of the first minimum."
    )
    return [Notice("no_interval", message)]


def _names(channels: list[ChannelAmif]) -> str:
    return listed(spoken_labels([channel.label for channel in channels]))


METHOD = Method(name="amif", settings=AmifSettings, result=AmifResult, run=run, estimate_s=estimate_s)
