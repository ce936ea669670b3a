"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic

from analysis.estimators.compiled.cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """The function compiled by numba, cached on disk and free of the GIL."""
    return _compiled(function, fastmath=False)


def summing_kernel(function: F) -> F:
    """A kernel whose sums may be taken in any order, which lets them be vectorised."""
    return _compiled(function, fastmath={"reassoc", "contract"})


def _compiled(function: F, fastmath: Any) -> F:
    # Not parallel=True: numba's own threads abort when several Python threads use them.
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", fastmath=fastmath)(function)
    if dispatcher is not function:  # It is with NUMBA_DISABLE_JIT.
        dispatcher._cache = KernelCache(dispatcher)  # Where cache=True would put numba's own.
    return cast(F, dispatcher)


def _popcount(_: Any, word: Any) -> Any:
    """The number of set bits in a word, as one machine instruction."""

    def build(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.uint64(numba.uint64), build


popcount = cast(Callable[[Any], np.uint64], cast(Any, intrinsic)(_popcount))
