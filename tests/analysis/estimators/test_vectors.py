"""The kernels that work on vectors: at the edges of their blocks, and on a processor without wide vectors."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.estimators import box_kernel, histogram, ksg, partial_mi
from analysis.estimators.amif import curve
from analysis.estimators.box_kernel import shifted
from analysis.estimators.embedding import embed
from analysis.signals.runs import finite_runs
from analysis.simulations.signals import autoregressive_pair
from tests import literal
from tests.driver import ROOT
from tests.helpers import red_noise

SEEDS = st.integers(0, 2**32 - 1)


@given(SEEDS, st.integers(40, 3000), st.sampled_from([2, 7, 64, 65, 130]), st.integers(0, 20), st.integers(0, 4))
def test_the_amif_counted_in_planes_equals_equation_1(seed, samples, bins, max_lag, holes):
    rng = np.random.default_rng(seed)
    x = red_noise(rng, samples)
    x[rng.integers(samples, size=holes)] = np.nan
    runs = finite_runs(x)
    max_lag = min(max_lag, int(np.diff(runs).max()) - 1)
    found = curve.by_lag(histogram.quantise(x, bins), runs, max_lag, bins)
    lags = sorted({0, max_lag // 2, max_lag})
    np.testing.assert_allclose(found[lags], [literal.lagged_mi(x, x, lag, bins) for lag in lags], atol=1e-10)


@pytest.mark.parametrize("most_words", [curve._MOST_WORDS, 0])
def test_the_amif_and_its_shifts_hold_for_counts_of_many_digits_by_either_way_of_counting(rng, monkeypatch, most_words):
    monkeypatch.setattr(curve, "_MOST_WORDS", most_words)
    x = red_noise(rng, 70_001)
    codes = histogram.quantise(x, 3)
    by_lag = curve.by_lag(codes, np.array([[0, len(x)]]), 9, 3)
    assert by_lag[9] == pytest.approx(literal.lagged_mi(x, x, 9, 3), abs=1e-10)
    shifts = np.array([0, 1, 70_000])
    expected = [literal.lagged_mi(x, np.roll(x, -shift), 0, 3) for shift in shifts]
    np.testing.assert_allclose(curve.by_shift(codes, shifts, 3), expected, atol=1e-10)


def test_a_lag_that_no_run_holds_has_no_value():
    found = curve.by_lag(np.array([0, 1, 0, 1, 1], np.uint16), np.array([[0, 2], [2, 5]]), 3, 2)
    assert np.isnan(found).tolist() == [False, False, False, True]


@pytest.mark.parametrize(("samples", "theiler"), [(70, 0), (514, 3), (1700, 0), (1700, 40)])
def test_the_box_kernel_in_strips_and_batches_equals_the_unshifted_one_of_rolled_points(
    rng, monkeypatch, samples, theiler
):
    points = embed(*autoregressive_pair(samples, rng), 2, 2)
    shifts = np.array([0, 1, 63, 64, 65, 511, 512, 513, 1023, 1100, len(points) - 1]) % len(points)
    monkeypatch.setattr(shifted, "_STRIP_BITS", 1)
    monkeypatch.setattr(box_kernel, "_COUNTS_AT_ONCE", 8 * len(points))
    found = box_kernel.BoxCounter(points, theiler).estimate(0.7, shifts).te_bits
    monkeypatch.undo()
    for shift, bits in zip(shifts, found, strict=True):
        rolled = type(points)(points.now, points.target_past, np.roll(points.source_past, -shift, 1), points.times)
        assert bits == pytest.approx(box_kernel.BoxCounter(rolled, theiler).curve([0.7])[0][0], abs=1e-12)


@pytest.mark.parametrize(("k", "l"), [(0, 1), (0, 2), (2, 1), (9, 2)])
def test_ksg_holds_for_outliers_and_for_shifts_in_several_vectors_and_batches(rng, monkeypatch, k, l):
    points = embed(*autoregressive_pair(150, rng), k, l)
    for rows in (points.now, points.target_past, points.source_past):
        rows[:, :3] *= 500  # Beyond the coarse copy's range.
        rows[:, 50:90] *= 1e-4  # Within one of its steps.
    shifts = rng.permutation(len(points))[:19]
    monkeypatch.setattr(ksg, "_SOURCE_VALUES_AT_ONCE", 16 * points.source_past.size)
    jittered = ksg.jittered(points, 0)
    sources = [np.roll(jittered.source_past.T, -shift, axis=0) for shift in shifts]
    expected = [literal.ksg_information(source, jittered.now.T, jittered.target_past.T, 2) for source in sources]
    np.testing.assert_allclose(ksg.information_bits(points, shifts, theiler=2), expected, atol=1e-10)


def answers():
    """A value from each kernel that uses vectors."""
    rng = np.random.default_rng(0)
    x, y = autoregressive_pair(100, rng)
    points = embed(x, y, 2, 2)
    shifts = np.array([0, 37])
    counter = box_kernel.BoxCounter(points)
    return np.concatenate(
        [
            curve.by_lag(histogram.quantise(x, 3), np.array([[0, len(x)]]), 9, 3),
            counter.curve([1.0])[0],
            counter.estimate(1.0, shifts).te_bits,
            ksg.information_bits(points, shifts),
            partial_mi.kernel_mi(x[:40], y[None, :40], np.arange(40)[None]).ravel(),
        ]
    )


@pytest.mark.parametrize("setting", [{"NUMBA_CPU_NAME": "generic"}, {"NUMBA_DISABLE_JIT": "1"}], ids=str)
def test_the_plainest_processor_and_the_vectors_in_numpy_give_the_same(setting):
    script = f"from {__name__} import answers; print(*answers())"
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=os.environ | setting)
    np.testing.assert_allclose(np.array(printed.split(), float), answers(), atol=1e-6)
