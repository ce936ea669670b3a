"""What shows that a data folder has accounts, when accounts.db no longer does."""

import json
from contextlib import suppress
from pathlib import Path

from mutuo_base.files import read_file, remove_file
from server.auth.account_file import is_name
from server.storage.audit import Audit
from server.storage.disk import is_id, write_json

FILE_NAME = "account-names.json"


class Roster:
    """The accounts' names by id. That the file is there counts, whatever it holds; the names serve a recovery."""

    def __init__(self, data_dir: Path) -> None:
        self._path = data_dir / FILE_NAME

    def exists(self) -> bool:
        return self._path.exists()

    def names(self) -> dict[str, str]:
        try:
            stored = json.loads(read_file(self._path))
            return {user: name for user, name in stored.items() if is_id(user) and is_name(name)}
        except (OSError, ValueError, AttributeError):
            return {}

    def keep(self, names: dict[str, str]) -> None:
        """Store these names. On a full disk an empty file must do."""
        if names == self.names():
            return
        try:
            write_json(self._path, names)
        except OSError:
            with suppress(OSError):
                self._path.touch(0o600)

    def erase(self) -> None:
        remove_file(self._path)


def shows_accounts(data_dir: Path) -> bool:
    """Whether a folder without a roster, such as one of version 0.1, has traces of accounts that were never removed."""
    return bool(users_with_data(data_dir) or any(data_dir.glob("*shares/*")) or _named_in_log(data_dir))


def users_with_data(data_dir: Path) -> set[str]:
    """The ids of those, other than the first administrator, who have stored anything."""
    return {folder.name for folder in data_dir.glob("users/*") if is_id(folder.name) and any(folder.glob("*/*"))}


def _named_in_log(data_dir: Path) -> set[str]:
    names = set()
    for event in Audit(data_dir).events():
        if event.get("user"):
            names.add(event["user"])
        if event["event"] == "add_account":
            names.add(event.get("account"))
        elif event["event"] == "remove_account":
            names.discard(event.get("account"))
    return names
