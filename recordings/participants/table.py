"""A participants table, and what its cells mean."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from mutuo_base.errors import InputError, Notice
from mutuo_base.wording import listed

MAX_ROWS = 10_000
_MOST_LISTED_COLUMNS = 12
_MISSING = {"", "n/a", "na", "nan", "null", "#n/a", ".", "-", "–", "?"}
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.ASCII)


class Row(NamedTuple):
    """One row, with its `number` as a spreadsheet shows it, and a cell for each column."""

    number: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class ParticipantsTable:
    """A table of text. No two of its columns have the same heading, whatever the letter case."""

    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    notices: tuple[Notice, ...] = ()

    def place_of(self, column: str) -> int:
        """The place of the column with this heading, in any letter case."""
        headings = [folded(each) for each in self.columns]
        if folded(column) not in headings:
            choices = listed(list(self.columns), _MOST_LISTED_COLUMNS, conjunction="or")
            advice = f"choose {choices}" if choices else "add it"
            raise InputError(f"The table has no column '{column.strip()}'; {advice}.")
        return headings.index(folded(column))


def folded(text: str) -> str:
    """The text as it is compared: letter case and spacing don't count."""
    return " ".join(text.split()).casefold()


def unique_headings(headings: Iterable[str]) -> tuple[str, ...]:
    """The headings, with a number after each one that is taken: age, age (2)."""
    unique: dict[str, str] = {}
    for heading in headings:
        candidate = heading
        number = 1
        while folded(candidate) in unique:
            number += 1
            candidate = f"{heading} ({number})"
        unique[folded(candidate)] = candidate
    return tuple(unique.values())


def is_missing(cell: str) -> bool:
    return folded(cell) in _MISSING


def number_in(cell: str) -> float | None:
    """The cell's number, with either decimal mark. None if it holds anything else."""
    text = folded(cell).replace("−", "-")
    if not _NUMBER.fullmatch(text):
        return None
    number = float(text.replace(",", "."))
    return number if math.isfinite(number) else None
