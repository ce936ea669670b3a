"""The right-hand side of an analysis page, which assets/js/analysis.js fills."""

from collections.abc import Sequence
from typing import Any

from dash import html

from components import ids
from components.graph import data, graph_card
from components.guide import Guide, how_to_read
from components.tables import grid_frame
from components.terms import linked
from components.views.view import Slot

_GOES_ON = "The job goes on if you leave this page or close the tab."


def verdict() -> html.Div:
    """The finding, and over it the state of the job."""
    status = html.Div(
        [
            html.Span(id=ids.STATUS_TEXT, role="status"),
            html.Progress(id=ids.PROGRESS, max="1"),
            html.Button("Cancel", id=ids.CANCEL, className="button quiet", **data(action="cancel")),
            html.Button("Run it", id=ids.RUN, className="button", **data(action="run")),
            html.Span(_GOES_ON, className="goes-on"),
        ],
        className="status",
    )
    offer = html.Button(id=ids.OFFER, className="button", hidden=True, **data(action="offer"))
    return html.Div([status, html.P(id=ids.FINDING), html.Div(id=ids.REMEDIES), offer], className="verdict")


def pin_button(text: str = "Pin to the report") -> html.Button:
    return html.Button(text, id=ids.PIN, className="button quiet", **data(pin=text))


def _download(title: str, text: str = "") -> html.Button:
    return html.Button(text or f"{title} CSV", className="link-button", **data(table=title))


def _further_table(title: str) -> html.Section:
    frame = grid_frame({ids.TABLE_FRAME: title}, {ids.TABLE: title}, frame=title)
    heading = html.H2(linked(title, has_tab_stop=False))
    return html.Section([html.Header([heading, _download(title, "CSV")]), frame], className="card")


def result_panel(
    question: str,
    slots: Sequence[Slot],
    tables: Sequence[str],
    source: str,
    above: Any = None,
    further_tables: Sequence[str] = (),
    guide: Guide | None = None,
) -> html.Div:
    downloads = [_download(title) for title in (*tables, "Settings")]
    table = html.Section(
        [
            html.Header([html.H2(tables[0], id=ids.TABLE_TITLE), *downloads]),
            grid_frame(ids.TABLE_FRAME, ids.TABLE),
        ],
        className="card",
    )
    copy = html.Button("Copy", className="link-button", **data(action="copy"))
    repeat = html.Section(
        [
            html.Header([html.H2("To repeat this exactly, or bookmark the page"), copy]),
            html.Pre(id=ids.COMMANDS, tabIndex=0),
        ],
        className="card",
    )
    return html.Div(
        [
            html.Div([html.H1(linked(question, has_tab_stop=False)), pin_button()], className="title"),
            above,
            verdict(),
            how_to_read(guide) if guide else None,
            html.Div(
                [
                    html.Div([graph_card(slot) for slot in slots], className="cards"),
                    html.Ul(id=ids.WARNINGS, className="warnings"),
                    html.Ul(id=ids.NOTES, className="help"),
                    table,
                    *map(_further_table, further_tables),
                    repeat,
                    html.P([html.Span(linked(f"{source} ")), html.Span(id=ids.PROVENANCE)], className="help"),
                ],
                className="outcome",
            ),
        ],
        id=ids.RESULT,
        className="result",
        **data(state="busy"),
    )
