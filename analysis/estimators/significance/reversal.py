"""Time-reversal tests of a pair: whether it looks different when time runs backwards, and at which delay.

Signals that are independent, or instantaneous mixtures of independent sources, have a cross-correlation that is the
same at lags +d and −d. Reversing a block of time changes the sign of the difference, so the tests compare the data
with copies in which a random half of the blocks is reversed. Each copy gets its own best delay.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.estimators import box_kernel, gaussian
from analysis.estimators.embedding import Points, lagged
from analysis.estimators.sharing import whitened
from mutuo_base.arrays import Floats, Indices

REVERSALS = 9999
_MOST_BLOCKS = 60
_BLOCK_HISTORIES = 2
_ENVELOPE_HISTORIES = 10
# A spectral line is a peak this many frequency bins wide, with this many times the power of its surroundings.
_LINE_BINS = 9
_LINE_HEIGHT = 3.0
_LINE_SURROUNDINGS = 101
_BOX_RADIUS_SD = 1.0
_FEWEST_BOX_BLOCKS = 16  # With fewer, too few different reversals exist for a small p.
_MOST_BOX_BLOCKS = 30
_FEWEST_BOX_POINTS = 50
_MOST_BOX_POINTS = 1024
_CLEAR_SCORE = 2.0
_TINY = 1e-12


class Asymmetry(NamedTuple):
    """The delay at which a pair differs most from its time reversal, and its p.

    `delay` is in samples, in steps of a half.
    """

    delay: float
    p: float


class NonlinearFlow(NamedTuple):
    """The box-kernel TE of a pair, and the test of its clearest flow.

    `bits` is by direction of time, source (0 or 1) and delay (0 to L samples). The rest is for the best of these.
    """

    bits: Floats
    source: int
    delay: int
    p: float


def asymmetry(pair: Floats, lags: int, highest: float, seed: int, reach: int | None = None) -> Asymmetry:
    """The delay at which the whitened cross-correlation differs most from its mirror image.

    Frequencies above `highest`, in cycles a sample, are ignored. Delays are tried up to `reach`, or else `lags`.
    """
    from scipy import fft
    from scipy.ndimage import uniform_filter1d

    reach = reach or lags
    white = whitened(pair, lags)
    present = ~np.isnan(white).any(axis=0)
    length = fft.next_fast_len(pair.shape[1] + 2 * reach, real=True)
    spectra = fft.rfft(np.where(present, white, 0), length)
    frequencies = fft.rfftfreq(length)
    spectra *= np.where(frequencies <= highest, np.sqrt(_weights(spectra, lags)), 0.0)
    now = fft.irfft(spectra, length)
    half_later = fft.irfft(spectra * np.exp(1j * np.pi * frequencies), length)
    # Loud episodes would otherwise outweigh the rest of the range.
    relative = now**2 / np.maximum(now.var(axis=1, keepdims=True), _TINY)
    power = uniform_filter1d(relative.sum(axis=0), _ENVELOPE_HISTORIES * lags)
    times = np.flatnonzero(present)
    x, y = now[:, times] / np.maximum(power[times], _TINY)
    count = min(len(times) // (_BLOCK_HISTORIES * reach), _MOST_BLOCKS)
    firsts = np.arange(count) * len(times) // count
    delays = np.arange(1, 2 * reach + 1) / 2
    differences = np.empty((count, len(delays)))
    for column, delay in enumerate(delays):
        sampled = now if delay.is_integer() else half_later
        x_before, y_before = sampled[:, times - int(np.ceil(delay))]
        differences[:, column] = np.add.reduceat(x_before * y - y_before * x, firsts)
    scores = np.abs(_reversed_scores(differences, seed))
    observed = scores[0]
    return Asymmetry(delay=float(delays[observed.argmax()]), p=_p_of_highest(scores, observed.max()))


def _weights(spectra: NDArray[np.complex128], lags: int) -> Floats:
    """The weights by frequency that give the imaginary cross-spectrum equal noise throughout, and mute steady lines.

    Only the real cross-spectrum enters, which time reversal leaves as it is. Two steady rhythms of one frequency,
    such as mains hum, keep a fixed phase difference without any flow.
    """
    from scipy.ndimage import median_filter, uniform_filter1d

    powers = np.abs(spectra) ** 2
    width = max(powers.shape[1] // lags, _LINE_BINS)
    narrow = uniform_filter1d(powers, _LINE_BINS)
    surroundings = np.array([median_filter(row, _LINE_SURROUNDINGS) for row in narrow])
    heights = narrow / np.maximum(_LINE_HEIGHT * surroundings, _TINY)
    muting = 1 / np.maximum(heights.max(axis=0), 1) ** 2
    first, second = uniform_filter1d(powers * muting, width)
    shared = uniform_filter1d((spectra[0] * spectra[1].conj()).real * muting, width)
    return np.asarray(muting / np.sqrt(np.maximum(first * second - shared**2, _TINY)))


def nonlinear_flow(pair: Floats, times: Indices, lags: int, seed: int) -> NonlinearFlow | None:
    """Box-kernel TE at each delay, in both directions. None if there are too few samples for its test.

    Mixtures of sources that are themselves irreversible can differ from their reversal here. So the best delay must
    beat not only the reversed signals, but also the opposite direction and the dependence at zero lag.
    """
    count = min(len(times) // _FEWEST_BOX_POINTS, _MOST_BOX_BLOCKS)
    if count < _FEWEST_BOX_BLOCKS:
        return None
    blocks = [block[:_MOST_BOX_POINTS] for block in np.array_split(times, count)]
    mirrored = [pair.shape[1] - 1 + lags - block for block in blocks]
    forward = _box_bits_both_ways(pair, blocks, lags)
    backward = _box_bits_both_ways(pair[:, ::-1], mirrored, lags)
    delayed = forward[:, :, 1:]
    scores = _reversed_scores((delayed - backward[:, :, 1:]).reshape(count, -1), seed)
    beats_opposite = _clearly_exceeds(delayed, delayed[:, ::-1])
    beats_zero_lag = _clearly_exceeds(delayed, forward[:, :, :1])
    beats_rivals = beats_opposite & beats_zero_lag
    admitted = np.where(beats_rivals.ravel(), scores[0], -np.inf)
    source, column = divmod(int(admitted.argmax()), lags)
    bits = np.array([forward.mean(axis=0), backward.mean(axis=0)])
    return NonlinearFlow(bits=bits, source=source, delay=column + 1, p=_p_of_highest(scores, admitted.max()))


def _clearly_exceeds(bits: Floats, rival_bits: Floats) -> NDArray[np.bool_]:
    """Whether the excess holds up over the blocks, which are the first axis."""
    return np.asarray(_standardised(bits - rival_bits).sum(axis=0) > _CLEAR_SCORE)


def _box_bits_both_ways(pair: Floats, blocks: list[Indices], lags: int) -> Floats:
    """TE by block, source and delay from 0."""
    x, y = pair
    return np.stack([_box_bits(x, y, blocks, lags), _box_bits(y, x, blocks, lags)], axis=1)


def _box_bits(source: Floats, target: Floats, blocks: list[Indices], lags: int) -> Floats:
    """TE by block and delay from 0. The target's past is taken out by regression, as a block has few points."""
    times = np.concatenate(blocks)
    innovations = gaussian.residuals(target[times], lagged(target, times, range(1, lags + 1)))
    source_by_delay = lagged(source, times, range(lags + 1))
    scores = np.array([gaussian.normal_scores(row) for row in (innovations, *source_by_delay)])
    boundaries = np.cumsum([len(block) for block in blocks[:-1]])
    parts = np.split(scores, boundaries, axis=1)
    bits = np.empty((len(blocks), lags + 1))
    for row, (block, part) in enumerate(zip(blocks, parts, strict=True)):
        for delay in range(lags + 1):
            points = Points(now=part[:1], target_past=part[:0], source_past=part[[1 + delay]], times=block)
            (bits[row, delay],), _ = box_kernel.BoxCounter(points).curve([_BOX_RADIUS_SD])
    return bits


def _reversed_scores(differences: Floats, seed: int) -> Floats:
    """Each column's sum over the blocks (rows), standardised: first as it is, then with random blocks reversed."""
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], (1 + REVERSALS, len(differences)))
    signs[0] = 1
    return np.asarray(signs @ _standardised(differences))


def _standardised(differences: Floats) -> Floats:
    """The differences, scaled so that their sum over the blocks has variance 1 if each block's sign is random."""
    return np.asarray(differences / np.maximum(np.linalg.norm(differences, axis=0), _TINY))


def _p_of_highest(scores: Floats, observed: float) -> float:
    """The p of a score, against the highest score of each reversed copy."""
    exceedances = np.count_nonzero(scores[1:].max(axis=1) >= observed - _TINY)
    return float((1 + exceedances) / len(scores))
