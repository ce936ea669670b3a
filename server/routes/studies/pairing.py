"""Which recording each row of a dropped table goes with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from mutuo_base.errors import InputError
from recordings.participants.matching import Matching, UnmatchedRow, match, subject_column
from recordings.participants.table import ParticipantsTable, Row


@dataclass(frozen=True)
class Candidate:
    """A recording, under the name by which a table may know it: its file's in a drop, or its own in the library."""

    id: str
    name: str


@dataclass
class Pairing:
    """The table's `columns` that can be kept, its `rows` by recording, and the rows that matched none.

    `assigned` has the recording that the user gave to such a row, by its number; the row is among `rows` too.
    """

    columns: tuple[str, ...] = ()
    naming_column: str | None = None
    rows: dict[str, Row] = field(default_factory=dict)
    leftovers: list[UnmatchedRow] = field(default_factory=list)
    assigned: dict[int, str] = field(default_factory=dict)
    problem: str | None = None


def paired(
    table: ParticipantsTable,
    preferred: Sequence[Candidate],
    others: Sequence[Candidate],
    column: str | None,
    assigned: Mapping[int, str],
) -> Pairing:
    """The rows matched to the `preferred` recordings, and to `others` where none of those fits."""
    try:
        candidates = [*preferred, *_wanted_among(others, table, preferred, column)]
        matching = _match(table, candidates, column)
    except InputError as error:
        leftovers = [UnmatchedRow(row, reason="") for row in table.rows]
        pairing = Pairing(columns=table.columns, leftovers=leftovers, problem=str(error))
    else:
        pairing = _pairing_of(matching, candidates)
        removed = [each for each in table.columns if each not in pairing.columns]
        pairing.naming_column = column or next(iter(removed), subject_column(table))
    for row, _ in pairing.leftovers:
        recording_id = assigned.get(row.number)
        if recording_id and recording_id not in pairing.rows and row.number not in pairing.assigned:
            pairing.rows[recording_id] = row
            pairing.assigned[row.number] = recording_id
    return pairing


def _match(table: ParticipantsTable, candidates: Sequence[Candidate], column: str | None) -> Matching:
    """The matching, whose keys are places among the candidates, as one recording can be there under two names."""
    return match(table, {str(place): each.name for place, each in enumerate(candidates)}, column)


def _wanted_among(
    others: Sequence[Candidate], table: ParticipantsTable, preferred: Sequence[Candidate], column: str | None
) -> list[Candidate]:
    """Those of the other recordings that are named by rows which fit no preferred one."""
    known = {(each.id, each.name.rpartition("/")[2]) for each in preferred}
    unknown = [each for each in others if (each.id, each.name) not in known]
    if not preferred or not unknown:
        return unknown
    numbers = {each.row.number for each in _match(table, preferred, column).unmatched_rows}
    rest = replace(table, rows=tuple(row for row in table.rows if row.number in numbers))
    if not rest.rows:
        return []
    places = map(int, _match(rest, [*preferred, *unknown], column).keys)
    return [unknown[place - len(preferred)] for place in places if place >= len(preferred)]


def _pairing_of(matching: Matching, candidates: Sequence[Candidate]) -> Pairing:
    pairing = Pairing(columns=matching.table.columns, leftovers=list(matching.unmatched_rows))
    names = {}
    for key, row in zip(matching.keys, matching.table.rows, strict=True):
        candidate = candidates[int(key)]
        first = pairing.rows.get(candidate.id)
        if first is None:
            pairing.rows[candidate.id] = row
            names[candidate.id] = candidate.name
        elif first.number != row.number:
            reason = (
                f"Row {row.number} names {candidate.name}, which has the same samples as {names[candidate.id]} "
                f"in row {first.number}; check which row is right."
            )
            pairing.leftovers.append(UnmatchedRow(row, reason))
    return pairing
