"""The estimators that were released as numba kernels can still be called from users' own kernels."""

import numba
import numpy as np

from analysis.estimators.decay import first_minimum, fit_line, window_slopes
from analysis.estimators.histogram import lagged_mi, mi_at, quantise, reordered_mi, shifted_mi
from analysis.estimators.symbols import words


def users_code(values, runs, lags, orders, joint):
    codes = quantise(values, bins=8)
    curve = lagged_mi(codes, codes, runs, lags, 8)
    minimum = first_minimum(curve)
    rows = codes.reshape(1, -1)
    return (
        minimum,
        fit_line(curve[: minimum + 1], anchored=False),
        mi_at(codes, codes, runs, 1, 0, joint, 8),
        shifted_mi(codes, codes, runs, lags, lags, 8),
        reordered_mi(rows, rows, orders, 8),
        window_slopes(values, lags, 200, 8, 20, False),
        words(lags, 2),
    )


def test_compiled_code_gets_the_answers_that_python_gets():
    values = np.sin(np.arange(400) / 5)
    arguments = (values, np.array([[0, 400]]), np.arange(20), np.arange(400)[None], np.zeros(64, np.uint32))
    from_python = users_code(*arguments)
    assert from_python[0] > 0
    np.testing.assert_equal(numba.njit(users_code)(*arguments), from_python)
