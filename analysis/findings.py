"""A result as a report holds it: all that is needed to read, cite and repeat it."""

from dataclasses import dataclass
from typing import Any

from analysis.method import Table


@dataclass(frozen=True)
class Origin:
    """A recording that a finding rests on. Each hash says what it is of."""

    id: str
    name: str
    hashes: list[str]


@dataclass(frozen=True)
class Picture:
    """`figure` is Plotly's JSON, and `share` the percentage of a row that it takes."""

    title: str
    share: int
    height: int
    figure: dict[str, Any]


@dataclass(frozen=True)
class Finding:
    question: str
    origins: list[Origin]
    sentence: str
    pictures: list[Picture]
    warnings: list[str]
    table_title: str
    table: Table
    more_rows: int
    settings: dict[str, Any]
    commands: list[str]
    methods: str
    version: str
    note: str = ""
