"""Time and peak memory of commands on a simulated 8 h night: python -m benchmarks.whole_night"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.nights import write_night

COMMANDS = (
    ("heart-brain",),
    ("symbolic", "--given", "Cz", "--hypnogram", "stages.txt"),
    ("amif", "--window", "30", "--overlap", "0"),
)


def measure(*arguments, folder=None):
    """The seconds and the peak resident bytes of a `mutuo` command, from its start to its end."""
    began, peak = time.perf_counter(), 0
    code = f"import sys; sys.path.insert(0, {str(Path(__file__).parent.parent)!r}); import cli; sys.exit(cli.main())"
    process = psutil.Popen([sys.executable, "-c", code, *map(str, arguments)], stdout=subprocess.DEVNULL, cwd=folder)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.005)
    if process.returncode:
        raise RuntimeError(f"mutuo {arguments[0]} failed")
    return time.perf_counter() - began, peak


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        night = write_night(Path(folder) / "night.edf", 8)
        epochs = [stage for stage in ("W", "N1", "N2", "N3", "R") for _ in range(32)] * 6
        (Path(folder) / "stages.txt").write_text("\n".join(epochs))
        print("| Command | Time | Peak memory |\n|---|---|---|")
        for command, *options in COMMANDS:
            seconds, peak = measure(command, night, *options, "--json", folder=folder)
            print(f"| {command} | {seconds:.1f} s | {peak / 1e6:.0f} MB |", flush=True)
