"""The frame around the pages, and the wiring to the scripts in assets/js/."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ALL, ClientsideFunction, Dash, Input, Output, dcc, html

from components import ids
from components.graph import data
from pages import library
from pages.shell import callbacks, routing
from server.jobs.manager import PoolManager

_OPTIONS_WIDTH_PX = 340
_REQUESTS = (
    ids.ROUTE,
    ids.REQUEST,
    ids.JOB,
    ids.DOWNLOAD_REQUEST,
    ids.VIEW_REQUEST,
    ids.LIBRARY_REQUEST,
    ids.PIN_REQUEST,
    ids.REPORT_REQUEST,
)
# Store → the function in mutuo.callbacks that takes its data.
_ANSWERS = {
    ids.ANSWER: "onAnswer",
    ids.JOB_ANSWER: "onAnswer",
    ids.JOB_PROGRESS: "onAnswer",
    ids.DOWNLOAD_ANSWER: "onAnswer",
    ids.VIEW_ANSWER: "onTraces",
    ids.LIBRARY_ANSWER: "onLibrary",
    ids.PIN_ANSWER: "onPinned",
    ids.REPORT_ANSWER: "onReport",
}


def _header() -> html.Header:
    recording = dmc.Select(
        id=ids.RECORDING,
        data=[],
        placeholder="No recording open",
        allowDeselect=False,
        searchable=True,
        filter={"function": "matchingRecordings"},  # in assets/js/library-list.js
        nothingFoundMessage="No recording has such a name.",
        comboboxProps={"width": _OPTIONS_WIDTH_PX, "position": "bottom-end"},
        withScrollArea=False,
        styles={"options": {"maxHeight": "60vh", "overflowY": "auto"}},
        size="xs",
        **{"aria-label": "Recording"},
    )
    notice = html.Span("Research tool, not a medical device", className="notice")
    named: dict[str, Any] = {"aria-label": "Pages"}
    parts = [
        html.A("Skip to the page", href=f"#{ids.MAIN}", className="skip", **data(skip="page")),
        html.A("Skip to the result", href=f"#{ids.RESULT}", className="skip", **data(skip="result")),
        html.Span("Mutuo", className="brand"),
        html.Nav(id=ids.TABS, **named),
        html.Div([notice, recording], className="open-recording"),
        html.Div(id=ids.ACCOUNT_PLACE),
    ]
    return html.Header(parts, className="top")


def layout() -> Any:
    parts = [
        _header(),
        html.Main(dash.page_container, id=ids.MAIN, tabIndex=-1),
        library.dialog(),
        dcc.Download(id=ids.DOWNLOAD),
        dcc.Download(id=ids.REPORT_FILE),
        *(dcc.Store(id=name) for name in (*_ANSWERS, *_REQUESTS)),
    ]
    return dmc.MantineProvider(parts, forceColorScheme="light", theme={"fontFamily": "inherit", "defaultRadius": "sm"})


def register(app: Dash, manager: PoolManager) -> None:
    routing.register_pages(app, manager)
    callbacks.register(app, manager)

    def script(function: str, *dependencies: Any) -> None:
        app.clientside_callback(ClientsideFunction("mutuo", function), *dependencies)

    for store, function in _ANSWERS.items():
        script(function, Input(store, "data"))
    script("onRecording", Input(ids.RECORDING, "value"))
    # Dash runs a callback for a new page only if it has an output there.
    script("onFrame", Output({ids.FRAME: ALL}, "clear_data"), Input({ids.FRAME: ALL}, "data"))
    script("onListing", Output({ids.LISTING: ALL}, "clear_data"), Input({ids.LISTING: ALL}, "data"))
    script(
        "onControls",
        Output({ids.PAGE: ALL}, "clear_data"),
        Input({ids.PAGE: ALL}, "data"),
        Input({ids.CONTROL: ALL}, "value"),
        Input({ids.SWITCH: ALL}, "checked"),
    )
    script("onFigureClick", Input({ids.FIGURE: ALL}, "clickData"))
    script("onDrag", Input({ids.TRACES: ALL}, "relayoutData"))
    script("onChannelEdit", Input({ids.CHANNELS: ALL}, "cellValueChanged"))
    script("onDragMode", Input({ids.DRAG: ALL}, "value"))
