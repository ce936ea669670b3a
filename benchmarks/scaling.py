"""Each analysis at its usual size, ten times as long and with ten times the channels: python -m benchmarks.scaling

One thread. Memory is the peak that the analysis allocates, beyond the recording itself.
"""

import sys
import time
import tracemalloc
from functools import cache

import numpy as np

from analysis.method import Runner
from analysis.methods import amif, beats, bins, coupling, heart_brain, lead, quality, symbolic, te
from analysis.methods.coupling import lags
from analysis.methods.heart_brain import cell as heart_brain_cell
from analysis.methods.te import windows as te_windows
from analysis.methods.trend import method as trend
from analysis.signals import artefacts, heart
from analysis.simulations import signals as simulations
from tests.helpers import recording_of

RATE_HZ = 256
# Title, module, settings, the usual seconds, and the usual channels if the analysis takes any number.
CASES = (
    ("AMIF", amif, {}, 60, 19),
    ("Bins", bins, {}, 60, None),
    ("MI matrix", coupling, {}, 60, 19),
    ("MI matrix, KSG", coupling, {"estimator": "ksg"}, 60, 3),
    ("wSMI matrix", coupling, {"measure": "wsmi"}, 60, 19),
    ("MI matrix, Gaussian copula", coupling, {"estimator": "copula"}, 60, 8),
    ("Directed network", coupling, {"measure": "te"}, 60, 8),
    ("TE matrix, KSG", coupling, {"measure": "te", "estimator": "ksg"}, 60, 3),
    ("TE matrix, box kernel", coupling, {"measure": "te", "estimator": "kernel"}, 60, 3),
    ("MI against lag", lags, {}, 60, None),
    ("The verdict alone", lead, {}, 60, None),
    ("TE", te, {}, 4, None),
    ("TE, KSG, delay scan", te, {"estimator": "ksg", "scan_delay": 5}, 4, None),
    ("TE in windows", te_windows, {"window_s": 2}, 20, None),
    ("Heart–brain", heart_brain, {}, 600, 19),
    ("Heart–brain, one cell", heart_brain_cell, {}, 600, None),
    ("Sleep coupling", symbolic, {}, 600, None),
    ("Trend, AMIF rate", trend, {}, 600, 19),
    ("Trend, MI at a fixed lag", trend, {"measure": "lag"}, 600, 19),
    ("Trend, mean MI", trend, {"measure": "mi"}, 600, 8),
    ("Trend, mean wSMI", trend, {"measure": "wsmi"}, 600, 8),
    ("Trend, net outflow", trend, {"measure": "outflow"}, 600, 8),
    ("Heart rate variability", beats, {}, 600, None),
    ("Signal quality", quality, {}, 600, 19),
)
WITH_HEART = (heart_brain, heart_brain_cell, symbolic, beats)


@cache
def _minute():
    rng = np.random.default_rng(0)
    return list(simulations.scalp_eeg(60, RATE_HZ, rng).values())


def recording(duration_s, channels, with_heart):
    rng, samples = np.random.default_rng(1), duration_s * RATE_HZ
    signals = {
        f"EEG {n}": np.resize(np.roll(_minute()[n % 19], 997 * (n // 19)), samples) + rng.normal(0, 1, samples)
        for n in range(channels)
    }
    if with_heart:
        beats_s = simulations.resting_beats(duration_s, rng)
        signals |= {"ECG": simulations.ecg(beats_s, duration_s, RATE_HZ, rng), "EMG": rng.normal(0, 9, samples)}
    made = recording_of(signals, RATE_HZ)
    for channel in made.channels:  # As an import does.
        artefacts.marks(made, channel)
    heart.find_all_beats(made)
    return made


def measure(module, values, duration_s, channels):
    made = recording(duration_s, channels, module in WITH_HEART)
    method, settings = module.METHOD, module.METHOD.settings(**values)
    tracemalloc.start()
    method.run(made, settings, Runner())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    began = time.perf_counter()
    method.run(made, settings, Runner())
    seconds = time.perf_counter() - began
    return f"{seconds:.2g} s ({method.estimate_s(made, settings):.2g}), {peak / 1e6:.0f} MB"


if __name__ == "__main__":
    print(
        "| Analysis | Usual size | Time (estimate), memory | 10 × the length | 10 × the channels "
        "|\n|---|---|---|---|---|"
    )
    for title, module, values, duration_s, channels in CASES:
        if sys.argv[1:] and title not in sys.argv[1:]:
            continue
        module.METHOD.run(
            recording(max(duration_s // 2, 4), 2, module in WITH_HEART),
            module.METHOD.settings(**values),
            Runner(),
        )
        sizes = [
            (duration_s, channels or 2),
            (10 * duration_s, channels or 2),
            (duration_s, 10 * channels if channels else None),
        ]
        cells = [measure(module, values, *size) if size[1] else "" for size in sizes]
        print(f"| {title} | {f'{channels} × ' if channels else ''}{duration_s} s | {' | '.join(cells)} |", flush=True)
