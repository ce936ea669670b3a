"""Results with their figures, ready to be shown."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from analysis.method import Result, Table, TableCell
from analysis.remarks import Confound
from components.figures.style import Figure

# A column is as wide as its text needs, in multiples of a number's width.
_NUMBER_CHARACTERS = 11
_MOST_WIDTHS = 4


@dataclass(frozen=True)
class Slot:
    """A figure's place on a page. `share` is the percentage of a row that it takes at least.

    A slot that `has_caption` shows a text too, or only that. `hint` says what the mouse does, and is not printed.
    """

    name: str
    title: str
    share: int = 100
    height: int | str = 280
    has_caption: bool = False
    hint: str = ""


@dataclass(frozen=True)
class View:
    """Results as a page shows them. A figure that is None has nothing to show; one left out stays as it is.

    `offer` is a button's text and the choices that it makes for other pages. `commands` and `recordings` are for
    results that don't come from the open recording. A page that gathers several results has no `results` of its
    own, but a `headline`, `captions` by figure, and perhaps the `parts` that it was made from, by page.
    `further_tables` are the titles of those that the page shows beside the first.
    """

    results: Sequence[Result]
    figures: dict[str, Figure | None]
    offer: tuple[str, dict[str, Any]] | None = None
    notes: Sequence[str] = ()
    commands: Sequence[str] | None = None
    recordings: Sequence[str] = ()
    headline: str = ""
    captions: Mapping[str, str] = field(default_factory=dict)
    parts: Mapping[str, "View"] = field(default_factory=dict)
    further_tables: Sequence[str] = ()

    def confounds(self) -> list[Confound]:
        """Each type of confound once, as the first result that shows it has it."""
        first: dict[str, Confound] = {}
        for result in self.results:
            for each in result.confounds:
                first.setdefault(each.code, each)
        return list(first.values())

    def warnings(self) -> list[str]:
        confounds = {each.code: each.message for each in self.confounds()}
        notices = (notice for result in self.results for notice in result.warnings)
        return [*dict.fromkeys(confounds.get(notice.code, notice.message) for notice in notices), *self.notes]

    def remedies(self) -> list[dict[str, Any]]:
        """The buttons that remedy confounds. Only the main result's can undo the headline."""
        return [
            {
                "message": each.message,
                "text": each.remedy,
                "settings": each.settings,
                "undoes": each.undoes and each in self.results[0].confounds,
            }
            for each in self.confounds()
            if each.remedy
        ]

    def tables(self) -> dict[str, Table]:
        tables = {title: table for result in self.results for title, table in result.tables().items()}
        first = self.results[0]
        rows: list[list[TableCell]] = [
            [name, json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value]
            for name, value in (first.settings | {"version": first.version}).items()
        ]
        return tables | {"Settings": Table({"setting": "Setting", "value": "Value"}, rows)}

    def so_far(self) -> dict[str, Any]:
        """What the page shows of a partial result."""
        return {"figures": self.figures, "captions": dict(self.captions)}

    def to_json(self) -> dict[str, Any]:
        shown = {
            "finding": self.headline,
            "figures": self.figures,
            "captions": self.captions,
            "warnings": self.warnings(),
        }
        if not self.results:
            return shown
        first = self.results[0]
        tables = self.tables()
        title, summary = next(iter(tables.items()))
        return shown | {
            "finding": first.finding(),
            "conclusion": first.conclusion().shown(),
            "table": grid_properties(summary),
            "table_title": title,
            "further_tables": {title: grid_properties(tables[title]) for title in self.further_tables},
            "downloads": [title for title, table in tables.items() if table.rows],
            "offer": self.offer,
            "remedies": self.remedies(),
            "routine": list(dict.fromkeys(note.message for result in self.results for note in result.notes)),
            "provenance": ", ".join(filter(None, [first.randomness(), f"Mutuo {first.version}."])),
        }


def grid_properties(table: Table) -> dict[str, Any]:
    """The table as the page's grid takes it."""
    columns = []
    for index, (key, heading) in enumerate(table.columns.items()):
        column: dict[str, Any] = {"field": key, "headerName": heading}
        lengths = [len(cell) for row in table.rows if isinstance(cell := row[index], str)]
        column["flex"] = min(max(_NUMBER_CHARACTERS, len(heading), *lengths) / _NUMBER_CHARACTERS, _MOST_WIDTHS)
        if lengths:
            column["tooltipField"] = key
        else:
            column |= {"type": "rightAligned", "valueFormatter": {"function": "inWords(params.value)"}}
        columns.append(column)
    return {"columnDefs": columns, "rowData": table.records()}
