"""Run one piece of work on each file, and print its result or why there is none."""

import argparse
import errno
import json
import math
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from glob import glob
from pathlib import Path

from analysis.method import Result, Table, TableCell
from analysis.parameters import Seconds
from cli.sources import reading_options, sources
from mutuo_base.errors import AnswerNeededError, InputError, error_sentence
from mutuo_base.wording import format_number
from recordings.model import Recording
from recordings.opening import LoneHypnogramError

Progress = Callable[[float], None]
EXIT_STATUS = "The exit status is 0, or 2 if a file couldn't be analysed. The other files are analysed all the same."
_JSON_HELP = "Print the result as JSON, with one object on one line for each recording."
_MOST_ROWS = 100
_LONGEST_NAME = 60
_SMALLEST_PLAIN_NUMBER = 1e-4
_FLAGS = {
    "rate_hz": "--rate",
    "stage_codes": "--stage-codes",
    "epoch_s": "--epoch",
    "scorer": "--scorer",
    "variable": "--variable",
}


def seconds(text: str) -> float:
    """A number of seconds, or a time as h:mm:ss."""
    return Seconds(-math.inf).parse(text)


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    help = "Name a recording, any one of its files, a folder, a zip, or library:ID for a recording in the dashboard."
    parser.add_argument("files", metavar="FILE", nargs="+", help=help)
    add_reading_arguments(parser)


def add_reading_arguments(parser: argparse.ArgumentParser, json_help: str = _JSON_HELP) -> None:
    parser.add_argument("--json", action="store_true", help=json_help)
    add = parser.add_argument_group("reading the files").add_argument
    add(
        "--rate",
        type=float,
        metavar="HZ",
        help="Set the sampling rate of a text file, an array or an XDF stream. It overrules the file's own.",
    )
    add("--variable", metavar="NAME", help="Read this array or stream, if the file holds several.")
    add(
        "--cap",
        metavar="NAME",
        help="Take the electrode positions from a standard cap, such as biosemi128 or GSN-HydroCel-129.",
    )
    add("--hypnogram", metavar="FILE", help="Read the sleep stages from this file.")
    add(
        "--stage-codes",
        metavar="CODES",
        help="Say which stages the hypnogram's numbers stand for: aasm, rk, dreams, or a list such as 0=W,1=N1,2=N2.",
    )
    add(
        "--epoch",
        type=seconds,
        metavar="S",
        help="Give the length of the hypnogram's epochs, if neither file shows it.",
    )
    add("--scorer", metavar="NAME", help="Use this scorer's stages, if the hypnogram holds several scorings.")
    add(
        "--rr",
        metavar="FILE",
        help="Take the heartbeats from this list of RR intervals or beat times, in place of an ECG.",
    )
    add(
        "--rr-start",
        type=seconds,
        default=0.0,
        metavar="S",
        help="Give the time of the first beat of the --rr list. Default: 0.",
    )
    add(
        "--data-dir",
        type=Path,
        metavar="FOLDER",
        help="Look for library:ID in this data folder. Default: the dashboard's usual folder.",
    )


def reading_words(options: argparse.Namespace) -> list[str]:
    """The reading options that were given, to repeat them."""
    library = [f"--data-dir={options.data_dir}"] if options.data_dir else []
    return reading_options(options).as_flags() + library


def run_files(
    options: argparse.Namespace, work: Callable[[Recording, Progress], Result], hypnograms_too: bool = False
) -> int:
    """Do the work on each file, and return the exit status.

    With `hypnograms_too`, a hypnogram by itself counts as a recording without channels.
    """
    status = 0
    for file, read in (source for name in expand(options.files) for source in sources(name, options, hypnograms_too)):
        try:
            result = work(read(), partial(show_progress, file))
        except (InputError, MemoryError) as error:
            print_error(file, sentence(error), options)
            status = 2
            continue
        show_progress(file, None)
        print_result(file, result, options)
    return status


def print_error(file: str | None, message: str, options: argparse.Namespace) -> None:
    show_progress(file or "", None)
    print(f"{file}: {message}" if file else message, file=sys.stderr)
    if options.json:
        _print(json.dumps({"file": file, "error": message}))


def print_result(file: str | None, result: Result, options: argparse.Namespace, in_words: str = "") -> None:
    """Print the result. `in_words` takes the place of its finding, for people."""
    if not options.json:
        _print(_summary(file, result, in_words or result.finding()))
        return
    reading = reading_options(options).as_settings()
    print_json({"file": file}, replace(result, settings=result.settings | reading))


def print_json(about: dict[str, str | None], result: Result) -> None:
    _print(json.dumps(about | result.to_dict(), allow_nan=False, default=vars))


def _print(text: str) -> None:
    try:
        print(text, flush=True)
    except OSError as error:
        if error.errno == errno.EINVAL:  # This is how Windows says that the reader has gone.
            raise BrokenPipeError from error
        raise


def expand(names: list[str]) -> list[str]:
    """The names with their wildcards expanded, which Windows shells leave to the program."""
    files = []
    for name in names:
        matches = [] if Path(name).exists() else sorted(glob(name))  # noqa: PTH207
        files += matches or [name]
    return files


def sentence(error: Exception) -> str:
    """The error's sentence, with the flags that remedy it."""
    if isinstance(error, LoneHypnogramError):
        return "This looks like a hypnogram; give it with --hypnogram, or give its --rate if it is a signal."
    if isinstance(error, AnswerNeededError):
        return f"{str(error).removesuffix('.')} with {_FLAGS[error.what]}."
    return error_sentence(error)


def show_progress(file: str, fraction: float | None) -> None:
    if sys.stderr.isatty():
        name = Path(file).name[:_LONGEST_NAME]
        text = " " * (len(name) + 5) if fraction is None else f"{name} {fraction:4.0%}"
        print(text, end="\r", file=sys.stderr, flush=True)


def _summary(file: str | None, result: Result, finding: str) -> str:
    table = next(iter(result.tables().values()))
    warnings = list(dict.fromkeys(f"Warning: {notice.message}" for notice in result.warnings))
    warnings += [f"Note: {notice.message}" for notice in result.notes]
    return "\n".join([*filter(None, [file]), finding, "", *_table_lines(table), "", *warnings]).rstrip() + "\n"


def _table_lines(table: Table) -> list[str]:
    rows = [list(table.columns.values())] + [[_cell(cell) for cell in row] for row in table.rows[:_MOST_ROWS]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    if len(table.rows) > _MOST_ROWS:
        lines.append(f"There are {len(table.rows) - _MOST_ROWS:,} more rows; --json gives them all.")
    return lines


def _cell(cell: TableCell) -> str:
    if isinstance(cell, float):
        if cell and abs(cell) < _SMALLEST_PLAIN_NUMBER:
            return f"{cell:.1e}"
        return f"{cell:.0f}" if cell.is_integer() else format_number(cell, 4).replace("−", "-")
    return "" if cell is None else str(cell)
