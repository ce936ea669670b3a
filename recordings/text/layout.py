"""Find the table in a text file from its first lines: separator, header, and where the numbers start."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from recordings.limits import check_channel_count
from recordings.messages import InputError
from recordings.text.cells import decimal_mark, is_clock, is_missing, is_number
from recordings.text.lines import UNKNOWN_FORMAT

_COMMENT = re.compile(r'\s*"?(#(?!N/A)|%|//)')
_UNIT = re.compile(r"[(\['\s]*([munµμ]?v|[mµμu]?s|sec|seconds|hz|bpm|%|mmhg|a\.?u\.?|-|)[)\]'\s]*", re.IGNORECASE)
_NAME_WITH_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")
_NAME_WITH_SUFFIX = re.compile(r"(.+?)[ _/]+([munµμ]v)", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    separator: str | None  # None stands for runs of spaces
    decimal: str
    first_line: int
    names: list[str]
    units: list[str]
    contents: list[str]  # of each column: "number", "clock" or "text"
    preamble: list[str]


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def split(line: str, separator: str | None) -> list[str]:
    """The line's cells, trimmed, without the empty ones at its end."""
    if '"' in line:
        text = line.rstrip("\n") if separator else " ".join(line.split())
        cells = next(csv.reader([text], delimiter=separator or " ", skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_layout(head: list[tuple[int, str]]) -> Layout:
    lines = [(number, line) for number, line in head if line.strip() and not is_comment(line)]
    separator = _separator([line for _, line in lines])
    rows = [(number, cells) for number, line in lines if (cells := split(line, separator))]
    body = [cells for _, cells in rows[len(rows) // 2 :]]
    if not body:
        raise InputError(UNKNOWN_FORMAT)
    usual = _contents(body, Counter(map(len, body)).most_common(1)[0][0])
    start = next((index for index, (_, cells) in enumerate(rows) if _is_data(cells, usual)), None)
    if start is None or "number" not in usual or start > 0.8 * len(rows):
        raise InputError(UNKNOWN_FORMAT)
    if _numbers_the_columns(rows[start][1], [cells for _, cells in rows[start + 1 :]]):
        start += 1
    first_line = rows[start][0]
    data = [cells for _, cells in rows[start:]]

    preamble = [line for number, line in head if number < first_line and line.strip()]
    names, units = _header(preamble, separator, usual)
    width = len(names) or max(len(usual), len(data[0]))
    check_channel_count(width - 1)
    return Layout(
        separator,
        decimal_mark((cell for cells in data for cell in cells), separator),
        first_line,
        names or [""] * width,
        units or [""] * width,
        _contents(data, width),
        preamble,
    )


def _separator(lines: list[str]) -> str | None:
    body = [re.sub(r'"[^"]*"', "0", line).strip(" \n") for line in lines[len(lines) // 2 :]]
    for separator in ";\t|":
        if sum(separator in line.rstrip("\t") for line in body) > len(body) / 2:
            return separator
    if not any("," in line for line in body):
        # A single column's label may have spaces; a tab never occurs in it.
        return None if sum(len(line.split()) > 1 for line in body) > len(body) / 2 else "\t"
    if all(re.fullmatch(r"\s*[+-]?\d+(,\d+)?([eE][+-]?\d+)?\s*", line) for line in body):
        return _comma_between_digits(lines, body)
    words = [line.split() for line in body]
    spaced = all(len(cells) > 1 and all(is_number(c) or is_clock(c) for c in cells) for cells in words)
    return None if spaced and not any(", " in line for line in body) else ","


def _comma_between_digits(lines: list[str], body: list[str]) -> str:
    """Rows like 12,5 are one column with a decimal comma, or two columns of whole numbers."""
    above = [line for line in lines if re.search(r"[^\W\deE]", line)]
    if above and len(split(above[-1], ",")) == 2:
        return ","
    if any(re.search(r",0\d|-0,", line) for line in body):
        return "\t"
    if above and len(above[-1].split()) <= 2:
        return "\t"
    raise InputError(
        f"'{body[0]}' may be one number with a decimal comma or two columns; "
        "add a first line that names the column or columns."
    )


def _contents(rows: list[list[str]], width: int) -> list[str]:
    contents = []
    for column in range(width):
        cells = [row[column] for row in rows if column < len(row) and not is_missing(row[column])]
        if 2 * sum(map(is_number, cells)) >= len(cells):
            contents.append("number")
        else:
            contents.append("clock" if 2 * sum(map(is_clock, cells)) >= len(cells) else "text")
    return contents


def _is_data(cells: list[str], contents: list[str]) -> bool:
    numeric = [cell for cell, content in zip(cells, contents, strict=False) if content == "number"]
    if len(contents) == 1 and len(cells) == 1 and cells[0].lower() == "nan":
        return True
    numbers = sum(map(is_number, numeric))
    words = sum(not is_number(cell) and not is_missing(cell) for cell in numeric)
    if cells and contents[0] != "text" and re.match(r"[^\W\d]", cells[0]) and not is_missing(cells[0]):
        return False  # a header such as time,1,2 or a line such as rate,250
    return numbers > 0 and numbers >= words


def _numbers_the_columns(cells: list[str], later: list[list[str]]) -> bool:
    """Whether a first row 0,1,2 is a header: it is if no later row is all whole numbers."""
    filled = [cell for cell in cells if cell]
    counts = [[str(n) for n in range(first, first + len(filled))] for first in (0, 1)]
    whole = (all(re.fullmatch(r"[+-]?\d*", cell) for cell in row) for row in later)
    return len(filled) > 1 and filled in counts and bool(later) and not any(whole)


def _header(preamble: list[str], separator: str | None, contents: list[str]) -> tuple[list[str], list[str]]:
    """The columns' names and units; both are empty without a header."""
    rows = [split(line, separator) for line in preamble if not is_comment(line)]
    if not rows and preamble and len(contents) > 1 and not re.search("[:=]", preamble[-1]):
        commented = split(_COMMENT.sub("", preamble[-1], count=1), separator)
        rows = [commented] if len(commented) == len(contents) else []
    rows = [row for row in rows if not all(re.fullmatch(r"[-=_*]*", cell) for cell in row)]
    units: list[str] = []
    if len(rows) > 1 and len(rows[-2]) >= len(contents):
        known = [match for cell in rows[-1] if (match := _UNIT.fullmatch(cell))]
        if 2 * len(known) >= len(rows[-1]) and any(match[1] for match in known):
            units = [cell.strip("()[]' ") for cell in rows.pop()]
    if not rows:
        return [], []
    names = rows[-1] if separator else _join_words(rows[-1])
    if len(names) == len(contents) - 1 and len(names) > 1:
        raise InputError(f"The header names {len(names)} columns but the rows have {len(contents)}; name every column.")
    if len(names) < len(contents) or (separator is None and len(names) > len(contents)):
        return [], []
    if len(names) == 1 and re.search("[:=]", names[0]):
        return [], []  # a remark such as 'Rate: 250 Hz', not a label
    units = (units + [""] * len(names))[: len(names)]
    pairs = [_split_unit(name.strip("'"), unit) for name, unit in zip(names, units, strict=True)]
    return [name for name, _ in pairs], [unit for _, unit in pairs]


def _join_words(words: list[str]) -> list[str]:
    """Rejoin 'EEG Fp1 (uV)' in a header that spaces separate."""
    names: list[str] = []
    for word in words:
        if names and (word[:1] in "([" or (names[-1] == "EEG" and word not in ("ECG", "EMG", "EOG"))):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _split_unit(name: str, unit: str) -> tuple[str, str]:
    match = _NAME_WITH_UNIT.fullmatch(name) or _NAME_WITH_SUFFIX.fullmatch(name)
    if match and match[2] and _UNIT.fullmatch(match[2]):
        return match[1], match[2]
    return name, unit
