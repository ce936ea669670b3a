"""Mutual information for every pair of channels, at one lag or at the best of a range of lags."""

import math
from dataclasses import dataclass
from itertools import combinations, permutations, product

import numpy as np

from analysis.estimators import histogram, surrogates
from analysis.estimators.compiled import Indices
from analysis.method import SIGNIFICANCE, Cell, Method, Result, Runner, Table, numbers, used
from analysis.methods.chance import against_chance, can_be_significant, note_drift, note_surrogates, untested
from analysis.parameters import Choice, Number
from analysis.settings import Scope, bins_setting, channels_setting, seed_setting, setting, surrogates_setting
from analysis.signals.montage import Trace
from analysis.signals.runs import close_gaps
from analysis.signals.selection import Selection, common_rate, flat_error, flat_notices, is_flat
from recordings.labels import spoken_labels
from recordings.messages import InputError, counted
from recordings.model import Floats, Kind, Recording

KINDS: tuple[Kind, ...] = ("eeg", "ecg")
MAX_TESTS = 30_000_000
_STEPS_AT_ONCE = 2e8
Matrix = list[list[float | None]]


@dataclass(frozen=True, kw_only=True)
class CouplingSettings(Scope):
    channels: tuple[str, ...] | None = channels_setting()
    measure: str = setting("mi", Choice({"mi": "Mutual information"}), "Measure", "What each cell holds.")
    bins: int = bins_setting(16)
    lag_s: float = setting(0.0, Number(-3600, 3600, 0.01), "Lag", "How far the row precedes the column.", unit="s")
    max_lag_s: float | None = setting(
        None, Number(0, 3600, 0.01), "Best lag up to", "Tries each lag and keeps the best.", unit="s", empty="off"
    )
    surrogates: int = surrogates_setting(99)
    seed: int = seed_setting()


@dataclass(frozen=True, kw_only=True)
class CouplingResult(Result):
    """Matrices whose row is the source, the channel that comes first in time."""

    labels: list[str]
    positions: list[str]
    directed: bool
    surrogates: int
    value_bits: Matrix
    chance_bits: Matrix
    p: Matrix
    p_corrected: Matrix
    best_lag_s: Matrix

    def excess_bits(self, row: int, column: int) -> float:
        return (self.value_bits[row][column] or 0.0) - (self.chance_bits[row][column] or 0.0)

    def is_significant(self, row: int, column: int) -> bool:
        return (self.p_corrected[row][column] or 1.0) <= SIGNIFICANCE

    def pair_name(self, row: int, column: int, names: list[str]) -> str:
        """Only a lag other than zero gives the pair an order."""
        lag_ms = 1000 * (self.best_lag_s[row][column] or 0)
        order = f"{abs(lag_ms):.4g} ms {'before' if lag_ms > 0 else 'after'}" if lag_ms else "with"
        return f"{names[row]} {order} {names[column]}"

    def links(self) -> list[tuple[int, int]]:
        """The computed pairs, furthest above chance first."""
        pairs = _pairs(len(self.labels), self.directed)
        computed = [(row, column) for row, column in pairs if self.value_bits[row][column] is not None]
        return sorted(computed, key=lambda pair: -self.excess_bits(*pair))

    def finding(self) -> str:
        links, names = self.links(), spoken_labels(self.labels)
        significant = [pair for pair in links if self.is_significant(*pair)]
        row, column = (significant or links)[0]
        name = self.pair_name(row, column, names)
        strongest = (
            f"The strongest is {name}: {against_chance(self.value_bits[row][column], self.chance_bits[row][column])}."
        )
        if not can_be_significant(self.surrogates):
            return f"{strongest} {untested(self.surrogates)}"
        pairs = counted(len(links), "ordered pair" if self.directed else "pair")
        verb = "shares" if len(significant) < 2 else "share"
        return (
            f"{len(significant) or 'None'} of {pairs} {verb} more information than chance "
            f"(corrected p ≤ {SIGNIFICANCE}). {strongest}"
        )

    def tables(self) -> dict[str, Table]:
        matrices = self.value_bits, self.chance_bits, self.p, self.p_corrected, self.best_lag_s
        rows: list[list[Cell]] = [
            [self.labels[row], self.labels[column], *(matrix[row][column] for matrix in matrices)]
            for row, column in self.links()
        ]
        columns = {
            "source": "First",
            "target": "Second",
            "value_bits": "MI (bits)",
            "chance_bits": "By chance (bits)",
            "p": "p",
            "p_corrected": "Corrected p",
            "lag_s": "Lag (s)",
        }
        return {"Pairs": Table(columns, rows)}


def run(recording: Recording, settings: CouplingSettings, runner: Runner) -> CouplingResult:
    selection, chosen, lags = _plan(recording, settings)
    rate_hz = common_rate(chosen)
    traces, signals, flat = [], [], []
    for trace, values in zip(chosen, runner.map(lambda t: selection.samples(t, rate_hz), chosen), strict=True):
        runner.report(0.0)
        if is_flat(values):
            flat.append(trace.label)
        else:
            traces.append(trace)
            signals.append(values)
    if len(traces) < 2:
        raise flat_error(flat)
    signals, runs = close_gaps(signals)
    samples, reach = len(signals[0]), int(np.abs(lags).max())
    selection.note_left_out((selection.length(*chosen) - samples) / rate_hz)
    check_pairs(histogram.pair_count(runs, reach), settings.bins, reach, rate_hz)
    codes = [histogram.quantise(values, settings.bins) for values in signals]
    note_drift(selection, traces, signals)
    del signals
    shifts = surrogates.draw_shifts(samples, settings.surrogates, settings.seed)
    note_surrogates(selection, settings.surrogates, len(shifts) - 1)

    directed = bool(lags.any())
    pairs = _pairs(len(traces), directed)
    values_bits = np.full((len(shifts), len(pairs)), np.nan)
    best_lags_s = np.full(len(pairs), np.nan)

    def matrix(by_pair: Floats) -> Matrix:
        cells = np.full((len(traces), len(traces)), np.nan)
        rows, columns = np.transpose(pairs)
        cells[rows, columns] = by_pair
        if not directed:
            cells[columns, rows] = by_pair
        return list(numbers(cells))

    def result(complete: bool = False) -> CouplingResult:
        pending = np.isnan(best_lags_s)
        return CouplingResult(
            settings=used(settings, **selection.resolved(traces), channels=[trace.label for trace in chosen]),
            warnings=selection.notices + flat_notices(flat),
            labels=[trace.label for trace in traces],
            positions=[trace.position for trace in traces],
            directed=directed,
            surrogates=len(shifts) - 1,
            value_bits=matrix(values_bits[0]),
            chance_bits=matrix(surrogates.chance_level(values_bits)),
            p=matrix(np.where(pending, np.nan, surrogates.p_value(values_bits))),
            p_corrected=matrix(surrogates.corrected_p(values_bits) if complete else best_lags_s * np.nan),
            best_lag_s=matrix(best_lags_s),
        )

    # A pair's lags go in parts, so that progress and cancelling come several times a second.
    parts = np.array_split(lags, min(math.ceil(len(lags) * len(shifts) * samples / _STEPS_AT_ONCE), len(lags)))

    def measure(task: tuple[tuple[int, int], Indices]) -> Floats:
        (row, column), some_lags = task
        return histogram.shifted_mi(codes[row], codes[column], runs, some_lags, shifts, settings.bins)

    measured = []
    for done, part in enumerate(runner.map(measure, product(pairs, parts)), start=1):
        measured.append(part)
        if len(measured) == len(parts):
            index, bits, measured = done // len(parts) - 1, np.hstack(measured), []
            # Each surrogate gets its own best lag, or the search alone would beat chance.
            values_bits[:, index], best_lags_s[index] = bits.max(axis=1), lags[bits[0].argmax()] / rate_hz
        runner.report(done / (len(pairs) * len(parts)), result if done >= len(parts) else None)
    return result(complete=True)


def estimate_s(recording: Recording, settings: CouplingSettings) -> float:
    selection, traces, lags = _plan(recording, settings)
    tests = len(_pairs(len(traces), bool(lags.any()))) * len(lags) * (settings.surrogates + 1)
    return selection.reading_time_s(traces) + tests * (selection.length(*traces) + 2 * settings.bins**2) / 9e8


def check_pairs(pairs: int, bins: int, reach: int, rate_hz: float) -> None:
    if pairs < 2 * bins:
        raise InputError(
            f"The range is too short for {bins} bins{' at this lag' if reach else ''}; lengthen it to at least "
            f"{(2 * bins + reach + 1) / rate_hz:.3g} s of unbroken signal, or "
            + ("shorten the lag." if reach > 2 * bins else "use fewer bins.")
        )


def _plan(recording: Recording, settings: CouplingSettings) -> tuple[Selection, list[Trace], Indices]:
    selection = Selection(recording, settings)
    traces = selection.pick(settings.channels, KINDS, fewest=2)
    if len(traces) < 2:
        raise InputError("Coupling needs at least two channels; choose more, or open another recording.")
    if len(traces) ** 2 * settings.surrogates > MAX_TESTS:
        raise InputError("That is too many tests to hold at once; choose fewer channels or fewer surrogates.")
    selection.prepare(traces, together=True)
    rate_hz = common_rate(traces)
    first = last = round(settings.lag_s * rate_hz)
    if settings.max_lag_s:
        if settings.max_lag_s < settings.lag_s:
            raise InputError("The search for the best lag ends before it starts; raise its end or lower the lag.")
        last = max(math.floor(settings.max_lag_s * rate_hz + 1e-9), first)
    if settings.lag_s and not first:
        selection.note("lag_rounded", f"The lag is under half a sample at {rate_hz:g} Hz, so 0 was used.")
    reach = max(abs(first), abs(last))
    check_pairs(selection.length(*traces) - reach, settings.bins, reach, rate_hz)
    if selection.length(*traces) < 5 * settings.bins**2:
        selection.note("few_samples", f"There are few samples for {settings.bins} bins, which raises the chance level.")
    if first <= 0 <= last and sum(trace.channel.kind == "eeg" for trace in traces) > 1:
        remedy = "; compare the average and bipolar montages" if settings.montage == "recorded" else ""
        selection.note(
            "shared_signal",
            f"Neighbouring electrodes and a common reference share signal at zero lag without any interaction{remedy}.",
        )
    if first > 0 or last < 0:
        message = "Signal shared at zero lag shows at nearby lags too; trust an order only if its curve peaks there."
        selection.note("lag_is_not_order", message)
    return selection, traces, np.arange(first, last + 1)


def _pairs(channels: int, directed: bool) -> list[tuple[int, int]]:
    return list(permutations(range(channels), 2) if directed else combinations(range(channels), 2))


METHOD = Method("coupling", CouplingSettings, CouplingResult, run, estimate_s)
