"""Plain functions that users' own numba code can call, as it could when they were kernels."""

import inspect
from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

# numba reads a function's bytecode, so the parameters must be spelled out for callers to pass them by name.
_BRIDGE = """
def bridge({parameters}):
    with objmode(result={result_type!r}):
        result = function({parameters})
    return result
"""


class _Bridged:
    """A function that Python calls directly, and compiled code through numba's object mode."""

    def __init__(self, function: Callable[..., Any], result_type: str) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self._result_type = result_type

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.py_func(*arguments, **keywords)

    @cached_property
    def _dispatcher(self) -> Any:
        import numba

        parameters = ", ".join(inspect.signature(self.py_func).parameters)
        names = {"function": self.py_func, "objmode": numba.objmode}
        exec(_BRIDGE.format(parameters=parameters, result_type=self._result_type), names)
        return numba.njit(names["bridge"])

    @property
    def _numba_type_(self) -> Any:
        return self._dispatcher._numba_type_


def callable_from_numba(result_type: str) -> Callable[[F], F]:
    """Let compiled code call the function. `result_type` is what it returns, in numba's notation."""

    def bridged(function: F) -> F:
        return cast(F, _Bridged(function, result_type))

    return bridged
