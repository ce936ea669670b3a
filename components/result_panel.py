"""The right-hand side of an analysis page, and what fills it. assets/analysis.js does the filling."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dash import html

from analysis.method import Cell, Result, Table
from components.figures.style import Figure
from components.graph import Slot, data, graph_card
from components.tables import grid, grid_properties


@dataclass(frozen=True)
class View:
    """Results as a page shows them. A figure that is None has nothing to show; one left out stays as it is.

    `offer` is a button's text and the choices that it makes for other pages.
    """

    results: Sequence[Result]
    figures: dict[str, Figure | None]
    offer: tuple[str, dict[str, Any]] | None = None
    notes: Sequence[str] = ()

    def tables(self) -> dict[str, Table]:
        tables = {title: table for result in self.results for title, table in result.tables().items()}
        first = self.results[0]
        rows: list[list[Cell]] = [
            [name, json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value]
            for name, value in (first.settings | {"version": first.version}).items()
        ]
        return tables | {"Settings": Table({"setting": "Setting", "value": "Value"}, rows)}

    def to_json(self) -> dict[str, Any]:
        warnings = (notice.message for result in self.results for notice in result.warnings)
        settings, version = self.results[0].settings, self.results[0].version
        title, summary = next(iter(self.results[0].tables().items()))
        return {
            "finding": self.results[0].finding(),
            "figures": self.figures,
            "warnings": [*dict.fromkeys(warnings), *self.notes],
            "table": grid_properties(summary),
            "table_title": title,
            "downloads": [title for title, table in self.tables().items() if table.rows],
            "offer": self.offer,
            "provenance": f"Seed {settings['seed']}, {settings['surrogates']} surrogates, Mutuo {version}.",
        }


def result_panel(question: str, slots: Sequence[Slot], tables: Sequence[str], source: str) -> html.Div:
    status = html.Div(
        [
            html.Span(id="status-text", role="status"),
            html.Progress(id="progress", max="1"),
            html.Button("Cancel", id="cancel", className="button quiet", **data(action="cancel")),
            html.Button("Run it", id="run", className="button", **data(action="run")),
        ],
        className="status",
    )
    downloads = [
        html.Button(f"{title} CSV", className="link-button", **data(table=title)) for title in (*tables, "Settings")
    ]
    table = html.Section(
        [html.Header([html.H2(tables[0], id="table-title"), *downloads]), html.Div(grid("table"), id="table-frame")],
        className="card",
    )
    offer = html.Button(id="offer", className="button", hidden=True, **data(action="offer"))
    return html.Div(
        [
            html.H1(question),
            html.Div([status, html.P(id="finding"), offer], className="verdict"),
            html.Div(
                [
                    html.Div([graph_card(slot) for slot in slots], className="cards"),
                    html.Ul(id="warnings", className="warnings"),
                    table,
                    html.P([f"{source} ", html.Span(id="provenance")], className="help"),
                ],
                className="outcome",
            ),
        ],
        id="result",
        className="result",
        **data(state="busy"),
    )
