"""From a path that a user names to the recordings in it, each with its hypnogram, RR list and cap."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from mutuo_base.errors import AnswerNeededError, InputError
from recordings.archives import is_zip, unpack
from recordings.bundles import bundle
from recordings.entry import Entry
from recordings.files import file_errors, file_hashes, format_of, main_file, read_recording, shown_path
from recordings.folders import files_in
from recordings.hypnograms import is_hypnogram, own_numbered_stages, read_hypnogram, with_hypnogram
from recordings.hypnograms.scoring import Hypnogram
from recordings.intervals import listed_beats, lost_beats, with_beats
from recordings.labels.caps import with_cap
from recordings.model import Recording, Stretch
from recordings.stages import numbered_epochs

_SHORTEST_EPOCH_S = 0.5
_LONGEST_EPOCH_S = 600
_RECORDED_ONLY_IF_GIVEN = ("scorer", "variable", "cap")


class LoneHypnogramError(InputError):
    """A hypnogram was named where a recording is needed."""


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """What the user adds to a recording's own files. `hypnogram` and `rr` are paths."""

    rate_hz: float | None = None
    hypnogram: str | None = None
    stage_codes: str | None = None
    epoch_s: float | None = None
    rr: str | None = None
    rr_start_s: float = 0.0
    scorer: str | None = None
    variable: str | None = None
    cap: str | None = None

    def as_settings(self) -> dict[str, Any]:
        """The options as a printed result records them."""
        return {name: value for name, value in vars(self).items() if value or name not in _RECORDED_ONLY_IF_GIVEN}

    def as_flags(self) -> list[str]:
        """The options that were given, as the `mutuo` command takes them."""
        flags = {name: re.sub(r"_(hz|s)$", "", name).replace("_", "-") for name in vars(self)}
        return [f"--{flags[name]}={value}" for name, value in vars(self).items() if value]


class NamedReader(NamedTuple):
    """A recording that has been found but not read. `read` raises InputError if it can't be."""

    name: str
    read: Callable[[], Recording]


def may_hold_several(name: str) -> bool:
    return is_zip(Path(name)) or Path(name).is_dir()


def recordings_in(name: str, options: ReadingOptions, scratch: Path, hypnograms_too: bool = False) -> list[NamedReader]:
    """The recordings in a file, a folder or a zip. Zips are unpacked into `scratch`, which must outlast their use.

    With `hypnograms_too`, a hypnogram by itself counts as a recording without channels.
    """
    path = Path(name)
    if not may_hold_several(name):
        return [NamedReader(name, partial(_read, path, None, options, hypnograms_too))]
    try:
        bundles = bundle(_files(path, scratch))
    except InputError as error:
        return [NamedReader(name, partial(_refuse, str(error)))]
    hypnograms = {each.partner: each.path for each in bundles if each.partner}
    wanted = [each for each in bundles if not each.partner]
    readers = []
    for each in wanted:
        within = shown_path(each.path).relative_to(scratch if each.path.is_relative_to(scratch) else path)
        is_whole = within == Path() or (len(wanted) == 1 and not path.is_dir())
        shown = name if is_whole else f"{name.rstrip('/')}/{within.as_posix()}"
        read = partial(_read, each.path, hypnograms.get(each.path), options, hypnograms_too)
        readers.append(NamedReader(shown, partial(_refuse, each.error) if each.error else read))
    return readers


def entry_of_file(name: str) -> Entry:
    """What a report says about a recording that `recordings_in` found. One in a zip has the zip's hash."""
    nearest_file = next(each for each in (Path(name), *Path(name).parents) if each.exists())
    return Entry(id="", name=Path(name).name, added="", file_hashes=file_hashes(nearest_file))


def with_companions(recording: Recording, options: ReadingOptions, found_hypnogram: Path | None = None) -> Recording:
    """The recording with the cap, the RR list and the hypnogram. One in the options comes before one found nearby."""
    if options.cap:
        recording = with_cap(recording, options.cap)
    if options.rr:
        recording = _with_intervals(recording, Path(options.rr), options.rr_start_s)
    if hypnogram := Path(options.hypnogram) if options.hypnogram else found_hypnogram:
        return _with_stages(recording, hypnogram, options)
    if options.stage_codes and numbered_epochs(recording.annotations):
        return with_hypnogram(recording, own_numbered_stages(recording, options.stage_codes))
    return recording


def _files(path: Path, scratch: Path) -> list[Path]:
    """The files in a zip or a folder, with the zips among them unpacked into `scratch`."""
    if not path.is_dir():
        with file_errors(path):
            if not (files := unpack(path, scratch)):
                raise InputError("The zip holds no files; zip the recording again.")
            return files
    files = []
    for file in files_in(path):
        files += _files(file, scratch / file.relative_to(path)) if is_zip(file) else [file]
    return files


def _refuse(message: str) -> Recording:
    raise InputError(message)


def _read(path: Path, found_hypnogram: Path | None, options: ReadingOptions, hypnograms_too: bool) -> Recording:
    with file_errors(path):
        is_lone_hypnogram = not options.rate_hz and format_of(main_file(path)) is None and is_hypnogram(path)
    if not is_lone_hypnogram:
        recording = read_recording(path, options.rate_hz, variable=options.variable)
        return with_companions(recording, options, found_hypnogram)
    if not hypnograms_too:
        raise LoneHypnogramError(
            "This looks like a hypnogram; give it with its recording, or give its sampling rate if it is a signal."
        )
    hypnogram = _hypnogram(path, None, options)
    end_s = max(each.start_s + each.duration_s for each in hypnogram.stages + hypnogram.events)
    return Recording(
        channels=(),
        stretches=(Stretch(0.0, end_s),),
        annotations=hypnogram.events,
        notices=hypnogram.notices,
        stages=hypnogram.stages,
    )


def _with_stages(recording: Recording, path: Path, options: ReadingOptions) -> Recording:
    try:
        return with_hypnogram(recording, _hypnogram(path, recording, options))
    except AnswerNeededError as error:
        raise AnswerNeededError(f"{path.name}: {error}", error.what, error.options) from error
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error


def _with_intervals(recording: Recording, path: Path, start_s: float) -> Recording:
    try:
        intervals = read_recording(path)
        marks = sorted([*recording.annotations, *lost_beats(intervals, start_s)])
        return with_beats(replace(recording, annotations=tuple(marks)), listed_beats(intervals, start_s, recording))
    except AnswerNeededError as error:
        cause = "That is not a list of RR intervals or beat times in s or ms; choose one that is."
        raise InputError(f"{path.name}: {cause}") from error
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error


def _hypnogram(path: Path, recording: Recording | None, options: ReadingOptions) -> Hypnogram:
    if options.epoch_s is not None and not _SHORTEST_EPOCH_S <= options.epoch_s <= _LONGEST_EPOCH_S:
        raise InputError(f"The epoch length must be a number from {_SHORTEST_EPOCH_S} to {_LONGEST_EPOCH_S} s.")
    with file_errors(path):
        return read_hypnogram(path, recording, options.stage_codes, options.epoch_s, options.scorer)
