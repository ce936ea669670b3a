"""What the `mutuo` command and the server set up before anything else. A user's own Python process is left alone."""

import codecs
import gc
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_SPELL_OUT = "mutuo-spell-out"
_SPELLINGS = {
    "−": "-",
    "–": "-",
    "—": "--",
    "→": "->",
    "←": "<-",
    "↔": "<->",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "±": "+/-",
    "×": "x",
    "·": "*",
    "½": "1/2",
    "²": "^2",
    "⁻": "^-",
    "¹": "1",
    "₂": "2",
    "µ": "u",
    "μ": "u",
    "…": "...",
    "“": '"',
    "”": '"',
    "’": "'",
    "α": "alpha",
    "β": "beta",
    "ρ": "rho",
    "σ": "sigma",
    "ψ": "psi",
    "Δ": "Delta",
    "Σ": "Sum",
}


def prepare_process() -> None:
    """Make printing lossless in any code page, and keep libraries from what Mutuo gains nothing by.

    Worker processes inherit the latter. It must come before NumPy is loaded.
    """
    codecs.register_error(_SPELL_OUT, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELL_OUT)
    # Nothing checks that cache for damage, and Mutuo gains nothing from it.
    os.environ["MNE_USE_NUMBA"] = "false"
    # Mutuo has its own threads. Those of OpenBLAS would spin beside them while they wait for work.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@contextmanager
def loading_libraries() -> Iterator[None]:
    """Libraries make many objects that live to the end. Seeking garbage among them would take a quarter of the time."""
    gc.disable()
    try:
        yield
    finally:
        gc.collect(0)
        gc.freeze()
        gc.enable()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """ASCII for the signs that an encoding lacks. Redirected output on Windows has the system's code page."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(sign: str) -> str:
    return _SPELLINGS.get(sign) or sign.encode("ascii", "backslashreplace").decode()
