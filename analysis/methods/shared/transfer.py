"""What the transfer entropy methods share: which lags count, the points that they make, and their settings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from analysis.estimators import partial_mi
from analysis.estimators.embedding import Points, lagged, standardise, usable_times
from analysis.estimators.significance import surrogates
from analysis.estimators.table import KERNEL, KSG
from analysis.methods.shared.chance import note_drift
from analysis.parameters import ChannelName, Integer, Number, OptionalChannel, OrderChoice, OrderValue
from analysis.settings import PairScope, setting
from analysis.signals.montage import Trace
from analysis.signals.selection import Selection, common_rate
from mutuo_base.arrays import Floats, Indices
from mutuo_base.errors import InputError
from mutuo_base.wording import counted

SEARCH_POINTS = 1024
POINTS_PER_COORDINATE = 20
_MOST_GIVEN_LAGS = 8
_LONGEST_SEARCHED_GIVEN_LAG = 20
_LONGEST_DELAY_SAMPLES = 5000
_LONGEST_RUN_S = 7200
_SEARCH_DISTANCE_TIME_S = 2.5e-9  # for one pair of points and one candidate
_SEARCH_OVERHEAD_CANDIDATES = 4  # A step's fixed work costs as much as this many candidates.


def given_setting() -> Any:
    return setting(
        None,
        OptionalChannel(),
        "Conditioning channel",
        "The result is conditioned on this third channel, to control for its influence.",
        empty="none",
        advanced=True,
    )


def max_order_setting() -> Any:
    help = "The search for orders tries up to this many past samples of each channel."
    return setting(6, Integer(1, 20), "Highest order", help, advanced=True)


def theiler_setting() -> Any:
    help = "KSG and the box kernel don't compare samples this close in time, as they are autocorrelated. 0 is off."
    return setting(0, Integer(0, 5000), "Theiler window", help, unit="samples", advanced=True)


@dataclass(frozen=True, kw_only=True)
class PairSettings(PairScope):
    """The channels of a directed analysis: a source, a target, and perhaps a third to condition on."""

    source: str | None = setting(None, ChannelName(), "Source", "This channel may lead.", empty="the first")
    target: str | None = setting(None, ChannelName(), "Target", "This channel may follow.", empty="the next")
    given: str | None = given_setting()


@dataclass(frozen=True, kw_only=True)
class FlowSettings(PairSettings):
    """A pair's settings with the orders and the delay of the published analysis."""

    order: OrderValue = setting(
        "method1",
        OrderChoice(),
        "Orders, as published",
        "The orders are the numbers of past samples used: k of the target and l of the source. A search finds them "
        "unless you set them.",
    )
    max_order: int = max_order_setting()
    delay_ms: float | None = setting(
        None,
        Number(0.01, 3_600_000, 10),
        "Delay",
        "In the published analysis, the source's past starts this long before the target's present.",
        unit="ms",
        empty="one sample",
        advanced=True,
    )
    delay: int = setting(
        1,
        Integer(1, _LONGEST_DELAY_SAMPLES),
        "Delay in samples",
        "This is the same delay, in samples at the recording's sampling rate.",
        advanced=True,
    )
    theiler: int = theiler_setting()

    def in_samples(self, rate_hz: float) -> Self:
        """These settings, with the times that were given in ms as numbers of samples."""
        if self.delay_ms is None:
            return self
        if self.delay != 1:
            raise InputError("The delay is set both in ms and in samples; clear one of them.")
        return replace(self, delay=samples_in(self.delay_ms, rate_hz, 1, _LONGEST_DELAY_SAMPLES, "delay"))


def samples_in(time_ms: float, rate_hz: float, fewest: int, most: int, what: str) -> int:
    """A time as a number of samples, which must be from `fewest` to `most`. `what` names it in the error."""
    samples = round(time_ms * rate_hz / 1000)
    if not fewest <= samples <= most:
        raise InputError(
            f"At {rate_hz:g} Hz the {what} must be from {1000 * fewest / rate_hz:,.6g} to "
            f"{1000 * most / rate_hz:,.6g} ms; change it."
        )
    return samples


class Flow(NamedTuple):
    """The standardised signals of one direction."""

    source: Floats
    target: Floats
    given: Floats | None = None

    @classmethod
    def of(cls, signals: Sequence[Floats]) -> "Flow":
        return cls(*map(standardise, signals))

    def reversed(self) -> "Flow":
        return Flow(self.target, self.source, self.given)

    def times(self, back: int, most: int | None = None) -> Indices:
        """The times that have `back` unbroken samples before them; or `most` of them, evenly spread."""
        signals = [values for values in self if values is not None]
        return usable_times(signals, back, most)

    def seamless_times(self, back: int, most: int) -> Indices:
        """The same as `times`, cut short if a steady rhythm would otherwise wrap around out of phase."""
        times = self.times(back, most)
        kept = surrogates.seamless_length([self.source[times], self.target[times]])
        return times[:kept]


@dataclass(frozen=True)
class Candidate:
    """A lag of one channel that a step of the search tried, and its partial MI."""

    role: str  # target, source or given
    lag: int
    score_bits: float


@dataclass(frozen=True)
class SearchStep:
    """One step of the search for lags. `chosen` is None if it selected no candidate."""

    candidates: list[Candidate]
    threshold_bits: float
    chosen: Candidate | None


@dataclass(frozen=True)
class Lags:
    """The lags that were selected or set. As in the paper, all lags up to the largest are then used."""

    method: str
    delay: int
    target_lags: list[int] = field(default_factory=list)
    source_lags: list[int] = field(default_factory=list)
    given_lags: list[int] = field(default_factory=list)
    steps: list[SearchStep] = field(default_factory=list)

    @property
    def k(self) -> int:
        """The target's order."""
        return max(self.target_lags, default=0)

    @property
    def l(self) -> int:
        """The source's order, counted from its delay."""
        return max(self.source_lags, default=self.delay - 1) - self.delay + 1

    def reach(self, longest_delay: int = 0) -> int:
        """How many samples back the oldest lag lies, if the source's delay may grow to `longest_delay`."""
        oldest_source_lag = max(self.delay, longest_delay) + self.l - 1
        return max(self.k, oldest_source_lag, *self.given_lags)

    def points(self, flow: Flow, times: Indices, delay: int | None = None) -> Points:
        """The flow embedded at these times. A `delay` stands in for the source's own."""
        first = self.delay if delay is None else delay
        target_past = lagged(flow.target, times, range(1, self.k + 1))
        if flow.given is not None:
            given_past = lagged(flow.given, times, self.given_lags or [1])
            target_past = np.vstack([target_past, given_past])
        return Points(
            now=lagged(flow.target, times, [0]),
            target_past=target_past,
            source_past=lagged(flow.source, times, range(first, first + self.l)),
            times=times,
        )


def set_lags(order: tuple[int, int], delay: int, given: bool, longest_delay: int = 0) -> Lags:
    """The lags of the orders k and l, with no search.

    A third channel can relay the source's past at any lag up to the source's, so its lags are spread over all those.
    """
    k, l = order
    given_lags = []
    if given:
        oldest_source_lag = max(delay, longest_delay) + l - 1
        spread = np.linspace(1, max(oldest_source_lag, 1), _MOST_GIVEN_LAGS)
        given_lags = np.unique(spread.round().astype(int)).tolist()
    return Lags(
        method="set",
        delay=delay,
        target_lags=list(range(1, k + 1)),
        source_lags=list(range(delay, delay + l)),
        given_lags=given_lags,
    )


def history_lags(k: int, l: int, history: int) -> Lags:
    """The first k lags of the target and l of the source, and the whole history of a given channel."""
    return Lags(
        method="history",
        delay=1,
        target_lags=list(range(1, k + 1)),
        source_lags=list(range(1, l + 1)),
        given_lags=list(range(1, history + 1)),
    )


def search_lags(
    flow: Flow, method: str, max_order: int, delay: int, seed: int, longest_delay: int = 0, most: int = SEARCH_POINTS
) -> Iterator[Lags]:
    """The lags so far, after each step of Method 1 or 2.

    With a `longest_delay`, a scan will find the source's lag, so the search leaves the source out and l is 1.
    """
    lags_by_role = {"target": range(1, max_order + 1)}
    if flow.given is not None:
        oldest_source_lag = max(delay + max_order - 1, longest_delay)
        lags_by_role["given"] = range(1, min(oldest_source_lag, _LONGEST_SEARCHED_GIVEN_LAG) + 1)
    first_source_row = sum(len(lags) for lags in lags_by_role.values())
    if not longest_delay:
        lags_by_role["source"] = range(delay, delay + max_order)

    reach = max(lags[-1] for lags in lags_by_role.values())
    times = flow.times(reach)
    check_points(len(times), 2 * max_order + 1, f"a search up to order {max_order}", "lower the highest order")
    rng = np.random.default_rng(seed)
    if len(times) > most:
        times = np.sort(rng.choice(times, most, replace=False))

    roles_and_lags = [(role, lag) for role, lags in lags_by_role.items() for lag in lags]
    lagged_values = np.vstack([lagged(getattr(flow, role), times, lags) for role, lags in lags_by_role.items()])
    rows = range(len(roles_and_lags))
    # Method 1 offers all lags at once, and Method 2 the source's only after the others.
    stages = [rows] if method == "method1" else [rows[:first_source_row], rows[first_source_row:]]
    found = Lags(method=method, delay=delay, source_lags=[delay] if longest_delay else [])
    for step in partial_mi.search(flow.target[times], lagged_values, stages, rng):
        candidates = {}
        for row, score_bits in zip(step.candidates, step.scores_bits, strict=True):
            role, lag = roles_and_lags[row]
            candidates[row] = Candidate(role=role, lag=lag, score_bits=float(score_bits))
        chosen = None if step.chosen is None else candidates[step.chosen]
        taken = SearchStep(candidates=list(candidates.values()), threshold_bits=step.threshold_bits, chosen=chosen)
        found = replace(found, steps=[*found.steps, taken])
        if chosen:
            found = _with_lag(found, chosen)
        yield found


def _with_lag(lags: Lags, chosen: Candidate) -> Lags:
    if chosen.role == "target":
        return replace(lags, target_lags=sorted([*lags.target_lags, chosen.lag]))
    if chosen.role == "source":
        return replace(lags, source_lags=sorted([*lags.source_lags, chosen.lag]))
    return replace(lags, given_lags=sorted([*lags.given_lags, chosen.lag]))


def flow_traces(selection: Selection, settings: PairSettings) -> list[Trace]:
    """The source, the target, and the given channel if there is one."""
    traces = selection.pair(settings.source, settings.target)
    if settings.given:
        given = selection.named(settings.given)
        if given in traces:
            raise InputError("The conditioning channel is the source or the target; choose a third channel.")
        traces.append(given)
    selection.prepare(traces, together=True)
    note_filters(selection)
    return traces


def read_flow(selection: Selection, traces: list[Trace]) -> list[Floats]:
    """The traces at their common rate, with warnings of what is left out and of drift."""
    signals = selection.varying_pair(traces)
    missing_samples = len(signals[0]) - len(usable_times(signals, 0))
    selection.note_left_out(missing_samples / common_rate(traces))
    note_drift(selection, traces, signals)
    return signals


def note_filters(selection: Selection) -> None:
    if isinstance(selection.scope.band, tuple) or selection.scope.notch_hz:
        selection.note(
            "filtered",
            "Filters mix past and future samples, which can hide a direction or create a false one; "
            "compare with the unfiltered signals.",
        )


def without_seam(selection: Selection, signals: Sequence[Floats], times: Indices) -> Indices:
    """The times, cut short with a warning if a steady rhythm would otherwise wrap around out of phase."""
    kept = surrogates.seamless_length([values[times] for values in signals])
    if kept < len(times):
        selection.note(
            "steady_rhythm",
            "The channels share a steady rhythm, perhaps mains interference. To avoid a wrap-around discontinuity in "
            f"the surrogates, the range was shortened by {counted(len(times) - kept, 'time point')}.",
        )
    return times[:kept]


def note_thinned(selection: Selection, points: int) -> None:
    selection.mention("thinned", f"For speed, {points:,} time points were used, evenly spread over the range.")


def note_wide_boxes(selection: Selection) -> None:
    message = "The box kernel controls for a third channel only in part, so an indirect flow can remain; use KSG."
    selection.note("kernel_with_given", message)


def check_points(count: int, coordinates: int, what: str, remedy: str) -> None:
    """Refuses a `count` of time points that is too small for an embedding with this many coordinates."""
    needed = POINTS_PER_COORDINATE * coordinates
    if count < needed:
        raise InputError(
            f"The range is too short for {what}: it has {max(count, 0):,} usable time points and needs "
            f"{needed:,}; lengthen it or {remedy}."
        )


def check_duration(estimate_s: float, remedy: str) -> float:
    """Refuses a run that would take too long, and otherwise returns its estimated time."""
    if estimate_s > _LONGEST_RUN_S:
        raise InputError(f"This would take about {estimate_s / 3600:,.0f} hours, too long to finish; {remedy}.")
    return estimate_s


def search_time_s(points: int, candidates: int, steps: float) -> float:
    point_pairs = min(points, SEARCH_POINTS) ** 2
    return steps * point_pairs * (_SEARCH_OVERHEAD_CANDIDATES + candidates) * _SEARCH_DISTANCE_TIME_S


def box_time_s(points: int, l: int, estimates: float) -> float:
    return KERNEL.time_s(points, l, estimates)


def ksg_time_s(points: int, shifts: int) -> float:
    return KSG.time_s(points, 1, shifts)
