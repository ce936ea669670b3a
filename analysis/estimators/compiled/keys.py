"""Hashes of all that goes into a kernel's machine code.

numba builds the kernels that one calls, and the constants that it reads, into its code. So a key follows the names that
a kernel uses, into whatever module. It describes the objects that are loaded, as the files may have changed since.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, cast

import llvmlite
import numba
import numpy as np
from numba.core.dispatcher import Dispatcher

from analysis.estimators.compiled import Kernel

_KEY_LENGTH = 16
_MACHINERY = ("keys.py", "lowering.py", "vectors.py")
_NUMBA_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE", "USING_SVML")


def source_key(kernel: Any) -> str:
    """What changes with the kernel, with anything that it uses, or with the compiler's version."""
    package = kernel.py_func.__module__.partition(".")[0]
    versions = [numba.__version__, llvmlite.__version__, np.__version__]
    machinery = [_source_hash(str(Path(__file__).with_name(name))) for name in _MACHINERY]
    return _hash([versions, machinery, *_Walk(package).describe(kernel, names=())])


def variant_key(argument_types: tuple[Any, ...], codegen: Any) -> str:
    """What tells one compilation of the same source from another: the types, the processor and numba's settings."""
    settings = [getattr(numba.config, name, None) for name in _NUMBA_SETTINGS]
    return _hash([sys.version, codegen.magic_tuple(), settings, *map(_type_description, argument_types)])


def _type_description(kind: Any) -> list[Any]:
    """A type's name leaves out the order of a named tuple's fields."""
    members = [_type_description(member) for member in getattr(kind, "types", ())]
    return [str(kind), getattr(kind, "fields", None), members]


def _hash(parts: list[Any]) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:_KEY_LENGTH]


@cache
def _source_hash(file: str) -> str:
    with suppress(OSError):
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    return ""


class _Walk:
    """Describes a kernel and all that it reaches, in the same words in every process.

    Plain functions from outside `package` are only named: numba has its own versions of them.
    """

    def __init__(self, package: str) -> None:
        self._package = package
        self._seen: set[object] = set()

    def describe(self, value: Any, names: tuple[str, ...]) -> Iterator[Any]:
        """`names` are those in the code that uses the value. They tell which of a module's attributes matter."""
        if isinstance(value, Kernel | Dispatcher):
            options = value.options if isinstance(value, Kernel) else value.targetoptions
            yield from self.describe(sorted(options.items()), names)
            yield from self._function(cast(FunctionType, value.py_func))
        elif isinstance(value, ModuleType):
            yield from self._module(value, names)
        elif isinstance(value, np.ndarray):
            yield value.dtype.str, value.shape, value.tobytes()
        elif isinstance(value, tuple | list):
            yield len(value), getattr(value, "_fields", None)
            for member in value:
                yield from self.describe(member, names)
        elif isinstance(value, set | frozenset):
            yield sorted(map(repr, value))
        elif isinstance(value, CodeType):
            yield value.co_code, value.co_names
            yield from self.describe(value.co_consts, names)
        elif callable(value):
            yield from self._callable(inspect.unwrap(value))
        else:
            yield repr(value)

    def _callable(self, value: Any) -> Iterator[Any]:
        if isinstance(value, FunctionType) and value.__module__.partition(".")[0] == self._package:
            yield from self._function(value)
            return
        yield getattr(value, "__name__", None) or str(value)
        if isinstance(value, type):  # A named tuple has fields, and an enumeration members.
            yield getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
            yield repr(getattr(value, "__members__", None))

    def _function(self, function: FunctionType) -> Iterator[Any]:
        yield function.__module__, function.__qualname__
        if function in self._seen:
            return
        self._seen.add(function)
        code = function.__code__
        names = _names_in(code)
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        yield _source_hash(code.co_filename)
        yield from self.describe([code, function.__defaults__, enclosed, used], names)

    def _module(self, module: ModuleType, names: tuple[str, ...]) -> Iterator[Any]:
        yield module.__name__
        if module.__name__.partition(".")[0] in ("math", "numba", "numpy") or (module, names) in self._seen:
            return
        self._seen.add((module, names))
        yield from self.describe([vars(module)[name] for name in names if name in vars(module)], names)


def _names_in(code: CodeType) -> tuple[str, ...]:
    """The globals and attributes that the code names, its inner functions included."""
    inner = [name for each in code.co_consts if isinstance(each, CodeType) for name in _names_in(each)]
    return (*code.co_names, *inner)
