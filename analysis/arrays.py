"""The estimators for users' own arrays, with their input checked."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.estimators import box_kernel, gaussian, histogram, ksg
from analysis.estimators.amif import curve
from analysis.estimators.embedding import Points, embed
from analysis.parameters import Integer
from analysis.signals.runs import finite_runs
from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError


def auto_mutual_information(x: ArrayLike, bins: int = 64, max_lag: int = 86) -> Floats:
    """Mutual information in bits between x(t) and x(t + lag), for lags 0 to `max_lag` in samples.

    Both copies share `bins` equal-width bins from the minimum to the maximum, and the marginals come
    from the overlapping pairs (Escudero et al. 2008, equation 1). No pair spans a NaN.

    Parameters
    ----------
    x : array_like
        One signal, with NaN for missing samples.
    bins : int, default 64
        The number of bins, from 2 to 1,024.
    max_lag : int, default 86
        The longest lag, in samples.

    Returns
    -------
    numpy.ndarray
        `max_lag` + 1 values in bits. The first is the entropy of the binned signal.

    Examples
    --------
    A square wave holds one bit. A quarter of a period later it tells nothing, and half a period later all.

    >>> import numpy as np
    >>> x = np.tile([0, 0, 1, 1], 250)
    >>> auto_mutual_information(x, bins=2, max_lag=2).round(3).tolist()
    [1.0, 0.0, 1.0]
    """
    values = _series("x", x)
    bins = Integer(2, histogram.MAX_BINS).check("bins", bins)
    max_lag = Integer(0).check("max_lag", max_lag)
    runs = finite_runs(values)
    if histogram.pair_count(runs, max_lag) < 2:
        raise InputError(f"x is too short for a lag of {max_lag} samples; lower max_lag.")
    codes = histogram.quantise(values, bins)
    return curve.by_lag(codes, runs, max_lag, bins)


def kernel_transfer_entropy(
    source: ArrayLike, target: ArrayLike, k: int = 1, l: int = 1, radii: ArrayLike = box_kernel.DEFAULT_RADII
) -> Floats:
    """Box-kernel transfer entropy from `source` to `target`, in bits at each radius.

    It follows Zhu et al. 2012, equations 4 and 5. No past spans a NaN.

    Parameters
    ----------
    source, target : array_like
        Two equally long signals, with NaN for missing samples.
    k, l : int, default 1
        How many past samples of the target (`k`) and of the source (`l`) are used.
    radii : array_like, optional
        The box's radii, in standard deviations. The default is 20 radii from 0.05 to 3, evenly spaced on a log scale.

    Returns
    -------
    numpy.ndarray
        The transfer entropy in bits at each radius.

    Examples
    --------
    The target copies a coin toss one sample later, so it receives one bit.

    >>> import numpy as np
    >>> source = np.random.default_rng(0).integers(0, 2, 2000)
    >>> target = np.roll(source, 1)
    >>> kernel_transfer_entropy(source, target, radii=[0.5, 1]).round(1).tolist()
    [1.0, 1.0]
    """
    x, y = _pair(source, target)
    points = _embedded(x, y, k, l)
    radii_sd = np.atleast_1d(np.asarray(radii, dtype=np.float64))
    if radii_sd.ndim != 1 or not len(radii_sd) or not np.all(radii_sd > 0):
        raise InputError("radii must be a list of positive numbers.")
    te_bits, _ = box_kernel.BoxCounter(points).curve(radii_sd.tolist())
    return te_bits


def ksg_transfer_entropy(source: ArrayLike, target: ArrayLike, k: int = 1, l: int = 1, seed: int = 0) -> float:
    """Transfer entropy in bits by the Kraskov–Stögbauer–Grassberger estimator (algorithm 1, 4 neighbours).

    Parameters
    ----------
    source, target : array_like
        Two equally long signals, with NaN for missing samples.
    k, l : int, default 1
        How many past samples of the target (`k`) and of the source (`l`) are used.
    seed : int, default 0
        The seed of the jitter that breaks ties.

    Returns
    -------
    float
        The transfer entropy in bits. The estimate varies around the true value, so it can be negative.

    Examples
    --------
    The source's last sample explains half of the target's variance, which is half a bit.

    >>> import numpy as np
    >>> source, noise = np.random.default_rng(0).standard_normal((2, 5000))
    >>> target = np.roll(source, 1) + noise
    >>> round(ksg_transfer_entropy(source, target), 1)
    0.5
    """
    x, y = _pair(source, target)
    points = _embedded(x, y, k, l)
    seed = Integer(0).check("seed", seed)
    return float(ksg.information_bits(points, seed=seed)[0])


def gaussian_transfer_entropy(
    source: ArrayLike, target: ArrayLike, k: int = 1, l: int = 1, copula: bool = False
) -> float:
    """Transfer entropy in bits for jointly Gaussian signals, which is half of Granger's measure.

    Parameters
    ----------
    source, target : array_like
        Two equally long signals, with NaN for missing samples.
    k, l : int, default 1
        How many past samples of the target (`k`) and of the source (`l`) are used.
    copula : bool, default False
        Whether each signal is first replaced by its normal scores, so that only its ranks count.

    Returns
    -------
    float
        The transfer entropy in bits.

    Examples
    --------
    The source's last sample explains half of the target's variance, which is half a bit. Nothing flows back.

    >>> import numpy as np
    >>> source, noise = np.random.default_rng(0).standard_normal((2, 5000))
    >>> target = np.roll(source, 1) + noise
    >>> round(gaussian_transfer_entropy(source, target), 1)
    0.5
    >>> round(gaussian_transfer_entropy(target, source), 1)
    0.0
    """
    x, y = _pair(source, target)
    if copula:
        x = gaussian.normal_scores(x)
        y = gaussian.normal_scores(y)
    points = _embedded(x, y, k, l)
    if len(points) <= k + l + 1:
        raise InputError(f"There are too few samples for orders {k} and {l}; lower them or add samples.")
    return float(gaussian.information_bits(points)[0])


def _embedded(source: Floats, target: Floats, k: int, l: int) -> Points:
    k = Integer(0).check("k", k)
    l = Integer(0).check("l", l)
    return embed(source, target, k, l)


def _pair(source: ArrayLike, target: ArrayLike) -> tuple[Floats, Floats]:
    x = _series("source", source)
    y = _series("target", target)
    if len(x) != len(y):
        raise InputError(f"source has {len(x)} samples and target has {len(y)}; they must be equally long.")
    return x, y


def _series(name: str, samples: ArrayLike) -> Floats:
    values = np.asarray(samples, dtype=np.float64)
    if values.ndim != 1:
        raise InputError(f"{name} has {values.ndim} dimensions; pass one signal as a one-dimensional array.")
    if np.isinf(values).any():
        raise InputError(f"{name} holds an infinite value; mark missing samples with NaN.")
    if len(values) < 2 or not np.fmax.reduce(values) > np.fmin.reduce(values):
        raise InputError(f"{name} is flat or empty; pass a signal that varies.")
    return values
