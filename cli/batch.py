"""Run one piece of work on each file, and print its result or why there is none."""

import argparse
import json
import sys
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from glob import glob
from pathlib import Path

from analysis.method import Cell, Result, Table, figure
from cli.sources import sources
from recordings.messages import AnswerNeededError, InputError
from recordings.model import Recording

Progress = Callable[[float], None]
_MOST_ROWS = 100
_FLAGS = {"rate_hz": "--rate", "stage_codes": "--stage-codes", "epoch_s": "--epoch"}


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", help="A recording, any one of its files, or a zip of recordings.")
    add("--json", action="store_true", help="Print one JSON object for each recording, a line each.")
    add("--rate", type=float, metavar="HZ", help="The sampling rate of text that states none.")
    add("--hypnogram", metavar="FILE", help="Sleep stages from a second file.")
    add("--stage-codes", metavar="CODES", help="What its numbers mean: aasm, rk, dreams, or as in 0=W,1=N1,...")
    add("--epoch", type=float, metavar="S", help="How long its epochs are, if neither file shows that.")
    add("--rr", metavar="FILE", help="Heartbeats from a list of RR intervals, in place of an ECG's.")
    add("--rr-start", type=float, default=0.0, metavar="S", help="When that list's first beat comes. Default: 0.")


def run_files(
    options: argparse.Namespace, work: Callable[[Recording, Progress], Result], hypnograms_too: bool = False
) -> int:
    """With `hypnograms_too`, a hypnogram by itself counts as a recording without channels."""
    status = 0
    for file, read in (source for name in _expand(options.files) for source in sources(name, options, hypnograms_too)):
        try:
            result = work(read(), partial(_show_progress, file))
        except (InputError, MemoryError) as error:
            message = _sentence(error)
            _show_progress(file, None)
            print(f"{file}: {message}", file=sys.stderr)
            if options.json:
                print(json.dumps({"file": file, "error": message}), flush=True)
            status = 2
            continue
        _show_progress(file, None)
        if options.json:
            values = asdict(result)
            values["settings"] |= {"rate_hz": options.rate, "hypnogram": options.hypnogram}
            values["settings"] |= {"stage_codes": options.stage_codes, "epoch_s": options.epoch}
            values["settings"] |= {"rr": options.rr, "rr_start_s": options.rr_start}
            print(json.dumps({"file": file, **values}, allow_nan=False), flush=True)
        else:
            print(_summary(file, result), flush=True)
    return status


def _expand(names: list[str]) -> list[str]:
    """Windows shells leave wildcards to the program."""
    return [file for name in names for file in ([] if Path(name).exists() else sorted(glob(name))) or [name]]  # noqa: PTH207


def _sentence(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory for this; shorten the range or use fewer channels."
    if isinstance(error, AnswerNeededError):
        return f"{str(error).removesuffix('.')} with {_FLAGS[error.what]}."
    return str(error)


def _show_progress(file: str, fraction: float | None) -> None:
    if sys.stderr.isatty():
        name = Path(file).name[:60]
        text = " " * (len(name) + 5) if fraction is None else f"{name} {fraction:4.0%}"
        print(text, end="\r", file=sys.stderr, flush=True)


def _summary(file: str, result: Result) -> str:
    table = next(iter(result.tables().values()))
    warnings = [f"Warning: {notice.message}" for notice in result.warnings]
    return "\n".join([file, result.finding(), "", *_table_lines(table), "", *warnings]).rstrip() + "\n"


def _table_lines(table: Table) -> list[str]:
    rows = [list(table.columns.values())] + [[_cell(cell) for cell in row] for row in table.rows[:_MOST_ROWS]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    if len(table.rows) > _MOST_ROWS:
        lines.append(f"... and {len(table.rows) - _MOST_ROWS:,} more rows; --json gives them all.")
    return lines


def _cell(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() else figure(cell, 4).replace("−", "-")
    return "" if cell is None else str(cell)
