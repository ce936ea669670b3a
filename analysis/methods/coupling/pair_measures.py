"""What a cell of the coupling matrix can hold: MI or TE, by one estimator or another."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from analysis.estimators import box_kernel, histogram
from analysis.estimators.embedding import Points, lagged, standardise, usable_times
from analysis.estimators.table import HISTOGRAM, KSG, TE_ESTIMATORS, PointEstimator, SymbolEstimator, Tuning
from analysis.method import Runner
from analysis.methods.shared import transfer
from analysis.methods.shared.transfer import Flow
from analysis.signals.runs import close_gaps
from analysis.signals.selection import Selection
from mutuo_base.arrays import Floats, Indices
from mutuo_base.errors import InputError

SEARCH_POINTS = 512
_MI_COORDINATES = 4  # at most: both channels, and the given one at the times of both


class Sampling(NamedTuple):
    """How an estimator that takes embedded points samples the range: at `most` so many times."""

    selection: Selection
    most: int
    theiler: int
    seed: int

    def times(self, signals: list[Floats], given: Floats | None, back: int, ahead: int = 0) -> Indices:
        """The times at which no signal lacks a sample from `back` before to `ahead` after."""
        all_signals = signals if given is None else [*signals, given]
        times = usable_times(all_signals, back, self.most, ahead)
        if len(times) == self.most:
            transfer.note_thinned(self.selection, self.most)
        return times


class PairMeasure(NamedTuple):
    """A measure that is ready to be computed for any pair of channels.

    `bits(row, column, lags, shifts)` has a row for each shift and a column for each lag. Shifts count `points`.
    `orders` is each channel's k, for transfer entropy.
    """

    points: int
    bits: Callable[[int, int, Indices, Indices], Floats]
    orders: list[int] | None = None


def check_pairs(pairs: int, bins: int, reach: int, rate_hz: float) -> None:
    """Refuses too few pairs of samples for this many bins. `reach` is the longest lag, in samples."""
    needed = 2 * bins
    if pairs >= needed:
        return
    at_lag = " at this lag" if reach else ""
    needed_s = (needed + reach + 1) / rate_hz
    remedy = "shorten the lag" if reach > needed else "use fewer bins"
    raise InputError(
        f"The range is too short for {bins} bins{at_lag}; lengthen it to at least {needed_s:.3g} s of continuous "
        f"signal, or {remedy}."
    )


def histogram_mi(signals: list[Floats], lags: Indices, bins: int, rate_hz: float) -> PairMeasure:
    return symbol_mi(signals, lags, HISTOGRAM, bins, rate_hz)


def symbol_mi(
    signals: list[Floats], lags: Indices, estimator: SymbolEstimator, bins: int, rate_hz: float
) -> PairMeasure:
    """MI of the signals' bins or ordinal patterns."""
    signals, runs = close_gaps(signals)
    # No symbol spans a gap.
    runs[:, 1] = np.maximum(runs[:, 1] - (estimator.span - 1), runs[:, 0])
    reach = int(np.abs(lags).max())
    check_symbols(histogram.pair_count(runs, reach), estimator, bins, reach, rate_hz)
    codes = [estimator.encode(values, bins) for values in signals]

    def bits(row: int, column: int, some_lags: Indices, shifts: Indices) -> Floats:
        return estimator.estimate(codes[row], codes[column], runs, some_lags, shifts, bins)

    return PairMeasure(points=len(codes[0]), bits=bits)


def check_symbols(pairs: int, estimator: SymbolEstimator, bins: int, reach: int, rate_hz: float) -> None:
    """Refuses too few pairs of samples for this estimator's symbols."""
    if estimator.symbols is None:
        check_pairs(pairs, bins, reach, rate_hz)
        return
    needed = 2 * estimator.symbols**2
    if pairs < needed:
        raise InputError(
            f"The range is too short for {estimator.title.lower()}; lengthen it to at least "
            f"{(needed + reach + estimator.span) / rate_hz:.3g} s of continuous signal."
        )


def neighbour_mi(signals: list[Floats], given: Floats | None, lags: Indices, sampling: Sampling) -> PairMeasure:
    return point_mi(signals, given, lags, KSG, sampling)


def point_mi(
    signals: list[Floats], given: Floats | None, lags: Indices, estimator: PointEstimator, sampling: Sampling
) -> PairMeasure:
    """MI of embedded points. A given channel is conditioned on at the times of both the others."""
    tuning = Tuning(theiler=sampling.theiler, seed=sampling.seed)
    back = max(-int(lags.min()), 0)
    ahead = max(int(lags.max()), 0)
    times = sampling.times(signals, given, back, ahead)
    transfer.check_points(len(times), _MI_COORDINATES, f"{estimator.title} MI at this lag", "shorten the lag")
    signals = [standardise(values) for values in signals]
    given = None if given is None else standardise(given)

    def points(row: int, column: int, lag: int) -> Points:
        no_condition = np.empty((0, len(times)))
        return Points(
            now=lagged(signals[column], times, [-lag]),
            target_past=no_condition if given is None else lagged(given, times, sorted({0, -lag})),
            source_past=lagged(signals[row], times, [0]),
            times=times,
        )

    def bits(row: int, column: int, some_lags: Indices, shifts: Indices) -> Floats:
        by_lag = [estimator.estimate(points(row, column, lag), shifts, tuning) for lag in some_lags.tolist()]
        return np.column_stack(by_lag)

    return PairMeasure(points=len(times), bits=bits)


def transfer_entropy(
    signals: list[Floats],
    given: Floats | None,
    delays: Indices,
    estimator: str,
    order: tuple[int, int] | int,
    sampling: Sampling,
    runner: Runner,
) -> PairMeasure:
    """TE from each row to each column, with the source at each of the `delays`.

    `order` is k and l, or the highest k for a search of each target's own past, as in Method 2; l is then 1.
    """
    chosen = TE_ESTIMATORS[estimator]
    shortest_delay = int(delays[0])
    longest_delay = int(delays[-1])
    signals = [standardise(values) for values in signals]
    given = None if given is None else standardise(given)

    def order_as_target(values: Floats) -> tuple[int, int]:
        if isinstance(order, tuple):
            return order
        # A longest delay makes the search leave the source out.
        *_, found = transfer.search_lags(
            Flow(values, values), "method2", order, delay=1, seed=sampling.seed, longest_delay=1, most=SEARCH_POINTS
        )
        return found.k, 1

    lags_by_target = []
    for target_order in runner.map(order_as_target, signals):
        lags_by_target.append(transfer.set_lags(target_order, shortest_delay, given is not None, longest_delay))
        runner.report(0.0)
    reach = max(lags.reach(longest_delay) for lags in lags_by_target)
    times = sampling.times(signals, given, reach)
    orders = [lags.k for lags in lags_by_target]
    k = max(orders)
    l = lags_by_target[0].l
    transfer.check_points(len(times), k + l + 1, f"orders {k} and {l}", "lower them")
    times = transfer.without_seam(sampling.selection, signals, times)

    def bits(row: int, column: int, some_delays: Indices, shifts: Indices) -> Floats:
        flow = Flow(source=signals[row], target=signals[column], given=given)
        lags = lags_by_target[column]
        radius = None
        if chosen.needs_radius:
            radius = _box_radius(lags.points(flow, times, shortest_delay), sampling.theiler)
        tuning = Tuning(theiler=sampling.theiler, seed=sampling.seed, radius=radius)
        by_delay = [chosen.estimate(lags.points(flow, times, delay), shifts, tuning) for delay in some_delays.tolist()]
        return np.column_stack(by_delay)

    return PairMeasure(points=len(times), bits=bits, orders=orders)


def _box_radius(points: Points, theiler: int) -> float:
    _, correlation_sums = box_kernel.BoxCounter(points, theiler).curve(box_kernel.DEFAULT_RADII)
    radius, _ = box_kernel.choose_radius(box_kernel.DEFAULT_RADII, correlation_sums, len(points))
    return radius
