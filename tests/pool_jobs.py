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
    _held = b"x" * request.get("hold_bytes", 0)
    while request.get("until") and not Path(request["until"]).exists():
        if not request.get("deaf"):
            report("halfway")
        time.sleep(0.01)
    return [request.get("number"), os.getpid()]
