"""Read a text file's rows into columns of numbers."""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np

from recordings.messages import InputError, Notice, counted
from recordings.model import Floats
from recordings.text.cells import is_comment, is_number, parse_clock, parse_number, split
from recordings.text.footer import without_footer, without_summary
from recordings.text.layout import Layout, find_layout
from recordings.text.lines import read_lines

_HEAD_LINES = 1000
_BATCH_ROWS = 4096
_LARGEST_VALUE = 1e100  # Its square, in a variance, must still be finite.

_NUMBER_LAST = re.compile(r"[^#%:=]*[\s,;](-\d+|-?\d+[.,]\d+)")

Row = tuple[int, list[str]]


@dataclass(frozen=True, eq=False)
class Column:
    number: int
    name: str
    unit: str
    values: Floats
    is_clock: bool
    first_cell: str


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    preamble: list[str]
    notices: list[Notice]


def read_table(path: Path) -> Table:
    with closing(read_lines(path)) as lines:
        head = list(islice(lines, _HEAD_LINES))
        layout = find_layout(head)
        notices = list(layout.notices)
        if layout.preamble and _NUMBER_LAST.fullmatch(layout.preamble[-1].strip()):
            notices.append(
                Notice("skipped_line", f"The text above line {layout.first_line} was taken for a remark, not for data.")
            )
        rows = _rows(without_footer(chain(head, lines), layout, notices), layout, notices)
        batches = [_parse(batch, layout) for batch in iter(lambda: list(islice(rows, _BATCH_ROWS)), [])]
    if sum(batch.shape[1] for batch in batches) < 2:
        raise InputError("The file has fewer than two rows of numbers; save one sample a row.")
    described = zip(layout.names, layout.units, layout.contents, layout.first_row, strict=True)
    values = without_summary(
        [np.concatenate([batch[n] for batch in batches]) for n in range(len(layout.names))], notices
    )
    columns = [
        Column(index + 1, name, unit, values[index], content == "clock", first_cell)
        for index, (name, unit, content, first_cell) in enumerate(described)
    ]
    return Table(columns, layout.preamble, notices)


def _rows(lines: Iterator[tuple[int, str]], layout: Layout, notices: list[Notice]) -> Iterator[Row]:
    """Rows of the table's full width."""
    width = len(layout.names)
    short: Row | None = None
    blank = skipped = before = 0
    for number, line in lines:
        if number < layout.first_line or is_comment(line):
            continue
        cells = split(line, layout.separator)
        if not cells:
            blank += 1
            continue
        skipped, blank = skipped + blank, 0
        if short:
            if layout.separator is None:  # With spaces between cells, nothing shows which one is missing.
                raise _wrong_width(short, width)
            yield short[0], short[1] + [""] * (width - len(short[1]))
            short = None
        if len(cells) > width:
            raise _wrong_width((number, cells), width)
        if layout.separator and line.count(layout.separator) >= width - 1:
            cells += [""] * (width - len(cells))
        # Only a row shorter than the one before can be the cut-off last one.
        if len(cells) < (before if layout.separator else width):
            short = number, cells
        else:
            yield number, cells + [""] * (width - len(cells))
        before = len(cells)
    if short:
        notices.append(Notice("cut_off", f"The last row (line {short[0]}) is incomplete and was left out."))
    if skipped:
        message = f"Skipped {counted(skipped, 'empty row')} between samples; write NaN for a missing sample."
        notices.append(Notice("empty_rows", message))


def _wrong_width(row: Row, width: int) -> InputError:
    return InputError(
        f"Line {row[0]} has {counted(len(row[1]), 'value')} where the table has {counted(width, 'column')}; "
        "correct or remove that line."
    )


def _parse(rows: list[Row], layout: Layout) -> Floats:
    values = np.full((len(layout.contents), len(rows)), np.nan)
    for index, content in enumerate(layout.contents):
        if content == "text":
            continue
        cells = [row[index] for _, row in rows]
        if content == "number" and (plain := _plain_numbers(cells, layout.decimal)) is not None:
            values[index] = plain
            continue
        for at, cell in enumerate(cells):
            value = parse_clock(cell) if content == "clock" else parse_number(cell, layout.decimal)
            if value is None:
                expected = "time" if content == "clock" else "number"
                if is_number(cell):
                    expected += f" with the decimal mark '{layout.decimal}' that other rows have"
                raise InputError(
                    f"Line {rows[at][0]} has '{cell[:40]}' in column {index + 1}, which should hold a "
                    f"{expected}; correct or empty that cell."
                )
            values[index, at] = value
    values[np.abs(values) > _LARGEST_VALUE] = np.nan
    return values


def _plain_numbers(cells: list[str], decimal: str) -> Floats | None:
    """The quick way, for cells that Python reads as they are meant."""
    joined = "\n".join(cells)
    if "_" in joined or (decimal == "," and "." in joined):
        return None
    try:
        return np.array(joined.replace(decimal, ".").split("\n"), dtype=np.float64)
    except ValueError:
        return None
