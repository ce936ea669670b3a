"""Passwords are kept as salted scrypt hashes."""

import secrets
import threading
import unicodedata
from functools import cache

from werkzeug.security import check_password_hash, generate_password_hash

from mutuo_base.errors import InputError

MIN_LENGTH = 12
MAX_LENGTH = 256
_FEWEST_DISTINCT_CHARACTERS = 5
_METHOD = "scrypt:32768:8:3"
_hashing = threading.Semaphore(2)  # A hash takes 32 MB and a core, and anybody can ask for one.


def hashed(password: str, name: str) -> str:
    """The hash to store for the account `name`. Raises InputError for a weak password."""
    if not MIN_LENGTH <= len(password) <= MAX_LENGTH:
        raise InputError(f"A password has {MIN_LENGTH} to {MAX_LENGTH} characters; a few words in a row will do.")
    if len(set(password)) < _FEWEST_DISTINCT_CHARACTERS or password.lower() == name:
        raise InputError("That password is too easy to guess; a few words in a row will do.")
    with _hashing:
        return generate_password_hash(_as_typed_anywhere(password), _METHOD)


def matches(password: str, password_hash: str | None) -> bool:
    """Whether the password is the one that was hashed.

    It takes as long without a hash, so that the time doesn't tell which accounts exist.
    """
    bounded = password[: MAX_LENGTH + 1]  # One more, so that a password that is too long stays wrong.
    with _hashing:
        try:
            return check_password_hash(password_hash or _decoy_hash(), _as_typed_anywhere(bounded))
        except ValueError:  # The hash is damaged, and states a cost that scrypt refuses.
            return False


@cache
def _decoy_hash() -> str:
    return generate_password_hash(secrets.token_hex(), _METHOD)


def _as_typed_anywhere(password: str) -> str:
    """The password in one standard form, as keyboards differ in how they encode an accent."""
    return unicodedata.normalize("NFKC", password)
