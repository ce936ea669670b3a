"""The first minimum of the auto mutual information function and its rate of decrease (Escudero et al. 2008)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.estimators.amif.curve import each_by_lag
from analysis.estimators.compiled.bridge import callable_from_numba
from analysis.estimators.histogram import Codes, quantise_rows
from mutuo_base.arrays import Floats, Indices

# The lags beyond the first minimum, which are most of them, don't affect the slope. So a window's curve is first
# computed this far, and then twice as far at each try.
_FIRST_TRIED_LAGS = 32
_SAMPLES_AT_ONCE = 1 << 17  # of the windows, so that they stay in the cache


@callable_from_numba("int64")
def first_minimum(curve: Floats) -> int:
    """The first lag that is below the one before and not above the one after; 0 if there is none."""
    return int(_first_minimum_of_each(curve[None])[0])


def _first_minimum_of_each(curves: Floats) -> Indices:
    inner = curves[:, 1:-1]
    is_minimum = np.zeros((len(curves), max(curves.shape[1] - 1, 1)), bool)
    is_minimum[:, 1:] = (inner < curves[:, :-2]) & (inner <= curves[:, 2:])
    return np.asarray(is_minimum.argmax(axis=1))


@callable_from_numba("UniTuple(float64, 2)")
def fit_line(curve: Floats, anchored: bool) -> tuple[float, float]:
    """Least-squares slope per sample, and intercept. An anchored line goes through the first point."""
    pivot_lag = 0.0 if anchored else (len(curve) - 1) / 2
    pivot = curve[0] if anchored else curve.sum() / len(curve)
    distances = np.arange(len(curve)) - pivot_lag
    slope = float(distances @ (curve - pivot) / (distances @ distances))
    return slope, float(pivot - slope * pivot_lag)


def slopes_up_to(curves: Floats, last_lags: Indices, anchored: bool) -> Floats:
    """Each curve's least-squares slope up to its own last lag, once it is divided by its value at lag 0."""
    lags = np.arange(last_lags.max() + 1)
    pivot_lags = 0.0 if anchored else last_lags[:, None] / 2
    distances = np.where(lags <= last_lags[:, None], lags - pivot_lags, 0.0)
    moments = np.vecdot(distances, np.where(distances, curves[:, : len(lags)] - curves[:, :1], 0.0))
    return np.asarray(moments / np.vecdot(distances, distances) / curves[:, 0])


@callable_from_numba("float64[::1]")
def window_slopes(values: Floats, starts: Indices, length: int, bins: int, max_lag: int, anchored: bool) -> Floats:
    """The normalised curve's slope in each window; NaN if it is flat, broken or has no minimum."""
    slopes = np.full(len(starts), np.nan)
    per_batch = max(_SAMPLES_AT_ONCE // max(length, 1), 1)
    for first in range(0, len(starts), per_batch):
        windows = sliding_window_view(values, length)[starts[first : first + per_batch]]
        (usable,) = np.nonzero(windows.min(axis=1) < windows.max(axis=1))  # With a NaN that doesn't hold.
        codes = quantise_rows(windows if len(usable) == len(windows) else windows[usable], bins)
        slopes[first + usable] = _slopes(codes, bins, max_lag, anchored)
    return slopes


def _slopes(windows: Codes, bins: int, max_lag: int, anchored: bool) -> Floats:
    slopes = np.full(len(windows), np.nan)
    whole = np.array([[0, windows.shape[1]]])
    rows = np.arange(len(windows))
    lags = _FIRST_TRIED_LAGS
    while len(rows):
        curves = each_by_lag(windows[rows], whole, min(lags - 1, max_lag), bins)
        minima = _first_minimum_of_each(curves)
        is_found = minima > 0
        if is_found.any():
            slopes[rows[is_found]] = slopes_up_to(curves[is_found], minima[is_found], anchored)
        rows = rows[~is_found] if lags <= max_lag else rows[:0]
        lags *= 2
    return slopes
