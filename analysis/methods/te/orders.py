"""The orders of a pair's published analysis: as they were set, or as its searches find them step by step."""

from collections.abc import Iterator
from typing import NamedTuple

from analysis.method import Runner
from analysis.methods.shared import transfer
from analysis.methods.shared.transfer import Flow, Lags
from analysis.methods.te.result import Direction
from analysis.methods.te.settings import TeSettings
from analysis.signals.selection import Selection


class _Search(NamedTuple):
    """Names a search. `way` is 0 for forward and 1 for backward."""

    way: int
    method: str


class OrderSearch:
    """The searches of both directions. They advance together, so that the lags so far can be drawn after each step."""

    def __init__(self, flows: tuple[Flow, Flow], settings: TeSettings, delay: int) -> None:
        self._flows = flows
        self._settings = settings
        self._delay = delay
        self._longest_delay = settings.scan_delay or 0
        self._found: dict[_Search, Lags] = {}
        self._running: dict[_Search, Iterator[Lags]] = {}
        for way, flow in enumerate(flows):
            for method in settings.search_methods:
                search = _Search(way, method)
                self._found[search] = Lags(method=method, delay=delay)
                self._running[search] = transfer.search_lags(
                    flow, method, settings.max_order, delay, settings.seed, self._longest_delay
                )

    @property
    def is_running(self) -> bool:
        return bool(self._running)

    @property
    def has_steps(self) -> bool:
        return any(lags.steps for lags in self._found.values())

    def advance(self, runner: Runner) -> None:
        """Takes one step in each search that is still running."""
        searches = list(self._running)
        stepped = list(runner.map(lambda search: next(self._running[search], None), searches))
        for search, lags in zip(searches, stepped, strict=True):
            if lags is None:
                del self._running[search]
            else:
                self._found[search] = lags

    def lags(self, way: int) -> Lags:
        """A direction's lags: those that were set, or else those found so far."""
        order = self._settings.order
        if isinstance(order, str):
            return self._found[_Search(way, order)]
        return transfer.set_lags(order, self._delay, bool(self._settings.given), self._longest_delay)

    def direction(self, way: int, labels: list[str]) -> Direction:
        """A direction with its lags so far, and no values yet. `labels` are the forward source's and target's."""
        lags = self.lags(way)
        return Direction(
            source=labels[way],
            target=labels[1 - way],
            k=lags.k,
            l=lags.l,
            target_lags=lags.target_lags,
            source_lags=lags.source_lags,
            given_lags=lags.given_lags,
            searches=[self._found[_Search(way, method)] for method in self._settings.search_methods],
        )

    def note_limits(self, selection: Selection) -> None:
        """Notes if the finished searches used a subsample, or reached the highest order that they tried."""
        settings = self._settings
        if not settings.search_methods:
            return
        if len(self._flows[0].times(settings.max_order)) > transfer.SEARCH_POINTS:
            message = (
                f"The orders were searched on {transfer.SEARCH_POINTS:,} time points, drawn with seed {settings.seed}."
            )
            selection.mention("search_subsample", message)
        used_lags = [self.lags(way) for way in (0, 1)]
        reaches_highest = any(settings.max_order in (lags.k, lags.l) for lags in used_lags)
        if isinstance(settings.order, str) and reaches_highest:
            selection.mention(
                "highest_order", "The search reached the highest order that it tries, so the true order may be higher."
            )
