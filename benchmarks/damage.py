"""Damage to stored files, and what verifying them costs.

python -m benchmarks.damage trials [COUNT]
python -m benchmarks.damage cost Subject00_1.edf
"""

import json
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks.nights import write_night
from pages import signals
from recordings.files import read_recording
from server.jobs.views import view_as_json
from server.storage import library, store
from server.storage.integrity import seals
from server.storage.store import samples
from server.storage.store.rebuildable import Rebuildable
from server.storage.workspace import open_workspace
from tests.client import request_for
from tests.server.storage import trials

TRIALS = 500
CLICKS = 30
OUTCOMES = ("right", "named", "WRONG")
# All that verifies. The time of the two that read JSON includes the reading and parsing themselves.
VERIFYING = (
    (samples, "_crcs"),
    (samples.SampleFile.checksums, "func"),
    (Rebuildable, "_seal_of"),
    (store, "read_contents"),
    (library, "read_entry"),
    (seals, "_seal_of"),
)


def run_trials(count):
    rng = np.random.default_rng(0)
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as folder, trials.clinic(Path(folder)) as clinic:
        for kind, how in trials.plan(count):
            trial = clinic.trial(kind, how, rng)
            outcomes[kind, trial.outcome] += 1
            if trial.faults:
                print(trial, file=sys.stderr, flush=True)
    print("| Damaged | Same as before | Damage named | Wrong |\n|---|---|---|---|")
    for kind in trials.KINDS:
        print(f"| {kind} | {' | '.join(str(outcomes[kind, each]) for each in OUTCOMES)} |")
    return int(any(outcome == "WRONG" for _, outcome in outcomes))


def measure(title, click):
    """Print the processor time of a click's work on the server, and the part of it that verifies."""
    spent_s = []
    inside = threading.local()

    def timed(function):
        def run(*arguments):
            if getattr(inside, "now", False):
                return function(*arguments)
            inside.now = True
            began_s = time.thread_time()
            try:
                return function(*arguments)
            finally:
                spent_s.append(time.thread_time() - began_s)
                inside.now = False

        return run

    click(CLICKS)
    with ExitStack() as stack:
        for owner, name in VERIFYING:
            stack.enter_context(mock.patch.object(owner, name, timed(getattr(owner, name))))
        began_s = time.process_time()
        for number in range(CLICKS):
            click(number)
        total_s = time.process_time() - began_s
    click_ms, verifying_ms = (1000 * each / CLICKS for each in (total_s, sum(spent_s)))
    print(f"| {title} | {click_ms:.0f} ms | {verifying_ms:.1f} ms, {verifying_ms / click_ms:.1%} |", flush=True)


def measure_cost(eeg_file):
    with tempfile.TemporaryDirectory() as folder:
        workspace = open_workspace(Path(folder) / "data")
        eeg = workspace.library.add(read_recording(Path(eeg_file)), "EEG").id
        night = workspace.library.add(read_recording(write_night(Path(folder) / "night.edf", 8)), "night").id

        def amif(number):
            view_as_json(request_for("amif", eeg, start_s=number, duration_s=30), lambda *_: None)

        def view(start_s, stop_s):
            request = request_for("signals", night) | {"view_s": [start_s, stop_s], "scales": {}, "gain": 1}
            json.dumps(signals.view(request))

        print("| Click | Processor time | Of it, verifying |\n|---|---|---|")
        measure("AMIF of 19 channels × 30 s", amif)
        measure("Paging through 8 h × 20 channels, 10 s a page", lambda number: view(900 * number, 900 * number + 10))
        measure("The same night in one view", lambda number: view(number, 8 * 3600))
        workspace.results.close()


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["trials", *count]:
            sys.exit(run_trials(int(count[0]) if count else TRIALS))
        case ["cost", eeg_file]:
            measure_cost(eeg_file)
        case _:
            sys.exit(__doc__)
