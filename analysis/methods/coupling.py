"""Mutual information or transfer entropy for every pair of channels, at one lag or at the best of a range."""

import math
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from analysis.estimators import surrogates
from analysis.estimators.compiled import Indices
from analysis.method import Method, Runner, number, numbers, used
from analysis.methods import pair_measures, transfer
from analysis.methods.chance import note_drift, note_surrogates
from analysis.methods.coupling_result import CouplingResult, Matrix, Outflow, pairs_of
from analysis.methods.pair_measures import Measure, check_pairs
from analysis.parameters import Choice, Integer, Number, Orders
from analysis.settings import Scope, bins_setting, channels_setting, seed_setting, setting, surrogates_setting
from analysis.signals.montage import Trace
from analysis.signals.selection import Selection, common_rate, flat_error, flat_notices, is_flat
from recordings.messages import InputError
from recordings.model import Floats, Kind, Recording

KINDS: tuple[Kind, ...] = ("eeg", "ecg")
MAX_TESTS = 30_000_000
_TASK_S = 0.25
_MEASURES = {"mi": "Mutual information", "te": "Transfer entropy (directed)"}
_ESTIMATORS = {"auto": "Automatic", "histogram": "Histogram (MI)", "ksg": "KSG", "kernel": "Box kernel (TE)"}


@dataclass(frozen=True, kw_only=True)
class CouplingSettings(Scope):
    channels: tuple[str, ...] | None = channels_setting()
    measure: str = setting("mi", Choice(_MEASURES), "Measure", "What each cell holds.")
    bins: int = bins_setting(16)
    lag_s: float = setting(0.0, Number(-3600, 3600, 0.01), "Lag", "How far the row precedes the column.", unit="s")
    max_lag_s: float | None = setting(
        None, Number(0, 3600, 0.01), "Best lag up to", "Tries each lag and keeps the best.", unit="s", empty="off"
    )
    estimator: str = setting(
        "auto", Choice(_ESTIMATORS), "Estimator", "Automatic is a histogram for plain MI, and else KSG.", advanced=True
    )
    given: str | None = transfer.given_setting()
    order: tuple[int, int] | None = setting(
        None, Orders(), "Orders", "For TE. Auto searches each target's k, and l is 1.", empty="auto", advanced=True
    )
    max_order: int = transfer.max_order_setting()
    theiler: int = transfer.theiler_setting()
    max_points: int = setting(
        1024, Integer(100, 50_000), "Moments used", "Except for histograms, which use all.", advanced=True
    )
    surrogates: int = surrogates_setting(99)
    seed: int = seed_setting()


class _Plan(NamedTuple):
    selection: Selection
    traces: list[Trace]
    given: list[Trace]  # none or one
    lags: Indices
    estimator: str

    @property
    def rate_hz(self) -> float:
        return common_rate(self.traces + self.given)

    @property
    def samples(self) -> int:
        return self.selection.length(*self.traces, *self.given)


def run(recording: Recording, settings: CouplingSettings, runner: Runner) -> CouplingResult:
    plan = _plan(recording, settings)
    selection, lags, rate_hz = plan.selection, plan.lags, plan.rate_hz
    traces, flat, measure = _read(plan, settings, runner)
    width = math.ceil(len(lags) * measure.points / (measure.points if plan.estimator == "histogram" else plan.samples))
    shifts = surrogates.draw_shifts_for_search(measure.points, settings.surrogates, settings.seed, width)
    note_surrogates(selection, settings.surrogates, len(shifts) - 1)

    directed = bool(lags.any())
    pairs = pairs_of(len(traces), directed)
    values_bits = np.full((len(shifts), len(pairs)), np.nan)
    best_lags_s = np.full(len(pairs), np.nan)

    resolved = {
        "channels": [trace.label for trace in plan.traces],
        "given": plan.given[0].label if plan.given else None,
        "estimator": plan.estimator,
    }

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
            settings=used(settings, **selection.resolved(traces + plan.given), **resolved),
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
            orders=measure.orders,
            outflows=_outflows(traces, pairs, values_bits) if complete and settings.measure == "te" else [],
        )

    # A pair's lags go in parts, so that progress and cancelling come several times a second.
    parts = np.array_split(lags, min(math.ceil(len(lags) * _cell_time_s(plan, settings) / _TASK_S), len(lags)))

    def compute(task: tuple[tuple[int, int], Indices]) -> Floats:
        (row, column), some_lags = task
        return measure.bits(row, column, some_lags, shifts)

    measured = []
    for done, part in enumerate(runner.map(compute, product(pairs, parts)), start=1):
        measured.append(part)
        if len(measured) == len(parts):
            index, bits, measured = done // len(parts) - 1, np.hstack(measured), []
            # Each surrogate gets its own best lag, or the search alone would beat chance.
            values_bits[:, index], best_lags_s[index] = bits.max(axis=1), lags[bits[0].argmax()] / rate_hz
        runner.report(done / (len(pairs) * len(parts)), result if done >= len(parts) else None)
    return result(complete=True)


def _read(plan: _Plan, settings: CouplingSettings, runner: Runner) -> tuple[list[Trace], list[str], Measure]:
    """The traces that vary, the labels of those that don't, and what measures their pairs."""
    selection, read = plan.selection, {}
    chosen = plan.traces + plan.given
    for trace, values in zip(chosen, runner.map(lambda t: selection.samples(t, plan.rate_hz), chosen), strict=True):
        runner.report(0.0)
        if not is_flat(values):
            read[trace] = values
    traces, flat = [trace for trace in plan.traces if trace in read], [t.label for t in chosen if t not in read]
    if len(traces) < 2 or any(trace not in read for trace in plan.given):
        raise flat_error(flat)
    lacking = np.zeros(plan.samples, bool)
    for values in read.values():
        lacking |= np.isnan(values)
    selection.note_left_out(np.count_nonzero(lacking) / plan.rate_hz)
    signals, given = [read[trace] for trace in traces], read[plan.given[0]] if plan.given else None
    note_drift(selection, traces, signals)
    if plan.estimator == "histogram":
        return traces, flat, pair_measures.histogram_mi(signals, plan.lags, settings.bins, plan.rate_hz)
    sampling = pair_measures.Sampling(selection, settings.max_points, settings.theiler, settings.seed)
    if settings.measure == "mi":
        measure = pair_measures.neighbour_mi(signals, given, plan.lags, sampling)
    else:
        order = settings.order or settings.max_order
        measure = pair_measures.transfer_entropy(signals, given, plan.lags, plan.estimator, order, sampling, runner)
    return traces, flat, measure


def _outflows(traces: list[Trace], pairs: list[tuple[int, int]], values_bits: Floats) -> list[Outflow]:
    excess = (values_bits - np.nan_to_num(surrogates.chance_level(values_bits))) / (len(traces) - 1)
    sent, received = (
        np.column_stack([excess[:, ends == index].sum(axis=1) for index in range(len(traces))])
        for ends in np.transpose(pairs)
    )
    net = sent - received
    low, high = surrogates.chance_band(net)
    return [
        Outflow(
            traces[at].label,
            float(sent[0, at]),
            float(received[0, at]),
            float(net[0, at]),
            number(low[at]),
            number(high[at]),
        )
        for at in np.argsort(-net[0], kind="stable")
    ]


def _cell_time_s(plan: _Plan, settings: CouplingSettings) -> float:
    """For one pair at one lag, with its surrogates."""
    shifts, points = settings.surrogates + 1, min(plan.samples, settings.max_points)
    if plan.estimator == "histogram":
        return shifts * (plan.samples + 2 * settings.bins**2) / (2.8e9 if settings.bins <= 20 else 1.4e9)
    if plan.estimator == "kernel":
        return transfer.box_time_s(points, settings.order[1] if settings.order else 1, shifts + 80)
    return transfer.ksg_time_s(points, shifts)


def _time_s(plan: _Plan, settings: CouplingSettings) -> float:
    cells = len(pairs_of(len(plan.traces), bool(plan.lags.any()))) * len(plan.lags)
    searches = len(plan.traces) * (settings.measure == "te" and not settings.order)
    search_s = transfer.search_time_s(min(plan.samples, pair_measures.SEARCH_POINTS), settings.max_order, 4)
    return plan.selection.reading_time_s(plan.traces) + searches * search_s + cells * _cell_time_s(plan, settings)


def estimate_s(recording: Recording, settings: CouplingSettings) -> float:
    return _time_s(_plan(recording, settings), settings)


def _estimator(settings: CouplingSettings) -> str:
    plain_mi = settings.measure == "mi" and not settings.given
    if settings.estimator == "histogram" and not plain_mi:
        raise InputError("The histogram estimator gives plain MI only; choose KSG for TE or with a given channel.")
    if settings.estimator == "kernel" and settings.measure == "mi":
        raise InputError("The box kernel gives TE only; choose the histogram or KSG for MI.")
    return ("histogram" if plain_mi else "ksg") if settings.estimator == "auto" else settings.estimator


def _plan(recording: Recording, settings: CouplingSettings) -> _Plan:
    is_te = settings.measure == "te"
    selection = Selection(recording, settings, auto_band=not is_te)
    given = [selection.named(settings.given)] if settings.given else []
    traces = [trace for trace in selection.pick(settings.channels, KINDS, fewest=2 + len(given)) if trace not in given]
    if len(traces) < 2:
        besides = " besides the given one" if given else ""
        raise InputError(f"Coupling needs at least two channels{besides}; choose more, or open another recording.")
    if len(traces) ** 2 * settings.surrogates > MAX_TESTS:
        raise InputError("That is too many tests to hold at once; choose fewer channels or fewer surrogates.")
    selection.prepare(traces + given, together=True)
    lags = _lags(selection, settings, common_rate(traces + given))
    plan = _Plan(selection, traces, given, lags, _estimator(settings))
    if plan.estimator == "histogram":
        reach = int(np.abs(lags).max())
        check_pairs(plan.samples - reach, settings.bins, reach, plan.rate_hz)
        if plan.samples < 5 * settings.bins**2:
            message = f"There are few samples for {settings.bins} bins, which raises the chance level."
            selection.note("few_samples", message)
    else:
        transfer.check_duration(_time_s(plan, settings), "use fewer channels, lags, moments or surrogates")
    if given and plan.estimator == "kernel":
        transfer.note_wide_boxes(selection)
    if is_te:
        transfer.note_filters(selection)
        message = "A pair can also be linked through a third channel, or by a source that both record."
        selection.note("pairwise", message)
    elif lags[0] > 0 or lags[-1] < 0:
        message = "Signal shared at zero lag shows at nearby lags too; trust an order only if its curve peaks there."
        selection.note("lag_is_not_order", message)
    elif sum(trace.channel.kind == "eeg" for trace in traces) > 1:
        remedy = "; compare the average and bipolar montages" if settings.montage == "recorded" else ""
        selection.note(
            "shared_signal",
            f"Neighbouring electrodes and a common reference share signal at zero lag without any interaction{remedy}.",
        )
    return plan


def _lags(selection: Selection, settings: CouplingSettings, rate_hz: float) -> Indices:
    first = round(settings.lag_s * rate_hz)
    if settings.measure == "te":
        if settings.lag_s < 0:
            raise InputError("Transfer entropy looks at the source's past; make the lag 0 or more.")
        first = max(first, 1)
    if settings.lag_s and not first:
        selection.note("lag_rounded", f"The lag is under half a sample at {rate_hz:g} Hz, so 0 was used.")
    if settings.max_lag_s and settings.max_lag_s < settings.lag_s:
        raise InputError("The search for the best lag ends before it starts; raise its end or lower the lag.")
    last = max(math.floor(settings.max_lag_s * rate_hz + 1e-9), first) if settings.max_lag_s else first
    return np.arange(first, last + 1)


METHOD = Method("coupling", CouplingSettings, CouplingResult, run, estimate_s)
