"""All that a study takes from one recording. It doesn't depend on the table, so it is computed and cached once."""

from contextlib import suppress
from dataclasses import asdict, dataclass, fields, replace
from functools import partial
from statistics import fmean, median
from typing import Any

import numpy as np

from analysis.method import Method, Result, Runner
from analysis.methods.compare.summaries import MEASURES
from analysis.methods.quality import REASONS, quality_of
from analysis.methods.shared.measure import Measure, Summary
from analysis.methods.shared.spectra import BANDS_HZ, LOWEST_EEG_RATE_HZ, SEGMENT_S, Spectra
from analysis.methods.study.common import Common
from analysis.settings import Scope, Settings
from analysis.signals import spans
from analysis.signals.runs import finite_runs
from analysis.signals.selection import Selection, is_flat
from analysis.signals.timeline import wanted_spans
from mutuo_base.arrays import Floats
from mutuo_base.errors import DamageError, InputError
from recordings.model import BRAIN_KINDS, Channel, Recording

# The band powers and the quality together take about as long as reading the samples this many times.
_READINGS = 6
_SHARED_SETTINGS = (*(each.name for each in fields(Scope)), "channels")


@dataclass(frozen=True)
class Quality:
    """The length of the range, and its clean time in the median channel. `lost` is the mean share lost, by reason."""

    duration_s: float
    clean_s: float
    lost: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Profile(Result):
    """A recording's summary, or else the `error` that says why it has none.

    `bands` are its relative band powers in percent, and `others` the values of the other measures, by name.
    """

    summary: Summary | None
    error: str
    quality: Quality
    bands: dict[str, float]
    others: dict[str, float]


def method_for(measure: str, common: Common, all_measures: bool) -> Method[Any, Profile]:
    """The method that gives a profile, under the measure's own settings."""
    own = MEASURES[measure]
    others = {name: each for name, each in MEASURES.items() if all_measures and name != measure}
    return Method(
        # The name is part of a cached result's key.
        name=f"profile: {measure}, {common.rate_hz}, {common.channels}, {all_measures}",
        settings=own.method.settings,
        result=Profile,
        run=partial(_run, own, others, common),
        estimate_s=partial(_estimate_s, own, others, common),
    )


def _run(
    own: Measure, others: dict[str, Measure], common: Common, recording: Recording, settings: Any, runner: Runner
) -> Profile:
    recording = common.applied_to(recording)
    wanted = wanted_spans(recording, settings)
    summary = None
    error = ""
    try:
        summary = own.method.run(recording, settings, runner)
    except DamageError:
        raise
    except InputError as refusal:
        error = str(refusal)
    values = {}
    for name, measure in others.items():
        try:
            values[name] = measure.method.run(recording, _shared_with(measure, settings), runner).readings[0].value
        except DamageError:
            raise
        except InputError:
            continue
    return Profile(
        settings={},
        warnings=[],
        summary=summary,
        error=error,
        quality=_quality(recording, _analysed_channels(recording, summary), wanted),
        bands=_band_powers(recording, settings),
        others=values,
    )


def _estimate_s(own: Measure, others: dict[str, Measure], common: Common, recording: Recording, settings: Any) -> float:
    recording = common.applied_to(recording)
    selection = Selection(recording, _scope_of(settings))
    total_s = _READINGS * selection.reading_time_s(selection.traces)
    for measure, its_settings in [(own, settings), *((each, _shared_with(each, settings)) for each in others.values())]:
        with suppress(InputError):
            total_s += measure.method.estimate_s(recording, its_settings)
    return total_s


def _shared_with(measure: Measure, settings: Settings) -> Settings:
    """The measure's defaults, but for the range, the preparation and the channels."""
    return measure.settings({name: value for name, value in asdict(settings).items() if name in _SHARED_SETTINGS})


def _scope_of(settings: Settings) -> Scope:
    return replace(Scope.from_values(asdict(settings)), band="none")


def _analysed_channels(recording: Recording, summary: Summary | None) -> list[Channel]:
    """The recorded channels that the measure names, or else the EEG, or else all."""
    used = summary.settings if summary else {}
    labels = {*used.get("bands_hz", ()), used.get("ecg")}
    named = [channel for channel in recording.channels if channel.label in labels]
    eeg = [channel for channel in recording.channels if channel.kind in BRAIN_KINDS]
    return named or eeg or list(recording.channels)


def _quality(recording: Recording, channels: list[Channel], wanted: Floats) -> Quality:
    found = [quality_of(recording, channel, wanted) for channel in channels]
    duration_s = spans.total_s(wanted)
    shares = {reason: fmean(each.lost[reason] for each in found) for reason in REASONS}
    return Quality(
        duration_s=duration_s,
        clean_s=duration_s * median(each.clean for each in found),
        lost={reason: share for reason, share in shares.items() if share},
    )


def _band_powers(recording: Recording, settings: Any) -> dict[str, float]:
    """The median over the EEG channels of each band's share of the power. Empty if there is no such EEG."""
    try:
        selection = Selection(recording, _scope_of(settings))
        traces = selection.pick(getattr(settings, "channels", None), ("eeg",))
        selection.prepare(traces)
    except DamageError:
        raise
    except InputError:
        return {}
    found = []
    for trace in traces:
        if trace.channel.kind in (*BRAIN_KINDS, "other"):
            found.append(_shares_of(selection.samples(trace), trace.channel.rate_hz))
    found = [shares for shares in found if shares]
    return {band: median(shares[band] for shares in found) for band in BANDS_HZ} if found else {}


def _shares_of(values: Floats, rate_hz: float) -> dict[str, float]:
    """One signal's relative band powers, from its unbroken segments."""
    if rate_hz < LOWEST_EEG_RATE_HZ:
        return {}
    spectra = Spectra(rate_hz, round(SEGMENT_S * rate_hz))
    length = spectra.segment_samples
    whole = [values[start : stop - (stop - start) % length] for start, stop in finite_runs(values)]
    joined = np.concatenate([np.empty(0), *whole])
    if is_flat(joined):
        return {}
    # Scaled, as the spectra are in single precision.
    density = spectra.density(joined[None] / np.ptp(joined))
    if not density.any():
        return {}
    measures = spectra.conventional(density)
    return {band: float(measures[band][0]) for band in BANDS_HZ}
