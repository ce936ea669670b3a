"""A table's columns as numbers, and the warnings of cells that give none."""

from collections.abc import Sequence
from dataclasses import dataclass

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
        outcome = f"left out wherever '{self.name}' is used"
        if empty := [row for row in rows if is_missing(row.cells[self.place])]:
            notices.append(Notice("empty_cell", f"'{self.name}' is empty in {rows_in_words(empty)}: {outcome}."))
        filled = [row for row in rows if not is_missing(row.cells[self.place])]
        if texts := [row for row in filled if self._coded(row.cells[self.place]) is None]:
            example = texts[0].cells[self.place][:_LONGEST_QUOTE]
            message = f"'{self.name}' holds numbers, but not in {rows_in_words(texts)} ('{example}'): {outcome}."
            notices.append(Notice("text_cell", message))
        return notices

    def _coded(self, cell: str) -> list[float] | None:
        if self.is_numeric:
            number = number_in(cell)
            return None if number is None or abs(number) > _LARGEST_NUMBER else [number]
        category = category_of(cell)
        if category is None:
            return None
        return [float(category == each) for each in self.categories[1:] or self.categories]


def variable_of(table: ParticipantsTable, column: str) -> Variable:
    place = table.place_of(column)
    filled = [row.cells[place] for row in table.rows if not is_missing(row.cells[place])]
    numeric = sum(number_in(cell) is not None for cell in filled)
    if numeric >= _LEAST_NUMERIC_SHARE * len(filled):
        return Variable(table.columns[place], place)
    return Variable(table.columns[place], place, categories=tuple(sorted({category_of(cell) or "" for cell in filled})))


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
