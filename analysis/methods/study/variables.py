"""A table's columns as numbers, and the warnings of cells that give none."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mutuo_base.arrays import Floats
from mutuo_base.errors import Notice
from mutuo_base.wording import listed
from recordings.participants.table import ParticipantsTable, Row, folded, is_missing, number_in

_LEAST_NUMERIC_SHARE = 0.5  # of a column's filled cells
_LARGEST_NUMBER = 1e15
_MOST_ROWS_NAMED = 12
_LONGEST_QUOTE = 30
_FAR_INTERQUARTILE_RANGES = 10  # from the median
_USUAL_CATEGORY_SIZE = 4
_MOST_CODES = 2
_SIGNS = {"+": "positive", "-": "negative", "–": "negative", "−": "negative"}
_WITH_UNIT = re.compile(r"([-+]?[\d.,]+) ?([^\W\d][^\d]{0,11})")
SEX_HEADINGS = ("sex", "gender")


@dataclass(frozen=True)
class Variable:
    """A column that holds numbers or, if it has `categories`, text."""

    name: str
    place: int
    categories: tuple[str, ...] = ()

    @property
    def is_numeric(self) -> bool:
        return not self.categories

    def columns(self, people: Sequence[Sequence[Row]]) -> Floats:
        """A row for each person: the mean of their number, or of a 0 or 1 for each category but the first.

        It is NaN for a person without a usable cell.
        """
        width = 1 if self.is_numeric else max(len(self.categories) - 1, 1)
        found = np.full((len(people), width), np.nan)
        for at, rows in enumerate(people):
            known = [coded for row in rows if (coded := self._coded(row.cells[self.place])) is not None]
            if known:
                found[at] = known[0] if len(known) == 1 else np.mean(known, axis=0)
        return found

    def notices(self, rows: Sequence[Row]) -> list[Notice]:
        """The warnings of the cells that can't be used."""
        notices = []
        outcome = f"such rows are left out wherever '{self.name}' is used"
        if empty := [row for row in rows if is_missing(row.cells[self.place])]:
            notices.append(Notice("empty_cell", f"'{self.name}' is empty in {rows_in_words(empty)}; {outcome}."))
        filled = [row for row in rows if not is_missing(row.cells[self.place])]
        if texts := [row for row in filled if self._coded(row.cells[self.place]) is None]:
            example = texts[0].cells[self.place][:_LONGEST_QUOTE]
            message = f"'{self.name}' holds numbers, but not in {rows_in_words(texts)} ('{example}'); {outcome}."
            notices.append(Notice("text_cell", message))
        return notices + (self._of_far_numbers(filled) if self.is_numeric else self._of_categories(filled))

    def _of_far_numbers(self, rows: Sequence[Row]) -> list[Notice]:
        numbers = self.columns([[row] for row in rows])[:, 0]
        if np.isnan(numbers).all():
            return []
        low, middle, high = np.nanquantile(numbers, [0.25, 0.5, 0.75])
        is_far = np.abs(numbers - middle) > _FAR_INTERQUARTILE_RANGES * (high - low)
        if high == low or not is_far.any():
            return []
        far = [row for row, is_meant in zip(rows, is_far, strict=True) if is_meant]
        message = (
            f"'{self.name}' is far from all others in {rows_in_words(far)} ({numbers[is_far][0]:g}), and is used as it "
            "is; empty the cell if that is a code for a missing value."
        )
        return [Notice("far_number", message)]

    def _of_categories(self, rows: Sequence[Row]) -> list[Notice]:
        """A warning where the categories look like spellings of fewer, or like numbers."""
        has_too_many = folded(self.name) in SEX_HEADINGS or len(self.categories) > len(rows) / _USUAL_CATEGORY_SIZE
        if len(self.categories) <= 2 or not has_too_many:
            return []
        categories = listed([each[:_LONGEST_QUOTE] for each in self.categories])
        return [
            Notice("many_categories", f"'{self.name}' counts as {len(self.categories):,} categories: {categories}.")
        ]

    def _coded(self, cell: str) -> list[float] | None:
        if self.is_numeric:
            number = number_in(cell)
            return None if number is None or abs(number) > _LARGEST_NUMBER else [number]
        category = category_of(cell)
        if category is None:
            return None
        return [float(category == each) for each in self.categories[1:] or self.categories]


def as_meant(table: ParticipantsTable) -> ParticipantsTable:
    """The table with + and - written out where a column has both, and without a unit that follows its numbers."""
    columns = [_column_as_meant([row.cells[place] for row in table.rows]) for place in range(len(table.columns))]
    rows = (Row(row.number, tuple(column[at] for column in columns)) for at, row in enumerate(table.rows))
    return replace(table, rows=tuple(rows))


def _column_as_meant(cells: list[str]) -> list[str]:
    if "+" in cells:
        return [_SIGNS.get(cell, cell) for cell in cells]
    texts = {
        cell: _WITH_UNIT.fullmatch(cell) for cell in set(cells) if not is_missing(cell) and number_in(cell) is None
    }
    numbers = {cell: match[1] for cell, match in texts.items() if match}
    units = {folded(match[2]) for match in texts.values() if match}
    # A few values such as 1a and 2a are codes.
    is_quantity = len(units) == 1 and len(numbers) > _MOST_CODES and len(numbers) == len(texts)
    return [numbers.get(cell, cell) for cell in cells] if is_quantity else cells


def variable_of(table: ParticipantsTable, column: str) -> Variable:
    place = table.place_of(column)
    filled = [row.cells[place] for row in table.rows if not is_missing(row.cells[place])]
    if holds_numbers(filled):
        return Variable(table.columns[place], place)
    return Variable(table.columns[place], place, categories=tuple(sorted({category_of(cell) or "" for cell in filled})))


def holds_numbers(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return sum(number_in(cell) is not None for cell in filled) >= _LEAST_NUMERIC_SHARE * len(filled)


def category_of(cell: str) -> str | None:
    """What makes two cells the same category: their text in any letter case, or their number. None if it is empty."""
    if is_missing(cell):
        return None
    number = number_in(cell)
    return folded(cell) if number is None else repr(number)


def is_complete(columns: Floats) -> NDArray[np.bool_]:
    """Which rows have every value."""
    return np.asarray(~np.isnan(columns).any(axis=1))


def rows_in_words(rows: Sequence[Row]) -> str:
    numbers = sorted({row.number for row in rows})
    noun = "row" if len(numbers) == 1 else "rows"
    return f"{noun} {listed([str(number) for number in numbers], _MOST_ROWS_NAMED)}"
