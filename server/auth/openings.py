"""What a user may read of colleagues' data: telling an open page when that changes, and logging its use."""

import hashlib
import threading
import time
from collections import defaultdict
from collections.abc import Collection
from typing import Any

from flask import session

from server.storage.workspace import workspace

AGAIN_AFTER_S = 3600
_VERSION_LENGTH = 12


def borrowed_now() -> dict[str, Any]:
    """The `ids` of the recordings and studies that are shared with the user, and a `version` that changes with them."""
    ids = sorted([*workspace().borrowed_recordings(), *workspace().borrowed_studies()])
    return {"ids": ids, "version": hashlib.sha256(" ".join(ids).encode()).hexdigest()[:_VERSION_LENGTH]}


class Openings:
    """Logs that a user opens a colleague's recording or study: once in a session, and again after each hour."""

    def __init__(self) -> None:
        self._logged_at: dict[tuple[str, str], float] = {}
        self._lock = threading.Lock()

    def record(self, ids: Collection[str]) -> None:
        """Log those of these recordings and studies that are somebody else's."""
        audit = workspace().audit
        studies = workspace().borrowed_studies()
        recordings = workspace().borrowed_recordings()
        by_owner = defaultdict(list)
        for each in self._not_yet_logged({each for each in ids if each in studies or each in recordings}):
            if each in studies:
                audit.record("open", study=each, account=studies[each])
            else:
                by_owner[recordings[each]].append(each)
        for owner, opened in by_owner.items():
            audit.record("open", recordings=opened, account=owner)

    def _not_yet_logged(self, ids: set[str]) -> list[str]:
        now = time.monotonic()
        with self._lock:
            due = [each for each in ids if not self._is_recent((session["id"], each), now)]
            if due:
                self._logged_at = {key: at for key, at in self._logged_at.items() if self._is_recent(key, now)}
                self._logged_at |= {(session["id"], each): now for each in due}
        return sorted(due)

    def _is_recent(self, key: tuple[str, str], now: float) -> bool:
        return key in self._logged_at and now - self._logged_at[key] < AGAIN_AFTER_S
