"""Keeping names out of a job's record, so that a renaming leaves no old one there."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from mutuo_base.errors import InputError
from server.jobs.access import ID
from server.storage.library import Library


def without_typed_names(values: Mapping[str, Any]) -> dict[str, Any]:
    """The controls' values without those names of groups that the Compare page can look up by their ids."""
    groups = [group | {"name": ""} if group.get("name_id") else group for group in _groups(values)]
    return {**values, "groups": json.dumps(groups, sort_keys=True)} if groups else dict(values)


def stand_ins_for_groups(values: Mapping[str, Any]) -> dict[str, str]:
    """What a stored sentence calls each group, by its typed name."""
    numbered = enumerate(_groups(values), start=1)
    typed = {str(group.get("name", "")).strip(): number for number, group in numbered if group.get("name_id")}
    return {name: f"group {number}" for name, number in typed.items() if name}


def ids_by_name(library: Library, recording_ids: Iterable[str]) -> dict[str, str]:
    found = {}
    for recording_id in recording_ids:
        with suppress(InputError):
            found[library.entry(recording_id).name] = recording_id
    return found


def with_stand_ins(sentence: str, stand_ins: Mapping[str, str]) -> str:
    """The sentence with each of these names replaced by what stands for it."""
    names = sorted((name for name in stand_ins if name in sentence), key=len, reverse=True)
    if not names:
        return sentence
    any_name = "|".join(map(re.escape, names))
    return re.sub(rf"(?<!\w)({any_name})(?!\w)", lambda match: stand_ins[match[0]], sentence)


def with_names(sentence: str, library: Library) -> str:
    """The sentence with the recordings' present names in place of their ids."""
    names = {recording_id: name for name, recording_id in ids_by_name(library, ID.findall(sentence)).items()}
    return ID.sub(lambda match: names.get(match[0], "(a recording that is gone)"), sentence)


def _groups(values: Mapping[str, Any]) -> list[dict[str, Any]]:
    with suppress(KeyError, TypeError, ValueError):
        return [dict(group) for group in json.loads(values["groups"])]
    return []
