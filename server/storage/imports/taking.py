"""Importing one item of an upload, or asking the user what its files don't tell."""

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
from recordings.files import file_errors, file_hashes, is_text, read_recording, shown_path
from recordings.hypnograms import fitted, read_hypnogram
from recordings.hypnograms.scoring import Hypnogram
from recordings.limits import MAX_RATE_HZ, MIN_RATE_HZ
from recordings.model import Channel, Kind, Recording
from recordings.stages import stage_seconds
from server.storage.disk import private_folder
from server.storage.imports import neutral
from server.storage.imports.copies import HANDLINGS, Copy
from server.storage.imports.items import ImportAnswer, Item, Items
from server.storage.imports.upload import Upload
from server.storage.workspace import workspace

_PREVIEW_ROWS = 4
_PREVIEW_COLUMNS = 12
_STAND_IN_RATE_HZ = 1.0  # For the preview of a file whose sampling rate is still unknown.
_SHORTEST_EPOCH_S = 0.5
_LONGEST_EPOCH_S = 600
_ABOUT_THE_RATE = ("rate_ignored", "rate_overruled")
_NO_RECORDING = "none"
_KINDS = Choice({kind: kind for kind in ("eeg", "ieeg", "ecg", "emg", "eog", "resp", "other")})


def take_item(items: Items, number: int, answers: ImportAnswer) -> ImportAnswer:
    """Import an open item. Returns {id, message, warnings}, or a question: {ask, message} and perhaps a preview.

    The answer `copies` says what to do if the samples are in the library already: `import` them with a warning, which
    is the default; `ask`; take the `existing` recording; or take that where it can stand for the file in a `study`.
    """
    item = items.all[number]
    # The user has the last word on text that looks like a hypnogram.
    declared_a_signal = answers.get("rate_hz") or answers.get("recording") == _NO_RECORDING
    try:
        if item["is_hypnogram"] and not declared_a_signal:
            outcome = _take_hypnogram(items.folder, items.all, item, answers)
        else:
            outcome = _take_recording(items, number, answers)
    except InputError as error:
        items.close(number, {"error": str(error)})
        raise
    if "id" in outcome:
        items.close(number, outcome)
    return outcome


def _take_recording(items: Items, number: int, answers: ImportAnswer) -> ImportAnswer:
    folder = items.folder
    item = items.all[number]
    path = folder / item["files"][0]
    rate_hz = answers.get("rate_hz")
    try:
        if rate_hz:
            rate_hz = Number(MIN_RATE_HZ, MAX_RATE_HZ).check("The sampling rate", rate_hz)
    except InputError as error:
        return {"ask": ["rate_hz"], "message": str(error)}
    kept_in = folder / item["table"] if "table" in item else None
    scratch = private_folder(Upload(folder).work)
    read = partial(read_recording, path, scratch=scratch, variable=answers.get("variable"), keep_table_in=kept_in)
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
    warnings: tuple[Notice, ...] = ()
    if originals := workspace().library.copies_of(recording):
        copy = Copy(recording=recording, name=shown_path(path).name, originals=originals)
        others = [each for each in items.all if each is not item]
        if outcome := _instead_of_importing(copy, others, answers):
            return outcome
        warnings = (copy.notice(),)
    return _add(items, number, recording, warnings)


def _add(items: Items, number: int, recording: Recording, warnings: tuple[Notice, ...]) -> ImportAnswer:
    """Put the item's recording into the library. The `warnings` are shown, but not stored."""
    library = workspace().library
    item = items.all[number]
    path = items.folder / item["files"][0]
    name = shown_path(path).name
    hashes = file_hashes(path)
    naming = {}
    if item.get("neutral"):
        warnings += neutral.name_within(recording, name)
        name = neutral.next_name(library.own_names())
        hashes = neutral.without_endings(hashes)
        recording = replace(recording, notices=neutral.without_file_names(recording.notices, item["files"], name))
        naming = {"message": f"Imported as {name}.", "neutral_name": name}
    outcome = _done("", "Imported.", recording.notices + warnings) | naming
    items.note_adding(number, hashes, outcome)
    entry = library.add(recording, name, file_hashes=hashes)
    workspace().audit.record("upload", recordings=[entry.id])
    return outcome | {"id": entry.id}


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
