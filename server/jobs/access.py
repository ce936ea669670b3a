"""Ties each job to the user who asked for it, and to the recordings that it reads."""

import json
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from mutuo_base.errors import InputError
from server.jobs.manager import Access
from server.jobs.queueing import Terms
from server.storage.library import GONE
from server.storage.workspace import Workspace, workspace

ID = re.compile(r"\b[0-9a-f]{16}\b")


def recordings_named_in(request: Any) -> list[str]:
    """The ids of the user's recordings that are named anywhere in the request."""
    return sorted(filter(workspace().library.has, set(ID.findall(json.dumps(request)))))


def has_lost(own: Workspace, recording_ids: Iterable[str], study_id: str | None = None) -> bool:
    """Whether the study or one of the recordings was deleted, or is no longer shared with the user."""
    if study_id is not None and study_id not in own.studies.ids():
        return True
    return not all(map(own.library.has, recording_ids))


def recordings_in(request: Any) -> list[str]:
    """The ids of the user's recordings that are named anywhere in the request, or are in a study that is."""
    library = workspace().library
    named = set(ID.findall(json.dumps(request)))
    studies = workspace().studies
    for study_id in named.intersection(studies.ids()):
        with suppress(InputError):
            named.update(studies.get(study_id).recordings)
    return sorted(recording_id for recording_id in named if library.has(recording_id))


class WorkspaceAccess(Access):
    """Takes a job's user and limits from the workspace of the current request."""

    def __init__(self, is_long: Callable[[dict[str, Any]], bool]) -> None:
        self._is_long = is_long

    def user(self) -> str | None:
        return workspace().user if workspace().name else None

    def terms(self, request: dict[str, Any]) -> Terms:
        return Terms(
            user=self.user(),
            long=self._is_long(request),
            limits=workspace().limits,
            recordings=tuple(recordings_in(request)),
        )

    def objection(self, terms: Terms) -> str | None:
        return GONE if has_lost(workspace(), terms.recordings) else None
