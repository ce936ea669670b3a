"""The two simulations of Zhu et al. 2012, by both of its methods."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from analysis.arrays import ksg_transfer_entropy
from analysis.conclusion import Conclusion
from analysis.evidence.experiment import (
    REPEAT_SEED,
    Experiment,
    Outcome,
    Series,
    analyse,
    are_too_many,
    is_most,
    not_supported,
    partly_supported,
    supported,
)
from analysis.method import numbers
from analysis.methods import te
from analysis.methods.te.result import Direction, TeResult
from analysis.simulations import populations
from analysis.simulations.signals import autoregressive_pair
from mutuo_base.arrays import Floats

RATE_HZ = populations.RATE_HZ
BLOCK_S = 4
BLOCK_SAMPLES = BLOCK_S * RATE_HZ
METHODS = ("method1", "method2")
_KSG_SAMPLES = 4096


def analyse_flow(
    signals: Sequence[Floats], rng: np.random.Generator, rate_hz: float = RATE_HZ, **settings: Any
) -> TeResult:
    """The transfer entropy from X to Y and back. The signals are X, Y and perhaps Z."""
    labelled = dict(zip("XYZ", signals, strict=False))
    return analyse(te.METHOD, labelled, rate_hz, rng, source="X", target="Y", **settings)


def both_methods(pair: Sequence[Floats], rng: np.random.Generator, **settings: Any) -> dict[str, TeResult]:
    """The result for one pair by each of the paper's ways to choose the orders."""
    return {method: analyse_flow(pair, rng, order=method, **settings) for method in METHODS}


def count_significant(directions: Iterable[Direction]) -> int:
    return sum(direction.is_significant for direction in directions)


def equation_9_trial(rng: np.random.Generator, **settings: Any) -> dict[str, TeResult]:
    """Each method's result for the autoregressive pair, in which X drives Y."""
    return both_methods(autoregressive_pair(BLOCK_SAMPLES, rng), rng, **settings)


def has_true_lags_of_y(result: TeResult) -> bool:
    """Whether the search found that in equation 9 Y depends on X at lag 1, and on nothing else."""
    return result.forward.target_lags == [] and result.forward.source_lags == [1]


def has_true_lags_of_x(result: TeResult) -> bool:
    """Whether the search found that in equation 9 X depends on itself at lags 1 and 4, and on nothing else."""
    return result.backward.target_lags == [1, 4] and result.backward.source_lags == []


def equation_9_ksg_bits(k: int, runs: int) -> list[float]:
    """KSG's estimate from X to Y in each run. Every order `k` is given the same pairs."""
    rng = np.random.default_rng(REPEAT_SEED)
    pairs = (autoregressive_pair(_KSG_SAMPLES, rng) for _ in range(runs))
    return [ksg_transfer_entropy(x, y, k=k) for x, y in pairs]


def population_blocks(count: int, coupling: float, rng: np.random.Generator) -> list[tuple[Floats, Floats]]:
    """Consecutive blocks of one simulation of the two neural populations, each as X and Y in mV."""
    x, y = populations.neural_populations(BLOCK_S * count, coupling, rng)
    return list(zip(np.split(x, count), np.split(y, count), strict=True))


def populations_trial(rng: np.random.Generator, **settings: Any) -> dict[str, TeResult]:
    """Each method's result for one block of the neural populations, at the paper's coupling."""
    (block,) = population_blocks(1, populations.PAPERS_COUPLING, rng)
    return both_methods(block, rng, **settings)


def population_results(coupling: float, runs: int, **settings: Any) -> list[TeResult]:
    """The result for each of `runs` consecutive blocks, with the block's number as the surrogates' seed."""
    rng = np.random.default_rng(REPEAT_SEED)
    blocks = population_blocks(runs, coupling, rng)
    return [analyse_flow(block, rng, seed=number, **settings) for number, block in enumerate(blocks)]


def _mean_excess_bits(directions: Sequence[Direction]) -> Floats:
    """TE minus its chance level at each radius, as a mean over the runs."""
    value_bits = np.array([direction.curve_bits for direction in directions], dtype=float)
    chance_bits = np.array([direction.chance_curve_bits for direction in directions], dtype=float)
    return np.asarray((value_bits - chance_bits).mean(axis=0))


class Detections(NamedTuple):
    """In how many runs one method found the true flow, from X to Y, and in how many the false one back."""

    runs: int
    forward: int
    backward: int


def judge_equation_9(first: Detections, second: Detections) -> Conclusion:
    if not all(is_most(each.forward, each.runs) for each in (first, second)):
        return not_supported("a method misses the flow from X to Y in half of the runs or more")
    if any(are_too_many(each.backward, each.runs) for each in (first, second)):
        return partly_supported("both methods find the flow from X to Y, but a false flow back is found too often")
    return supported("both methods find the flow from X to Y, and a flow back no more often than the test allows")


def judge_populations(first: Detections, second: Detections) -> Conclusion:
    if not is_most(second.forward, second.runs):
        return not_supported("Method 2 misses the flow from X to Y in half of the runs or more")
    if second.forward <= first.forward:
        return partly_supported("Method 2 finds the flow from X to Y, but no more often than Method 1")
    return supported("Method 2 finds the flow from X to Y, and more often than Method 1")


def _outcome(runs: Sequence[dict[str, TeResult]], judge: Callable[[Detections, Detections], Conclusion]) -> Outcome:
    detections = []
    sentences = []
    series = []
    for number, method in enumerate(METHODS, start=1):
        results = [run[method] for run in runs]
        forward = [result.forward for result in results]
        backward = [result.backward for result in results]
        found = Detections(runs=len(results), forward=count_significant(forward), backward=count_significant(backward))
        detections.append(found)
        sentences.append(
            f"Method {number} finds X → Y in {found.forward} of {found.runs} runs, and Y → X in {found.backward}."
        )
        ln_radii = [math.log(radius) for radius in results[0].radii]
        for directions in (forward, backward):
            name = f"Method {number}: {directions[0].name}"
            series.append(Series(name, ln_radii, numbers(_mean_excess_bits(directions))))
    return Outcome(" ".join(sentences), series, judge(*detections))


_AXES = ("Logarithm of the radius, ln r", "TE minus chance level (bits)")
EQUATION_9 = Experiment(
    name="equation-9",
    title="The autoregressive pair (equation 9)",
    claim="Both methods find the flow from X to Y, and none back.",
    axes=_AXES,
    runs=(3, 100),
    run_s=2.0,
    perform=lambda trials: _outcome(trials.of(equation_9_trial), judge_equation_9),
)
POPULATIONS = Experiment(
    name="populations",
    title="Two neural populations, in epochs of 4 s",
    claim="Method 2 detects the flow from X to Y, and does so better than Method 1.",
    axes=_AXES,
    runs=(3, 100),
    run_s=2.5,
    perform=lambda trials: _outcome(trials.of(populations_trial), judge_populations),
)
