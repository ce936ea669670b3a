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
    help = "A recording, any one of its files, a folder, a zip, or library:ID for one that the dashboard holds."
    parser.add_argument("files", metavar="FILE", nargs="+", help=help)
    add_reading_arguments(parser)


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--json", action="store_true", help="Print one JSON object for each recording, a line each.")
    add("--rate", type=float, metavar="HZ", help="The sampling rate of text or an array. It overrules the file's.")
    add("--variable", metavar="NAME", help="The array or stream to read, if the file holds several.")
    add("--cap", metavar="NAME", help="Positions from a standard cap, such as biosemi128 or GSN-HydroCel-129.")
    add("--hypnogram", metavar="FILE", help="Sleep stages from a second file.")
    add("--stage-codes", metavar="CODES", help="What its numbers mean: aasm, rk, dreams, or as in 0=W,1=N1,...")
    add("--epoch", type=seconds, metavar="S", help="How long its epochs are, if neither file shows that.")
    add("--scorer", metavar="NAME", help="Whose stages count, if it holds several scorings.")
    add("--rr", metavar="FILE", help="Heartbeats from a list of RR intervals, in place of an ECG's.")
    add("--rr-start", type=seconds, default=0.0, metavar="S", help="When that list's first beat comes. Default: 0.")
    add("--data-dir", type=Path, metavar="FOLDER", help="Where library:ID is, if the dashboard was given a folder.")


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
        lines.append(f"... and {len(table.rows) - _MOST_ROWS:,} more rows; --json gives them all.")
    return lines


def _cell(cell: TableCell) -> str:
    if isinstance(cell, float):
        if cell and abs(cell) < _SMALLEST_PLAIN_NUMBER:
            return f"{cell:.1e}"
        return f"{cell:.0f}" if cell.is_integer() else format_number(cell, 4).replace("−", "-")
    return "" if cell is None else str(cell)
