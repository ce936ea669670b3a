"""The measure and the conventional ones for every epoch of a range, read a block at a time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from analysis.estimators import conditional_te
from analysis.method import Method, Runner, numbers, used
from analysis.methods.shared.resampling import check_resampling
from analysis.methods.shared.spectra import CONVENTIONAL, Spectra
from analysis.methods.trend.measures import EPOCH_MEASURES, HISTORY_LAGS, Recipe
from analysis.methods.trend.pooling import LEAST_CHANNEL_SHARE, pooled, steady_channels
from analysis.methods.trend.result import ChannelTrend, EpochsResult, Spectrogram
from analysis.methods.trend.settings import EpochSettings
from analysis.signals.montage import Trace
from analysis.signals.selection import Selection, common_rate, flat_notices
from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError
from mutuo_base.wording import counted, listed
from recordings.labels import spoken_labels
from recordings.model import BRAIN_KINDS, Kind, Recording

KINDS: tuple[Kind, ...] = ("eeg",)
MAX_VALUES = 2_000_000
MAX_EPOCHS = 50_000
_USUAL_EPOCHS_S = (30.0, 10.0, 5.0, 2.0)
_WANTED_EPOCHS = 30
_SLOW_SHARE = 0.5
_USUAL_LAG_S = 0.02
_USUAL_MAX_LAG_S = 0.5
_USUAL_FEWEST_LAGS = 20
_USUAL_FEWEST_SAMPLES = 200
_FEWEST_SAMPLES = 32
_FEWEST_PAIRS_PER_BIN = 2
_FEWEST_LAGS = 2
_SAMPLES_PER_BLOCK = 2_000_000
_MOST_SAMPLES_PER_EPOCH = 50_000_000
_STEPS_PER_BLOCK = 4e8
_STEPS_PER_S = 1.3e9
_SPECTRUM_STEPS_PER_SAMPLE = 20
_ROUNDING_EPOCHS = 1e-6
_DECIBEL_DECIMALS = 1
_LOWEST_DENSITY = 1e-30


class Measured(NamedTuple):
    """Values by epoch (rows), with NaN for a blank. The columns are channels, and frequencies for `density`."""

    values: Floats
    amplitudes: Floats
    density: Floats
    conventional: dict[str, Floats]


@dataclass(frozen=True, kw_only=True)
class Plan:
    """How a range is cut into epochs and measured. Making one reads no samples."""

    selection: Selection
    settings: EpochSettings
    traces: list[Trace]
    window_s: float
    recipe: Recipe
    # The sampling rate of the spectra, which the measure's may lie below.
    rate_hz: float

    @property
    def starts_s(self) -> Floats:
        count = math.floor(self.selection.duration_s / self.window_s + _ROUNDING_EPOCHS)
        return self.selection.start_s + self.window_s * np.arange(count, dtype=np.float64)

    @property
    def spectra(self) -> Spectra:
        return Spectra(self.rate_hz, self.epoch_samples(self.rate_hz))

    @property
    def steps_per_epoch(self) -> float:
        measure_steps = EPOCH_MEASURES[self.settings.measure].steps_per_sample(len(self.traces))
        per_channel = measure_steps * self.recipe.rate_hz + _SPECTRUM_STEPS_PER_SAMPLE * self.rate_hz
        return per_channel * self.window_s * len(self.traces)

    def epoch_samples(self, rate_hz: float) -> int:
        return math.floor(self.window_s * rate_hz + _ROUNDING_EPOCHS)

    def blocks(self, starts_s: Floats) -> list[Floats]:
        """The epochs' starts in runs that are quick to measure and fit into memory."""
        recorded_samples = self.window_s * sum(trace.channel.rate_hz for trace in self.traces)
        epochs = max(int(min(_SAMPLES_PER_BLOCK / recorded_samples, _STEPS_PER_BLOCK / self.steps_per_epoch)), 1)
        return [starts_s[first : first + epochs] for first in range(0, len(starts_s), epochs)]

    def measure(self, starts_s: Floats) -> Measured:
        """The values of these consecutive epochs. A channel's epoch is blank unless it has every sample."""
        measure = EPOCH_MEASURES[self.settings.measure]
        spectra = self.spectra
        for_spectra = self._read(starts_s, self.rate_hz)
        is_slower = self.recipe.rate_hz != self.rate_hz
        for_measure = self._read(starts_s, self.recipe.rate_hz) if is_slower else for_spectra
        found = _blank(len(starts_s), len(self.traces), spectra)
        for epoch, (signals, measured_signals) in enumerate(zip(for_spectra, for_measure, strict=True)):
            is_clean = (np.ptp(signals, axis=1) > 0) & (np.ptp(measured_signals, axis=1) > 0)  # False for NaN too.
            if np.count_nonzero(is_clean) < measure.fewest_channels:
                continue
            found.values[epoch, is_clean] = measure.of_epoch(measured_signals[is_clean], self.recipe)
            clean = signals[is_clean]
            found.amplitudes[epoch, is_clean] = clean.std(axis=1)
            density = spectra.density(clean)
            found.density[epoch] = np.median(density, axis=0)
            for name, by_channel in spectra.conventional(density).items():
                found.conventional[name][epoch, is_clean] = by_channel
        return found

    def _read(self, starts_s: Floats, rate_hz: float) -> Floats:
        """The samples by epoch, channel and time."""
        part = self.selection.part(float(starts_s[0]), len(starts_s) * self.window_s + 1 / rate_hz)
        first, _ = part.bounds(rate_hz)
        length = self.epoch_samples(rate_hz)
        epochs = np.full((len(starts_s), len(self.traces), length), np.nan)
        for row, trace in enumerate(self.traces):
            values = part.samples(trace, rate_hz)
            for epoch, start_s in enumerate(starts_s):
                begin = min(round(start_s * rate_hz) - first, len(values) - length)
                if begin >= 0:
                    epochs[epoch, row] = values[begin : begin + length]
        return epochs


def _blank(epochs: int, channels: int, spectra: Spectra) -> Measured:
    return Measured(
        values=np.full((epochs, channels), np.nan),
        amplitudes=np.full((epochs, channels), np.nan),
        density=np.full((epochs, len(spectra.frequencies_hz)), np.nan),
        conventional={name: np.full((epochs, channels), np.nan) for name in CONVENTIONAL if spectra.has_eeg_bands},
    )


def _overall(plan: Plan, found: Measured) -> Floats:
    is_steady = steady_channels(found.values)
    if EPOCH_MEASURES[plan.settings.measure].has_sign:
        return pooled(np.abs(found.values), is_steady, np.nanmean)
    return pooled(found.values, is_steady)


def run(recording: Recording, settings: EpochSettings, runner: Runner) -> EpochsResult:
    plan = plan_for(recording, settings)
    starts_s = plan.starts_s
    found = _blank(len(starts_s), len(plan.traces), plan.spectra)
    done = 0
    with threadpool_limits(1, "blas"):  # The blocks run side by side.
        for block in runner.map(plan.measure, plan.blocks(starts_s)):
            rows = slice(done, done + len(block.values))
            found.values[rows] = block.values
            found.amplitudes[rows] = block.amplitudes
            found.density[rows] = block.density
            for name, values in block.conventional.items():
                found.conventional[name][rows] = values
            done = rows.stop
            runner.report(done / len(starts_s), lambda: _result(plan, found))
    if np.isnan(found.values).all() and not np.isnan(found.amplitudes).all():
        raise InputError("No epoch's AMIF reaches a minimum, so there is no rate of decrease; raise the longest lag.")
    if np.isnan(_overall(plan, found)).all():
        raise InputError(
            f"No epoch of {plan.window_s:g} s is free of gaps, flat segments and artefacts in enough channels; "
            "shorten the epochs, choose other channels, or keep artefacts."
        )
    _note_blanks(plan, found)
    return _result(plan, found)


def _note_blanks(plan: Plan, found: Measured) -> None:
    selection = plan.selection
    is_unread = np.isnan(found.amplitudes)
    is_left_out = np.asarray(is_unread.all(axis=0))
    for notice in flat_notices(
        [trace.label for trace, left_out in zip(plan.traces, is_left_out, strict=True) if left_out]
    ):
        selection.note(notice.code, notice.message)
    is_steady = steady_channels(found.values)
    if patchy := [
        trace.label for trace, is_patchy in zip(plan.traces, ~is_steady & ~is_left_out, strict=True) if is_patchy
    ]:
        names = listed(spoken_labels(patchy))
        message = f"These channels have too few clean epochs to count towards the value of the recording: {names}."
        selection.note("patchy_channels", message)
    is_blank = np.isnan(pooled(found.amplitudes, is_steady))
    unused_s = selection.duration_s - len(is_blank) * plan.window_s if plan.settings.stage else 0.0
    lack = "lack of a whole epoch"
    if np.count_nonzero(is_steady) > 1:
        lack += f" in {LEAST_CHANNEL_SHARE:.0%} of the channels"
    selection.note_left_out(float(is_blank.sum()) * plan.window_s + unused_s, also=lack)
    if without_minimum := int(np.count_nonzero(np.isnan(found.values) & ~is_unread)):
        message = (
            f"In {counted(without_minimum, 'epoch')} of single channels, the AMIF had no minimum, and so no rate of "
            "decrease."
        )
        selection.mention("no_minimum", message)


def _result(plan: Plan, found: Measured) -> EpochsResult:
    measure = EPOCH_MEASURES[plan.settings.measure]
    labels = [trace.label for trace in plan.traces]
    resolved = {"channels": labels, "window_s": plan.window_s, "bins": plan.recipe.bins}
    resolved |= {"lag_s": plan.recipe.lag_s, "max_lag_s": plan.recipe.max_lag_s}
    is_steady = steady_channels(found.values)
    decibels = 10 * np.log10(np.maximum(found.density, _LOWEST_DENSITY))
    return EpochsResult(
        settings=used(plan.settings, **plan.selection.resolved(plan.traces), **resolved),
        **plan.selection.remarks(),
        unit=measure.unit,
        rate_hz=plan.recipe.rate_hz,
        starts_s=numbers(plan.starts_s),
        channels=[
            ChannelTrend(label=trace.label, position=trace.position, values=numbers(values))
            for trace, values in zip(plan.traces, found.values.T, strict=True)
        ],
        overall=numbers(_overall(plan, found)),
        conventional={name: numbers(pooled(values, is_steady)) for name, values in found.conventional.items()},
        spectrogram=Spectrogram(numbers(plan.spectra.frequencies_hz), numbers(decibels.round(_DECIBEL_DECIMALS))),
        is_eeg=all(trace.channel.kind in BRAIN_KINDS for trace in plan.traces),
    )


def estimate_s(recording: Recording, settings: EpochSettings) -> float:
    plan = plan_for(recording, settings)
    return plan.selection.reading_time_s(plan.traces) + len(plan.starts_s) * plan.steps_per_epoch / _STEPS_PER_S


def plan_for(recording: Recording, settings: EpochSettings) -> Plan:
    """The plan, after every check that needs no samples."""
    measure = EPOCH_MEASURES[settings.measure]
    selection = Selection(recording, settings, auto_band=measure.is_band_passed)
    traces = selection.pick(settings.channels, KINDS, measure.fewest_channels)
    if settings.channels is None:
        fast = fastest(traces)
        if slow := [trace.label for trace in traces if trace not in fast]:
            message = f"These channels were left out because of their low sampling rate: {listed(spoken_labels(slow))}."
            selection.note("slow_channels", message)
        traces = fast
    if len(traces) < measure.fewest_channels:
        raise InputError(f"{measure.title} needs at least two channels; choose more, or another measure.")
    rate_hz = settings.resample_hz or common_rate(traces)
    if settings.resample_hz:
        for trace in traces:
            check_resampling(selection, trace, rate_hz)
    recipe = Recipe(
        rate_hz=min(rate_hz, measure.highest_rate_hz),
        bins=settings.bins or measure.usual_bins,
        lag_s=settings.lag_s or max(_USUAL_LAG_S, 1 / rate_hz),
        max_lag_s=settings.max_lag_s or max(_USUAL_MAX_LAG_S, _USUAL_FEWEST_LAGS / rate_hz),
    )
    window_s = settings.window_s or _usual_window_s(selection.duration_s, rate_hz)
    plan = Plan(
        selection=selection, settings=settings, traces=traces, window_s=window_s, recipe=recipe, rate_hz=rate_hz
    )
    _check_size(plan)
    _check_epoch(plan)
    selection.part(selection.start_s, window_s).prepare(traces, together=True)
    return plan


def fastest(traces: list[Trace]) -> list[Trace]:
    """The traces without those, such as a monitor's index, that are sampled far less often than the fastest."""
    highest_hz = max(trace.channel.rate_hz for trace in traces)
    return [trace for trace in traces if trace.channel.rate_hz >= _SLOW_SHARE * highest_hz]


def _usual_window_s(duration_s: float, rate_hz: float) -> float:
    """The longest usual epoch that gives enough of them, unless the sampling rate calls for a longer one."""
    fitting = [window_s for window_s in _USUAL_EPOCHS_S if duration_s >= _WANTED_EPOCHS * window_s]
    return max(fitting[0] if fitting else _USUAL_EPOCHS_S[-1], float(math.ceil(_USUAL_FEWEST_SAMPLES / rate_hz)))


def _check_size(plan: Plan) -> None:
    epochs = plan.selection.duration_s / plan.window_s + _ROUNDING_EPOCHS
    if epochs < 1:
        raise InputError(
            f"The range is shorter than one epoch of {plan.window_s:g} s; lengthen it or shorten the epochs."
        )
    if epochs > MAX_EPOCHS + 1 or epochs * len(plan.traces) > MAX_VALUES:
        raise InputError(
            f"That makes over {MAX_EPOCHS:,} epochs or {MAX_VALUES:,} values; lengthen the epochs or use fewer "
            "channels."
        )
    if plan.window_s * sum(trace.channel.rate_hz for trace in plan.traces) > _MOST_SAMPLES_PER_EPOCH:
        raise InputError("An epoch has too many samples to analyse at once; shorten it or use fewer channels.")


def _check_epoch(plan: Plan) -> None:
    """Refuse an epoch that is too short for the measure, and warn of one that is short."""
    recipe = plan.recipe
    name = plan.settings.measure
    samples = plan.epoch_samples(recipe.rate_hz)
    if name == "amif" and recipe.max_lag < _FEWEST_LAGS:
        raise InputError(
            f"At {recipe.rate_hz:g} Hz, lags up to {recipe.max_lag_s:g} s are too few to show a minimum; "
            "raise the longest lag, or untick the slow channels."
        )
    if name == "lag" and recipe.lag < 1:
        raise InputError(f"The lag is shorter than one sample at {recipe.rate_hz:g} Hz; raise it.")
    pairs = _FEWEST_PAIRS_PER_BIN * recipe.bins
    needed = {
        "amif": pairs + recipe.max_lag,
        "lag": pairs + recipe.lag,
        "mi": pairs,
        "outflow": (2 * conditional_te.SAMPLES_PER_COEFFICIENT + 1) * HISTORY_LAGS,
    }
    fewest = max(needed.get(name, 0), _FEWEST_SAMPLES)
    if samples < fewest:
        raise InputError(
            f"An epoch of {plan.window_s:g} s has {counted(samples, 'sample')} at {recipe.rate_hz:g} Hz, which is too "
            f"few; lengthen it to at least {math.ceil(fewest / recipe.rate_hz):,} s."
        )
    if name == "amif" and samples < recipe.bins**2 / 2:
        message = (
            f"An epoch has few samples for {recipe.bins} bins, which raises the chance level. The AMIF rates can be "
            "compared within this trend, but not with those of longer epochs."
        )
        plan.selection.note("few_samples", message)
    if name == "outflow" and len(plan.traces) > conditional_te.supported_channels(samples - HISTORY_LAGS, HISTORY_LAGS):
        message = "An epoch is too short to condition on all other channels, so each link is measured by itself."
        plan.selection.note("partly_conditioned", message)


# The epochs are cached by themselves, so that choosing another channel or event doesn't compute them again.
METHOD = Method(name="trend: epochs", settings=EpochSettings, result=EpochsResult, run=run, estimate_s=estimate_s)
