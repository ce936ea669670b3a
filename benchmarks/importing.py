"""Time and memory to upload and import a long EDF and large text files: python -m benchmarks.importing [CSV|EDF]

Needs 12 GB of free disk space. Memory is the resident size of the server's process and of its worker's, sampled every
10 ms.
"""

import json
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil

from benchmarks.nights import write_night
from tests.driver import Server


def upload(server, path):
    """The seconds that sending took, and those that importing took."""

    def call(method, route, body=None):
        return json.loads(server.request(method, f"api/uploads{route}", body)[1])

    began = time.perf_counter()
    drop = call("POST", "", {"files": [{"name": path.name, "size": path.stat().st_size}]})
    with path.open("rb") as file:
        while chunk := file.read(drop["chunk_bytes"]):
            call("PUT", f"/{drop['id']}/files/0?offset={file.tell() - len(chunk)}", chunk)
    sent = time.perf_counter()
    call("POST", f"/{drop['id']}/items")
    answer = call("POST", f"/{drop['id']}/items/0", {})
    if "ask" in answer:  # The preview, and the rate if the file has none.
        rate_hz = 250 if "rate_hz" in answer["ask"] else None
        answer = call("POST", f"/{drop['id']}/items/0", {"confirmed": True, "rate_hz": rate_hz})
    assert answer.get("message") == "Imported.", answer
    return sent - began, time.perf_counter() - sent


def write_text(path, labels, times=None, separator=",", decimal="."):
    """100 MB of noise at 250 Hz. `times` makes the first column from the rows' numbers."""
    rng, rows = np.random.default_rng(0), 0
    with path.open("w") as file:
        file.write(separator.join(["time_s"] * bool(times) + labels) + "\n")
        while file.tell() < 100e6:
            cells = np.char.mod("%.3f", 30 * rng.standard_normal((20_000, len(labels))))
            cells[0, 0] = "0.5"  # Three decimals alone might be thousands.
            columns = [times(rows + np.arange(len(cells)))] if times else []
            rows += len(cells)
            lines = (separator.join(row) + "\n" for row in np.column_stack([*columns, cells]).tolist())
            file.write("".join(lines).replace(".", decimal))
    return path


def seconds(rows):
    return np.char.mod("%.3f", rows / 250)


def dates(rows):
    return (np.datetime64("2024-03-01T22:00") + rows * np.timedelta64(4, "ms")).astype(str)


EEG = [*"Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split(), "ECG"]
FILES = {
    "CSV, 20 channels and times": lambda folder: write_text(folder / "a.csv", EEG, seconds),
    "CSV, 20 channels and dates": lambda folder: write_text(folder / "a.csv", EEG, dates),
    "CSV, decimal commas, no rate": lambda folder: write_text(folder / "a.csv", EEG, None, ";", ","),
    "CSV, one EEG channel and times": lambda folder: write_text(folder / "a.csv", ["Cz"], seconds),
    "EDF, 8 h": lambda folder: write_night(folder / "night.edf", 8),
    "EDF, 80 h": lambda folder: write_night(folder / "night.edf", 80),
}


def measure(name):
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder) / "data", settings={"workers": 1}) as server,
        ThreadPoolExecutor(1) as pool,
    ):
        server.wait_until_warm()
        path = FILES[name](Path(folder))
        processes = [psutil.Process(server.process.pid), *server.workers()]
        idle = peak = np.array([process.memory_info().rss for process in processes])
        running = pool.submit(upload, server, path)
        while not running.done():
            peak = np.maximum(peak, [process.memory_info().rss for process in processes])
            time.sleep(0.01)
        times = " | ".join(f"{seconds:.1f} s" for seconds in running.result())
        memory = " | ".join(f"{low / 1e6:.0f} to {high / 1e6:.0f} MB" for low, high in zip(idle, peak, strict=True))
        print(f"| {name}, {path.stat().st_size / 1e6:,.0f} MB | {times} | {memory} |")


if __name__ == "__main__":
    print("| Recording | Upload | Import | Server's memory | Worker's memory |\n|---|---|---|---|---|")
    for name in FILES:
        if name.startswith("".join(sys.argv[1:])):
            measure(name)
