"""entry.json: a recording's name, what the library lists about it, and the hash of its recording.json."""

import math
import re
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from mutuo_base.errors import InputError, Notice
from recordings.entry import Entry
from server.storage.store.contents import damaged, read_contents
from server.storage.store.samples import shown
from server.storage.store.twins import State, TwinFile

ENTRY_DAMAGED = "entry_damaged"  # the code of the warning
LOST_NAME = "Damaged entry"
_STORED = [key for key in Entry.__annotations__ if key not in ("id", "shared_by")]
_ENTRY = TypeAdapter(Entry)
_HASH = re.compile("[0-9a-f]{64}")


@dataclass(frozen=True)
class DamagedEntry(Entry):
    """An entry whose file is damaged, with the sentence that says so.

    It comes from the spare copy. If it `is_lost`, there is none, and it has only what recording.json tells.
    """

    damage: str = ""
    is_lost: bool = False


def _parse(content: dict[str, Any], is_sealed: bool) -> dict[str, Any]:
    known = {"file_hashes": []} | content
    if not known.keys() >= set(_STORED):
        raise ValueError("A key is missing")
    fields = {key: known[key] for key in _STORED}
    if not is_sealed:
        _check_sense(_ENTRY.validate_python(fields | {"id": ""}), fields)
    return fields


def _check_sense(entry: Entry, fields: dict[str, Any]) -> None:
    """Raise ValueError unless an entry that has no seal can at least be listed."""
    try:
        datetime.fromisoformat(entry.added).astimezone()
    except (OverflowError, OSError) as error:
        raise ValueError("No such date") from error
    has_its_types = all(getattr(entry, key) == value for key, value in fields.items())
    is_finite = all(map(math.isfinite, [entry.duration_s, *entry.rates_hz]))
    if not (has_its_types and is_finite and _HASH.fullmatch(entry.content_hash)):
        raise ValueError("Not an entry")


ENTRY_FILE = TwinFile(name="entry", keys=frozenset(_STORED), parse=_parse)


def read_entry(folder: Path) -> Entry:
    """The entry. A recording always has one, so that the user can open, rename or delete it."""
    found = ENTRY_FILE.read(folder)
    if found.value is not None and found.state is not State.SPARE:
        return Entry(folder.name, **found.value)
    subject = f"This recording's entry ({shown(ENTRY_FILE.path(folder))}) is damaged or missing"
    if found.value is not None:
        damage = f"{subject}, so its spare copy is used. Renaming the recording writes the file again."
        return DamagedEntry(folder.name, **found.value, damage=damage)
    damage = (
        f"{subject}, so its name is lost and its description can't be verified; "
        "restore that file from a backup, or delete the recording and import it again."
    )
    lost = DamagedEntry(id=folder.name, name=LOST_NAME, added="", damage=damage, is_lost=True)
    try:
        return as_described(lost, folder)
    except InputError:
        return replace(lost, content_hash=folder.name)


def is_lost(entry: Entry) -> bool:
    return isinstance(entry, DamagedEntry) and entry.is_lost


def expected_hash(entry: Entry) -> str:
    """The hash that recording.json must have. Empty if nothing tells."""
    return "" if is_lost(entry) else entry.content_hash


def entry_notices(entry: Entry) -> tuple[Notice, ...]:
    """What a result must say about its recording's entry."""
    return (Notice(ENTRY_DAMAGED, entry.damage),) if isinstance(entry, DamagedEntry) and entry.is_lost else ()


def as_described(entry: Entry, folder: Path) -> Entry:
    """The entry, with all that it repeats from recording.json taken from there."""
    stated, content_hash = read_contents(folder, entry.content_hash)
    try:
        last_start_s, last_duration_s = stated["stretches"][-1]
        described = replace(
            entry,
            channels=len(stated["channels"]),
            duration_s=last_start_s + last_duration_s,
            rates_hz=sorted({channel["rate_hz"] for channel in stated["channels"]}),
            content_hash=content_hash,
        )
        is_finite = all(map(math.isfinite, [described.duration_s, *described.rates_hz]))
    except (LookupError, TypeError, ValueError) as error:
        raise damaged(folder) from error
    if not is_finite:
        raise damaged(folder)
    return described


def write_entry(folder: Path, entry: Entry) -> None:
    ENTRY_FILE.write(folder, _content_of(entry))


def seal_entry(folder: Path) -> None:
    """Seal the file, if an earlier release wrote it. Raises InputError unless it fits recording.json."""
    found = ENTRY_FILE.read(folder)
    if found.state is State.UNSEALED and found.value is not None:
        ENTRY_FILE.seal(folder, _content_of(as_described(Entry(folder.name, **found.value), folder)))


def _content_of(entry: Entry) -> dict[str, Any]:
    return {key: value for key, value in asdict(entry).items() if key in _STORED}
