"""How long a start takes, and what it holds in memory: python -m benchmarks.starting RECORDING.edf [PART...]

The parts are install, server, command, memory and cores. Only `install` uses the network. A first start has an empty
cache of kernels.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from unittest.mock import patch

import psutil
from playwright.sync_api import sync_playwright

from analysis.methods import amif, coupling
from benchmarks.scaling import recording
from benchmarks.whole_night import measure
from tests.driver import ROOT, Dashboard, Server, launch
from tests.helpers import run

REPEATS = 5
INSTALLS = 3
_PAGES = ("overview", "trend", "amif", "bins", "coupling", "te", "heart-brain", "sleep", "signals")
_SETTLING_S = 20  # A spare process has ended by then.


def show(what, values, unit="s"):
    print(f"| {what} | {median(values):.3g} {unit} | {max(values):.3g} {unit} |", flush=True)


def kernels_in(folder):
    return patch.dict(os.environ, {"NUMBA_CACHE_DIR": str(folder / "kernels")})


def to_first_plot(browser, folder, path, **server_options):
    """The seconds from the command to the first page, and on through an upload to the painted AMIF."""
    began = time.perf_counter()
    with Server(tempfile.mkdtemp(dir=folder), wait=False, **server_options) as server:
        dashboard = Dashboard(browser, server)
        page_s = time.perf_counter() - began
        dashboard.drop(path)
        dashboard.page.wait_for_url("**/signals")
        assert dashboard.go("amif") == "done"
        plot_s = time.perf_counter() - began
        dashboard.context.close()
        server.wait_until_warm()
    return page_s, plot_s


def install(browser, path):
    times_s = []
    for _ in range(INSTALLS):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            subprocess.run(["git", "clone", "--quiet", ROOT, folder / "clone"], check=True)
            no_caches = os.environ | {"UV_CACHE_DIR": str(folder / "uv"), "PIP_NO_CACHE_DIR": "1"}
            command = (Path(sys.base_prefix, "bin", "python3"), folder / "clone" / "run.py")
            times_s.append(to_first_plot(browser, folder, path, command=command, env=no_caches))
    page_s, plot_s = zip(*times_s, strict=True)
    show("`python run.py` on a fresh clone, to the first page", page_s)
    show("The same, on to the first AMIF plot", plot_s)


def server(browser, path):
    first, later = [], []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as name, kernels_in(Path(name)):
            first.append(to_first_plot(browser, name, path))
            later.append(to_first_plot(browser, name, path))
    show("First start, to the first AMIF plot of an upload", [plot_s for _, plot_s in first])
    show("A later start, to the first page", [page_s for page_s, _ in later])
    show("A later start, to the first AMIF plot of an upload", [plot_s for _, plot_s in later])


def command(_browser, path):
    first, later = [], []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as name, kernels_in(Path(name)):
            first.append(measure("amif", path)[0])
            later.append(measure("amif", path)[0])
    show("`mutuo --help`", [measure("--help")[0] for _ in range(REPEATS)])
    show("The first `mutuo amif`", first)
    show("A later one", later)


def show_memory(what, running):
    web = psutil.Process(running.process.pid)
    sizes_mb = [each.memory_info().rss / 1e6 for each in (web, *web.children(recursive=True))]
    print(f"| {what} | {sum(sizes_mb):.0f} MB | {' + '.join(f'{size:.0f}' for size in sizes_mb)} |", flush=True)


def memory(browser, path):
    with tempfile.TemporaryDirectory() as name, kernels_in(Path(name)):
        for start in ("first", "later"):
            with Server(Path(name, start)) as running:
                show_memory(f"Resident memory when idle, {start} start", running)
                dashboard = Dashboard(browser, running)
                dashboard.open(path)
                for page in _PAGES:
                    dashboard.go(page)
                time.sleep(_SETTLING_S)
                show_memory("The same, after an upload and every analysis", running)
                dashboard.context.close()


def cores(_browser, _path):
    many = recording(300, 64, with_heart=False)

    def speed_up(module):
        times_s = []
        for threads in (1, 2):
            began = time.perf_counter()
            run(module, many, threads)
            times_s.append(time.perf_counter() - began)
        return times_s[0] / times_s[1]

    for module in (amif, coupling):
        speed_up(module)
        ratios = [speed_up(module) for _ in range(REPEATS)]
        show(f"Two cores against one, {module.METHOD.name}, 64 channels × 300 s", ratios, "×")


if __name__ == "__main__":
    print("| What | Median | Highest |\n|---|---|---|")
    with sync_playwright() as playwright:
        chromium = launch(playwright)
        for part in (install, server, command, memory, cores):
            if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
                part(chromium, Path(sys.argv[1]).resolve())
