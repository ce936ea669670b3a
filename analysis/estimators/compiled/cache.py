"""Compiled kernels on disk, in place of numba's own cache.

That one notices changes only in a kernel's own file, and runs whatever its files hold. Here each compilation is one
file, whose name has its keys and whose content starts with a checksum. There is no index for processes to race over.
"""

import hashlib
import os
import pickle
import secrets
import sys
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from platformdirs import user_cache_path

from analysis.estimators.compiled import Kernel, NotCompiledError, may_compile
from analysis.estimators.compiled.keys import source_key, variant_key

_SUFFIX = ".kernel"
_DRAFT_SUFFIX = ".kernel-draft"
_NUMBA_SUFFIXES = (".nbi", ".nbc")
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_DRAFT_ABANDONED_AFTER_S = 3600
_FOLDER_HASH_LENGTH = 16
_PYTHON = sys.implementation.cache_tag


def cached_dispatcher(kernel: Kernel) -> Any:
    """numba's dispatcher for the kernel, with this cache."""
    dispatcher: Any = numba.njit(**kernel.options)(kernel.py_func)
    if dispatcher is not kernel.py_func:  # It is with NUMBA_DISABLE_JIT.
        dispatcher._cache = KernelCache(kernel)  # Where cache=True would put numba's own.
    return dispatcher


class KernelCache(NullCache):
    """One kernel's compilations, in files named MODULE.KERNEL.PYTHON.SOURCE_KEY.VARIANT_KEY.kernel.

    A file that is missing or damaged only means that the kernel is compiled again, and so does a folder that can't
    be written.
    """

    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel
        self._source = Path(kernel.py_func.__code__.co_filename)
        self._family = f"{self._source.stem}.{kernel.py_func.__name__}.{_PYTHON}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if self._kernel.options.get("_nrt", True):
            target_context.refresh()  # This loads all of numba, which takes 0.2 s and 70 MB.
        name = self._file_name(sig, target_context.codegen())
        for folder in self._folders():
            if content := _verified_content(folder / name):
                # numba serialises machine code in no other way. The file is as trusted as a .pyc beside it.
                return CompileResult._rebuild(target_context, *pickle.loads(content))
        if not may_compile.get():
            raise NotCompiledError(self._family)
        import_module("analysis.estimators.compiled.lowering")
        return None

    def save_overload(self, sig: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # It holds addresses that are valid in this process only.
            return
        name = self._file_name(sig, compiled.codegen)
        content = serialize.dumps(compiled._reduce())
        for folder in self._folders():
            with suppress(OSError):
                _write(folder / name, content)
                self._remove_stale(folder)
                return

    def _file_name(self, signature: Any, codegen: Any) -> str:
        argument_types, _ = sigutils.normalize_signature(signature)
        return f"{self._family}.{source_key(self._kernel)}.{variant_key(argument_types, codegen)}{_SUFFIX}"

    def _folders(self) -> list[Path]:
        """Where the files go, and where they go if that is read-only."""
        home = self._source.absolute().parent
        own_name = f"{home.name}-{hashlib.sha256(os.fsencode(home)).hexdigest()[:_FOLDER_HASH_LENGTH]}"
        chosen = getattr(numba.config, "CACHE_DIR", "")
        first = Path(chosen, own_name) if chosen else home / "__pycache__"
        return [first, user_cache_path("mutuo-kernels", appauthor=False) / own_name]

    def _remove_stale(self, folder: Path) -> None:
        current = f"{self._family}.{source_key(self._kernel)}."
        for path in folder.iterdir():
            with suppress(OSError):
                if not path.name.startswith(current) and self._is_stale(path):
                    path.unlink()

    def _is_stale(self, path: Path) -> bool:
        """Whether a file that isn't of this kernel as it is now has no further use."""
        if path.suffix == _DRAFT_SUFFIX:
            return time.time() - path.stat().st_mtime > _DRAFT_ABANDONED_AFTER_S
        if path.suffix not in (_SUFFIX, *_NUMBA_SUFFIXES):
            return False
        module, kernel = path.name.split(".")[:2]
        if not self._source.with_name(f"{module}.py").exists():
            return True
        if module != self._source.stem:
            return False
        is_gone = kernel not in self._kernel.py_func.__globals__
        return is_gone or path.suffix in _NUMBA_SUFFIXES or path.name.startswith(f"{self._family}.")


def _checksum(path: Path, content: bytes) -> bytes:
    """It covers the name too, so that one kernel's file can't pass for another's."""
    return hashlib.sha256(path.name.encode() + content).digest()


def _verified_content(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    content = stored[_CHECKSUM_BYTES:]
    return content if stored[:_CHECKSUM_BYTES] == _checksum(path, content) else None


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(secrets.token_hex(8) + _DRAFT_SUFFIX)
    try:
        draft.write_bytes(_checksum(path, content) + content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
