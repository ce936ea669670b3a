"""A table that was matched to files, as a study takes it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from analysis.methods.compare.method import Load
from analysis.methods.compare.tasks import Source
from mutuo_base.errors import InputError
from recordings.model import Recording
from recordings.participants.matching import Matching
from recordings.participants.table import ParticipantsTable, Row

_NO_RECORDING = "An entry without a recording"


def with_recordings(
    matching: Matching, read: Callable[[str], Recording]
) -> tuple[ParticipantsTable, list[tuple[Source, Load]]]:
    """Every row with its recording. One that matched none stays, so that it is counted among those left out."""
    found: list[tuple[Row, Source, Load]] = []
    for row, key in zip(matching.table.rows, matching.keys, strict=True):
        found.append((row, Source(group="", name=key, key=key), partial(read, key)))
    for row, reason in matching.unmatched_rows:
        found.append((row, Source(group="", name=_NO_RECORDING, key=""), partial(_refuse, reason)))
    found.sort(key=lambda each: each[0].number)
    table = replace(matching.table, rows=tuple(row for row, _, _ in found))
    return table, [(source, load) for _, source, load in found]


def _refuse(reason: str) -> Recording:
    raise InputError(reason)
