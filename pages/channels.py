"""The Channels page: each channel's type and position, bad channels, the user's montages, sleep stages and RR list."""

from collections import Counter
from typing import Any, get_args

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import html

from components import ids
from components.graph import data
from components.guide import Guide, how_to_read
from components.saved_montages import saved_montages_section
from components.viewer import named
from mutuo_base.wording import listed
from pages.shell.page import OpenedOnPage, RecordingPage
from recordings.edits import MARKED_BAD
from recordings.intervals import RR_RATE_HZ
from recordings.labels.caps import CAPS
from recordings.labels.contacts import shaft_of
from recordings.model import Kind, Recording
from recordings.stages import numbered_epochs, stage_seconds
from server.storage.workspace import workspace

NAME = "channels"
_EDITABLE = {"editable": True, "cellClass": "editable"}
_FIXED = {"editable": False, "cellClass": ""}
_COLUMNS: list[dict[str, Any]] = [
    {"field": "channel", "headerName": "Channel", "flex": 2, "cellClassRules": {"bad-channel": "params.data.bad"}},
    {
        "field": "kind",
        "headerName": "Channel type",
        "cellEditor": "agSelectCellEditor",
        "cellEditorParams": {"values": get_args(Kind)},
        **_EDITABLE,
    },
    {"field": "position", "headerName": "Position", **_EDITABLE},
    {"field": "shaft", "headerName": "Shaft or grid"},
    {"field": "rate", "headerName": "Sampling rate"},
    {"field": "unit", "headerName": "Unit"},
    {
        "field": "bad",
        "headerName": "Bad",
        "cellDataType": "boolean",
        "editable": True,
        "valueSetter": {"function": "markBad(params)"},  # in assets/js/bad-channels.js
        "flex": 0.5,
    },
]
_GUIDE = Guide(
    measure=(
        "Each row is one channel, with its channel type and its electrode position. The type eeg is scalp EEG, ieeg is "
        "intracranial EEG, and rr is a series of RR intervals."
    ),
    influences=(
        "The channel type decides the filter, the artefact checks and where beats are detected. The position decides "
        "montages and scalp maps. A channel that is marked as bad is left out of every analysis and montage."
    ),
    limits=(
        "Types and positions come from the labels and the file, and not from the signals, so a wrong label gives a "
        "wrong type. The table doesn't show signal quality; see the Signals and Overview pages for that."
    ),
)


def layout(opened: OpenedOnPage) -> html.Div:
    recording = opened.recording
    read_only = bool(opened.entry.shared_by)
    advice = "only the recording's owner can correct them" if read_only else "click one to correct it"
    has_shafts = any(map(shaft_of, recording.all_channels))
    montages = workspace().montages
    # The table shows the bad channels, and stays up to date as they are ticked.
    warnings = [notice.message for notice in recording.notices if notice.code != MARKED_BAD]
    columns = [column for column in _COLUMNS if has_shafts or column["field"] != "shaft"]
    grid = dag.AgGrid(
        id={ids.CHANNELS: "table"},
        columnDefs=[column | _FIXED for column in columns] if read_only else columns,
        rowData=_rows(recording),
        defaultColDef={"flex": 1, "resizable": False, "cellDataType": False, "sortable": False},
        dashGridOptions={
            "rowHeight": 28,
            "headerHeight": 32,
            "singleClickEdit": True,
            "stopEditingWhenCellsLoseFocus": True,
        },
        style={"height": f"min({38 + 28 * len(recording.all_channels)}px, max(100vh - 320px, 300px))"},
    )
    return html.Div(
        [
            html.H1("What does each channel hold?"),
            html.P(f"Mutuo reads each channel's type and position from the labels and the file; {advice}."),
            how_to_read(_GUIDE),
            html.P(id=ids.EDIT_MESSAGE, className="problem", role="alert"),
            *([] if read_only else _revision(opened)),
            grid,
            *([] if read_only else [_retyping(recording), *_cap(opened)]),
            *saved_montages_section(montages.all(), recording, montages.problem()),
            html.H2("Sleep stages"),
            _stages(opened),
            *([] if read_only else _stage_codes(opened)),
            *([] if read_only else _intervals(opened)),
            html.Ul([html.Li(message) for message in warnings], className="warnings"),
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
            "shaft": shaft_of(c) or "",
            "rate": f"{c.rate_hz:.6g} Hz",
            "unit": c.unit.replace("uV", "µV"),
            "bad": c in recording.bad_channels.values(),
        }
        for c in recording.all_channels
        if not c.is_derived
    ]


def _revision(opened: OpenedOnPage) -> list[Any]:
    """The offer to read the labels of an earlier import by today's rules."""
    if not (changes := workspace().library.outdated_labels(opened.entry.id)):
        return []
    readings = [
        f"{label} as {today.kind}" + (f" at {today.position}" if today.position else "")
        for label, today in changes.items()
    ]
    text = f"This recording was imported by an earlier version. Mutuo now reads {listed(readings, 4)}."
    buttons = [
        html.Button("Use the new reading", className="button", **data(edit="revise_labels")),
        html.Button("Keep them as they are", className="button quiet", **data(edit="keep_labels")),
    ]
    return [html.Div([html.P(text), html.Div(buttons, className="row ends")], id=ids.REVISION)]


def _retyping(recording: Recording) -> html.Div:
    present = Counter(channel.kind for channel in recording.all_channels if not channel.is_derived)
    old = [html.Option(f"all {count} of type {kind}", value=kind) for kind, count in present.most_common()]
    fields = [
        html.Span("Change"),
        html.Select(old, id=ids.OLD_KIND, **named("Present channel type")),
        html.Span("to"),
        html.Select(
            [html.Option(kind, value=kind) for kind in get_args(Kind)], id=ids.NEW_KIND, **named("New channel type")
        ),
        html.Button("Change them", className="button quiet", **data(edit="retype")),
    ]
    return html.Div(fields, className="retyping")


def _cap(opened: OpenedOnPage) -> list[Any]:
    options = [html.Option(title, value=name) for name, title in CAPS.items()]
    fields = [
        html.Select(options, id=ids.CAP, **named("Electrode cap")),
        html.Button("Use its positions", className="button", **data(edit="cap")),
    ]
    if workspace().library.edits(opened.entry.id).kinds:
        undo = "Undo all changes to types and positions"
        fields.append(html.Button(undo, className="link-button", **data(edit="reset_channels")))
    return [
        html.H2("Positions from a standard cap"),
        html.P("Use this for electrodes that are only numbered, such as A1 or E1."),
        html.Div(fields, className="row ends"),
    ]


def _stages(opened: OpenedOnPage) -> html.P:
    if not opened.recording.stages:
        advice = "" if opened.entry.shared_by else " To add them, drop the hypnogram anywhere on this page."
        return html.P(f"The recording has no sleep stages.{advice}")
    minutes = ", ".join(
        f"{stage} {seconds / 60:.4g}" for stage, seconds in stage_seconds(opened.recording.stages).items()
    )
    added = workspace().library.edits(opened.entry.id).hypnogram.stages
    remove = html.Button("Remove the added hypnogram", className="link-button", **data(edit="remove_hypnogram"))
    return html.P([f"Minutes in each stage: {minutes}. ", remove if added and not opened.entry.shared_by else None])


def _stage_codes(opened: OpenedOnPage) -> list[Any]:
    """The question about annotations that are bare numbers and come as epochs do."""
    numbers = sorted({mark.text for mark in numbered_epochs(opened.recording.annotations)})
    if not numbers or workspace().library.edits(opened.entry.id).hypnogram.stages:
        return []
    label = f"If the annotations {listed(numbers)} are sleep stages, what do they mean?"
    fields = [
        dmc.TextInput(id=ids.MARK_TEXT, label=label, placeholder="0=W, 1=N1, 2=N2, 3=N3, 4=R", size="xs"),
        html.Button("Use them as stages", className="button", **data(edit="stage_codes")),
    ]
    return [html.Div(fields, className="row ends")]


def _intervals(opened: OpenedOnPage) -> list[Any]:
    library = workspace().library
    heading = html.H2("Heartbeats from an RR list")
    if beats_s := library.edits(opened.entry.id).listed_beats_s:
        remove = html.Button("Remove them", className="link-button", **data(edit="remove_intervals"))
        return [heading, html.P([f"{len(beats_s):,} beats from {beats_s[0]:g} s make the channel RR. ", remove])]
    if opened.recording.beats_s is not None:
        return []
    lists = [each for each in library.entries() if (each.channels, list(each.rates_hz)) == (1, [RR_RATE_HZ])]
    if not lists:
        return [heading, html.P("To use an RR list in place of an ECG, import it as a recording and return here.")]
    fields = [
        html.Select([html.Option(each.name, value=each.id) for each in lists], id=ids.RR_LIST, **named("RR list")),
        dmc.TextInput(id=ids.MARK_FROM, label="It starts at (s, or h:mm:ss)", value="0", size="xs"),
        html.Button("Use it", className="button", **data(edit="add_intervals")),
    ]
    return [heading, html.Div(fields, className="row ends")]


PAGE = RecordingPage(name=NAME, tab="Channels", layout=layout)
