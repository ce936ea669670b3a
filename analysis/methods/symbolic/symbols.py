"""The channels that symbolic partial MI takes, and one segment of them with the thresholds between its symbols."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.conclusion import Conclusion
from analysis.estimators import symbols
from analysis.method import Method, Result, Runner, Table, numbers, used
from analysis.parameters import ChannelName, ChannelPair, Integer, Number, Switch
from analysis.settings import EcgScope, setting
from analysis.signals.montage import Trace
from analysis.signals.overview import thin
from analysis.signals.selection import Selection, common_rate, suitable
from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError
from mutuo_base.wording import listed
from recordings.labels import spoken_labels
from recordings.model import BRAIN_KINDS, Kind, Recording

_KINDS: tuple[Kind, ...] = ("eeg", "ecg", "emg")
_SYMBOL_COUNT = 4


@dataclass(frozen=True, kw_only=True)
class SymbolSettings(EcgScope):
    """The channels, and how a segment of them becomes symbols."""

    pair: tuple[str, str] | None = setting(
        None, ChannelPair(), "Pair", "The pair is usually an EEG channel and the ECG.", empty="EEG, ECG"
    )
    given: str | None = setting(
        None, ChannelName(), "Conditioned on", "The analysis controls for this third channel.", empty="the EMG"
    )
    no_given: bool = setting(
        False,
        Switch(),
        "No conditioning",
        "The plain MI of the pair is computed, without a third channel.",
        advanced=True,
    )
    length: int = setting(2000, Integer(50, 100_000), "Segment length", "A segment has this many samples (L).")
    a: float = setting(
        0.05, Number(0.001, 0.99, 0.01), "Threshold a", "This is the relative width of each of the two narrow symbols."
    )


def usual_channels(traces: list[Trace]) -> list[str | None]:
    """The labels of the first EEG, ECG and EMG. Other channels stand in for a missing one of the first two."""
    first = _first_of_kinds(traces, BRAIN_KINDS)
    second = _first_of_kinds(traces, ("ecg",))
    given = _first_of_kinds(traces, ("emg",))

    candidates = dict.fromkeys([*suitable(traces, _KINDS), *suitable(traces, ())])
    spare = [trace for trace in candidates if trace not in (first, second)]
    spare.sort(key=lambda trace: trace is given)  # The EMG stands in last.
    if first is None and spare:
        first = spare.pop(0)
    if second is None and spare:
        second = spare.pop(0)
    if given in (first, second):
        given = None
    return [trace.label if trace else None for trace in (first, second, given)]


def _first_of_kinds(traces: list[Trace], kinds: tuple[Kind, ...]) -> Trace | None:
    return next((trace for trace in traces if trace.channel.kind in kinds), None)


def symbol_traces(recording: Recording, settings: SymbolSettings) -> tuple[Selection, list[Trace]]:
    """The range, and its traces: the pair, then the channel to condition on if there is one."""
    # A clipped sample has the same symbol as its true value would.
    selection = Selection(recording, settings, auto_band=False, keep_clipped=True)
    if len(selection.traces) < 2:
        raise InputError(
            "Coupling needs two channels, such as an EEG and the ECG, and the recording has one; "
            "to see whether that one changes with the sleep stage, open the Trend page."
        )
    usual_first, usual_second, usual_given = usual_channels(selection.traces)
    first, second = settings.pair or (usual_first, usual_second)
    traces = selection.pair(first, second)
    if not any(trace.channel.kind == "ecg" for trace in selection.traces):
        names = spoken_labels([trace.label for trace in traces])
        selection.note("no_ecg", f"The recording has no ECG, so the pair is {listed(names)}.")
    if not settings.no_given:
        given = _given_trace(selection, traces, settings.given, usual_given)
        if given:
            traces.append(given)
        else:
            selection.note(
                "no_emg",
                "There is no EMG to condition on, so this is the pair's plain MI; you can choose another channel.",
            )
    selection.prepare(traces, together=True)
    if selection.length(*traces) < settings.length:
        raise InputError(
            f"A segment of {settings.length:,} samples lasts {settings.length / common_rate(traces):.4g} s, "
            "which is more than the range; lengthen the range or shorten the segments."
        )
    return selection, traces


def _given_trace(selection: Selection, pair: list[Trace], chosen: str | None, usual: str | None) -> Trace | None:
    """The channel to condition on: the chosen one, or else the usual one unless that is in the pair."""
    if chosen:
        trace = selection.named(chosen)
        if trace in pair:
            raise InputError("The channel to condition on is one of the pair; choose a third one, or no conditioning.")
        return trace
    if usual and selection.named(usual) not in pair:
        return selection.named(usual)
    return None


@dataclass(frozen=True)
class Coded:
    """One channel's segment minus its mean, with the thresholds between its symbols.

    The thresholds are 1 − a, 1 and 1 + a times the mean above zero, and then the same of the mean below.
    """

    label: str
    times_s: list[float]
    values: list[float]
    thresholds: list[float]
    shares: list[float]  # of symbols 0 to 3


@dataclass(frozen=True, kw_only=True)
class SymbolsResult(Result):
    """How one segment of each channel becomes symbols."""

    channels: list[Coded]

    def conclusion(self) -> Conclusion:
        answer = f"The segment from {self.settings['start_s']:g} s was coded as four symbols."
        return Conclusion(outcome="measured", answer=answer)

    def tables(self) -> dict[str, Table]:
        columns = {"channel": "Channel"}
        columns |= {f"symbol_{symbol}": f"Share of symbol {symbol}" for symbol in range(_SYMBOL_COUNT)}
        return {"Symbols": Table(columns, [[channel.label, *channel.shares] for channel in self.channels])}


def run(recording: Recording, settings: SymbolSettings, runner: Runner) -> SymbolsResult:
    """The symbols of the first segment of the range."""
    _, traces = symbol_traces(recording, settings)
    rate_hz = common_rate(traces)
    first_segment = replace(settings, duration_s=settings.length / rate_hz)
    selection, traces = symbol_traces(recording, first_segment)
    signals = selection.varying_pair(traces)
    channels = [_coded(trace.label, values, rate_hz, settings) for trace, values in zip(traces, signals, strict=True)]
    return SymbolsResult(settings=used(settings, **selection.resolved(traces)), warnings=[], channels=channels)


def _coded(label: str, values: Floats, rate_hz: float, settings: SymbolSettings) -> Coded:
    if np.isnan(values).any():
        raise InputError("This segment holds a gap or an artefact; choose another.")
    centred = values - values.mean()
    shown = thin(values)
    thresholds = np.outer(symbols.side_means(centred), [1 - settings.a, 1, 1 + settings.a])
    counts = np.bincount(symbols.symbolise(values, settings.a), minlength=_SYMBOL_COUNT)
    return Coded(
        label=label,
        times_s=numbers(settings.start_s + shown / rate_hz),
        values=numbers(centred[shown]),
        thresholds=numbers(thresholds.ravel()),
        shares=numbers(counts / len(values)),
    )


def _estimate_s(_recording: Recording, _settings: SymbolSettings) -> float:
    """One segment takes no time to speak of."""
    return 0.0


METHOD = Method(name="symbols", settings=SymbolSettings, result=SymbolsResult, run=run, estimate_s=_estimate_s)
