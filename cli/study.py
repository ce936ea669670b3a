"""`mutuo compare --table`."""

import argparse
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from analysis.commands import LIBRARY_PREFIX, STUDY_PREFIX, command_line
from analysis.findings import Origin
from analysis.method import Runner
from analysis.methods import compare, study
from analysis.methods.study import StudyResult, StudySettings
from analysis.methods.study.rows import with_recordings
from cli.analyses import thread_count
from cli.batch import reading_words, sentence, show_progress
from cli.sources import entry_of, reading_options, stored_recording, stored_study
from components.report.rendering import check_report_path, write_report
from mutuo_base.errors import InputError
from mutuo_base.files import temporary_folder
from recordings.model import Recording
from recordings.opening import NamedReader, recordings_in
from recordings.participants.matching import Matching
from recordings.participants.on_disk import files_of


def answer(given: argparse.Namespace) -> StudyResult:
    """The study's result. Its report is written too, if one is asked for."""
    chosen = StudySettings.from_values(vars(given))
    if given.report:
        check_report_path(Path(given.report))
    matching = _matching(given)
    if chosen.patient and f"{LIBRARY_PREFIX}{chosen.patient}" in matching.keys:
        chosen = StudySettings.from_values(vars(given) | {"patient": f"{LIBRARY_PREFIX}{chosen.patient}"})
    with temporary_folder() as scratch:
        table, recordings = with_recordings(matching, _reader(matching, given, scratch))
        summarise = compare.in_turn(Runner(thread_count(given)), sentence)
        result = study.run(table, recordings, chosen, vars(given), summarise)
    show_progress("compare", None)
    if given.report:
        _write_report(result, chosen, matching, given)
    return result


def _matching(given: argparse.Namespace) -> Matching:
    if not given.table.startswith(STUDY_PREFIX):
        return files_of(Path(given.table))
    stored = stored_study(given.table, given)
    keys = tuple(f"{LIBRARY_PREFIX}{key}" for key in stored.recordings)
    return Matching(table=stored.table, keys=keys, unmatched_rows=(), unmatched_keys=())


def _reader(matching: Matching, given: argparse.Namespace, scratch: Path) -> Callable[[str], Recording]:
    """What reads a row's recording. A zip is unpacked into `scratch`, once."""
    places = {key: place for place, key in enumerate(matching.keys)}

    @cache
    def found(key: str) -> list[NamedReader]:
        return recordings_in(key, reading_options(given), scratch / str(places[key]))

    def read(key: str) -> Recording:
        show_progress("compare", places[key] / len(places))
        if key.startswith(LIBRARY_PREFIX):
            return stored_recording(key, given)
        if len(found(key)) != 1:
            raise InputError(f"It holds {len(found(key))} recordings; name one in each row.")
        return found(key)[0].read()

    return read


def _write_report(result: StudyResult, chosen: StudySettings, matching: Matching, given: argparse.Namespace) -> None:
    from components.report.findings import origin_of
    from components.report.study import study_findings
    from components.views.study import view_of

    origins: list[Origin] = []
    for key in matching.keys:
        with suppress(InputError, OSError):  # The report lists it among those left out.
            origins.append(origin_of(entry_of(key, key, given)))
    command = command_line([*study.command_words(given.table, chosen, vars(given)), *reading_words(given)])
    findings = study_findings(result, view_of(result, chosen), [command], origins)
    write_report(Path(given.report), findings, appendix=given.appendix)
