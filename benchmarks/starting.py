"""Start-up times, and what a second core adds: python -m benchmarks.starting Z001.txt

The argument is one file of the Bonn EEG database. The first run, which compiles, isn't counted.
"""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from analysis.methods import amif, coupling
from benchmarks.scaling import recording
from benchmarks.whole_night import measure
from tests.driver import Dashboard, Server, launch
from tests.helpers import run

REPEATS = 5


def show(what, once, unit=" s"):
    once()
    print(f"| {what} | {median(once() for _ in range(REPEATS)):.2f}{unit} |", flush=True)


def first_page(browser, folder):
    began = time.perf_counter()
    with Server(folder, wait=False) as server:
        dashboard = Dashboard(browser, server)
        seconds = time.perf_counter() - began
        dashboard.context.close()
        server.wait_until_warm()
    return seconds


def speed_up(module, made):
    times_s = []
    for threads in (1, 2):
        began = time.perf_counter()
        run(module, made, threads)
        times_s.append(time.perf_counter() - began)
    return times_s[0] / times_s[1]


if __name__ == "__main__":
    print("| What | Median |\n|---|---|")
    show("`mutuo --help`", lambda: measure("--help")[0])
    for band in ("auto", "0.5-40"):
        show(
            f"`mutuo amif`, band {band}", lambda b=band: measure("amif", sys.argv[1], "--rate", 173.61, "--band", b)[0]
        )
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = launch(playwright)
        show("Server start to first page", lambda: first_page(browser, Path(folder)))
    many = recording(300, 64, with_heart=False)
    for module in (amif, coupling):
        show(
            f"Two cores against one, {module.METHOD.name}, 64 channels × 300 s", lambda m=module: speed_up(m, many), "×"
        )
