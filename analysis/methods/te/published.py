"""A pair's transfer entropy as Zhu et al. 2012 published it: orders from partial MI, and curves against the radius.

Beyond the paper: chance from circular shifts, a stated rule for the radius, other estimators as second opinions, a scan
over the source's delay, and conditioning on a third channel.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from analysis.estimators import box_kernel, ksg
from analysis.estimators.significance import surrogates
from analysis.estimators.table import TE_ESTIMATORS, Tuning
from analysis.method import Runner, number, numbers, used
from analysis.methods import lead
from analysis.methods.shared import transfer
from analysis.methods.shared.chance import note_surrogates
from analysis.methods.shared.transfer import Flow, Lags
from analysis.methods.te import linear
from analysis.methods.te.orders import OrderSearch
from analysis.methods.te.pitfalls import estimators_disagree, note_pitfalls
from analysis.methods.te.result import DelayScan, Direction, TeResult, Value
from analysis.methods.te.settings import TeSettings
from analysis.signals.montage import Trace
from analysis.signals.selection import Selection, common_rate
from mutuo_base.arrays import Floats, Indices

# For the band around the curves and for the nonlinear second opinions, where no exact p is needed.
FEW_SURROGATES = 19
USUAL_SOURCE_LAGS = 3  # for estimates of time
_TASK_S = 0.5
_FEWEST_SHIFTS_A_TASK = 10
_FEWEST_WIDER_RADII = 3  # at which a direction must beat every surrogate, for its test to depend on the radius

# The share of the work that is done during a stage, or at its start and end.
_SEARCH_PROGRESS = 0.05
_CURVES_PROGRESS = 0.3
_TEST_PROGRESS = (0.3, 0.6)
_BANDS_PROGRESS = (0.6, 0.9)
_SECOND_OPINION_PROGRESS = (0.9, 1.0)


class _Sample(NamedTuple):
    """The times that an estimator gets, and the shifts of its surrogates."""

    times: Indices
    shifts: Indices


class PublishedAnalysis:
    """One run of the published analysis.

    The stages fill in `ways`, the two directions, so that a partial result can be drawn after any step. A `way` is an
    index into it and into `flows` and `lags`: 0 for forward and 1 for backward.
    """

    def __init__(
        self,
        selection: Selection,
        traces: list[Trace],
        signals: list[Floats],
        judgement: lead.Judgement,
        settings: TeSettings,
        runner: Runner,
    ) -> None:
        self.selection = selection
        self.traces = traces
        self.judgement = judgement
        self.settings = replace(settings, estimator=settings.chosen_estimator)
        self.runner = runner
        flow = Flow.of(signals)
        self.flows = flow, flow.reversed()
        self.radii = list(settings.radii or box_kernel.DEFAULT_RADII)
        self.delays = list(range(1, settings.scan_delay + 1)) if settings.scan_delay else [settings.delay]
        self.times: Indices = np.empty(0, np.int64)
        self.shifts: Indices = np.zeros(1, np.int64)
        self.lags: list[Lags] = []
        self.ways: list[Direction] = []
        self.has_steady_rhythm = False
        self.estimators_disagree = False

    def run(self) -> TeResult:
        self._choose_lags()
        self._choose_times()
        first_delay = self.delays[0]
        self._draw_curves([first_delay, first_delay], self.runner)
        self._test(self.settings.estimator)
        best_delays = [way.best_delay or first_delay for way in self.ways]
        if self.settings.scan_delay:
            self._draw_curves(best_delays, self.runner, keep_radius=True)
        band_bits = self._draw_bands(best_delays)
        for estimator in self.settings.second_opinions:
            self._second_opinion(estimator, best_delays)

        surrogate_count = len(self.shifts) - 1
        self.estimators_disagree = estimators_disagree(self.ways, surrogate_count)
        only_at_wider_radii = any(self._stands_out_only_at_wider_radii(way, band_bits[way]) for way in (0, 1))
        is_kernel = self.settings.estimator == "kernel"
        note_pitfalls(self.selection, self.ways, surrogate_count, only_at_wider_radii and is_kernel)
        return self.result()

    def result(self) -> TeResult:
        """The result so far."""
        resolved = lead.resolved(self.selection, self.traces, self.judgement.verdict)
        return TeResult(
            settings=used(self.settings, **resolved, radii=self.radii),
            **self.selection.remarks(),
            lead=self.judgement.lead,
            verdict=self.judgement.verdict,
            radii=self.radii,
            points=len(self.times),
            surrogates=len(self.shifts) - 1,
            forward=self.ways[0],
            backward=self.ways[1],
            estimators_disagree=self.estimators_disagree,
        )

    def _choose_lags(self) -> None:
        search = OrderSearch(self.flows, self.settings, self.delays[0])
        labels = [trace.label for trace in self.traces]
        while True:
            self.lags = [search.lags(way) for way in (0, 1)]
            self.ways = [search.direction(way, labels) for way in (0, 1)]
            if not search.is_running:
                break
            self.runner.report(_SEARCH_PROGRESS, self._result_during_search if search.has_steps else self.result)
            search.advance(self.runner)
        search.note_limits(self.selection)

    def _result_during_search(self) -> TeResult:
        """The result with the curves at the orders so far."""
        reach = max(lags.reach() for lags in self.lags)
        self.times = self.flows[0].times(reach, transfer.SEARCH_POINTS)
        self._draw_curves([self.delays[0], self.delays[0]], Runner())
        return self.result()

    def _reach(self) -> int:
        """How many samples back the oldest lag of either direction lies, at the longest delay."""
        return max(lags.reach(self.delays[-1]) for lags in self.lags)

    def _choose_times(self) -> None:
        settings = self.settings
        flow = self.flows[0]
        times = flow.times(self._reach(), settings.max_points)
        remedy = "use more time points" if len(times) == settings.max_points else "lower them"
        for lags in self.lags:
            transfer.check_points(len(times), lags.k + lags.l + 1, f"orders {lags.k} and {lags.l}", remedy)
        if len(times) < len(flow.times(self._reach())):
            transfer.note_thinned(self.selection, len(times))
        self.times = transfer.without_seam(self.selection, [flow.source, flow.target], times)
        self.has_steady_rhythm = len(self.times) < len(times)
        self.shifts = self._shifts_for(self.times)
        note_surrogates(self.selection, settings.surrogates, len(self.shifts) - 1)

    def _shifts_for(self, times: Indices) -> Indices:
        """Shifts of these times that lie at least the scanned delays apart."""
        samples_a_point = np.diff(times).clip(max=len(self.delays)).mean()
        width = math.ceil(len(self.delays) / samples_a_point)
        return surrogates.draw_shifts_for_search(len(times), self.settings.surrogates, self.settings.seed, width)

    def _few_shifts(self) -> Indices:
        return self.shifts[: FEW_SURROGATES + 1]

    def _sample(self, estimator: str) -> _Sample:
        """An estimator's times and shifts. A linear one is cheap, so it gets all of both, even as a second opinion."""
        row = TE_ESTIMATORS[estimator]
        if row.transform:
            times = self.flows[0].seamless_times(self._reach(), row.most_points(self.settings.max_points))
            return _Sample(times, self._shifts_for(times))
        if estimator == self.settings.estimator:
            return _Sample(self.times, self.shifts)
        return _Sample(self.times, self._few_shifts())

    def _over_history(self, estimator: str) -> list[Value]:
        """Both directions by a linear estimator over the verdict's history. Empty if samples were asked for instead."""
        settings = self.settings
        pasts = self.judgement.pasts
        in_samples = not isinstance(settings.order, str) or self.delays != [1]
        if in_samples or not pasts or not TE_ESTIMATORS[estimator].transform:
            return []
        return linear.both_ways(pasts, estimator, settings.surrogates, settings.seed)

    def _counter(self, way: int, delay: int) -> box_kernel.BoxCounter:
        points = self.lags[way].points(self.flows[way], self.times, delay)
        return box_kernel.BoxCounter(points, self.settings.theiler)

    def _draw_curves(self, delays: list[int], runner: Runner, keep_radius: bool = False) -> None:
        """Fills in each direction's TE and C(r) against the radius, at its own delay, and chooses its radius.

        The radius follows from C(r) alone, before any test, so that choosing it can't favour a result.
        """
        curves_bits, correlation_sums = self._curves(delays, runner)
        forward, backward = self.lags
        has_equal_orders = forward.k == backward.k and forward.l == backward.l
        for way, own_sums in enumerate(correlation_sums):
            # At equal orders both directions get one radius, so that their values compare.
            deciding_sums = np.sqrt(correlation_sums.prod(axis=0)) if has_equal_orders else own_sums
            radius, region = box_kernel.choose_radius(self.radii, deciding_sums, len(self.times))
            self.ways[way] = replace(
                self.ways[way],
                curve_bits=numbers(curves_bits[way]),
                ln_correlation_sum=numbers(np.log(own_sums)),
                linear_region=region,
            )
            if not keep_radius:
                self.ways[way] = replace(self.ways[way], radius=self.settings.radius or radius)
        runner.report(_CURVES_PROGRESS, self.result)

    def _curves(self, delays: list[int], runner: Runner) -> tuple[Floats, Floats]:
        """The box kernel's TE and the correlation sums, each by direction and radius."""
        counters = [self._counter(way, delay) for way, delay in enumerate(delays)]
        radius_s = transfer.box_time_s(len(self.times), USUAL_SOURCE_LAGS, estimates=1)
        batch = max(int(_TASK_S / radius_s), 1)
        batches = [self.radii[first : first + batch] for first in range(0, len(self.radii), batch)]
        tasks = [partial(counter.curve, radii) for counter, radii in product(counters, batches)]
        parts = []
        for part in runner.map(lambda task: task(), tasks):
            parts.append(np.array(part))
            runner.report(_CURVES_PROGRESS)
        curves_bits, correlation_sums = np.hstack(parts).reshape(2, 2, -1)
        return curves_bits, correlation_sums

    def _measure(self, estimator: str, delays: list[list[int]], progress: tuple[float, float]) -> list[Floats]:
        """Each direction's TE by shift (rows) and by its delays (columns). Without a lag of the source it is 0."""
        row = TE_ESTIMATORS[estimator]
        times, shifts = self._sample(estimator)
        shift_s = row.time_s(len(times), USUAL_SOURCE_LAGS, 1) - row.time_s(len(times), USUAL_SOURCE_LAGS, 0)
        batch = max(int(_TASK_S / shift_s), _FEWEST_SHIFTS_A_TASK)
        batches = [slice(first, first + batch) for first in range(0, len(shifts), batch)]
        bits = [np.zeros((len(shifts), len(own_delays))) for own_delays in delays]

        def fill(way: int, column: int, rows: slice) -> None:
            points = self.lags[way].points(self.flows[way], times, delays[way][column])
            tuning = Tuning(theiler=self.settings.theiler, seed=self.settings.seed, radius=self.ways[way].radius)
            bits[way][rows, column] = row.estimate(points, shifts[rows], tuning)

        tasks = []
        for way, lags in enumerate(self.lags):
            if lags.l:
                columns = range(len(delays[way]))
                tasks += [partial(fill, way, column, rows) for column, rows in product(columns, batches)]
        self._work_through(tasks, progress, self.result)
        return bits

    def _work_through(
        self, tasks: list[partial[None]], progress: tuple[float, float], partial_result: Callable[[], TeResult]
    ) -> None:
        start, end = progress
        for done, _ in enumerate(self.runner.map(lambda task: task(), tasks), start=1):
            self.runner.report(start + (end - start) * done / len(tasks), partial_result)

    def _test(self, estimator: str) -> None:
        """Fills in each direction's value and p by the chosen estimator, and its scan if one was asked for."""
        if values := self._over_history(estimator):
            self.ways = [way.tested(value) for way, value in zip(self.ways, values, strict=True)]
            return
        measured = self._measure(estimator, [self.delays, self.delays], _TEST_PROGRESS)
        for way, bits in enumerate(measured):
            # Each surrogate gets its own best delay, or the search alone would raise the value above its chance level.
            value = _value(estimator, bits.max(axis=1))
            if value.is_significant and self._search_follows_a_rhythm():
                assert value.p is not None
                value = replace(value, p=max(value.p, self._unsearched_p(way)))
            tested = self.ways[way].tested(value)
            if self.settings.scan_delay and tested.l:
                tested = self._with_scan(tested, bits)
            self.ways[way] = tested

    def _with_scan(self, direction: Direction, bits: Floats) -> Direction:
        """The direction with its scan, and with the source's lags moved to the best delay."""
        rate_hz = common_rate(self.traces)
        _, threshold_bits = surrogates.chance_band(bits.max(axis=1))
        scan = DelayScan(
            delays=self.delays,
            delays_ms=[1000 * delay / rate_hz for delay in self.delays],
            value_bits=numbers(bits[0]),
            chance_bits=numbers(surrogates.chance_level(bits)),
            threshold_bits=number(threshold_bits),
        )
        best = int(bits[0].argmax())
        return replace(
            direction,
            scan=scan,
            best_delay=scan.delays[best],
            best_delay_ms=scan.delays_ms[best],
            source_lags=[lag + best for lag in direction.source_lags],
        )

    def _search_follows_a_rhythm(self) -> bool:
        """Whether the search could pick lags that a steady rhythm happens to phase-lock, which surrogates can't."""
        is_source_searched = isinstance(self.settings.order, str) and not self.settings.scan_delay
        return is_source_searched and self.has_steady_rhythm

    def _unsearched_p(self, way: int) -> float:
        """A direction's p by KSG, with every lag that the search tried."""
        settings = self.settings
        flow = self.flows[way]
        lags = transfer.set_lags((settings.max_order, settings.max_order), settings.delay, bool(settings.given))
        times = flow.seamless_times(lags.reach(), min(settings.max_points, 2 * transfer.SEARCH_POINTS))
        shifts = surrogates.draw_shifts(len(times), settings.surrogates, settings.seed)
        bits = ksg.information_bits(lags.points(flow, times), shifts, settings.theiler, settings.seed)
        return float(surrogates.p_value(bits))

    def _draw_bands(self, delays: list[int]) -> Floats:
        """Fills in the chance bands of the curves, and returns the box kernel's TE by direction, shift and radius."""
        shifts = self._few_shifts()
        counters = [self._counter(way, delay) for way, delay in enumerate(delays)]
        bits = np.full((2, len(shifts), len(self.radii)), np.nan)

        def fill(way: int, column: int) -> None:
            if self.lags[way].l:
                bits[way, :, column] = counters[way].estimate(self.radii[column], shifts).te_bits
            else:
                bits[way, :, column] = 0

        def add_bands() -> None:
            self.ways = [_with_band(self.ways[way], bits[way]) for way in (0, 1)]

        def result_with_bands() -> TeResult:
            add_bands()
            return self.result()

        tasks = [partial(fill, way, column) for column in range(len(self.radii)) for way in (0, 1)]
        self._work_through(tasks, _BANDS_PROGRESS, result_with_bands)
        add_bands()
        return bits

    def _stands_out_only_at_wider_radii(self, way: int, bits: Floats) -> bool:
        """Whether a direction that isn't significant beats every surrogate at several larger radii."""
        direction = self.ways[way]
        if direction.is_significant or direction.radius is None:
            return False
        beats_surrogates = bits[0] > bits[1:].max(axis=0, initial=0)
        is_wider = np.array(self.radii) > direction.radius
        return bool(np.count_nonzero(beats_surrogates & is_wider) >= _FEWEST_WIDER_RADII)

    def _second_opinion(self, estimator: str, delays: list[int]) -> None:
        """Adds this estimator's value to each direction's estimates."""
        values = self._over_history(estimator)
        if not values:
            measured = self._measure(estimator, [[delay] for delay in delays], _SECOND_OPINION_PROGRESS)
            values = [_value(estimator, bits[:, 0]) for bits in measured]
        for way, value in enumerate(values):
            # At a delay that a search has picked, a plain p would be too small.
            shown = replace(value, p=None) if self.settings.scan_delay else value
            self.ways[way] = replace(self.ways[way], estimates=[*self.ways[way].estimates, shown])


def _with_band(direction: Direction, bits: Floats) -> Direction:
    """The direction with the chance level and band of `bits`, which are by shift and radius."""
    low, high = surrogates.chance_band(bits)
    return replace(
        direction,
        chance_curve_bits=numbers(surrogates.chance_level(bits)),
        chance_low_bits=numbers(low),
        chance_high_bits=numbers(high),
    )


def _value(estimator: str, bits: Floats) -> Value:
    """The data's value, which comes first in `bits`, against the surrogates' values that follow."""
    return Value(
        estimator=estimator,
        value_bits=float(bits[0]),
        chance_bits=number(surrogates.chance_level(bits)),
        p=number(surrogates.p_value(bits)),
    )
