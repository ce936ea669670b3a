"""How often the Overview takes real EEG for calibration, and how often it has a finding where there is none.

python -m benchmarks.overview DATA_FOLDER
"""

import sys
from pathlib import Path

import numpy as np

from analysis.method import Runner
from analysis.methods.overview import calibration
from analysis.methods.overview.recording_type import profile_of
from analysis.signals import spans
from components.views import overview
from components.views.computing import Compute
from components.views.opened import Opened
from recordings.entry import Entry
from recordings.files import read_recording
from tests.helpers import recording_of

FOLDERS = ("eegmat", "schizophrenia", "anaesthesia", "seizures", "dreams", "ucddb")
LABELS = ("F3", "F4", "C3", "C4", "P3", "P4")
RUNS = 100


def false_calibration(data):
    recordings = [read_recording(path) for folder in FOLDERS for path in sorted((data / folder).rglob("*.edf"))]
    flagged_s = []
    for recording in recordings:
        channels = [trace.channel for trace in profile_of(recording).signals]
        seen = calibration.scan(recording, channels, spans.union([0, recording.duration_s]), Runner())
        flagged_s.append(spans.total_s(seen.calibration))
    hours = sum(recording.duration_s for recording in recordings) / 3600
    print(f"Calibration in {np.count_nonzero(flagged_s)} of {len(recordings)} recordings of {hours:.1f} h in all")


def false_findings(data):
    """Each channel comes from another person, so no two are related."""
    people = [read_recording(path) for path in sorted((data / "schizophrenia").rglob("*.edf"))]
    rng = np.random.default_rng(0)
    with_finding = 0
    for _ in range(RUNS):
        chosen = [people[place] for place in rng.choice(len(people), len(LABELS), replace=False)]
        signals = {label: _samples(person, label) for label, person in zip(LABELS, chosen, strict=True)}
        opened = Opened(Entry(id="", name="", added=""), recording_of(signals, 128, unit=""), {})
        summary = overview.view(Compute(opened, threads=1), {}).summary
        with_finding += bool(summary.with_outcome("found"))
    print(f"A finding in {with_finding} of {RUNS} recordings of unrelated channels, with {summary.test_count} tests")


def _samples(recording, position):
    channel = next(each for each in recording.channels if each.position == position)
    return recording.read(channel, 0, len(channel.stored))


if __name__ == "__main__":
    false_calibration(Path(sys.argv[1]))
    false_findings(Path(sys.argv[1]))
