"""From a name on the command line to the recordings that it stands for."""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.commands import LIBRARY_PREFIX, STUDY_PREFIX
from mutuo_base.errors import InputError
from mutuo_base.files import temporary_folder
from recordings.entry import Entry
from recordings.model import Recording
from recordings.opening import NamedReader, ReadingOptions, entry_of_file, recordings_in, with_companions

if TYPE_CHECKING:
    from server.storage.library import Library
    from server.storage.studies import Study


def reading_options(options: argparse.Namespace) -> ReadingOptions:
    return ReadingOptions(
        rate_hz=options.rate,
        hypnogram=options.hypnogram,
        stage_codes=options.stage_codes,
        epoch_s=options.epoch,
        rr=options.rr,
        rr_start_s=options.rr_start,
        scorer=options.scorer,
        variable=options.variable,
        cap=options.cap,
    )


def sources(name: str, options: argparse.Namespace, hypnograms_too: bool) -> Iterator[NamedReader]:
    """The recordings that a name stands for. Those of a zip can be read only while this is being iterated."""
    if name.startswith(LIBRARY_PREFIX):
        yield NamedReader(name, partial(stored_recording, name, options))
        return
    with temporary_folder() as scratch:
        yield from recordings_in(name, reading_options(options), scratch, hypnograms_too)


def entry_of(given: str, shown: str, options: argparse.Namespace) -> Entry:
    """What a report says about a source. `given` is its name on the command line, and `shown` that from `sources`."""
    if given.startswith(LIBRARY_PREFIX):
        return _library(options).entry(given.removeprefix(LIBRARY_PREFIX))
    return entry_of_file(shown)


def _library(options: argparse.Namespace) -> "Library":
    # Loaded only here, as it would slow down every command.
    from server.storage.homes import every_recording
    from server.storage.library import Library

    folder = _data_dir(options)
    return Library(folder, partial(every_recording, folder))


def _data_dir(options: argparse.Namespace) -> Path:
    from server.options import default_data_dir

    folder: Path = (options.data_dir or default_data_dir()).expanduser()
    if not (folder / "recordings").is_dir():
        raise InputError(f"{folder} holds no library; give the dashboard's folder with --data-dir.")
    return folder


def stored_study(name: str, options: argparse.Namespace) -> "Study":
    """The dashboard's study of this id, whoever's it is."""
    from server.storage.homes import home, users_with_homes
    from server.storage.studies import GONE, Studies

    folder = _data_dir(options)
    study_id = name.removeprefix(STUDY_PREFIX)
    for user in users_with_homes(folder):
        studies = Studies(home(folder, user))
        if study_id in studies.own_ids():
            return studies.get(study_id)
    raise InputError(GONE)


def stored_recording(name: str, options: argparse.Namespace) -> Recording:
    recording = _library(options).recording(name.removeprefix(LIBRARY_PREFIX))
    return with_companions(recording, reading_options(options))
