"""The Channels page: each channel's kind and place on the head, and the recording's sleep stages and RR list."""

from typing import Any, get_args

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import html

from components.graph import data
from pages.choices import Opened
from recordings.intervals import RR_RATE_HZ
from recordings.model import Kind, Recording
from recordings.stages import stage_seconds
from server.workspace import workspace

NAME = "channels"
_EDITABLE = {"editable": True, "cellClass": "editable"}
_FIXED = {"editable": False, "cellClass": ""}
_COLUMNS: list[dict[str, Any]] = [
    {"field": "channel", "headerName": "Channel", "flex": 2},
    {
        "field": "kind",
        "headerName": "Kind",
        "cellEditor": "agSelectCellEditor",
        "cellEditorParams": {"values": get_args(Kind)},
        **_EDITABLE,
    },
    {"field": "position", "headerName": "10-20 position", **_EDITABLE},
    {"field": "rate", "headerName": "Sampling rate"},
    {"field": "unit", "headerName": "Unit"},
]


def layout(opened: Opened) -> html.Div:
    recording, read_only = opened.recording, bool(opened.entry.shared_by)
    advice = "only the recording's owner can correct them" if read_only else "click one to correct it"
    grid = dag.AgGrid(
        id={"channels": "table"},
        columnDefs=[column | _FIXED for column in _COLUMNS] if read_only else _COLUMNS,
        rowData=_rows(recording),
        defaultColDef={"flex": 1, "resizable": False, "cellDataType": False, "sortable": False},
        dashGridOptions={
            "rowHeight": 28,
            "headerHeight": 32,
            "singleClickEdit": True,
            "stopEditingWhenCellsLoseFocus": True,
        },
        style={"height": f"min({38 + 28 * len(recording.channels)}px, max(100vh - 320px, 300px))"},
    )
    return html.Div(
        [
            html.H1("What does each channel hold?"),
            html.P(
                f"Mutuo reads the kind and the position from the label; {advice}. The kind decides "
                "filters, artefact checks and beat detection. The position decides montages and scalp maps."
            ),
            html.P(id="edit-message", className="problem", role="alert"),
            grid,
            html.H2("Sleep stages"),
            _stages(opened),
            *([] if read_only else _intervals(opened)),
            html.Ul([html.Li(notice.message) for notice in recording.notices], className="warnings"),
            opened.page_store(NAME),
        ],
        className="library",
    )


def _rows(recording: Recording) -> list[dict[str, Any]]:
    return [
        {
            "channel": c.label,
            "kind": c.kind,
            "position": c.position,
            "rate": f"{c.rate_hz:.6g} Hz",
            "unit": c.unit.replace("uV", "µV"),
        }
        for c in recording.channels
        if not c.is_derived
    ]


def _stages(opened: Opened) -> html.P:
    if not opened.recording.stages:
        return html.P(
            "None." if opened.entry.shared_by else "None. To add them, drop the hypnogram anywhere on this page."
        )
    minutes = ", ".join(
        f"{stage} {seconds / 60:.4g}" for stage, seconds in stage_seconds(opened.recording.stages).items()
    )
    added = workspace().library.edits(opened.entry.id).hypnogram.stages
    remove = html.Button("Remove the added hypnogram", className="link-button", **data(edit="remove_hypnogram"))
    return html.P([f"Minutes: {minutes}. ", remove if added and not opened.entry.shared_by else None])


def _intervals(opened: Opened) -> list[Any]:
    library, heading = workspace().library, html.H2("Heartbeats from an RR list")
    if beats_s := library.edits(opened.entry.id).listed_beats_s:
        remove = html.Button("Remove them", className="link-button", **data(edit="remove_intervals"))
        return [heading, html.P([f"{len(beats_s):,} beats from {beats_s[0]:g} s make the channel RR. ", remove])]
    if opened.recording.beats_s is not None:
        return []
    lists = [each for each in library.entries() if (each.channels, list(each.rates_hz)) == (1, [RR_RATE_HZ])]
    if not lists:
        return [heading, html.P("To use one in place of an ECG, drop it as a recording of its own and come back here.")]
    fields = [
        html.Select([html.Option(each.name, value=each.id) for each in lists], id="rr-list", title="The RR list"),
        dmc.TextInput(id="mark-from", label="Its first beat comes at (s)", value="0", size="xs"),
        html.Button("Use it", className="button", **data(edit="add_intervals")),
    ]
    return [heading, html.Div(fields, className="row ends")]
