"""Read a text file's rows into columns of numbers."""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError, Notice
from mutuo_base.wording import counted
from recordings.text.cells import (
    Row,
    is_clock,
    is_comment,
    is_missing,
    is_number,
    padded,
    parse_clock,
    parse_number,
    split,
)
from recordings.text.footer import without_footer, without_summary
from recordings.text.layout import Layout, find_layout
from recordings.text.lines import UNKNOWN_FORMAT, NumberedLine, numbered_lines, read_chunks
from recordings.text.plain_blocks import PlainBlocks
from recordings.text.transposed import upright
from recordings.text.vocabulary import MAX_TEXT_LENGTH, Vocabulary

_HEAD_LINES = 1000
_BATCH_ROWS = 4096
LARGEST_VALUE = 1e100  # Its square, in a variance, must still be finite.
_MOST_STRAY_ROWS = 2
_FEWEST_TO_JUDGE = 50
_STRAY_FACTOR = 1000
_QUOTED_CHARACTERS = 40

_WORDS = re.compile(r"[^\W\d]{3}")
_NUMBER_LAST = re.compile(r"[^#%:=]*[\s,;](-\d+|-?\d+[.,]\d+)")


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table. If it has `texts`, its values are their places in that list."""

    number: int
    name: str
    unit: str
    values: Floats
    is_clock: bool
    first_cell: str
    texts: list[str] | None = None


@dataclass(frozen=True)
class SampleTable:
    """The parsed table of a text file. `comments` are texts at the end of a row, each after that row's index."""

    columns: list[Column]
    preamble: list[str]
    notices: list[Notice]
    comments: list[tuple[int, str]] = field(default_factory=list)
    stated_hz: float | None = None


def read_table(path: Path) -> SampleTable:
    notices: list[Notice] = []
    vocabulary = Vocabulary()
    with closing(read_chunks(path)) as source:
        head, chunks = _head_and_all(upright(source, notices))
        layout = find_layout(head)
        notices += layout.notices
        notices += _remark_notices(layout)
        values, comments = _values(chunks, layout, vocabulary, notices)
    contents = list(zip(values, layout.contents, strict=True))
    _blank_stray_start([column for column, content in contents if content == "number"], notices)
    numeric = [column for column, content in contents if content != "text"]
    if not numeric:
        raise InputError(UNKNOWN_FORMAT)
    rows = len(without_summary(numeric, notices)[0])
    columns = [
        Column(
            number=index + 1,
            name=layout.names[index],
            unit=layout.units[index],
            values=values[index, :rows],
            is_clock=content == "clock",
            first_cell=layout.first_row[index],
            texts=vocabulary.texts if content == "text" else None,
        )
        for index, content in enumerate(layout.contents)
    ]
    return SampleTable(
        columns=columns,
        preamble=layout.preamble,
        notices=notices,
        comments=[(row, text) for row, text in comments if row < rows],
        stated_hz=layout.stated_hz,
    )


def _remark_notices(layout: Layout) -> list[Notice]:
    """A warning if the line above the table ends in a number, and so may be a faulty first row."""
    if not layout.preamble or layout.stated_hz or not _NUMBER_LAST.fullmatch(layout.preamble[-1].strip()):
        return []
    return [Notice("skipped_line", f"The text above line {layout.first_line} was read as a comment, not as data.")]


def _head_and_all(chunks: Iterator[NumberedLine]) -> tuple[list[NumberedLine], Iterator[NumberedLine]]:
    """The first lines, and all the chunks."""
    head: list[NumberedLine] = []
    seen = []
    for number, chunk in chunks:
        seen.append((number, chunk))
        head += islice(numbered_lines(number, chunk), _HEAD_LINES - len(head))
        if len(head) == _HEAD_LINES:
            break
    return head, chain(seen, chunks)


def _values(
    chunks: Iterator[NumberedLine], layout: Layout, vocabulary: Vocabulary, notices: list[Notice]
) -> tuple[Floats, list[tuple[int, str]]]:
    """A row of values for each column, and the comments."""
    blocks = PlainBlocks(layout, vocabulary)
    comments: list[NumberedLine] = []
    other_lines = without_footer(blocks.other_lines(chunks), layout, notices)
    rows = _rows(other_lines, layout, comments, notices)
    batch_lines: list[NDArray[np.int64]] = []
    batches = []
    while batch := list(islice(rows, _BATCH_ROWS)):
        batch_lines.append(np.array([number for number, _ in batch]))
        batches.append(_parse(batch, layout, vocabulary))
    if sum(map(len, batch_lines)) < 2:
        raise InputError("The file has fewer than two rows of numbers; save one sample a row.")

    # Put the plain blocks back between the rows that were read carefully.
    careful_lines = np.concatenate(batch_lines)
    block_starts = [first_line for first_line, _ in blocks.parsed]
    plain = [block for _, block in blocks.parsed]
    careful = np.split(np.concatenate(batches, axis=1), np.searchsorted(careful_lines, block_starts), axis=1)
    parts = [careful[0]]
    for block, rows_after in zip(plain, careful[1:], strict=True):
        parts += [block, rows_after]
    values = np.concatenate(parts, axis=1)
    for column in values:
        column[np.abs(column) > LARGEST_VALUE] = np.nan

    plain_rows_before = np.cumsum([0, *(block.shape[1] for block in plain)])

    def row_of(line: int) -> int:
        careful_rows_before = np.searchsorted(careful_lines, line)
        blocks_before = np.searchsorted(block_starts, line)
        return int(careful_rows_before + plain_rows_before[blocks_before])

    return values, [(row_of(line), text) for line, text in comments]


def _blank_stray_start(columns: list[Floats], notices: list[Notice]) -> None:
    """Blank a first value that dwarfs all the others: it is a device's start time or sample count, and no sample."""
    stray = [values for values in columns if len(values) > _FEWEST_TO_JUDGE and _starts_astray(values)]
    if stray:
        message = (
            f"The first value ({stray[0][0]:g}) is far larger than the rest and may be a header, so it counts as "
            "missing."
        )
        notices.append(Notice("stray_start", message))
    for values in stray:
        start = values[:_MOST_STRAY_ROWS]
        largest_later = np.nanmax(np.abs(values[_MOST_STRAY_ROWS:]))
        start[np.abs(start) > largest_later] = np.nan


def _starts_astray(values: Floats) -> bool:
    limit = abs(values[0]) / _STRAY_FACTOR
    later = values[_MOST_STRAY_ROWS:]
    return bool(limit > abs(later[0]) and limit > np.nanmax(np.abs(later)) > 0)


def _rows(
    lines: Iterator[NumberedLine], layout: Layout, comments: list[NumberedLine], notices: list[Notice]
) -> Iterator[Row]:
    """Rows of the table's full width."""
    width = len(layout.names)
    short: Row | None = None
    pending_blanks = 0  # They count as skipped only if a row follows them.
    skipped = 0
    previous_width = 0
    for number, line in lines:
        if number < layout.first_line or is_comment(line):
            continue
        cells = split(line, layout.separator)
        if not cells:
            pending_blanks += 1
            continue
        skipped += pending_blanks
        pending_blanks = 0
        if short:
            if layout.separator is None:  # With spaces between cells, nothing shows which one is missing.
                raise _wrong_width(short, width)
            short_number, short_cells = short
            yield short_number, padded(short_cells, width)
            short = None
        if len(cells) > width and is_comment(cells[width]):
            comment = " ".join(cells[width:]).lstrip("#%/* ")
            comments.append((number, comment[:MAX_TEXT_LENGTH]))
            cells = cells[:width]
        elif len(cells) == 2 < width and _is_event_row(cells, layout):
            comments.append((number, cells[1][:MAX_TEXT_LENGTH]))
            cells = padded(cells[:1], width)
        if len(cells) > width:
            raise _wrong_width((number, cells), width)
        if layout.separator and line.count(layout.separator) >= width - 1:
            cells += [""] * (width - len(cells))
        # Only a row shorter than the one before can be the cut-off last one.
        expected_width = previous_width if layout.separator else width
        if len(cells) < expected_width:
            short = number, cells
        else:
            yield number, cells + [""] * (width - len(cells))
        previous_width = len(cells)
    if short:
        notices.append(Notice("cut_off", f"The last row (line {short[0]}) is incomplete and was left out."))
    if skipped:
        message = f"Empty rows between samples ({skipped:,}) were skipped; write NaN for a missing sample."
        notices.append(Notice("empty_rows", message))


def _is_event_row(cells: list[str], layout: Layout) -> bool:
    """Whether a row of two cells is a time and some words, in the place of the samples."""
    time, text = cells
    has_time = is_clock(time) or is_number(time)
    return has_time and layout.contents[1] == "number" and not is_missing(text) and bool(_WORDS.search(text))


def _wrong_width(row: Row, width: int) -> InputError:
    number, cells = row
    return InputError(
        f"Line {number} has {counted(len(cells), 'value')} where the table has {counted(width, 'column')}; "
        "correct or remove that line."
    )


def _parse(rows: list[Row], layout: Layout, vocabulary: Vocabulary) -> Floats:
    values = np.full((len(layout.contents), len(rows)), np.nan)
    for index, content in enumerate(layout.contents):
        cells = [row[index] for _, row in rows]
        if content == "text":
            values[index] = vocabulary.codes(cells)
            continue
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
                    f"Line {rows[at][0]} has '{cell[:_QUOTED_CHARACTERS]}' in column {index + 1}, which should hold a "
                    f"{expected}; correct or empty that cell."
                )
            values[index, at] = value
    return values


def _plain_numbers(cells: list[str], decimal: str) -> Floats | None:
    """The values by the quick way; None unless Python reads every cell as it is meant."""
    joined = "\n".join(cells)
    if "_" in joined or (decimal == "," and "." in joined):
        return None
    try:
        return np.array(joined.replace(decimal, ".").split("\n"), dtype=np.float64)
    except ValueError:
        return None
