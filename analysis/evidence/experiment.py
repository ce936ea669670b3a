"""What an experiment is: a paper's claim, and a simulation that can be run at two sizes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from analysis.conclusion import Conclusion
from analysis.conclusion import Outcome as Verdict
from analysis.method import SIGNIFICANCE, Method, R, Result, Runner, S, Table, TableCell, used
from analysis.parameters import Choice
from analysis.settings import Settings, seed_setting, setting
from mutuo_base.arrays import Floats
from recordings.labels import Signal, make_channels
from recordings.model import unbroken

T = TypeVar("T")
REPEAT_SEED = 1


@dataclass(frozen=True, kw_only=True)
class ExperimentSettings(Settings):
    """How often an experiment is run, and from which seed."""

    size: str = setting(
        "quick", Choice({"quick": "Quick", "full": "The paper's size"}), "Size", "This sets the number of runs."
    )
    seed: int = seed_setting()


@dataclass(frozen=True)
class Series:
    """One curve, box or set of bars in an experiment's figure.

    `style` is line, chance, box or bar. A box has no x, and bars have `labels` instead.
    """

    name: str
    x: list[float]
    y: list[float | None]
    style: str = "line"
    labels: list[str] = field(default_factory=list)


class Outcome(NamedTuple):
    """What all the runs of an experiment showed, in words and as a figure's series, and what that says of the claim."""

    sentence: str
    series: list[Series]
    judgement: Conclusion | None = None


def supported(reason: str) -> Conclusion:
    return Conclusion(outcome="found", answer=f"These runs support the claim: {reason}.")


def not_supported(reason: str) -> Conclusion:
    return Conclusion(outcome="not_found", answer=f"These runs don't support the claim: {reason}.")


def partly_supported(reason: str) -> Conclusion:
    return Conclusion(outcome="not_found", answer=f"These runs support only part of the claim: {reason}.")


def undecided(reason: str) -> Conclusion:
    return Conclusion(outcome="cannot_tell", answer=f"These runs can't tell whether the claim holds: {reason}.")


def is_most(count: int, total: int) -> bool:
    return 2 * count > total


def are_too_many(false_findings: int, tests: int) -> bool:
    """Whether there are significantly more false findings than the significance level allows."""
    from scipy import stats

    return bool(stats.binom.sf(false_findings - 1, tests, SIGNIFICANCE) <= SIGNIFICANCE)


@dataclass(frozen=True, kw_only=True)
class ExperimentResult(Result):
    """A claim beside the outcome of the experiment that tests it.

    `verdict` is "found" if the runs support the claim. `answer` says so in words, and `outcome` gives the numbers.
    """

    experiment: str
    claim: str
    runs: int
    outcome: str
    series: list[Series]
    verdict: Verdict = "measured"
    answer: str = ""

    def conclusion(self) -> Conclusion:
        if not self.answer:
            return Conclusion(outcome=self.verdict, answer=self.outcome)
        return Conclusion(outcome=self.verdict, answer=self.answer, details=self.outcome)

    def tables(self) -> dict[str, Table]:
        rows: list[list[TableCell]] = []
        for series in self.series:
            positions = series.x or series.labels or [None] * len(series.y)
            for x, y in zip(positions, series.y, strict=True):
                rows.append([series.name, x, y])
        return {"Series": Table({"series": "Series", "x": "x", "y": "y"}, rows)}


@dataclass(frozen=True)
class Trials:
    """Repeats a trial, each time with a generator of its own, so that the number of threads doesn't matter."""

    runs: int
    seed: int
    runner: Runner

    def of(self, trial: Callable[[np.random.Generator], T]) -> list[T]:
        generators = np.random.default_rng(self.seed).spawn(self.runs)
        results = []
        for result in self.runner.map(trial, generators):
            results.append(result)
            self.runner.report(len(results) / self.runs)
        return results


@dataclass(frozen=True)
class Experiment:
    """A claim, and the simulation that tests it.

    `runs` are for the quick and for the full size, and `run_s` is about how long one takes. `key` stands for the data
    of an experiment that doesn't simulate its own.
    """

    name: str
    title: str
    claim: str
    axes: tuple[str, str]
    runs: tuple[int, int]
    run_s: float
    perform: Callable[[Trials], Outcome]
    key: str = ""

    def run_count(self, size: str) -> int:
        quick, full = self.runs
        return full if size == "full" else quick

    def run(self, settings: ExperimentSettings, runner: Runner) -> ExperimentResult:
        runs = self.run_count(settings.size)
        outcome = self.perform(Trials(runs, settings.seed, runner))
        judgement = outcome.judgement or Conclusion(outcome="measured", answer="")
        return ExperimentResult(
            settings=used(settings),
            warnings=[],
            experiment=self.name,
            claim=self.claim,
            runs=runs,
            outcome=outcome.sentence,
            series=outcome.series,
            verdict=judgement.outcome,
            answer=judgement.answer,
        )

    @property
    def method(self) -> Method[ExperimentSettings, ExperimentResult]:
        """The experiment as a method that ignores its recording, since the cache and the workers know only methods."""
        return Method(
            name=f"evidence: {self.name}{self.key}",
            settings=ExperimentSettings,
            result=ExperimentResult,
            run=lambda _, settings, runner: self.run(settings, runner),
            estimate_s=lambda _, settings: self.run_s * self.run_count(settings.size),
        )


def analyse(
    method: Method[S, R],
    signals: dict[str, Floats],
    rate_hz: float,
    rng: np.random.Generator,
    *,
    seed: int | None = None,
    signal_unit: str = "",
    threads: int = 1,
    **settings: Any,
) -> R:
    """The method's result for these signals, through the same function as for a user's recording.

    The surrogates' seed is drawn from `rng`, unless `seed` gives it.
    """
    if seed is None:
        seed = int(rng.integers(2**32))
    channels = make_channels(
        Signal(label=label, unit=signal_unit, rate_hz=rate_hz, samples=values) for label, values in signals.items()
    )
    chosen = method.settings.from_values({"seed": seed, **settings})
    return method.run(unbroken(list(channels)), chosen, Runner(threads))


def repeat(trial: Callable[..., T], runs: int, **options: Any) -> list[T]:
    """The outcome of each run of a trial, drawn as for the figures in the documentation.

    All runs share one generator, and each has its number as the surrogates' seed. Fewer runs are therefore the first
    of more, so a test can repeat the start of a benchmark.
    """
    rng = np.random.default_rng(REPEAT_SEED)
    return [trial(rng, seed=run, **options) for run in range(runs)]


def is_significant(p: float | None) -> bool:
    """Whether a p-value is at or below the significance level. A missing one is not."""
    return p is not None and p <= SIGNIFICANCE
