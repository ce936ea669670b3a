"""Find the recordings whose names hold a subject's id."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from recordings.participants.headings import letters_of
from recordings.participants.names import parsed, without_extension
from recordings.participants.table import ParticipantsTable, Row, is_missing

ENTITY_HEADINGS = {"ses": "session", "task": "task", "run": "run"}
_TOKEN = re.compile(r"[^\W_]+")
_ENTITY = re.compile(r"(?<![^\W_])(sub|ses|task|run)-([^\W_]+)", re.IGNORECASE)
_ENTITY_OF_HEADING = {"session": "ses", "sessionid": "ses", "ses": "ses", "task": "task", "run": "run"}
_OTHER_OCCASIONS = {"visit", "timepoint", "time", "condition", "phase", "state", "night", "recording", "eeg"}

Tokens = tuple[str, ...]


@dataclass
class Claims:
    """The recordings that each row names, by the row's place in the table.

    `contested` has one that fits other rows as well, and `taken` one that went to the row at another place.
    """

    keys: dict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    contested: dict[int, str] = field(default_factory=dict)
    taken: dict[int, tuple[str, int]] = field(default_factory=dict)


class _Mention(NamedTuple):
    """An id in a name, and which of the tokens of which part of its path it covers."""

    id: Tokens
    part: int
    start: int
    stop: int

    def is_within(self, other: "_Mention") -> bool:
        return self != other and self.part == other.part and other.start <= self.start and self.stop <= other.stop


class _Recording(NamedTuple):
    """A recording that fits one subject. `words` are the other tokens of its name."""

    key: str
    id: Tokens
    entities: dict[str, str]
    words: list[str]


def entities_of(name: str) -> dict[str, str]:
    """The subject, session, task and run that a name gives in the manner of BIDS."""
    return {entity.lower(): label for entity, label in _ENTITY.findall(name)}


def entity_of_heading(heading: str) -> str | None:
    return _ENTITY_OF_HEADING.get(letters_of(heading))


def claims_by_subject(table: ParticipantsTable, column: int, names: Mapping[str, str]) -> Claims:
    """Each recording goes to the row whose id, in the column at this place, is in its name."""
    places_of: dict[Tokens, list[int]] = defaultdict(list)
    for place, row in enumerate(table.rows):
        if not is_missing(row.cells[column]) and (id := _tokens(without_extension(row.cells[column]))):
            places_of[id].append(place)
    claims = Claims()
    recordings = []
    lengths = {len(id) for id in places_of}
    for key, name in names.items():
        entities = entities_of(name)
        ids, words = _ids_in(name, entities, places_of, lengths)
        if len(ids) == 1:
            recordings.append(_Recording(key=key, id=ids[0], entities=entities, words=words))
        else:
            claims.contested |= {places_of[id][0]: key for id in ids}
    _share_out(table, column, places_of, recordings, names, claims)
    return claims


def _tokens(text: str) -> Tokens:
    return tuple(_TOKEN.findall(unicodedata.normalize("NFKC", text).casefold()))


def _without_zeros(token: str) -> str:
    return (token.lstrip("0") or "0") if token.isdigit() else token


def _ids_in(
    name: str, entities: dict[str, str], known: Mapping[Tokens, object], lengths: set[int]
) -> tuple[list[Tokens], list[str]]:
    """The known ids that a name holds, and its other tokens."""
    label = entities.get("sub", "").casefold()
    path = parsed(name)
    parts = [_tokens(without_extension(path.original)), *(tuple(_TOKEN.findall(each)) for each in path.folders)]
    mentions = [each for part, tokens in enumerate(parts) for each in _mentions(tokens, part, known, lengths)]
    if label:
        # The 01 of ses-01 is no subject.
        mentions = [each for each in mentions if label in each.id]
        if not mentions:
            ids = [(label,), (f"sub{label}",), (_without_zeros(label),)]
            mentions = [_Mention(id, part=0, start=0, stop=0) for id in ids if id in known][:1]
    if len({each.id for each in mentions}) > 1:
        mentions = [each for each in mentions if not any(map(each.is_within, mentions))]
    words = [token for tokens in parts for token in tokens]
    for mention in mentions:
        for token in parts[mention.part][mention.start : mention.stop]:
            if token in words:
                words.remove(token)
    return list(dict.fromkeys(each.id for each in mentions)), words


def _mentions(tokens: Tokens, part: int, known: Mapping[Tokens, object], lengths: set[int]) -> Iterator[_Mention]:
    """The known ids among the tokens of a file's name, which is part 0, or of a folder's."""
    for length in lengths:
        for start in range(len(tokens) - length + 1):
            id = tokens[start : start + length]
            if length == 1 and id[0].isdigit():
                # A later number, as in Subject02_1, and that of a folder such as visit_1 count something else.
                is_first_number = all(map(str.isalpha, tokens[:start]))
                if not is_first_number or (part and len(tokens) > 1):
                    continue
                if id not in known:
                    id = (_without_zeros(id[0]),)  # A spreadsheet makes 7 of 007.
            if id in known:
                yield _Mention(id, part, start, start + length)


def _share_out(
    table: ParticipantsTable,
    column: int,
    places_of: Mapping[Tokens, list[int]],
    recordings: list[_Recording],
    names: Mapping[str, str],
    claims: Claims,
) -> None:
    """Give each recording to one of its subject's rows: that of its session, if the table tells sessions."""
    has_repeats = any(len(places) > 1 for places in places_of.values())
    occasions = [
        _Occasion(table, place)
        for place, heading in enumerate(table.columns)
        if entity_of_heading(heading) or (has_repeats and letters_of(heading) in _OTHER_OCCASIONS)
    ]
    telling = [each for each in occasions if any(each.of_recording(one) in each.values for one in recordings)]
    rows_of: dict[tuple[Tokens, Tokens], list[int]] = defaultdict(list)
    for id, places in places_of.items():
        for place in places:
            rows_of[id, tuple(each.of_row(table.rows[place]) for each in telling)].append(place)
    keys_of: dict[tuple[Tokens, Tokens], list[str]] = defaultdict(list)
    for recording in recordings:
        keys_of[recording.id, tuple(each.of_recording(recording) for each in telling)].append(recording.key)

    for group, keys in keys_of.items():
        places = rows_of.get(group, [])
        if len(places) == 1:
            claims.keys[places[0]] = keys
        elif len({tuple(each.of_row(table.rows[place]) for each in occasions) for place in places}) > 1:
            claims.contested |= dict.fromkeys(places, keys[0])  # The names don't tell which visit is which.
        elif places:
            first_by_spelling = {table.rows[place].cells[column]: place for place in reversed(places)}
            for key in keys:
                exact = [place for spelling, place in first_by_spelling.items() if spelling in names[key]]
                claims.keys[min(exact, default=places[0])].append(key)
            owner = next(place for place in places if place in claims.keys)
            claims.taken |= dict.fromkeys(places, (claims.keys[owner][0], owner))


class _Occasion:
    """A column that may tell a subject's recordings apart, such as the session."""

    def __init__(self, table: ParticipantsTable, place: int) -> None:
        self._place = place
        self._entity = entity_of_heading(table.columns[place])
        self.values = {self.of_row(row) for row in table.rows} - {""}

    def of_row(self, row: Row) -> str:
        cell = row.cells[self._place]
        tokens = () if is_missing(cell) else _tokens(cell)
        if len(tokens) > 1 and tokens[0] == self._entity:
            tokens = tokens[1:]
        return _without_zeros("".join(tokens))

    def of_recording(self, recording: _Recording) -> str:
        if self._entity and self._entity in recording.entities:
            return _without_zeros(recording.entities[self._entity].casefold())
        return " ".join(sorted(self.values.intersection(map(_without_zeros, recording.words))))
