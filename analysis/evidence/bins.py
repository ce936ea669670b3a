"""The bin rule of Zhukov et al. 2014 on pairs whose mutual information is known."""

import math
from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

import numpy as np

from analysis.conclusion import Conclusion
from analysis.evidence.experiment import (
    Experiment,
    Outcome,
    Series,
    Trials,
    analyse,
    is_most,
    not_supported,
    partly_supported,
    supported,
)
from analysis.method import numbers
from analysis.methods import bins
from mutuo_base.wording import format_number, listed

_CORRELATIONS = (0.0, 0.3, 0.6, 0.9)
_RATE_HZ = 100
_MOST_RELATIVE_ERROR = 0.25  # of an MI that counts as about the true one


def gaussian_pairs_trial(
    rng: np.random.Generator, correlations: Sequence[float] = _CORRELATIONS, samples: int = 8000, **settings: Any
) -> list[bins.BinsResult]:
    """The rule's result for a Gaussian pair of each correlation. All pairs are mixed from the same two noises."""
    x, noise = rng.standard_normal((2, samples))
    results = []
    for rho in correlations:
        y = rho * x + math.sqrt(1 - rho**2) * noise
        results.append(analyse(bins.METHOD, {"x": x, "y": y}, _RATE_HZ, rng, **settings))
    return results


def _true_mi_bits(rho: float) -> float:
    return 0.5 * math.log2(1 / (1 - rho**2))


def _sentence(rho: float, results: Sequence[bins.BinsResult]) -> str:
    selected_bins = [result.selected_bins for result in results if result.selected_bins]
    selected_bits = [result.selected_mi_bits for result in results if result.selected_mi_bits is not None]
    true_bits = format_number(_true_mi_bits(rho), 2)
    runs = f"{len(selected_bins)} of {len(results)} runs"
    answers = f"At ρ = {rho:g} (true MI {true_bits} bits), the rule finds a number in {runs}"
    if not selected_bins:
        return f"{answers}."
    return f"{answers}: a median of {median(selected_bins):g} bins and {format_number(median(selected_bits), 2)} bits."


def _curves(rho: float, results: Sequence[bins.BinsResult]) -> list[Series]:
    """The mean MI of all the samples against the number of bins, and the true MI."""
    bin_counts = [float(count) for count in bins.BINS]
    mi_bits = np.array([result.mi_bits[-1] for result in results], dtype=float)
    true_bits = _true_mi_bits(rho)
    return [
        Series(name=f"ρ = {rho:g}", x=bin_counts, y=numbers(mi_bits.mean(axis=0))),
        Series(name="True MI", x=[bin_counts[0], bin_counts[-1]], y=[true_bits, true_bits], style="chance"),
    ]


def _is_right(rho: float, mi_bits: Sequence[float | None]) -> bool:
    found = [each for each in mi_bits if each is not None]
    if not is_most(len(found), len(mi_bits)):
        return rho == 0
    return abs(median(found) - _true_mi_bits(rho)) < _MOST_RELATIVE_ERROR * _true_mi_bits(rho)


def judge_rule(mi_bits: Mapping[float, Sequence[float | None]]) -> Conclusion:
    """The judgement from each run's MI by correlation, which is None where the rule found no number of bins."""
    failing = [f"{rho:g}" for rho, runs in mi_bits.items() if not _is_right(rho, runs)]
    if not failing:
        return supported("the bin rule gives about the true MI for coupled signals, and nothing for uncoupled ones")
    reason = f"the bin rule fails at a correlation of {listed(failing)}"
    return not_supported(reason) if len(failing) == len(mi_bits) else partly_supported(reason)


def _gaussian_pairs(trials: Trials) -> Outcome:
    runs = trials.of(lambda rng: gaussian_pairs_trial(rng, surrogates=0))
    sentences = []
    series = []
    mi_bits = {}
    for index, rho in enumerate(_CORRELATIONS):
        results = [run[index] for run in runs]
        sentences.append(_sentence(rho, results))
        series += _curves(rho, results)
        mi_bits[rho] = [result.selected_mi_bits for result in results]
    return Outcome(" ".join(sentences), series, judge_rule(mi_bits))


GAUSSIAN_PAIRS = Experiment(
    name="bins",
    title="Gaussian pairs of 8,000 samples",
    claim=(
        "For coupled signals the rule finds a number of bins that gives about the true MI; for uncoupled ones it finds "
        "none."
    ),
    axes=("Number of bins", "MI (bits)"),
    runs=(4, 100),
    run_s=0.2,
    perform=_gaussian_pairs,
)
