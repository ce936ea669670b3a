"""Gaussian transfer entropy between all channels, each link conditioned on the others, forward and time-reversed.

One Gram matrix of every channel at lags 0 to L holds both directions of time: forward, lag 0 is predicted from lags
1 to L, and reversed, lag L from lags L − 1 to 0. Instantaneous mixing looks the same both ways and a delayed flow
does not (Haufe et al. 2013). Standard errors come from a jackknife over blocks of time.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from analysis.estimators.gaussian import NEGLIGIBLE_VARIANCE, ridge
from mutuo_base.arrays import Floats, Indices

FORWARD = 0
REVERSED = 1
SAMPLES_PER_COEFFICIENT = 5
_FEWEST_BLOCKS = 20
_MOST_BLOCKS = 40
_BLOCK_HISTORIES = 5  # Blocks this many histories long are nearly independent of each other.
_ROWS_AT_ONCE = 4096
# A combination of channels with less than this share of a channel's variance is a linear dependence, seen through
# the rounding of the samples.
_DEPENDENT_VARIANCE = 1e-4
_ROUNDING_BITS = 1e-7

Mapper = Callable[[Callable[[Indices], Floats], Iterable[Indices]], Iterator[Floats]]


@dataclass(frozen=True)
class Flows:
    """Transfer entropy in bits, by direction of time, source and target.

    `by_delay` has a last axis for delays of 1 to L samples: what the source's sample at that delay adds to the
    target's past and to the source's older samples. These sum to the total. `replicates` are jackknife replicates,
    along a first axis, of `by_delay` or (with a last axis of 1) of the total.
    """

    by_delay: Floats
    replicates: Floats

    @property
    def bits(self) -> Floats:
        return np.asarray(self.by_delay.sum(axis=-1))

    def peak_delays(self) -> Indices:
        """The delay in samples at which TE stands out most from that of the reversed signals, by source and target."""
        # Square roots keep the large, symmetric first step of mixed channels from drawing the peak to it.
        sizes = np.sqrt(self.by_delay)
        return np.asarray(1 + (sizes[FORWARD] - sizes[REVERSED]).argmax(axis=-1))

    def standard_error(self, contrast: Callable[[Floats], Floats]) -> Floats:
        """The jackknife standard error of a function of the values."""
        spread = np.std([contrast(each) for each in self.replicates], axis=0)
        return np.asarray(spread * np.sqrt(len(self.replicates) - 1))

    def score(self, contrast: Callable[[Floats], Floats]) -> Floats:
        """A function of the values, in units of its standard error."""
        return np.asarray(contrast(self.by_delay) / np.maximum(self.standard_error(contrast), _ROUNDING_BITS))

    def lead_p(self) -> Floats:
        """The one-sided p that the net TE is positive and above the time-reversed net TE, by source and target."""
        from scipy.special import stdtr

        def explained(by_delay: Floats) -> Floats:
            # The share of the variance. Unlike bits, it stays steady where a target is predicted almost exactly.
            return np.asarray(1 - 4.0 ** -by_delay.sum(axis=-1))

        net = self.score(lambda bits: net_bits(explained(bits))[FORWARD])
        beyond_reversal = self.score(lambda bits: net_beyond_reversal(explained(bits)))
        degrees_of_freedom = len(self.replicates) - 1
        return np.asarray(stdtr(degrees_of_freedom, -np.minimum(net, beyond_reversal)))


def net_bits(bits: Floats) -> Floats:
    """Each link's value minus that of the opposite link. The last two axes are source and target."""
    return np.asarray(bits - bits.mT)


def net_beyond_reversal(bits: Floats) -> Floats:
    """The net value minus that of the time-reversed signals, halved, so that it equals a one-way flow's value."""
    net = net_bits(bits)
    return np.asarray((net[FORWARD] - net[REVERSED]) / 2)


def supported_channels(samples: int, lags: int) -> int:
    """How many channels' pasts a regression on this many samples can hold."""
    return samples // (SAMPLES_PER_COEFFICIENT * lags)


def dependences(signals: Floats, times: Indices) -> Floats:
    """Orthonormal rows for the combinations of channels that vanish, as under an average reference.

    They are sought among the changes from sample to sample, or a slow drift would dwarf all else.
    """
    changes, scales = _standardised_changes(signals, times)
    variances, directions = np.linalg.eigh(changes @ changes.T / len(times))
    vanishing = directions[:, variances < _DEPENDENT_VARIANCE] / scales
    return np.asarray(np.linalg.qr(vanishing).Q.T)


def given_all(
    signals: Floats,
    times: Indices,
    lags: int,
    vanishing: Floats,
    keep_delays: bool = False,
    mapper: Mapper = map,
    with_replicates: bool = True,
) -> Flows:
    """Each link conditioned on the pasts of all other rows of `signals`, which are standardised.

    Where combinations of rows are `vanishing`, the other rows hold all of a source's past, so no single row is
    needed. The regression of least norm is then used, which gives both of two copies the links of either.
    """
    ignored = vanishing.T @ vanishing
    if len(vanishing):
        signals = signals - ignored @ signals

    def links(gram: Floats) -> Floats:
        return _links(gram, lags, ignored)

    return _jackknife(
        signals, times, lags, links, keep_delays=keep_delays, mapper=mapper, with_replicates=with_replicates
    )


def given_components(
    signals: Floats, known: Floats, times: Indices, lags: int, mapper: Mapper = map, with_replicates: bool = True
) -> Flows:
    """Each link conditioned on the pasts of the rows of `known` only, for more channels than the samples support."""
    channels = len(signals)
    width = lags + 1
    own = channels * width

    def links(gram: Floats) -> Floats:
        known_past = own + _past_columns(len(known), lags)
        explained = gram[:own, known_past]
        coefficients = np.linalg.solve(gram[np.ix_(known_past, known_past)], explained.T)
        rest = gram[:own, :own] - explained @ coefficients
        blocks = rest.reshape(channels, width, channels, width)
        return np.stack([_pairwise_links(blocks, target) for target in range(channels)], axis=1)

    return _jackknife(
        np.vstack([signals, known]),
        times,
        lags,
        links,
        keep_delays=False,
        mapper=mapper,
        with_replicates=with_replicates,
    )


def principal_components(signals: Floats, times: Indices, count: int) -> Floats:
    """The strongest combinations of the rows, standardised, judged by the changes from sample to sample."""
    changes, scales = _standardised_changes(signals, times)
    directions = np.linalg.eigh(changes @ changes.T).eigenvectors[:, ::-1]
    components = (directions[:, :count] / scales).T @ signals
    return np.asarray(components / components[:, times].std(axis=1, keepdims=True))


def _standardised_changes(signals: Floats, times: Indices) -> tuple[Floats, Floats]:
    """Each row's changes from sample to sample over their SD, and those SDs as a column."""
    changes = signals[:, times] - signals[:, times - 1]
    scales = np.maximum(changes.std(axis=1, keepdims=True), np.sqrt(NEGLIGIBLE_VARIANCE))
    changes /= scales
    return changes, scales


def _jackknife(
    signals: Floats,
    times: Indices,
    lags: int,
    links: Callable[[Floats], Floats],
    keep_delays: bool,
    mapper: Mapper,
    with_replicates: bool,
) -> Flows:
    """The flows, with a replicate for each block that is left out.

    `links` turns a Gram matrix into bits by source, target and delay.
    """
    count = int(np.clip(len(times) // (_BLOCK_HISTORIES * lags), _FEWEST_BLOCKS, _MOST_BLOCKS))
    blocks = np.array_split(times, count) if with_replicates else [times]
    means = np.column_stack([signals[:, times - lag].mean(axis=1) for lag in range(lags + 1)])
    backwards = np.arange(means.size).reshape(means.shape)[:, ::-1].ravel()

    def gram_of(block: Indices) -> Floats:
        gram = np.zeros((means.size, means.size))
        for first in range(0, len(block), _ROWS_AT_ONCE):
            some = block[first : first + _ROWS_AT_ONCE]
            lagged_times = some - np.arange(lags + 1)[:, None]
            rows = (signals[:, lagged_times] - means[:, :, None]).reshape(means.size, -1)
            gram += rows @ rows.T
        return gram

    def both_ways(gram: Floats) -> Floats:
        return np.array([links(gram), links(gram[np.ix_(backwards, backwards)])])

    def without(block: Indices) -> Floats:
        bits = both_ways(whole - gram_of(block))
        return bits if keep_delays else bits.sum(axis=-1, keepdims=True)

    whole = ridge(len(times), means.size)
    for gram in mapper(gram_of, blocks):
        whole += gram
    by_delay = both_ways(whole)
    replicates = np.array(list(mapper(without, blocks if with_replicates else [])))
    return Flows(by_delay, replicates)


def _past_columns(channels: int, lags: int) -> Indices:
    """The Gram matrix's columns for lags 1 and up of every channel."""
    return (np.arange(channels)[:, None] * (lags + 1) + np.arange(1, lags + 1)).ravel()


def _links(gram: Floats, lags: int, ignored: Floats) -> Floats:
    """Bits by source, target and delay, from a Gram matrix. `ignored` projects onto its null space.

    One regression of each channel on all pasts serves for all sources.
    """
    channels = len(ignored)
    now = np.arange(channels) * (lags + 1)
    past = _past_columns(channels, lags)
    past_rows = gram[past]
    if ignored.any():
        filler = np.kron(ignored, np.eye(lags))
        scale = gram.diagonal().mean()
        inverse = np.linalg.inv(past_rows[:, past] + scale * filler) - filler / scale
    else:
        inverse = np.linalg.inv(past_rows[:, past])
    coefficients = inverse @ past_rows[:, now]
    squares = gram[now, now] - (coefficients * past_rows[:, now]).sum(axis=0)
    squares = np.maximum(squares, NEGLIGIBLE_VARIANCE * gram[now, now])

    blocks = inverse.reshape(channels, lags, channels, lags)
    by_source = coefficients.reshape(channels, lags, channels)
    gains = _dependent_gains(blocks, by_source, ignored) if ignored.any() else _gains(blocks, by_source)
    bits = _bits_by_delay(gains / squares[:, None])
    bits[np.arange(channels), np.arange(channels)] = 0
    return bits


def _pairwise_links(blocks: Floats, target: int) -> Floats:
    """Bits by source and delay, given only the target's past. `blocks` is a Gram matrix by channel and lag, twice."""
    channels, width = blocks.shape[:2]
    sources = np.delete(np.arange(channels), target)
    oldest_first = slice(None, 0, -1)
    # For each source, the Gram matrix of its lags and, last, the target's present.
    grams = np.empty((len(sources), width, width))
    grams[:, :-1, :-1] = blocks[sources, oldest_first, sources, oldest_first]
    grams[:, :-1, -1] = grams[:, -1, :-1] = blocks[target, 0, sources, oldest_first]
    grams[:, -1, -1] = blocks[target, 0, target, 0]

    whitening = np.linalg.inv(_cholesky(blocks[target, 1:, target, 1:]))
    on_past = np.tensordot(whitening, blocks[target, 1:], 1).swapaxes(0, 1)
    loadings = on_past[sources, :, ::-1].copy()
    loadings[:, :, -1] = on_past[target, :, 0]
    # The last row of a Cholesky factor holds what each lag explains beyond the older ones, and then what is left.
    parts = _cholesky(grams - loadings.mT @ loadings)[:, -1] ** 2
    squares = np.maximum(parts[:, -1:], NEGLIGIBLE_VARIANCE * blocks[target, 0, target, 0])
    bits = np.zeros((channels, width - 1))
    bits[sources] = _bits_by_delay(parts[:, -2::-1] / squares)
    return bits


def _bits_by_delay(gains: Floats) -> Floats:
    """The bits that each lag contributes.

    `gains` are what leaving out each lag, the newest first, adds to the residual sum of squares, as shares of it.
    """
    variance_ratios = 1 + np.cumsum(gains, axis=-1)
    return np.asarray(0.5 * np.diff(np.log2(variance_ratios), prepend=0.0))


def _cholesky(matrices: Floats) -> Floats:
    """The Cholesky factors of a stack of matrices."""
    symmetric = (matrices + matrices.mT) / 2
    try:
        return np.asarray(np.linalg.cholesky(symmetric))
    except np.linalg.LinAlgError:
        # For signals that can be predicted almost exactly, rounding can leave an eigenvalue below zero.
        eigenvalues = np.linalg.eigvalsh(symmetric)
        lift = 2 * np.maximum(-eigenvalues[..., 0], 0) + NEGLIGIBLE_VARIANCE * np.abs(eigenvalues).max(axis=-1)
        return np.asarray(np.linalg.cholesky(symmetric + lift[..., None, None] * np.eye(symmetric.shape[-1])))


def _gains(blocks: Floats, coefficients: Floats) -> Floats:
    """What leaving each lag out adds to the residual sum of squares, by source, target and delay, the newest first.

    For all of a source's lags that is b' V⁻¹ b, where b are its coefficients and V is its block of the inverse Gram
    matrix. A Cholesky factor of V splits the sum by delay.
    """
    own = np.einsum("sisj->sij", blocks)
    return np.asarray(np.linalg.solve(_cholesky(own), coefficients).mT ** 2)


def _dependent_gains(blocks: Floats, coefficients: Floats, ignored: Floats) -> Floats:
    """What leaving each lag out adds, as in `_gains`, for linearly dependent channels.

    The regression of least norm spreads a target's own large coefficients over the channels that depend on it, so
    each source gives its share of those back first.
    """
    shares = ignored / np.maximum(1 - ignored.diagonal(), NEGLIGIBLE_VARIANCE)
    own_coefficients = np.einsum("tit->ti", coefficients)
    contrasts = coefficients.mT + shares[:, :, None] * own_coefficients
    own = np.einsum("sisj->sij", blocks)
    weights = shares[:, :, None, None]
    variances = own[:, None] + 2 * weights * blocks.swapaxes(1, 2) + weights**2 * own
    # Of two copies of a channel, neither has anything left to give the other.
    floor = _DEPENDENT_VARIANCE**2 * own.diagonal(axis1=1, axis2=2).mean(axis=1)[:, None, None, None]
    factors = _cholesky(variances + floor * np.eye(own.shape[-1]))
    return np.asarray(np.linalg.solve(factors, contrasts[..., None])[..., 0] ** 2)
