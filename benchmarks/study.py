"""A large study's time and memory: python -m benchmarks.study [RECORDINGS [RATE_HZ]]

The recordings are simulated, with 16 channels × 60 s. The page's requests are timed without a browser.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
import psutil

from recordings.files import read_recording
from recordings.participants.on_disk import files_of
from server.storage.workspace import Workspace
from tests.client import Client, request_for
from tests.driver import Server
from tests.helpers import red_noise, write_edf

LABELS = "F7 F3 F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split()
CHANGES = [
    {"by": "sex"},
    {"by": "site"},
    {"covariates": ["age"]},
    {"covariates": ["age", "sex", "site"]},
    {"covariates": ["age", "sex"], "correlate": "score"},
]
_COMMAND = "import cli, sys; status = cli.main(); print(open('/proc/self/status').read(), file=sys.stderr)"


def write_study(folder, count, rate_hz):
    rng = np.random.default_rng(0)
    lines = ["file,subject,group,age,sex,site,score"]
    for number in range(count):
        memory = rng.uniform(0.85, 0.93) + 0.02 * (number % 2)
        write_edf(folder / f"{number}.edf", {each: red_noise(rng, 60 * rate_hz, memory) for each in LABELS}, rate_hz)
        group = ("control", "patient")[number % 2]
        cells = [rng.integers(20, 90), rng.choice(["f", "m"]), rng.choice(["A", "B", "C"]), rng.integers(10, 31)]
        lines.append(",".join([f"{number}.edf", f"S{number}", group, *map(str, cells)]))
    table = folder / "participants.csv"
    table.write_text("\n".join(lines))
    return table


def peak_mb(status):
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


def command(table, count):
    start = time.perf_counter()
    words = [sys.executable, "-c", _COMMAND, "compare", "--table", table, "--json"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    elapsed_s = time.perf_counter() - start
    assert sum(group["n"] for group in json.loads(done.stdout)["groups"]) == count
    print(
        f"| `mutuo compare --table`, from EDF files | {elapsed_s:.0f} s | {peak_mb(done.stderr):.0f} MB |", flush=True
    )


def page(table, data_dir, count):
    workspace = Workspace(data_dir)
    matching = files_of(table)
    keys = [workspace.library.add(read_recording(Path(path)), Path(path).name).id for path in matching.keys]
    study = workspace.studies.create("Large", matching.table, keys)
    with Server(data_dir) as server:
        client = Client(server)
        client.analyse(request_for("amif", keys[0]))  # The workers are warm by then.

        def timed(**values):
            start = time.perf_counter()
            answer = client.analyse(request_for("study", None, id=study.id, **values) | {"confirmed": True})
            elapsed_s = time.perf_counter() - start
            assert f"{count:,} of {count:,} recordings" in json.loads(answer["view"])["captions"]["participants"]
            return elapsed_s

        first_s = timed()
        changes_s = [timed(**change) for change in CHANGES]
        processes = [psutil.Process(server.process.pid), *server.workers()]
        largest_mb = max(peak_mb(Path(f"/proc/{each.pid}/status").read_text()) for each in processes)
    print(f"| The Study page, first answer | {first_s:.0f} s | {largest_mb:.0f} MB in the largest process |")
    print(
        f"| Other groups, covariates or score: median, slowest | {median(changes_s):.2f} s, {max(changes_s):.2f} s | |"
    )


def main(count=1000, rate_hz=256):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        table = write_study(folder, count, rate_hz)
        print("| What | Time | Peak memory |\n|---|---|---|")
        command(table, count)
        page(table, folder / "data", count)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
