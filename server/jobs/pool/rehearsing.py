"""The rehearsals that a pool's workers go through between jobs, and the process that compiles for them."""

import multiprocessing
import threading
from collections.abc import Sequence
from multiprocessing.process import BaseProcess

from server.jobs.pool import inside
from server.jobs.pool.inside import Rehearsal


class Rehearsals:
    """A pool's rehearsals, the likeliest job's first.

    A worker compiles for that one itself. For the others it only loads kernels, and if one is missing, a process of
    low priority compiles them all, once. So no click waits behind a compilation that it doesn't need.
    """

    def __init__(self, rehearsals: Sequence[Rehearsal]) -> None:
        self.all = rehearsals
        self._compiler: BaseProcess | None = None
        self._lock = threading.Lock()

    @property
    def is_compiling(self) -> bool:
        with self._lock:
            return self._compiler is not None and self._compiler.is_alive()

    def may_compile(self, number: int) -> bool:
        """Whether a worker may compile for this rehearsal. At last it may, as the cache may not be writable."""
        return self._compiler is not None and (number == 0 or not self.is_compiling)

    def start_compiler(self) -> None:
        with self._lock:
            if self._compiler is None:
                context = multiprocessing.get_context("spawn")
                compiler = context.Process(target=inside.compile_all, args=(self.all[1:],), daemon=True)
                compiler.start()
                self._compiler = compiler

    def close(self) -> None:
        with self._lock:
            if self._compiler is not None:
                self._compiler.kill()
                self._compiler.join()
