"""Deleting several recordings at once. Each goes as a single one does, with its own line in the audit log."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from mutuo_base.errors import InputError
from server.storage.library import storage_error
from server.storage.studies import Study, without
from server.storage.workspace import Workspace


@dataclass(frozen=True, kw_only=True)
class Losses:
    """What a user loses with some of their own recordings: pinned results, and rows of the `studies` named."""

    pins: int
    study_rows: int
    studies: list[str]


def losses(own: Workspace, recording_ids: Sequence[str]) -> Losses:
    doomed = set(filter(own.library.owns, recording_ids))
    findings = filter(None, own.pins.all().values())
    studies = _own_studies_with(own, doomed)
    return Losses(
        pins=sum(any(origin.id in doomed for origin in finding.origins) for finding in findings),
        study_rows=sum(len(doomed.intersection(study.recordings)) for study in studies),
        studies=[study.name for study in studies],
    )


def delete_several(own: Workspace, recording_ids: Sequence[str]) -> dict[str, str]:
    """Delete the user's own recordings, and give back those of colleagues. Returns why each that stays does, by id."""
    _remove_study_rows(own, set(filter(own.library.owns, recording_ids)))
    failures = {}
    for recording_id in dict.fromkeys(recording_ids):
        try:
            if own.library.owns(recording_id):
                own.delete_recording(recording_id)
            else:
                own.give_back(recording_id)
        except InputError as error:
            failures[recording_id] = str(error)
        except OSError as error:
            failures[recording_id] = str(storage_error(error))
    return failures


def _remove_study_rows(own: Workspace, doomed: set[str]) -> None:
    """Rewrite each study once, which saves doing so for each recording. If that fails, the deletions see to it."""
    for study in _own_studies_with(own, doomed):
        with suppress(InputError):
            own.studies.change(study.id, study.revision, partial(without, recordings=doomed))


def _own_studies_with(own: Workspace, recording_ids: set[str]) -> list[Study]:
    return [
        study for study in own.studies.all() if not study.shared_by and recording_ids.intersection(study.recordings)
    ]
