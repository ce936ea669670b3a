"""What runs in a pool's own processes."""

import logging
import multiprocessing
import os
import threading
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from multiprocessing.connection import Connection
from typing import Any

import psutil

from analysis.estimators.compiled import NotCompiledError, without_compiling
from mutuo_base.process import loading_libraries
from server.jobs.queueing import JobCancelled, Report

# A small job that loads what the real ones of its kind need. It must be picklable.
Rehearsal = Callable[[], object]

_LOW_PRIORITY = getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10)  # Windows' own, or as `nice` counts
_log = logging.getLogger(__name__)
_pipes: list[Connection] = []


def connect(progress: Connection, cancel: Connection) -> None:
    _pipes[:] = progress, cancel
    threading.Thread(target=_exit_with_server, daemon=True).start()


def _exit_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)


def warm(_report: Report, warm_up: Callable[[], object]) -> int:
    with loading_libraries():
        warm_up()
    return os.getpid()


def rehearse(_report: Report, rehearsal: Rehearsal, may_compile: bool) -> bool:
    """Return False if the rehearsal stopped at a kernel that it may not compile."""
    try:
        with loading_libraries(), nullcontext() if may_compile else without_compiling():
            rehearsal()
    except NotCompiledError:
        return False
    except Exception:  # The page concerned will say so, and the others work.
        _log.exception("An analysis couldn't be prepared")
    return True


def compile_all(rehearsals: Sequence[Rehearsal]) -> None:
    """Fill the cache of kernels, with the processor's time that nothing else wants."""
    threading.Thread(target=_exit_with_server, daemon=True).start()
    with suppress(psutil.Error):
        psutil.Process().nice(_LOW_PRIORITY)
    with suppress(KeyboardInterrupt):
        for rehearsal in rehearsals:
            with suppress(Exception):  # The worker that rehearses it next reports that.
                rehearsal()


def call(number: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    progress, cancel = _pipes

    def report(update: Any) -> None:
        while cancel.poll():
            if cancel.recv() == number:
                raise JobCancelled
        if update is not None:
            progress.send((number, update))

    progress.send((number, None))
    return function(report, *arguments)
