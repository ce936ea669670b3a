"""Time and memory to upload and import a long EDF: python -m benchmarks.importing

Needs 12 GB of free disk space. Memory is the server process's peak resident size, sampled every 10 ms.
"""

import json
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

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
    assert call("POST", f"/{drop['id']}/items/0", {})["message"] == "Imported."
    return sent - began, time.perf_counter() - sent


def measure(hours):
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder) / "data") as server,
        ThreadPoolExecutor(1) as pool,
    ):
        path, process = write_night(Path(folder) / "night.edf", hours), psutil.Process(server.process.pid)
        idle = peak = process.memory_info().rss
        running = pool.submit(upload, server, path)
        while not running.done():
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.01)
        times = " | ".join(f"{seconds:.1f} s" for seconds in running.result())
        print(
            f"| {hours} h, {path.stat().st_size / 1e6:,.0f} MB | {times} | {idle / 1e6:.0f} MB | {peak / 1e6:.0f} MB |"
        )


if __name__ == "__main__":
    print("| Recording | Upload | Import | Memory before | Peak |\n|---|---|---|---|---|")
    for hours in (8, 80):
        measure(hours)
