"""Mutuo's estimators beside other packages', on the same arrays and one thread each: python -m benchmarks [CASE...]

A time is the best of several runs after a warm-up, from the raw signals to the answer.
"""

import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[variable] = "1"

import sys
import time
from functools import partial
from itertools import combinations

import numpy as np

from analysis import auto_mutual_information, kernel_transfer_entropy, ksg_transfer_entropy
from analysis.estimators import box_kernel, conditional_te
from analysis.estimators.embedding import standardise
from analysis.estimators.significance import surrogates
from analysis.estimators.table import ORDINAL
from analysis.methods.coupling.pair_measures import histogram_mi, symbol_mi
from analysis.simulations import signals as simulations
from benchmarks import peers

_DISCRETE = ("pyinform", "JIDT", "scikit-learn", "infomeasure")
_SLOW_PEERS_PAIRS = 3
_RUN_ONCE_ABOVE_S = 10
# KSG's jitter differs between packages, which can move a few neighbours. The network's regressions have a tiny ridge.
_TOLERANCE_BITS = {"ksg": 2e-3, "network": 1e-6}


def timed(function, budget_s=2.0):
    """The answer, and the best time of at least three runs; or of one, if that is very long."""
    answer, times_s, began = function(), [], time.perf_counter()
    while time.perf_counter() - began < (budget_s if len(times_s) >= 3 else _RUN_ONCE_ABOVE_S):
        start = time.perf_counter()
        function()
        times_s.append(time.perf_counter() - start)
    return answer, min(times_s)


def cases():
    """Name, title, Mutuo's function, and for each peer its function and the share of the work that it is given."""
    rng = np.random.default_rng(0)
    eeg = list(simulations.scalp_eeg(30, 500, rng).values())
    x, y = simulations.autoregressive_pair(4096, rng)
    one = simulations.scalp_eeg(16, 256, rng)["O1"]
    yield (
        "amif",
        "AMIF, N = 4,096, 64 bins, 87 lags",
        partial(auto_mutual_information, one, 64, 86),
        {package: (partial(peers.amif, package, one, 64, 86), 1) for package in _DISCRETE},
    )

    pairs, shifts, lags = list(combinations(range(19), 2)), surrogates.draw_shifts(15_000, 99, 0), np.zeros(1, np.int64)

    def matrix():
        measure = histogram_mi(eeg, lags, 16, 500)
        return np.array([measure.bits(*pair, lags, shifts)[:, 0] for pair in pairs])

    given = {package: pairs if package in _DISCRETE[:2] else pairs[:_SLOW_PEERS_PAIRS] for package in _DISCRETE}
    yield (
        "matrix",
        "MI matrix, 19 × 15,000 samples, 16 bins, 99 shifts",
        matrix,
        {
            name: (partial(peers.matrix, name, eeg, own, 16, shifts), len(own) / len(pairs))
            for name, own in given.items()
        },
    )
    yield (
        "kernel",
        "Box-kernel TE, N = 4,096, k = 4, l = 1, 20 radii",
        partial(kernel_transfer_entropy, x, y, 4, 1),
        {"JIDT": (partial(peers.box_kernel, "JIDT", x, y, 4, box_kernel.DEFAULT_RADII), 1)},
    )
    yield (
        "ksg",
        "KSG TE, N = 4,096, k = 4, l = 1",
        partial(ksg_transfer_entropy, x, y, 4, 1),
        {package: (partial(peers.ksg, package, x, y, 4), 1) for package in ("JIDT", "infomeasure")},
    )

    def wsmi():
        measure = symbol_mi(eeg, lags, ORDINAL, 0, 500)
        return np.array([measure.bits(*pair, lags, shifts[:1])[0, 0] for pair in pairs])

    yield (
        "wsmi",
        "wSMI matrix, 19 × 15,000 samples",
        wsmi,
        {"mne-connectivity": (partial(peers.wsmi, "mne-connectivity", np.array(eeg), pairs, 500), 1)},
    )

    # The network works at 100 Hz, on 100 ms of history.
    slow = np.array([standardise(values) for values in simulations.scalp_eeg(30, 100, rng).values()])

    def network():
        times = np.arange(10, slow.shape[1])
        flows = conditional_te.given_all(slow, times, 10, conditional_te.dependences(slow, times))
        flows.lead_p()
        return flows.bits[conditional_te.FORWARD]

    yield (
        "network",
        "Directed network with its tests, 19 × 3,000 samples, 10 lags",
        network,
        {package: (partial(peers.network, package, slow, 10), 1) for package in ("statsmodels", "tigramite")},
    )


def main():
    disagreed = False
    print("| Case | Mutuo | Peer | Its time | Ratio | Largest difference (bits) |\n|---|---|---|---|---|---|")
    for name, title, own, others in cases():
        if sys.argv[1:] and name not in sys.argv[1:]:
            continue
        expected, own_s = timed(own)
        for package, (function, share) in others.items():
            try:
                answer, seconds = timed(function)
            except ImportError as error:
                print(f"| {title} | {1000 * own_s:.3g} ms | {package} | not installed ({error}) | | |")
                continue
            difference = "another method"
            if answer is not None:
                bits = np.abs(np.atleast_1d(expected)[: len(np.atleast_1d(answer))] - answer).max()
                disagreed |= not bits < _TOLERANCE_BITS.get(name, 1e-9)
                difference = f"{bits:.0e}"
            times = f"{1000 * own_s:.3g} ms | {package} | {1000 * seconds / share:,.1f} ms"
            print(f"| {title} | {times} | {seconds / share / own_s:,.0f}× | {difference} |", flush=True)
    return "The answers disagree." if disagreed else 0


if __name__ == "__main__":
    sys.exit(main())
