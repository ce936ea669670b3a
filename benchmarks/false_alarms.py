"""How often independent signals are called coupled: python -m benchmarks.false_alarms"""

import numpy as np

from analysis.methods import coupling
from tests.helpers import recording_of, red_noise, run


def matrix(runs=2000):
    print("| Signals | Lag | Cells with p ≤ 0.05 | Matrices with a corrected finding |\n|---|---|---|---|")
    for memory in (0.5, 0.97, 0.995):
        for max_lag_s in (None, 0.1):
            rng, cells, families = np.random.default_rng(1), [], []
            for seed in range(runs):
                recording = recording_of({name: red_noise(rng, 1000, memory) for name in "abcd"})
                result = run(coupling, recording, bins=6, max_lag_s=max_lag_s, seed=seed)
                cells += [result.p[row][column] <= 0.05 for row, column in result.links()]
                families.append(any(result.is_significant(*pair) for pair in result.links()))
            lag = "best of 11" if max_lag_s else "0"
            print(f"| AR(1), {memory} | {lag} | {np.mean(cells):.1%} | {np.mean(families):.1%} |", flush=True)


if __name__ == "__main__":
    matrix()
