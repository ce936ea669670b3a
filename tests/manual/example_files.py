"""Small simulated files, under the names that the manual's examples use."""

import edfio
import numpy as np

from analysis.simulations import signals as simulations
from tests.helpers import write_edf

RATE_HZ = 128
RECORDING_S = 120
PARTICIPANT_S = 60
PEOPLE_IN_A_GROUP = 6
STAGES = ("W", "N1", "N2", "N3", "R")
STAGE_S = 150


def _write(path, duration_s, rng, **more):
    """19 channels of the 10-20 system, and an ECG."""
    signals = simulations.scalp_eeg(duration_s, RATE_HZ, rng)
    signals["ECG"] = simulations.ecg(simulations.resting_beats(duration_s, rng), duration_s, RATE_HZ, rng)
    write_edf(path, signals, RATE_HZ, **more)


def write_example_files(folder):
    """recording.edf, night.edf, the folders patients/ and controls/, and participants.csv, which lists those."""
    rng = np.random.default_rng(0)
    _write(folder / "recording.edf", RECORDING_S, rng)
    stages = [edfio.EdfAnnotation(STAGE_S * n, STAGE_S, f"Sleep stage {stage}") for n, stage in enumerate(STAGES)]
    _write(folder / "night.edf", STAGE_S * len(STAGES), rng, annotations=stages)
    rows = ["file,group,age,score"]
    for group in ("patient", "control"):
        (folder / f"{group}s").mkdir()
        for number in range(1, PEOPLE_IN_A_GROUP + 1):
            file = f"{group}s/{group[0]}{number:02}.edf"
            _write(folder / file, PARTICIPANT_S, rng)
            rows.append(f"{file},{group},{rng.integers(55, 85)},{rng.integers(15, 31)}")
    (folder / "participants.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
