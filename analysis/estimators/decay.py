"""The first minimum of the auto mutual information function and its rate of decrease (Escudero et al. 2008)."""

import numpy as np

from analysis.estimators.amif.curve import by_lag
from analysis.estimators.histogram import quantise
from mutuo_base.arrays import Floats, Indices

# The lags beyond the first minimum, which are most of them, don't affect the slope. So a window's curve is first
# computed this far, and then twice as far at each try.
_FIRST_TRIED_LAGS = 32


def first_minimum(curve: Floats) -> int:
    """The first lag that is below the one before and not above the one after; 0 if there is none."""
    inner = curve[1:-1]
    minima = np.flatnonzero((inner < curve[:-2]) & (inner <= curve[2:]))
    return int(minima[0]) + 1 if len(minima) else 0


def fit_line(curve: Floats, anchored: bool) -> tuple[float, float]:
    """Least-squares slope per sample, and intercept. An anchored line goes through the first point."""
    pivot_lag = 0.0 if anchored else (len(curve) - 1) / 2
    pivot = curve[0] if anchored else curve.sum() / len(curve)
    distances = np.arange(len(curve)) - pivot_lag
    slope = float(distances @ (curve - pivot) / (distances @ distances))
    return slope, float(pivot - slope * pivot_lag)


def window_slopes(values: Floats, starts: Indices, length: int, bins: int, max_lag: int, anchored: bool) -> Floats:
    """The normalised curve's slope in each window; NaN if it is flat, broken or has no minimum."""
    slopes = np.full(len(starts), np.nan)
    whole = np.array([[0, length]])
    for index, start in enumerate(starts.tolist()):
        window = values[start : start + length]
        if not window.min() < window.max():  # That holds for NaN too.
            continue
        codes = quantise(window, bins)
        lags = _FIRST_TRIED_LAGS
        while True:
            curve = by_lag(codes, whole, min(lags - 1, max_lag), bins)
            if minimum := first_minimum(curve):
                slopes[index], _ = fit_line(curve[: minimum + 1] / curve[0], anchored)
            if minimum or lags > max_lag:
                break
            lags *= 2
    return slopes
