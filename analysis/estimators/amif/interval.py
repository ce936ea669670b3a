"""A 95% confidence interval for the AMIF's rate of decrease: for the rate that a long recording would give.

A short recording errs in three ways, and resampling the rate itself would show only the first.

1. Its curve varies. A bootstrap of blocks redraws the autocorrelation r, and each draw moves the curve by the change
   in the Gaussian MI, −½ log₂(1 − r²).
2. Its first minimum is often a dip of the histogram's noise, which a long recording lacks. So each draw gives the
   earliest and the latest lag at which the true minimum may lie.
3. Its histogram is biased upward and its amplitude range is narrow. Both tend to flatten the normalised curve, so the
   steep limit is taken without them.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.estimators.decay import first_minimum, fit_line, slopes_up_to
from analysis.estimators.histogram import Codes
from mutuo_base.arrays import Floats, Indices

BLOCKS = 20
DRAWS = 200
_TAIL = 0.025
# A Bayesian bootstrap has weights of shape 1. These vary a third more, as the blocks are few and not quite independent.
_WEIGHT_SHAPE = 0.75
# How far a curve must rise after a dip, in standard deviations of the histogram's noise, for that to be a minimum.
_LIKELY_RISE = 3.5
_CERTAIN_RISE = 6.0
_GAUSSIAN_RISE = 0.5  # The Gaussian MI has no such noise, but the histogram could miss a shallower minimum.
_BIAS_MARGIN = 2.0  # standard deviations of that noise, by which the bias at one lag may exceed its mean
_CHUNK_SAMPLES = 2048  # few enough for sums in single precision
_FIRST_SEARCHED_LAGS = 64
_TINY = 1e-300  # keeps 0 / 0 out


class Limits(NamedTuple):
    """The limits of the normalised curve's slope, per sample. Both are negative, so the steep one is the lower."""

    steep: float
    shallow: float


def slope_limits(
    codes: Codes,
    runs: Indices,
    bits: Floats,
    *,
    bins: int,
    chance_bits: float,
    long_run_samples: float,
    anchored: bool,
    seed: int,
) -> Limits:
    """The confidence limits of the slope. `bits` is the MI of the binned signal `codes` at lags 0, 1, 2, …

    That curve must have a first minimum.
    """
    samples = len(codes)
    centred = codes.astype(np.float32)
    centred -= np.float32(codes.mean())
    products, squares = block_sums(centred, runs, len(bits), BLOCKS)
    weights = np.random.default_rng(seed).gamma(_WEIGHT_SHAPE, size=(DRAWS, BLOCKS))
    unexplained = _unexplained(products.sum(axis=0), squares.sum(axis=0), bins)
    gaussian_bits = np.log2(_unexplained(weights @ products, weights @ squares, bins))
    gaussian_bits *= -0.5
    curves = gaussian_bits + (bits + 0.5 * np.log2(unexplained))

    # Without dependence, 2 N ln 2 times the MI is chi-squared, which ties its spread to its mean. A periodic signal
    # stays dependent when shifted, so its chance level can be above what a histogram's cells account for.
    most_bias_bits = (bins - 1) ** 2 / (2 * samples * math.log(2))
    bias_bits = float(np.clip(chance_bits, 0, most_bias_bits))
    noise_bits = math.sqrt(bias_bits / (samples * math.log(2)))

    earliest = np.minimum(first_minima(gaussian_bits, 0.0), first_minima(curves, _LIKELY_RISE * noise_bits))
    latest = np.minimum(
        first_minima(gaussian_bits, _GAUSSIAN_RISE * noise_bits), first_minima(curves, _CERTAIN_RISE * noise_bits)
    )
    latest = np.maximum(latest, first_minima(curves, 0.0))

    # The bias goes with the cells that the pairs of samples cover, and so with the area of their ellipse.
    excess_bits = bias_bits * np.sqrt(unexplained) + _BIAS_MARGIN * noise_bits
    lowered = curves - excess_bits
    # The observed minimum may be the true one, however shallow it is, as in a periodic signal.
    observed = (bits - excess_bits)[: first_minimum(bits) + 1]
    # A lower entropy steepens a gradual decline but flattens a sudden one, so the steep limit tries both.
    steep = []
    for entropy_bits in (bits[0], bits[0] * _entropy_kept(bits[0], samples, long_run_samples)):
        lowered[:, 0] = observed[0] = entropy_bits
        steep.append(fit_line(observed / entropy_bits, anchored)[0])
        steep.append(float(np.quantile(slopes_up_to(lowered, earliest, anchored), _TAIL)))
    shallow = np.quantile(slopes_up_to(curves, latest, anchored), 1 - _TAIL)
    return Limits(steep=min(steep), shallow=float(shallow))


def _unexplained(products: Floats, squares: Floats, bins: int) -> Floats:
    """1 − r², but no less than the bins can resolve."""
    return np.asarray(np.maximum(1 - (products / (squares + _TINY)) ** 2, 1 / bins**2))


def _entropy_kept(entropy_bits: float, samples: int, long_run_samples: float) -> float:
    """The share of the entropy that is left in the long run, whose larger extremes widen the bins.

    With exponential tails, the amplitude range grows as the logarithm of the number of samples.
    """
    growth = math.log(max(long_run_samples, samples)) / math.log(samples)
    return max(1 - math.log2(growth) / entropy_bits, 1 / growth)


def block_sums(values: NDArray[np.float32], runs: Indices, lags: int, blocks: int) -> tuple[Floats, Floats]:
    """Σ 2xy and Σ (x² + y²) by block (rows) and lag (columns), where y follows x by that lag in the same run.

    Their ratio is the autocorrelation. A pair belongs to the block of its first sample.
    """
    products = np.zeros((blocks, lags))
    squares = np.zeros((blocks, lags))
    edges = np.arange(blocks + 1) * len(values) // blocks
    for block, (block_start, block_stop) in enumerate(pairwise(edges.tolist())):
        for run_start, run_stop in runs[(runs[:, 0] < block_stop) & (runs[:, 1] > block_start)].tolist():
            start = max(run_start, block_start)
            stop = min(run_stop, block_stop)
            _add_sums(values[start : min(stop + lags - 1, run_stop)], stop - start, products[block], squares[block])
    return products, squares


def _add_sums(values: NDArray[np.float32], count: int, products: Floats, squares: Floats) -> None:
    """Add the pairs that lie within the values and start at one of the first `count`."""
    lags = len(products)
    padded = np.zeros(count + lags - 1, np.float32)
    padded[: len(values)] = values
    for first in range(0, count, _CHUNK_SAMPLES):
        last = min(first + _CHUNK_SAMPLES, count)
        products += 2 * np.correlate(padded[first : last + lags - 1], padded[first:last])
    squares_before = np.zeros(len(padded) + 1)
    np.cumsum(padded * padded, dtype=np.float64, out=squares_before[1:])
    pairs = np.minimum(np.maximum(len(values) - np.arange(lags), 0), count)
    squares += squares_before[pairs] + (squares_before[count:] - squares_before[:lags])


def first_minima(curves: Floats, rise: float) -> Indices:
    """The lag of each curve's first minimum after which it rises by this much; the last lag if there is none."""
    lags = curves.shape[1]
    minima = np.full(len(curves), lags - 1)
    rows = np.arange(len(curves))
    # Most minima come early, so only the curves that have none so far are searched further.
    searched = _FIRST_SEARCHED_LAGS
    while len(rows) and lags > 2:
        some = curves[rows, 1:searched]
        lowest = np.minimum.accumulate(some, axis=1)
        has_risen = some[:, 1:] >= lowest[:, :-1] + rise
        is_found = has_risen.any(axis=1)
        depths = lowest[np.arange(len(rows)), has_risen.argmax(axis=1)]
        minima[rows[is_found]] = 1 + (some == depths[:, None]).argmax(axis=1)[is_found]
        rows = rows[~is_found] if searched < lags else rows[:0]
        searched *= 2
    return minima
