"""Rows under a table that are not samples, such as a spreadsheet's means."""

from collections.abc import Iterator

import numpy as np

from mutuo_base.arrays import Floats
from mutuo_base.errors import Notice
from recordings.text.cells import is_clock, is_comment, padded, parse_number, split
from recordings.text.layout import Layout
from recordings.text.lines import NumberedLine

_FEWEST_SAMPLES = 50
_LONGEST_FOOTER = 8
_STEP_TOLERANCE = 0.3  # of the step before
_SUMMARY_TOLERANCE = 1e-8  # of the value


def without_footer(lines: Iterator[NumberedLine], layout: Layout, notices: list[Notice]) -> Iterator[NumberedLine]:
    """The lines, less a last few that the table's first empty row sets apart."""
    samples = 0
    last_two = ["", ""]
    for number, line in lines:
        if number >= layout.first_line and not is_comment(line):
            if _is_empty(line):
                break
            samples += 1
            last_two = [last_two[1], line]
        yield number, line
    else:
        return
    held = [(number, line)]
    filled = []
    for number, line in lines:
        held.append((number, line))
        if not _is_empty(line) and not is_comment(line):
            filled.append((number, line))
        if len(filled) > _LONGEST_FOOTER:
            break
    if 0 < len(filled) <= _LONGEST_FOOTER and samples >= _FEWEST_SAMPLES:
        number, line = filled[0]
        if not _goes_on([*last_two, line], layout):
            message = f"Line {number} and any below it were left out, as an empty row separates them from the samples."
            notices.append(Notice("footer", message))
            return
    yield from held
    yield from lines


def _is_empty(line: str) -> bool:
    return not line.strip(' \t\n,;|"')


def _goes_on(lines: list[str], layout: Layout) -> bool:
    """Whether the first column's time or count runs evenly through three lines."""
    cells = [padded(split(line, layout.separator), 1)[0] for line in lines]
    first, second, third = (parse_number(cell, layout.decimal) for cell in cells)
    if first is None or second is None or third is None:
        return all(map(is_clock, cells))
    return second > first and abs((third - second) / (second - first) - 1) < _STEP_TOLERANCE


def without_summary(columns: list[Floats], notices: list[Notice]) -> list[Floats]:
    """The columns, less a last row in which each value is the mean or the sum of those above it."""
    filled = [values for values in columns if len(values) > _FEWEST_SAMPLES and np.isfinite(values[-2:]).all()]
    varying = [values for values in filled if np.nanmin(values[:-1]) < np.nanmax(values[:-1])]
    for name, summary in (("means", np.nanmean), ("sums", np.nansum)):
        if varying and all(_ends_in(values, float(summary(values[:-1]))) for values in varying):
            notices.append(Notice("footer", f"The last row was left out, as it holds the {name} of the others."))
            return [values[:-1] for values in columns]
    return columns


def _ends_in(values: Floats, summary: float) -> bool:
    return bool(abs(summary - values[-1]) < _SUMMARY_TOLERANCE * abs(values[-1]))
