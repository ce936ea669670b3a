"""A 1 GB upload through Chromium, with three cut connections and a killed server: python -m benchmarks.resuming [HOURS]

Needs 4 GB of free disk space.
"""

import hashlib
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.nights import write_night
from server.storage.library import Library
from tests.driver import Dashboard, Server, launch
from tests.proxy import Proxy

HOURS_IN_A_GB = 27.2
CUTS_AT = (0.2, 0.4, 0.8)  # shares of the file
RESTART_AT = 0.6
LONGEST_WAIT_MS = 1_800_000


def measure(folder, hours):
    path = write_night(folder / "night.edf", hours)
    size = path.stat().st_size
    with (
        Server(folder / "data", settings={"workers": 1}) as server,
        Proxy(server, cut_at=[share * size for share in CUTS_AT]) as proxy,
        sync_playwright() as playwright,
    ):
        tab = Dashboard(launch(playwright), proxy)
        began = time.perf_counter()
        tab.drop(path)
        while proxy.sent < RESTART_AT * size:
            tab.page.wait_for_timeout(20)
        server.kill()
        killed_at = proxy.sent
        server.restart()
        tab.page.wait_for_url("**/signals", timeout=LONGEST_WAIT_MS)
        seconds = time.perf_counter() - began
    entries = Library(folder / "data").entries()
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    is_whole = [entry.file_hashes for entry in entries] == [[f".edf {digest}"]]
    print(f"File: {size:,} bytes. Sent: {proxy.sent:,} bytes, {proxy.sent / size - 1:.2%} more, in {seconds:.0f} s.")
    print(f"Connections cut: {len(CUTS_AT) - len(proxy.cut_at)}. Server killed at {killed_at / size:.0%}.")
    print(f"Recordings: {len(entries)}. The imported file's SHA-256 is the original's: {is_whole}.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        measure(Path(temporary), float(sys.argv[1]) if sys.argv[1:] else HOURS_IN_A_GB)
