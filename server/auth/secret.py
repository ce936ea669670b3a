"""The key that signs cookies. It is made at the first start, and stays in the data folder."""

import json
import logging
import re
import secrets
from contextlib import suppress
from pathlib import Path

from mutuo_base.files import read_file
from server.storage.disk import write_json

_FILE = "secret.json"
_BYTES = 32
_KEY = re.compile(rf"[0-9a-f]{{{2 * _BYTES},}}")
_FEWEST_DISTINCT_DIGITS = 8  # A random key has fewer once in 10¹⁹.
_log = logging.getLogger(__name__)


def stored_secret(data_dir: Path) -> str | None:
    """The data folder's key, or None if it is missing or damaged."""
    try:
        secret = json.loads(read_file(data_dir / _FILE))
    except (FileNotFoundError, ValueError):
        return None
    is_whole = isinstance(secret, str) and _KEY.fullmatch(secret) and len(set(secret)) >= _FEWEST_DISTINCT_DIGITS
    return secret if is_whole else None


def secret_of(data_dir: Path) -> str:
    """The data folder's key, which is made if there is none or it is damaged."""
    with suppress(OSError):
        if secret := stored_secret(data_dir):
            return secret
    if (data_dir / _FILE).exists():
        _log.warning("%s is damaged, so a new key is made. Everybody is signed out; restart any workers.", _FILE)
    secret = secrets.token_hex(_BYTES)
    try:
        write_json(data_dir / _FILE, secret)
    except OSError as error:  # With a full disk, the server must still start, so that people can delete.
        _log.error("The secret can't be kept (%s), so a restart will sign everybody out.", error.strerror)
    return secret
