"""Conditional mutual information of jointly Gaussian signals, and of their Gaussian copula.

The information is half the log ratio of two residual variances: the target's, regressed on what is conditioned on,
without the source and with it. For transfer entropy that is half of Granger's measure (Barnett et al. 2009). The
copula version first replaces each coordinate by its normal scores (Ince et al. 2017), so that outliers and monotonic
distortions don't count.
"""

import numpy as np

from analysis.estimators.embedding import Points
from mutuo_base.arrays import Floats, Indices

# A direction with less than this share of the variance is rounding noise, as among the lags of a pure tone.
NEGLIGIBLE_VARIANCE = 1e-12
_RIDGE_VARIANCE = 1e-10
_NO_SHIFT = np.zeros(1, np.int64)


def normal_scores(values: Floats) -> Floats:
    """Each sample as the standard normal quantile of its rank. Ties share their mean rank, and NaN stays."""
    from scipy.special import ndtri

    present = ~np.isnan(values)
    _, level_of, counts = np.unique(values[present], return_inverse=True, return_counts=True)
    mean_ranks = np.cumsum(counts) - (counts - 1) / 2
    scores = np.full(len(values), np.nan)
    scores[present] = ndtri(mean_ranks / (counts.sum() + 1))[level_of]
    return scores


def residuals(values: Floats, predictors: Floats) -> Floats:
    """Each row of `values` minus its least-squares fit by a constant and the rows of `predictors`."""
    basis = _orthonormal(predictors)
    centred = values - values.mean(axis=-1, keepdims=True)
    return np.asarray(centred - centred @ basis.T @ basis)


def information_bits(points: Points, shifts: Indices = _NO_SHIFT) -> Floats:
    """What the source's past tells about the target now, given the target's past, for each shift of the source."""
    if not len(points.source_past):
        return np.zeros(len(shifts))
    return information_by_order(points, shifts)[:, -1]


def information_by_order(points: Points, shifts: Indices) -> Floats:
    """The information in bits for each shift (rows), with the source's first 1, 2, ... coordinates (columns)."""
    known = _orthonormal(points.target_past)
    unexplained = residuals(points.now[0], known)
    variance = unexplained @ unexplained
    if variance <= NEGLIGIBLE_VARIANCE * len(points):
        return np.zeros((len(shifts), len(points.source_past)))
    target = np.vstack([known, unexplained / np.sqrt(variance)])
    source = points.source_past - points.source_past.mean(axis=1, keepdims=True)
    twice = np.tile(source, 2)
    products = np.array([twice[:, shift : shift + len(points)] @ target.T for shift in shifts])
    with_known = products[:, :, :-1]
    with_now = products[:, :, -1:]
    # The source's covariance once the target's past is taken out of it.
    novel = source @ source.T - with_known @ with_known.mT + ridge(len(points), len(source))
    gains = np.linalg.solve(np.linalg.cholesky(novel), with_now)[:, :, 0] ** 2
    residual_share = np.clip(1 - np.cumsum(gains, axis=1), NEGLIGIBLE_VARIANCE, 1)
    return np.asarray(-0.5 * np.log2(residual_share))


def ridge(samples: int, size: int) -> Floats:
    """The Gram matrix of a trace of white noise, which keeps a narrow band's lags, or two copies, invertible."""
    return np.asarray(_RIDGE_VARIANCE * samples * np.eye(size))


def copula_information_bits(points: Points, shifts: Indices = _NO_SHIFT) -> Floats:
    """The information in bits for each shift, after each coordinate is replaced by its normal scores."""

    def scored(rows: Floats) -> Floats:
        return np.array([normal_scores(row) for row in rows]).reshape(rows.shape)

    scores = Points(
        now=scored(points.now),
        target_past=scored(points.target_past),
        source_past=scored(points.source_past),
        times=points.times,
    )
    return information_bits(scores, shifts)


def _orthonormal(rows: Floats) -> Floats:
    """Orthonormal rows that span the same space as these do once they are centred."""
    if not len(rows):
        return rows
    centred = rows - rows.mean(axis=1, keepdims=True)
    _, singular_values, basis = np.linalg.svd(centred, full_matrices=False)
    return np.asarray(basis[singular_values**2 > NEGLIGIBLE_VARIANCE * singular_values[0] ** 2])
