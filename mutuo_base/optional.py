"""The libraries that Mutuo runs without, as they aren't made for every version of Python."""

from importlib.util import find_spec

from mutuo_base.errors import InputError


def require_library(library: str, needed_for: str, remedy: str) -> None:
    """Raise InputError if the library isn't installed. `needed_for` is the subject of the sentence, in the plural."""
    if find_spec(library) is None:
        raise InputError(
            f"{needed_for} need the library {library}, which this installation of Mutuo lacks; "
            f"{remedy}, or install Mutuo with Python 3.13."
        )
