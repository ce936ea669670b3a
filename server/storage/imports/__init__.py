"""From an upload's files to the library, asking the user what the files don't tell.

An item is a recording or a hypnogram. Its files are deleted as soon as it is imported or refused.
"""

import json
import shutil
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from analysis.method import numbers
from analysis.parameters import Choice, Number
from mutuo_base.errors import AnswerNeededError, InputError, Notice, RateNeededError
from mutuo_base.wording import counted
from recordings.archives import is_zip, unpack
from recordings.bundles import Bundle, bundle
from recordings.files import file_errors, file_hashes, is_text, read_recording, shown_path
from recordings.hypnograms import fitted, read_hypnogram
from recordings.hypnograms.scoring import Hypnogram
from recordings.limits import MAX_RATE_HZ, MIN_RATE_HZ
from recordings.model import Channel, Kind, Recording
from recordings.stages import stage_seconds
from server.storage.disk import size_of, write_json
from server.storage.imports.copies import HANDLINGS, Copy
from server.storage.workspace import workspace

_PREVIEW_ROWS = 4
_PREVIEW_COLUMNS = 12
_STAND_IN_RATE_HZ = 1.0  # For the preview of a file whose sampling rate is still unknown.
_SHORTEST_EPOCH_S = 0.5
_LONGEST_EPOCH_S = 600
_ABOUT_THE_RATE = ("rate_ignored", "rate_overruled")
_NO_RECORDING = "none"
_KINDS = Choice({kind: kind for kind in ("eeg", "ieeg", "ecg", "emg", "eog", "resp", "other")})

Item = dict[str, Any]
ImportAnswer = dict[str, Any]


def sort(
    folder: Path,
    files: list[Path],
    check_room: Callable[[int], None] = lambda _: None,
    sift: Callable[[list[Path]], list[Path]] = list,
) -> list[ImportAnswer]:
    """Unpack the zips and group the files into items. Returns each item's {name, error, path}.

    `sift` may take some of the unpacked files for itself, and gives back the others.
    """
    loose = []
    refused = []
    for number, path in enumerate(files):
        if not is_zip(path):
            loose.append(path)
            continue
        target = folder / f"zip-{number}"
        try:
            loose += _unpack(path, target, check_room)
        except InputError as error:
            shutil.rmtree(target, ignore_errors=True)
            refused.append(Bundle(path, error=str(error)))
        path.unlink()
    bundles = [*bundle(sift(loose)), *refused]
    items = _items_of(bundles, folder)
    _save(folder, items, closed=[item for item in items if not item["open"]])
    return [
        {"name": shown_path(each.path).name, "error": each.error, "path": dropped_path(shown_path(each.path), folder)}
        for each in bundles
    ]


def dropped_path(path: Path, folder: Path) -> str:
    """Where one of an upload's files lay within the dropped folder or zip."""
    top, *parts = path.relative_to(folder).parts
    return "/".join(parts if top.startswith("zip-") else parts[1:])


def _unpack(path: Path, target: Path, check_room: Callable[[int], None]) -> list[Path]:
    """Unpack a zip and return its files. There must be room for them and those of the upload's earlier zips."""
    earlier_bytes = sum(size_of(earlier) for earlier in target.parent.glob("zip-*"))
    files = unpack(path, target, lambda size: check_room(earlier_bytes + size))
    if not files:
        raise InputError("The zip holds no files; zip the recording again.")
    return files


def _items_of(bundles: list[Bundle], folder: Path) -> list[Item]:
    paths = [each.path for each in bundles]
    items = []
    for number, each in enumerate(bundles):
        item = {
            "files": [str(path.relative_to(folder)) for path in (each.path, *each.parts)],
            "name": shown_path(each.path).name,
            "table": f"{number}.table",
            "is_hypnogram": each.is_hypnogram,
            "partner": paths.index(each.partner) if each.partner else None,
            "open": each.error is None,
        }
        items.append(item)
    return items


def take(folder: Path, number: int, answers: ImportAnswer) -> ImportAnswer:
    """Import one item. Returns {id, message, warnings}, or a question: {ask, message} and perhaps a preview.

    The answer `copies` says what to do if the samples are in the library already: `import` them with a warning, which
    is the default; `ask`; take the `existing` recording; or take that where it can stand for the file in a `study`.
    """
    path = folder / "items.json"
    items: list[Item] = json.loads(path.read_bytes()) if path.exists() else []
    if number >= len(items) or not items[number]["open"]:
        raise InputError("This file has been dealt with already; drop it again.")
    item = items[number]
    # The user has the last word on text that looks like a hypnogram.
    declared_a_signal = answers.get("rate_hz") or answers.get("recording") == _NO_RECORDING
    try:
        if item["is_hypnogram"] and not declared_a_signal:
            outcome = _take_hypnogram(folder, items, item, answers)
        else:
            outcome = _take_recording(folder, items, item, answers)
    except InputError:
        item["open"] = False
        _save(folder, items, closed=[item])
        raise
    if "id" in outcome:
        item |= {"open": False, "recording": outcome["id"]}
        _save(folder, items, closed=[item])
    return outcome


def _save(folder: Path, items: list[Item], closed: list[Item]) -> None:
    """Store the items, and delete the files that only those just `closed` needed. With none open, the upload goes."""
    needed = {name for item in items if item["open"] for name in item["files"]}
    if not needed:
        shutil.rmtree(folder, ignore_errors=True)
        return
    for item in closed:
        for name in set(item["files"]) - needed:
            (folder / name).unlink(missing_ok=True)
        if "table" in item:
            (folder / item["table"]).unlink(missing_ok=True)
    write_json(folder / "items.json", items, indent=None)


def _take_recording(folder: Path, items: list[Item], item: Item, answers: ImportAnswer) -> ImportAnswer:
    path = folder / item["files"][0]
    rate_hz = answers.get("rate_hz")
    try:
        if rate_hz:
            rate_hz = Number(MIN_RATE_HZ, MAX_RATE_HZ).check("The sampling rate", rate_hz)
    except InputError as error:
        return {"ask": ["rate_hz"], "message": str(error)}
    kept_in = folder / item["table"] if "table" in item else None
    read = partial(read_recording, path, scratch=folder, variable=answers.get("variable"), keep_table_in=kept_in)
    try:
        recording = read(rate_hz)
    except RateNeededError as question:
        return _rate_question(question, read)
    except AnswerNeededError as question:
        return _question(question)
    if is_text(path) and path.suffix.lower() != ".hrm":
        if not answers.get("confirmed"):
            return _confirmation_question(recording, rate_was_given=bool(rate_hz))
        kind = _KINDS.check("The kind", answers.get("kind") or "other")
        recording = _with_unknown_channels_as(recording, cast(Kind, kind))
    name = shown_path(path).name
    notices = recording.notices
    if originals := workspace().library.copies_of(recording):
        copy = Copy(recording=recording, name=name, originals=originals)
        others = [each for each in items if each is not item]
        if outcome := _instead_of_importing(copy, others, answers):
            return outcome
        notices = (*notices, copy.notice())
    entry = workspace().library.add(recording, name, file_hashes=file_hashes(path))
    workspace().audit.record("upload", recordings=[entry.id])
    return _done(entry.id, "Imported.", notices)


def _instead_of_importing(copy: Copy, others: list[Item], answers: ImportAnswer) -> ImportAnswer | None:
    """The question about a copy, or the existing recording that is used for it. None if it is to be imported."""
    handling = HANDLINGS.check("What to do with copies", answers.get("copies") or "import")
    taken_ids = {each["recording"] for each in others if "recording" in each}
    # Copies within one drop only get the warning, so that a dataset arrives whole.
    if handling == "ask" and copy.original.id not in taken_ids:
        return {"ask": ["copies"], "message": copy.sentence(), "original": copy.original.id}
    existing = None
    if handling == "existing":
        existing = copy.original
    elif handling == "study":
        existing = copy.for_study(taken_ids, other_names={each["name"] for each in others if "name" in each})
    if not existing:
        return None
    return _done(existing.id, f"The existing recording {existing.name} is used.", ()) | {"existing": existing.name}


def _with_unknown_channels_as(recording: Recording, kind: Kind) -> Recording:
    channels = [replace(channel, kind=kind) if channel.kind == "other" else channel for channel in recording.channels]
    return replace(recording, channels=tuple(channels))


def _question(question: AnswerNeededError) -> ImportAnswer:
    return {"ask": [question.what], "message": str(question), "options": question.options}


def _rate_question(question: RateNeededError, read: Callable[[float], Recording]) -> ImportAnswer:
    if not question.can_preview:
        return {"ask": ["rate_hz"], "message": str(question)}
    recording = read(_STAND_IN_RATE_HZ)
    return _preview_question(recording, ["rate_hz"]) | {"message": str(question)}


def _confirmation_question(recording: Recording, rate_was_given: bool) -> ImportAnswer:
    """The preview that the user must confirm, with a field for the sampling rate where that could be wrong."""
    ask = []
    offer = []
    if recording.may_be_samples:
        ask.append("other_rate_hz")
    elif recording.beats_s is None and not rate_was_given:
        offer.append("right_rate_hz")
    return _preview_question(recording, ask) | {"offer": offer}


def _preview_question(recording: Recording, ask: list[str]) -> ImportAnswer:
    """A question that shows the recording's first rows. It also asks for the type of channels that have none."""
    preview = _preview(recording, rate_is_known="rate_hz" not in ask)
    if any(channel.kind == "other" for channel in recording.channels):
        ask = [*ask, "kind"]
    return {"ask": ask, "message": "Check that it was read as you expect.", "preview": preview}


def _preview(recording: Recording, rate_is_known: bool) -> dict[str, Any]:
    if recording.beats_s is not None:
        intervals_ms = 1000 * np.diff(recording.beats_s)
        columns = ["Interval (ms)"]
        rows = intervals_ms[:_PREVIEW_ROWS, None]
        summary = f"{counted(len(recording.beats_s) - 1, 'RR interval')}, {recording.duration_s:.0f} s."
    else:
        channels = recording.channels[:_PREVIEW_COLUMNS]
        columns = [_heading(channel) for channel in channels]
        rows = np.column_stack([channel.calibrate(channel.stored[:_PREVIEW_ROWS]) for channel in channels])
        summary = _signal_summary(recording, rate_is_known)
    warnings = [notice.message for notice in recording.notices if rate_is_known or notice.code not in _ABOUT_THE_RATE]
    return {"summary": " ".join([summary, *warnings]), "columns": columns, "rows": numbers(rows)}


def _heading(channel: Channel) -> str:
    return f"{channel.label} ({channel.unit})" if channel.unit else channel.label


def _signal_summary(recording: Recording, rate_is_known: bool) -> str:
    first = recording.channels[0]
    size = f"{counted(len(recording.channels), 'channel')} of {counted(len(first.stored), 'sample')}"
    if not rate_is_known:
        return f"{size}."
    gaps = f", with {counted(len(recording.gaps_s), 'gap')}" if recording.gaps_s else ""
    return f"{size} at {first.rate_hz:g} Hz, {recording.duration_s:g} s{gaps}."


def _take_hypnogram(folder: Path, items: list[Item], item: Item, answers: ImportAnswer) -> ImportAnswer:
    library = workspace().library
    path = folder / item["files"][0]
    partner = items[item["partner"]] if item["partner"] is not None else {}
    if partner.get("open"):
        return {"ask": [], "message": "This hypnogram is added once its recording is imported."}
    recording_id = partner.get("recording") or answers.get("recording")
    if not recording_id:
        return _recording_question(path)
    recording = library.recording(recording_id)
    epoch_s = None
    try:
        if answers.get("epoch_s"):
            epoch_s = Number(_SHORTEST_EPOCH_S, _LONGEST_EPOCH_S).check("The epoch length", answers["epoch_s"])
    except InputError as error:
        return {"ask": ["epoch_s"], "message": str(error)}
    try:
        with file_errors(path):
            hypnogram = read_hypnogram(path, recording, answers.get("stage_codes"), epoch_s, answers.get("scorer"))
    except AnswerNeededError as question:
        return _question(question)
    hypnogram = fitted(hypnogram, recording.duration_s)
    library.edit(recording_id, lambda edits, _: replace(edits, hypnogram=hypnogram))
    workspace().audit.record("upload", recordings=[recording_id], what="hypnogram")
    message = f"Added to {library.entry(recording_id).name}. Minutes: {_minutes_by_stage(hypnogram)}."
    return _done(recording_id, message, hypnogram.notices) | {"is_hypnogram": True}


def _recording_question(hypnogram_path: Path) -> ImportAnswer:
    """The question to which recording a hypnogram belongs. Raises InputError if there is nothing to choose from."""
    choices = [[entry.id, entry.name] for entry in workspace().library.entries() if not entry.shared_by]
    advice = "say whose it is" if choices else "drop it together with its recording, or after it"
    message = f"This looks like a hypnogram; {advice}."
    could_be_a_signal = hypnogram_path.suffix.lower() not in (".xml", ".st") and is_text(hypnogram_path)
    if could_be_a_signal:
        choices.append([_NO_RECORDING, "no recording: it is a signal"])
    if not choices:
        raise InputError(message)
    return {"ask": ["recording"], "message": message, "recordings": choices}


def _minutes_by_stage(hypnogram: Hypnogram) -> str:
    seconds_by_stage = stage_seconds(hypnogram.stages)
    return ", ".join(f"{stage} {seconds / 60:.4g}" for stage, seconds in seconds_by_stage.items())


def _done(recording_id: str, message: str, notices: tuple[Notice, ...]) -> ImportAnswer:
    return {"id": recording_id, "message": message, "warnings": [asdict(notice) for notice in notices]}
