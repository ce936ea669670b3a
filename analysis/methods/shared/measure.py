"""An analysis reduced to one number for a recording, and one for each channel, so that groups can be compared."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from analysis.method import Method, Result, Runner
from analysis.remarks import Confound
from analysis.settings import Settings, Spec
from analysis.signals import spans
from analysis.signals.timeline import wanted_spans
from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError
from recordings.labels import short_label, site_of
from recordings.model import BLOCK_SAMPLES, Recording

# The confounds that look the same in both directions of time, and so cancel in a value set against time reversal.
SYMMETRIC_CONFOUNDS = ("volume_conduction", "shared_amplitude")
# It undoes no finding, but it does change the value.
_LOWERING_CONFOUND = "wsmi_lowered"


@dataclass(frozen=True)
class Reading:
    """One value of a measure, for a channel or, if `channel` is empty, for the recording as a whole.

    Where there is a `chance` level, it has been subtracted from `value`.
    """

    value: float
    chance: float | None = None
    channel: str = ""
    position: str = ""

    @property
    def key(self) -> str:
        return channel_key(self.channel, self.position)


@lru_cache(maxsize=4096)
def channel_key(label: str, position: str) -> str:
    """What matches a channel across recordings. They spell one electrode in several ways, so its site comes first."""
    site = site_of(position)
    if site is None:
        return short_label(label).casefold()
    return f"{site.electrode}-{site.reference}" if site.is_bipolar else site.electrode


@dataclass(frozen=True)
class Matrix:
    """A measure's value for each link, minus its chance level. Rows and columns follow the channels' readings."""

    values: list[list[float | None]]
    is_directed: bool


@dataclass(frozen=True, kw_only=True)
class Summary(Result):
    """A measure's readings for one recording. The first is that of the recording as a whole.

    `samples_hash` is the same for recordings whose analysed samples are.
    """

    readings: list[Reading]
    rate_hz: float
    duration_s: float
    matrix: Matrix | None = None
    samples_hash: str = ""

    def matrix_over(self, places: Mapping[str, int]) -> Floats:
        """The matrix with its channels at these places, by key. NaN stands for a link that it lacks."""
        arranged = np.full((len(places), len(places)), np.nan)
        own = {places[each.key]: at for at, each in enumerate(self.readings[1:]) if each.key in places}
        if self.matrix and own:
            values = np.array(self.matrix.values, dtype=np.float64)
            arranged[np.ix_(list(own), list(own))] = values[np.ix_(list(own.values()), list(own.values()))]
        return arranged


@dataclass(frozen=True)
class Measure:
    """A number that groups can be compared on: `read` takes it from a result of the `base` method.

    `fixed` settings aren't the user's to choose, and `unused` ones don't bear on the number. `extended` are settings
    beyond the method's own. `choose` picks another method than `base` for some settings. `is_time_reversed` tells
    whether a result's value is set against time reversal. `read_matrix` takes the links from a result that has any.
    """

    title: str
    unit: str
    base: Method[Any, Any]
    read: Callable[[Any], list[Reading]]
    fixed: Mapping[str, Any] = field(default_factory=dict)
    unused: tuple[str, ...] = ()
    extended: type[Settings] | None = None
    choose: Callable[[Any], Method[Any, Any]] | None = None
    is_time_reversed: Callable[[Any], bool] = lambda _: False
    read_matrix: Callable[[Any], Matrix | None] = lambda _: None

    def method_for(self, settings: Any) -> Method[Any, Any]:
        return self.choose(settings) if self.choose else self.base

    def specs(self) -> list[Spec]:
        """The settings that the user may choose. The stage is chosen by group."""
        hidden = (*self.fixed, *self.unused, "stage")
        return [spec for spec in self._settings_class.specs() if spec.name not in hidden]

    def settings(self, values: Mapping[str, Any]) -> Settings:
        known = {name: value for name, value in values.items() if name not in self.unused}
        return self._settings_class.from_values({**known, **self.fixed})

    @property
    def method(self) -> Method[Any, Summary]:
        """The measure as a method of its own, so that it is run and cached like any other."""
        return Method(
            name=f"summary: {self.title}",
            settings=self._settings_class,
            result=Summary,
            run=self._run,
            estimate_s=self._estimate_s,
        )

    @property
    def _settings_class(self) -> type[Settings]:
        return self.extended or self.base.settings

    def _estimate_s(self, recording: Recording, settings: Any) -> float:
        return self.method_for(settings).estimate_s(recording, settings)

    def _run(self, recording: Recording, settings: Any, runner: Runner) -> Summary:
        result = self.method_for(settings).run(recording, settings, runner)
        wanted = wanted_spans(recording, settings)
        return Summary(
            settings=result.settings,
            warnings=result.warnings,
            confounds=[each for each in result.confounds if self._bears_on_value(each, result)],
            readings=self.read(result),
            rate_hz=_analysed_rate_hz(recording, result),
            duration_s=spans.total_s(wanted),
            matrix=self.read_matrix(result),
            samples_hash=_samples_hash(recording, wanted),
        )

    def _bears_on_value(self, confound: Confound, result: Result) -> bool:
        if confound.code in SYMMETRIC_CONFOUNDS and self.is_time_reversed(result):
            return False
        return confound.undoes or confound.code == _LOWERING_CONFOUND


def _samples_hash(recording: Recording, wanted: Floats) -> str:
    """A hash of the samples in these spans, whatever their channels' order, labels and scale."""
    digests = []
    for channel in (each.as_recorded for each in recording.channels):
        digest = hashlib.sha256()
        for first, last in np.round(wanted * channel.rate_hz).astype(np.int64).tolist():
            for _, stored_at, length in recording.pieces(channel, first, last):
                for at in range(stored_at, stored_at + length, BLOCK_SAMPLES):
                    block = channel.stored[at : min(at + BLOCK_SAMPLES, stored_at + length)]
                    digest.update(block.astype("<f8" if block.dtype.kind == "f" else "<i4").data)
        digests.append(digest.digest())
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()


def _analysed_rate_hz(recording: Recording, result: Result) -> float:
    """The rate that the result was resampled to, or the lowest among its channels, or else the recording's highest."""
    if resample_hz := result.settings.get("resample_hz"):
        return float(resample_hz)
    labels = result.settings.get("bands_hz", ())
    rates_hz = [channel.rate_hz for channel in recording.channels if channel.label in labels]
    return min(rates_hz) if rates_hz else max(channel.rate_hz for channel in recording.channels)


def with_overall(channels: list[Reading], average: Callable[[Iterable[float]], float], why_none: str) -> list[Reading]:
    """The channels' readings, after their average."""
    if not channels:
        raise InputError(why_none)
    chances = [each.chance for each in channels if each.chance is not None]
    overall = Reading(average(each.value for each in channels), average(chances) if chances else None)
    return [overall, *channels]


def single_reading(value: float | None, result: Result) -> list[Reading]:
    """The readings of a measure that has no value for each channel. If there is none, the finding says why."""
    if value is None:
        raise InputError(result.finding())
    return [Reading(value)]
