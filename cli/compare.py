"""`mutuo compare`."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

from analysis.commands import flag_of
from analysis.method import Runner
from analysis.methods import compare
from analysis.methods.compare import CompareSettings, Source
from analysis.methods.compare.method import Load
from analysis.methods.compare.result import CompareResult
from analysis.methods.compare.summaries import MEASURES
from analysis.methods.study import StudyResult, StudySettings
from analysis.methods.study.result import QUESTIONS
from analysis.methods.study.tables import TIDY
from cli import study
from cli.analyses import add_flag, add_workers, help_of, thread_count
from cli.batch import add_reading_arguments, expand, print_error, print_result, sentence, show_progress
from cli.sources import sources
from components.spreadsheet import to_csv
from mutuo_base.errors import InputError
from mutuo_base.wording import listed
from recordings.model import Recording
from recordings.opening import may_hold_several

_STUDY_SPECS = [spec for spec in StudySettings.specs() if spec.name != "measure"]
_GROUP_SPECS = [spec for spec in CompareSettings.specs() if spec.name != "measure"]


def configure(parser: argparse.ArgumentParser, _name: str) -> None:
    add = parser.add_argument
    who = parser.add_mutually_exclusive_group(required=True)
    who.add_argument(
        "--group",
        nargs="+",
        action="append",
        metavar=("NAME", "FILE"),
        help="Give a group's name, and then its recordings. Repeat this for each group.",
    )
    who.add_argument(
        "--table",
        metavar="FILE",
        help="Analyse a study: a participants table whose column 'file' names the recordings, a BIDS folder, or "
        "study:ID for a study in the dashboard.",
    )
    add(
        "--during",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "STAGE"),
        help="Limit the group of this name to a sleep stage or a label. It needs --group.",
    )
    add("--stage", metavar="NAME", help="Limit all other groups to this sleep stage or label.")
    add(
        "--csv",
        metavar="FILE",
        help="Write the values to this CSV file, with a row for each value or, with --table, for each recording.",
    )
    add_reading_arguments(parser, json_help="Print the result as one JSON object.")
    for spec in CompareSettings.specs():
        needs = "" if spec.name == "measure" else " It needs --group."
        add_flag(parser, spec, help=help_of(spec) + needs)
    of_study = parser.add_argument_group("a study's options", "They need --table.")
    for spec in _STUDY_SPECS:
        add_flag(of_study, spec)
    of_study.add_argument("--report", metavar="FILE.html", help="Write the study's report to this file.")
    of_study.add_argument("--appendix", action="store_true", help="Add tables, settings and commands to that report.")
    _add_measure_flags(parser)
    add_workers(parser)
    parser.epilog = "The exit status is 0, or 2 if the comparison failed or a recording gave no value."
    parser.set_defaults(run=_run)


def _add_measure_flags(parser: argparse.ArgumentParser) -> None:
    """Add the measures' own settings, under headings that say which measures take them."""
    users: dict[str, dict[str, str]] = {}  # by setting and measure, its help
    for measure, declared in MEASURES.items():
        for spec in declared.specs():
            users.setdefault(spec.name, {})[measure] = help_of(spec)
    sections: dict[str, argparse._ArgumentGroup] = {}
    for name, helps in sorted(users.items(), key=lambda item: -len(item[1])):
        title = f"options for {_measures_in_words(list(helps))}"
        if title not in sections:
            sections[title] = parser.add_argument_group(title)
        add_flag(sections[title], compare.MEASURE_SPECS[name], help=_for_each_measure(helps))


def _for_each_measure(helps: dict[str, str]) -> str:
    """One help for a setting whose meaning or default can differ between the measures."""
    by_help: dict[str, list[str]] = {}
    for measure, help in helps.items():
        by_help.setdefault(help, []).append(measure)
    if len(by_help) == 1:
        return next(iter(by_help))
    return " ".join(f"[{_measures_in_words(measures)}] {help}" for help, measures in by_help.items())


def _measures_in_words(measures: list[str]) -> str:
    return "all measures" if len(measures) == len(MEASURES) else listed(measures, most=len(MEASURES))


def _run(options: argparse.Namespace) -> int:
    try:
        _check_flags(options)
        result = _compare(options) if options.group else study.answer(options)
        if options.csv:
            Path(options.csv).write_bytes(to_csv(result.tables()["Values" if options.group else TIDY]))
    except InputError as error:
        print_error(None, str(error), options)
        return 2
    except OSError as error:
        print_error(None, f"{error.filename} can't be written ({error.strerror}); choose another place.", options)
        return 2
    for failure in result.failures:
        print(f"{failure.name}: {failure.error}", file=sys.stderr)
    print_result(None, result, options, _answers(result))
    return 2 if result.failures else 0


def _check_flags(options: argparse.Namespace) -> None:
    values = vars(options)
    chosen = CompareSettings.from_values(values)
    if stray := compare.stray_specs(chosen, values):
        raise InputError(f"{flag_of(stray[0])} has no meaning for the measure {chosen.measure}; leave it out.")
    specs, name = (_STUDY_SPECS, "report") if options.group else (_GROUP_SPECS, "during")
    flags = {spec.name: flag_of(spec) for spec in specs} | {name: f"--{name}"}
    if given := [flag for name, flag in flags.items() if values[name]]:
        needed = "--table" if options.group else "--group"
        raise InputError(f"{given[0]} goes with {needed} only; leave it out.")


def _answers(result: CompareResult) -> str:
    """A study's questions and answers, in place of the one finding."""
    if not isinstance(result, StudyResult):
        return ""
    return "\n\n".join(f"{QUESTIONS[key]}\n{sentence}" for key, sentence in result.answers().items())


def _compare(options: argparse.Namespace) -> CompareResult:
    values = vars(options)
    runner = Runner(thread_count(options))
    chosen = CompareSettings.from_values(values)
    names = [name.strip() for name, *_ in options.group]
    stages = {name.strip(): stage for name, stage in options.during}
    if unknown := stages.keys() - names:
        raise InputError(f"--during names the group {unknown.pop()}, but there is none of that name.")
    files = [
        Source(group=name, name=file, key=file, stage=stages.get(name, options.stage))
        for name, (_, *given) in zip(names, options.group, strict=True)
        for file in expand(given)
    ]
    recordings: Iterable[tuple[Source, Load]] = _recordings(files, options)
    if not any(may_hold_several(file.name) for file in files):
        recordings = list(recordings)
    result = compare.run(names, recordings, chosen, values, compare.in_turn(runner, sentence))
    show_progress("compare", None)
    return result


def _recordings(files: list[Source], options: argparse.Namespace) -> Iterator[tuple[Source, Load]]:
    for done, file in enumerate(files):
        for name, read in sources(file.name, options, hypnograms_too=False):
            yield file._replace(name=name, key=name), partial(_read_with_progress, read, done / len(files))


def _read_with_progress(read: Load, fraction: float) -> Recording:
    show_progress("compare", fraction)
    return read()
