"""From a control's change to the painted plot, in Chromium: python -m benchmarks.latency RECORDING.edf [PART...]

The recording needs the 19 electrodes of the 10-20 system and at least a minute of signal. The parts are pages,
overview and simulated.
"""

import re
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.nights import write_night
from recordings.labels import site_of
from tests.driver import Dashboard, Server, launch
from tests.helpers import red_noise, write_edf

REPEATS = 15
OVERVIEWS = 5

# The clock starts at the user's event and stops after the frame that shows the last figure.
_WATCH = """() => {
  const timing = (window.timing = {});
  for (const type of ["input", "keydown"]) {
    document.addEventListener(type, (event) => (timing.from ??= event.timeStamp), { capture: true, once: true });
  }
  const stop = () => requestAnimationFrame(() => setTimeout(() => {
    window.timing.to = performance.now();
    window.timing.first ??= window.timing.to;
  }));
  const result = document.getElementById("result");
  const onEarly = () => result.matches(".early") && requestAnimationFrame(() => (timing.verdict ??= performance.now()));
  new MutationObserver(onEarly).observe(result, { attributeFilter: ["class"] });
  for (const plot of document.querySelectorAll(".js-plotly-plot")) {
    if (!plot.watched) plot.on("plotly_react", stop);
    plot.watched = true;
  }
}"""


def timed(dashboard, act):
    dashboard.page.evaluate(_WATCH)
    ticket = dashboard.page.evaluate("mutuo.current.ticket")
    act()
    # Waiting on a timer leaves the browser alone while it is being timed.
    ready = "t => mutuo.current.ticket > t && timing.to && document.getElementById('result').dataset.state === 'done'"
    dashboard.page.wait_for_function(ready, arg=ticket, polling=200)
    dashboard.page.wait_for_timeout(700)
    return dashboard.page.evaluate("(timing.to - timing.from) / 1000")


def show(what, seconds):
    print(f"| {what} | {median(seconds):.2f} s | {max(seconds):.2f} s |", flush=True)


def analyses(dashboard, path):
    dashboard.open(path)
    dashboard.fill("duration_s", 30)
    scalp = [label for label in dashboard.page.evaluate("mutuo.current.page.labels") if site_of(label)]
    with dashboard.answering():
        dashboard.page.evaluate("value => mutuo.setProps({control: 'channels'}, {value})", scalp)
    for page in ("amif", "bins", "coupling", "te"):
        dashboard.go(page)
        dashboard.page.wait_for_timeout(1000)
        for kind in ("computed", "cached"):
            whole, verdicts, start = [], [], dashboard.control("start_s")
            for step in range(REPEATS):
                whole.append(timed(dashboard, lambda s=step, c=start: c.fill(str(s + 1))))
                verdicts.append(dashboard.page.evaluate("((timing.verdict ?? timing.to) - timing.from) / 1000"))
            show(f"{page}, {kind}", whole)
            if (page, kind) == ("te", "computed"):
                show("te, the verdict", verdicts)
        dashboard.fill("start_s", 0)
    dashboard.go("coupling")
    dashboard.choose("measure", "Transfer entropy (directed)")
    start = dashboard.control("start_s")
    for kind in ("computed", "cached"):
        show(f"network, {kind}", [timed(dashboard, lambda s=s: start.fill(str(s + 1))) for s in range(REPEATS)])


def overview(browser, path):
    """From the click on its tab to the last figure, each time on a server that has never seen the recording."""
    times_s = []
    for _ in range(OVERVIEWS):
        with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
            dashboard = Dashboard(browser, server)
            dashboard.open(path)
            dashboard.page.wait_for_timeout(1000)
            began = time.perf_counter()
            assert dashboard.go("overview") == "done"
            times_s.append(time.perf_counter() - began)
            dashboard.context.close()
    show("overview, complete", times_s)


def large_network(dashboard, server, folder):
    """84 simulated channels × 10 s at 1,000 Hz, and the most memory that the server or a worker has held."""
    rng = np.random.default_rng(0)
    signals = {f"ch {number}": red_noise(rng, 20_000) for number in range(84)}
    dashboard.go("")
    dashboard.open(write_edf(folder / "large.edf", signals, 1000))
    dashboard.fill("duration_s", 10)
    dashboard.go("coupling")
    dashboard.choose("measure", "Transfer entropy (directed)")
    with dashboard.answering():
        dashboard.page.click('[data-tick="all"]')
    start = dashboard.control("start_s")
    show("network of 84 channels", [timed(dashboard, lambda s=s: start.fill(str(s + 1))) for s in range(5)])
    statuses = (Path(f"/proc/{each.pid}/status").read_text() for each in (server.process, *server.workers()))
    peak_kb = max(int(re.search(r"VmHWM:\s*(\d+)", status)[1]) for status in statuses)
    print(f"| The largest process's peak memory | {peak_kb / 1024:.0f} MB | |", flush=True)


def transfer_entropy(dashboard):
    """4 s at 256 Hz with the default search: the first curve, and the whole page."""
    dashboard.go("")
    dashboard.page.click('[data-key="populations"]')
    dashboard.settled()
    dashboard.fill("duration_s", 4)
    first, whole, start = [], [], dashboard.control("start_s")
    for step in range(REPEATS):
        whole.append(timed(dashboard, lambda s=step: start.fill(str(0.5 + 0.75 * s))))
        first.append(dashboard.page.evaluate("(timing.first - timing.from) / 1000"))
    show("te of 4 s, first curve", first)
    show("te of 4 s, whole page", whole)


def zooming(dashboard, path):
    dashboard.go("")
    dashboard.open(path)
    for what, keys in (("paging", ["ArrowRight"] * REPEATS), ("zooming, 10 s to 8 h and back", "-" * 12 + "+" * 12)):
        show(f"signals, {what}", [timed(dashboard, lambda k=k: dashboard.page.keyboard.press(k)) for k in keys])


def main():
    path = Path(sys.argv[1])
    parts = sys.argv[2:] or ("pages", "overview", "simulated")
    print("| Change | Median | Slowest |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder) / "data") as server, sync_playwright() as pw:
        browser = launch(pw)
        dashboard = Dashboard(browser, server)
        if "pages" in parts:
            analyses(dashboard, path)
        if "overview" in parts:
            overview(browser, path)
        if "simulated" in parts:
            transfer_entropy(dashboard)
            large_network(dashboard, server, Path(folder))
            zooming(dashboard, write_night(Path(folder) / "night.edf", 8))


if __name__ == "__main__":
    main()
