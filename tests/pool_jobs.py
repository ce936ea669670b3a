"""Jobs for the pool's tests. A spawned worker imports them by name, so this module stays light."""

import os
import time
from pathlib import Path


def nothing():
    pass


def act(report, request):
    """Does as the request says, and returns its number and the worker's process id."""
    if request.get("die"):
        os._exit(1)
    if request.get("log"):
        with Path(request["log"]).open("a", encoding="utf-8") as log:
            log.write(str(request["number"]))
    _held = b"x" * request.get("hold_bytes", 0)
    while request.get("until") and not Path(request["until"]).exists():
        if not request.get("deaf"):
            report("halfway")
        time.sleep(0.01)
    return [request.get("number"), os.getpid()]


def rehearse(folder, name):
    """Stands for an analysis whose kernel is the file `name`. Compiling it ends only once the file `go` exists."""
    from analysis.estimators.compiled import NotCompiledError, may_compile

    kernel = Path(folder, name)
    if not kernel.exists():
        if not may_compile.get():
            raise NotCompiledError
        while name != "first" and not Path(folder, "go").exists():
            time.sleep(0.01)
        with kernel.open("a", encoding="utf-8") as file:
            print(os.getpid(), file=file)
