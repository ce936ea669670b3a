"""A coupling matrix in which each pair is measured by itself and tested against time shifts."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from analysis.estimators.significance import surrogates
from analysis.estimators.table import ESTIMATORS, PointEstimator, SymbolEstimator
from analysis.method import SIGNIFICANCE, Runner, numbers
from analysis.methods.coupling import pair_measures
from analysis.methods.coupling.pair_measures import PairMeasure
from analysis.methods.coupling.result import CouplingResult, Matrix, Outflow, pairs_of, ranked_outflows
from analysis.methods.coupling.settings import Channels, CouplingSettings, Signals
from analysis.methods.coupling.wording import LIBERAL_TEST
from analysis.methods.shared import confounds, transfer
from analysis.methods.shared.chance import note_drift, note_surrogates
from analysis.signals.montage import Trace
from analysis.signals.selection import Selection, common_rate
from mutuo_base.arrays import Floats, Indices
from mutuo_base.errors import InputError
from recordings.model import Recording

MAX_TESTS = 30_000_000
_PATTERN_RATE_HZ = 62.5  # Samples 16 ms apart make wSMI follow the theta to beta bands.
_TASK_S = 0.25
_SAMPLES_A_CELL = 5
_RADIUS_ESTIMATES = 80  # what choosing a box kernel's radius costs
_USUAL_SEARCH_STEPS = 4
_ROUNDING_SAMPLES = 1e-9  # keeps a lag of a whole number of samples from being rounded down


class _Plan(NamedTuple):
    """What a run will measure. `lags` are in samples at `rate_hz`."""

    channels: Channels
    estimator: PointEstimator | SymbolEstimator
    rate_hz: float
    lags: Indices

    @property
    def samples(self) -> int:
        first, last = self.channels.selection.bounds(self.rate_hz)
        return max(last - first, 0)


def run(recording: Recording, settings: CouplingSettings, runner: Runner) -> CouplingResult:
    plan = _plan(recording, settings)
    selection = plan.channels.selection
    lags = plan.lags
    signals = plan.channels.read(plan.rate_hz, runner)
    traces = signals.traces
    if settings.measure != "wsmi":  # Ordinal patterns don't see a drift.
        note_drift(selection, traces, signals.values)
    measure = _measure(plan, signals, settings, runner)
    points_a_sample = 1 if isinstance(plan.estimator, SymbolEstimator) else measure.points / plan.samples
    width = math.ceil(len(lags) * points_a_sample)
    shifts = surrogates.draw_shifts_for_search(measure.points, settings.surrogates, settings.seed, width)
    note_surrogates(selection, settings.surrogates, len(shifts) - 1)

    directed = bool(lags.any())
    pairs = pairs_of(len(traces), directed)
    values_bits = np.full((len(shifts), len(pairs)), np.nan)
    best_lags_s = np.full(len(pairs), np.nan)
    p_corrected = np.full(len(pairs), np.nan)

    def matrix(by_pair: Floats) -> Matrix:
        cells = np.full((len(traces), len(traces)), np.nan)
        rows, columns = np.transpose(pairs)
        cells[rows, columns] = by_pair
        if not directed:
            cells[columns, rows] = by_pair
        return list(numbers(cells))

    def result() -> CouplingResult:
        pending = np.isnan(best_lags_s)
        has_outflows = settings.measure == "te" and not pending.any()
        return CouplingResult(
            settings=plan.channels.used_settings(traces),
            **selection.remarks(),
            labels=[trace.label for trace in traces],
            positions=[trace.position for trace in traces],
            directed=directed,
            rate_hz=plan.rate_hz,
            surrogates=len(shifts) - 1,
            value_bits=matrix(values_bits[0]),
            chance_bits=matrix(surrogates.chance_level(values_bits)),
            p=matrix(np.where(pending, np.nan, surrogates.p_value(values_bits))),
            p_corrected=matrix(p_corrected),
            best_lag_s=matrix(best_lags_s),
            orders=measure.orders,
            outflows=_outflows(traces, pairs, values_bits) if has_outflows else [],
        )

    # A pair's lags go in parts, so that progress and cancelling come several times a second.
    pair_time_s = len(lags) * _cell_time_s(plan, settings)
    part_count = min(math.ceil(pair_time_s / _TASK_S), len(lags))
    parts = np.array_split(lags, part_count)

    def compute(task: tuple[tuple[int, int], Indices]) -> Floats:
        (row, column), some_lags = task
        return measure.bits(row, column, some_lags, shifts)

    measured = []
    for done, part in enumerate(runner.map(compute, product(pairs, parts)), start=1):
        measured.append(part)
        if len(measured) == len(parts):
            index = done // len(parts) - 1
            bits = np.hstack(measured)
            measured = []
            # Each surrogate gets its own best lag, or the search alone would raise the value above its chance level.
            values_bits[:, index] = bits.max(axis=1)
            best_lags_s[index] = lags[bits[0].argmax()] / plan.rate_hz
        has_a_pair = done >= len(parts)
        runner.report(done / (len(pairs) * len(parts)), result if has_a_pair else None)

    p_corrected[:] = surrogates.corrected_p(values_bits)
    significant = np.flatnonzero((p_corrected <= SIGNIFICANCE) & (values_bits[0] > 0))
    excess_bits = values_bits[0] - surrogates.chance_level(values_bits)
    checks = confounds.Checks(
        selection,
        traces,
        signals.values,
        findings=[pairs[index] for index in significant],
        rate_hz=plan.rate_hz,
        excess_bits=excess_bits[significant].clip(0).tolist(),
    )
    _note_confounds(checks, settings)
    return result()


def _measure(plan: _Plan, signals: Signals, settings: CouplingSettings, runner: Runner) -> PairMeasure:
    estimator = plan.estimator
    if isinstance(estimator, SymbolEstimator):
        return pair_measures.symbol_mi(signals.values, plan.lags, estimator, settings.bins, plan.rate_hz)
    sampling = pair_measures.Sampling(
        selection=plan.channels.selection,
        most=estimator.most_points(settings.max_points),
        theiler=settings.theiler,
        seed=settings.seed,
    )
    if settings.measure == "mi":
        return pair_measures.point_mi(signals.values, signals.given, plan.lags, estimator, sampling)
    order = settings.order or settings.max_order
    return pair_measures.transfer_entropy(
        signals.values, signals.given, plan.lags, settings.chosen_estimator, order, sampling, runner
    )


def _note_confounds(checks: confounds.Checks, settings: CouplingSettings) -> None:
    checks.ecg_artefact()
    if settings.measure == "wsmi":  # It doesn't see amplitude.
        checks.lowered_wsmi()
        return
    if settings.measure == "te":
        checks.volume_conduction(confounds.MISTAKEN_FOR_FLOW, confounds.USE_NETWORK)
    else:
        checks.volume_conduction(
            "Mutual information mistakes this for coupling, also at short lags.", confounds.USE_WSMI
        )
    checks.shared_amplitude()


def _outflows(traces: list[Trace], pairs: list[tuple[int, int]], values_bits: Floats) -> list[Outflow]:
    """The channels ranked by net outflow. The band is that of the surrogates' net outflows."""
    chance_bits = np.nan_to_num(surrogates.chance_level(values_bits))
    excess = (values_bits - chance_bits) / (len(traces) - 1)

    def sum_by_channel(channel_of_pair: Indices) -> Floats:
        return np.column_stack([excess[:, channel_of_pair == index].sum(axis=1) for index in range(len(traces))])

    sources, targets = np.transpose(pairs)
    sent = sum_by_channel(sources)
    received = sum_by_channel(targets)
    low, high = surrogates.chance_band(sent - received)
    return ranked_outflows([trace.label for trace in traces], sent[0], received[0], low, high)


def _cell_time_s(plan: _Plan, settings: CouplingSettings) -> float:
    """The time for one pair at one lag, with its surrogates."""
    estimator = plan.estimator
    shifts = settings.surrogates + 1
    if isinstance(estimator, SymbolEstimator):
        return estimator.time_s(plan.samples, settings.bins, shifts)
    points = min(plan.samples, estimator.most_points(settings.max_points))
    source_lags = settings.order[1] if settings.order else 1
    radius_estimates = _RADIUS_ESTIMATES if estimator.needs_radius else 0
    return estimator.time_s(points, source_lags, shifts + radius_estimates)


def _time_s(plan: _Plan, settings: CouplingSettings) -> float:
    traces = plan.channels.traces
    search_s = 0.0
    if settings.measure == "te" and not settings.order:
        points = min(plan.samples, pair_measures.SEARCH_POINTS)
        search_s = len(traces) * transfer.search_time_s(points, settings.max_order, _USUAL_SEARCH_STEPS)
    pairs = pairs_of(len(traces), directed=bool(plan.lags.any()))
    cells = len(pairs) * len(plan.lags)
    return plan.channels.selection.reading_time_s(traces) + search_s + cells * _cell_time_s(plan, settings)


def estimate_s(recording: Recording, settings: CouplingSettings) -> float:
    return _time_s(_plan(recording, settings), settings)


def _plan(recording: Recording, settings: CouplingSettings) -> _Plan:
    channels = Channels(recording, settings)
    selection = channels.selection
    if len(channels.traces) ** 2 * settings.surrogates > MAX_TESTS:
        raise InputError("That is too many tests for one run; choose fewer channels or fewer surrogates.")
    rate_hz = common_rate(channels.all)
    if settings.measure == "wsmi":
        rate_hz = min(rate_hz, _PATTERN_RATE_HZ)
    estimator = ESTIMATORS[settings.chosen_estimator]
    plan = _Plan(channels=channels, estimator=estimator, rate_hz=rate_hz, lags=_lags(selection, settings, rate_hz))
    if isinstance(estimator, SymbolEstimator):
        reach = int(np.abs(plan.lags).max())
        pair_measures.check_symbols(plan.samples - reach, estimator, settings.bins, reach, rate_hz)
        if estimator.symbols is None and plan.samples < _SAMPLES_A_CELL * settings.bins**2:
            message = f"There are few samples for {settings.bins} bins, which raises the chance level."
            selection.note("few_samples", message)
    else:
        transfer.check_duration(_time_s(plan, settings), "use fewer channels, lags, time points or surrogates")
        if channels.given and estimator.needs_radius:
            transfer.note_wide_boxes(selection)
    if settings.measure == "te":
        _note_limits_of_shifts(selection, settings)
    elif plan.lags[0] > 0 or plan.lags[-1] < 0:
        message = (
            "Volume conduction also raises mutual information at short lags, so trust a lag only if the pair's "
            "curve peaks there."
        )
        selection.mention("lag_is_not_order", message)
    return plan


def _note_limits_of_shifts(selection: Selection, settings: CouplingSettings) -> None:
    selection.mention("pairwise", "A pair can also be linked through a third channel, or by a source that both record.")
    if settings.surrogates:
        liberal_test = confounds.confound(
            LIBERAL_TEST,
            message="With this estimator, the test (time-shifted surrogates) gives too many false positives on EEG.",
            undoes=True,
            headline="This estimator's test is too liberal on real EEG, and mistakes any dependence for a flow.",
            remedy=confounds.USE_NETWORK,
        )
        selection.confound(liberal_test)
    if settings.history_ms:
        selection.note("history_unused", "This estimator doesn't use the history; set its orders and lags instead.")


def _lags(selection: Selection, settings: CouplingSettings, rate_hz: float) -> Indices:
    """The lags to try, in samples."""
    first = round(settings.lag_s * rate_hz)
    if settings.measure == "te":
        first = max(first, 1)
    if settings.lag_s and not first:
        selection.note("lag_rounded", f"The lag is under half a sample at {rate_hz:g} Hz, so 0 was used.")
    last = first
    if settings.max_lag_s:
        last = max(math.floor(settings.max_lag_s * rate_hz + _ROUNDING_SAMPLES), first)
    return np.arange(first, last + 1)
