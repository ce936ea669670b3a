"""What every analysis has in common: how it is run, how it reports progress, and what it returns."""

import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field
from typing import Any, Generic, TypeVar

from analysis.conclusion import Conclusion
from analysis.remarks import Confound
from analysis.settings import Settings
from analysis.version import __version__
from mutuo_base.errors import Notice
from recordings.model import Recording

SIGNIFICANCE = 0.05
TableCell = str | int | float | None


@dataclass(frozen=True)
class Table:
    """Rows of numbers and text, for a page, the terminal or a CSV file."""

    columns: dict[str, str]  # key in a CSV file → heading for people
    rows: list[list[TableCell]]

    def records(self) -> list[dict[str, TableCell]]:
        """Each row as a dictionary, by the columns' keys."""
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a method returns. It is printed and cached as it is, so it holds only JSON values, with None for NaN.

    `notes` are routine, and no reason for doubt. `confounds` add remedies to some of the warnings.
    """

    settings: dict[str, Any]
    warnings: list[Notice]
    notes: list[Notice] = field(default_factory=list)
    confounds: list[Confound] = field(default_factory=list)
    version: str = __version__

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. Nested values are still dataclasses."""
        return {"finding": self.finding(), "conclusion": self.conclusion()} | vars(self)

    def caveats(self) -> list[str]:
        """A sentence for each confound that undoes the finding."""
        return [each.headline for each in self.confounds if each.undoes]

    def with_caveats(self, sentence: str) -> str:
        """A finding, followed by the confounds that undo it."""
        return " ".join([sentence, *self.caveats()])

    def warns_of(self, code: str) -> bool:
        """Whether a warning has this code."""
        return any(warning.code == code for warning in self.warnings)

    def randomness(self) -> str:
        """What a repeat needs to draw the same chance level. Empty if nothing was drawn."""
        return "Seed {seed}, {surrogates} surrogates".format(**self.settings) if "seed" in self.settings else ""

    def conclusion(self) -> Conclusion:
        """The answer in plain words, and the numbers behind it. A result defines this, or else `finding`."""
        if type(self).finding is Result.finding:
            raise NotImplementedError
        return Conclusion(outcome="measured", answer=self.finding())

    def finding(self) -> str:
        """The conclusion as one text."""
        return self.conclusion().text

    def tables(self) -> dict[str, Table]:
        """The result's numbers by title. The first table is the summary."""
        raise NotImplementedError


S = TypeVar("S", bound=Settings)
R = TypeVar("R", bound=Result)
A = TypeVar("A")
B = TypeVar("B")


@dataclass(frozen=True)
class Runner:
    """Gives a method its threads and takes its progress. `on_progress` may raise to stop the method."""

    threads: int = 1
    on_progress: Callable[[float, Callable[[], Any] | None], None] | None = None

    def report(self, fraction: float, partial: Callable[[], Result] | None = None) -> None:
        """Pass on the progress. `partial` builds the result so far, and is called only if someone is watching."""
        if self.on_progress:
            self.on_progress(fraction, partial)

    def map(self, function: Callable[[A], B], items: Iterable[A]) -> Iterator[B]:
        """Results in order. Only a few items run ahead, so that stopping is quick and memory bounded."""
        if self.threads == 1:
            yield from map(function, items)
            return
        pool = ThreadPoolExecutor(self.threads)
        running = []
        try:
            for item in items:
                running.append(pool.submit(function, item))
                if len(running) > 2 * self.threads:
                    yield running.pop(0).result()
            for future in running:
                yield future.result()
        finally:
            pool.shutdown(cancel_futures=True)


@dataclass(frozen=True)
class Method(Generic[S, R]):
    """A calculation from a recording and settings to a result.

    `estimate_s` foretells its run time on one thread, without reading a sample.
    """

    name: str
    settings: type[S]
    result: type[R]
    run: Callable[[Recording, S, Runner], R]
    estimate_s: Callable[[Recording, S], float]


def used(settings: Settings, **resolved: Any) -> dict[str, Any]:
    """Every setting, with what the method chose in place of those that were left open."""
    values = asdict(settings) | resolved
    return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}


def number(value: Any) -> float | None:
    return None if value is None or math.isnan(value) else float(value)


def numbers(values: Any) -> Any:
    """An array of any shape as nested lists, with None for NaN."""
    if values.ndim > 1:
        return [numbers(row) for row in values]
    return [None if math.isnan(value) else value for value in values.tolist()]
