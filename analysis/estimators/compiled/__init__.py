"""The one way in which kernels are compiled.

numba is loaded when a kernel is first called, so a process that only reads settings and results goes without it.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import update_wrapper
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

may_compile = ContextVar("may_compile", default=True)
_making_dispatcher = threading.Lock()


class NotCompiledError(Exception):
    """A kernel isn't in the cache, and compiling is forbidden."""


class Kernel:
    """A function that numba compiles. It stands in for numba's dispatcher, in Python and in other kernels."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        self.py_func = function
        # Not parallel=True: numba's own threads abort when several Python threads use them.
        self.options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.dispatcher(*arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self.dispatcher, name)

    @property
    def dispatcher(self) -> Any:
        if self._dispatcher is None:
            from analysis.estimators.compiled.cache import cached_dispatcher

            with _making_dispatcher:
                self._dispatcher = self._dispatcher or cached_dispatcher(self)
        return self._dispatcher


def kernel(function: F) -> F:
    """The function compiled by numba, cached on disk and free of the GIL."""
    return cast(F, Kernel(function))


def summing_kernel(function: F) -> F:
    """A kernel whose sums may be taken in any order, which lets them be vectorised."""
    return cast(F, Kernel(function, fastmath={"reassoc", "contract"}))


def lean_kernel(function: F) -> F:
    """A kernel that makes no arrays: its caller passes them in, scratch and results too.

    It compiles several times sooner, and loads without numba's runtime.
    """
    return cast(F, Kernel(function, _nrt=False))


def inner_kernel(function: F) -> F:
    """A lean kernel that only other kernels may call. It becomes part of their code."""
    return cast(F, Kernel(function, _nrt=False, no_cpython_wrapper=True, forceinline=True))


@contextmanager
def without_compiling() -> Iterator[None]:
    """In this thread, a kernel that would have to be compiled raises NotCompiledError."""
    token = may_compile.set(False)
    try:
        yield
    finally:
        may_compile.reset(token)
