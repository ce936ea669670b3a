"""Write a table's numbers in one way: with a decimal point, and without thousands separators."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from mutuo_base.errors import Notice
from recordings.participants.headings import is_key_heading
from recordings.participants.sheet import StoredNumber, quoted
from recordings.participants.table import is_missing
from recordings.text.cells import parse_number

_OTHER_MARK = {".": ",", ",": "."}
_PLAIN = str.maketrans("０１２３４５６７８９．，－＋−–", "0123456789.,-+--")
_NUMBER_LIKE = re.compile(r"[-+]?[.,]?\d[\d.,'’ ]*(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_HUNDREDS = re.compile(r"-?[1-9]\d\d")
_WHOLE_WITH_ZEROS = re.compile(r"(0|[1-9]\d*)[.,]0")


class _Numeral(NamedTuple):
    """A number as it was written, and the decimal marks with which it can be read."""

    text: str
    marks: str

    @property
    def is_ambiguous(self) -> bool:
        return len(self.marks) > 1 and ("." in self.text or "," in self.text)


@dataclass(frozen=True)
class _Column:
    """A column, and the numbers in it by their cells. Those are none if it holds ids or mostly words."""

    heading: str
    cells: list[str]
    numerals: dict[str, _Numeral]

    @property
    def sure_marks(self) -> set[str]:
        return {numeral.marks for numeral in self.numerals.values() if len(numeral.marks) == 1}


def with_plain_numbers(
    columns: dict[str, list[str]], separator: str | None
) -> tuple[dict[str, list[str]], list[Notice]]:
    """The columns with their numbers rewritten, and a warning for each column that could be read in two ways."""
    examined = [_Column(heading, cells, _numerals(heading, cells)) for heading, cells in columns.items()]
    file_marks = {mark for column in examined for mark in column.sure_marks}
    rewritten = {}
    notices = []
    for column in examined:
        mark = "."
        if ambiguous := [numeral for numeral in column.numerals.values() if numeral.is_ambiguous]:
            mark, is_sure = _decimal_mark(column, ambiguous, file_marks, separator)
            if not is_sure:
                notices.append(_ambiguity(column.heading, ambiguous[0], mark))
        rewritten[column.heading] = _ids(column.cells) if is_key_heading(column.heading) else _rewritten(column, mark)
    return rewritten, notices


def _numerals(heading: str, cells: list[str]) -> dict[str, _Numeral]:
    if is_key_heading(heading):
        return {}
    written = [cell for cell in cells if not isinstance(cell, StoredNumber)]
    numerals = {}
    words = set()
    for cell in dict.fromkeys(written):
        text = cell.translate(_PLAIN).removesuffix("%").rstrip()
        marks = "".join(mark for mark in ".," if _NUMBER_LIKE.fullmatch(text) and parse_number(text, mark) is not None)
        if marks:
            numerals[cell] = _Numeral(text, marks)
        elif not is_missing(cell):
            words.add(cell)
    # 5% beside 0.05 must not become 5.
    if not all(cell.endswith("%") for cell in numerals):
        numerals = {cell: numeral for cell, numeral in numerals.items() if not cell.endswith("%")}
    number_count = len(cells) - len(written) + sum(cell in numerals for cell in written)
    word_count = sum(cell in words for cell in written)
    return numerals if number_count >= word_count else {}


def _decimal_mark(
    column: _Column, ambiguous: list[_Numeral], file_marks: set[str], separator: str | None
) -> tuple[str, bool]:
    """The decimal mark of a column that has a number such as 1,234, and whether that is sure."""
    if len(column.sure_marks) == 1:
        return min(column.sure_marks), True
    written = {"." if "." in numeral.text else "," for numeral in ambiguous}
    mark = min(written)
    # Regions that write a decimal comma separate their cells by semicolons.
    local_mark = "," if separator == ";" else "."
    if len(file_marks) == 1:
        file_mark = min(file_marks)
        return file_mark, written == {file_mark} or file_mark == local_mark or separator not in (",", ";")
    is_beside_hundreds = any(_HUNDREDS.fullmatch(cell) for cell in column.cells)
    if written == {local_mark}:
        return mark, not is_beside_hundreds and mark not in {_OTHER_MARK[each] for each in column.sure_marks}
    is_grouping = is_beside_hundreds or mark == separator
    return _OTHER_MARK[mark] if is_grouping else mark, False


def _ambiguity(heading: str, example: _Numeral, mark: str) -> Notice:
    message = (
        f"In the column {quoted(heading)}, {quoted(example.text)} may have a decimal mark or a thousands separator, "
        f"and was read as {_with_point(example, mark)}; if that is wrong, save the numbers without thousands "
        "separators, or as an Excel workbook."
    )
    return Notice("table_numbers", message)


def _rewritten(column: _Column, mark: str) -> list[str]:
    plain = {cell: _with_point(numeral, mark) for cell, numeral in column.numerals.items()}
    trimmed = {cell: _without_last_zeros(text) for cell, text in plain.items()}
    # Codes such as 1.1 and 1.10 must stay apart.
    fractions = [cell for cell, text in trimmed.items() if "." in text]
    if len({trimmed[cell] for cell in fractions}) < len({plain[cell] for cell in fractions}):
        trimmed |= {cell: plain[cell] for cell in fractions}
    return [str(cell) if isinstance(cell, StoredNumber) else trimmed.get(cell, cell) for cell in column.cells]


def _with_point(numeral: _Numeral, column_mark: str) -> str:
    mark = column_mark if column_mark in numeral.marks else numeral.marks
    return re.sub(f"[{_OTHER_MARK[mark]}'’ ]", "", numeral.text).replace(mark, ".")


def _without_last_zeros(text: str) -> str:
    if "." not in text or "e" in text.lower():
        return text
    with_first_digit = re.sub(r"(?<!\d)\.", "0.", text)
    return with_first_digit.rstrip("0").removesuffix(".")


def _ids(cells: list[str]) -> list[str]:
    """The ids as they are, unless a program has written all of them as 1.0, 2.0 and so on."""
    if all(_WHOLE_WITH_ZEROS.fullmatch(cell) or not cell for cell in cells):
        return [cell[: -len(".0")] for cell in cells]
    return list(map(str, cells))
