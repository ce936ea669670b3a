"""The Heartbeats page, where detected beats are reviewed, and their variability (HRV) is shown."""

from typing import Any

from dash import html

from analysis.method import Runner, Table
from analysis.methods import beats, hrv
from analysis.settings import Range, Scope
from analysis.signals.heart import heart_channels, rhythm_of
from analysis.signals.montage import Trace
from analysis.signals.overview import Line, detailed_line, longest_detail_s
from analysis.signals.selection import Selection
from analysis.signals.timeline import conditions, wanted_spans
from components import ids
from components.controls import side_panel
from components.figures import variability
from components.figures.beats import draw, whole_rhythm
from components.graph import data, graph_card
from components.guide import Guide
from components.tables import grid
from components.viewer import marking, others_marks, timeline, traces_card, viewer
from components.views.view import Slot, grid_properties
from mutuo_base.errors import InputError
from mutuo_base.wording import listed
from pages.shell.page import OpenedOnPage, RecordingPage
from pages.shell.viewing import as_recorded, listed_marks, viewer_store
from recordings.model import BeatEdits, Channel, Recording
from server.storage.workspace import workspace

NAME = "heartbeats"
_MOST_PAUSES_LISTED = 20
_HRV_TABLES = ("HRV", "Spectrum")
_TABLE_HEADER_PX = 48
_TABLE_ROW_PX = 28
_COLUMN_PADDING_PX = 30
_LETTER_PX = 5
# The texts above and below the HRV table, which are sent as captions.
_SUMMARY = "hrv"
_REMARKS = "hrv-remarks"
_HELP = (
    "Click the ECG to add a beat, or click a beat to remove it. Pink marks a pause. Amber segments have no clear "
    "beats, and grey ones are excluded; neither is used. The NN intervals make the channel RR on the other pages."
)
_GUIDE = Guide(
    measure=(
        "Beats are detected in the ECG, and an RR interval of 2 s or more is a pause. NN intervals are those that "
        "remain after irregular ones are dropped. Heart rate variability (HRV) describes them: SDNN is their overall "
        "spread, RMSSD their change from beat to beat, and LF and HF the power of their slow and fast oscillations."
    ),
    influences=(
        "HRV varies with age, breathing, posture, sleep stage and medication. SDNN grows with the length of the range, "
        "so compare only ranges of equal length. Missed or ectopic beats, and a sampling rate under 100 Hz, can raise "
        "RMSSD and HF."
    ),
    limits=(
        "Beats are not classified by their shape, so this is no diagnosis of a rhythm, and no normal range is given. A "
        "loose electrode can look like a pause, and a pause can be missed in unusable ECG, so look at the trace. LF/HF "
        "is not a direct measure of sympathetic activity."
    ),
)


def layout(opened: OpenedOnPage) -> html.Div:
    labels = [channel.label for channel in heart_channels(opened.recording)]
    specs = beats.BeatsSettings.specs()
    buttons = [
        html.Button("Undo my beats", className="button quiet", **data(edit="reset_beats")),
        html.Button("Beats CSV", className="button quiet", **data(table="Beats")),
        html.Button("Pauses CSV", className="button quiet", **data(table="Pauses")),
    ]
    more = [
        html.P(_HELP, className="help"),
        html.Div(buttons, className="row wrapping"),
        marking(labels=False, beats=True),
    ]
    drags = ["mark", "select", "zoom", "pan"]
    if opened.entry.shared_by:
        more = [html.Div(buttons[1:], className="row"), others_marks()]
        drags.remove("mark")
    values = opened.values(NAME, specs, {"ecg": next(iter(labels), None), "duration_s": None})
    controls = side_panel(specs, values, labels, conditions=conditions(opened.recording), more=more)
    cards = [
        traces_card("Beats and RR intervals", 420),
        timeline(Slot(ids.OVERVIEW, "All RR intervals (ms)", height=120)),
        _hrv_cards(opened.recording),
    ]
    frame = viewer(cards, drags, without=("louder", "softer"), guide=_GUIDE, title="Heartbeats")
    return html.Div([controls, frame, viewer_store(opened, NAME, drags[0])], className="with-controls")


def _hrv_cards(recording: Recording) -> html.Div:
    downloads = [html.Button(f"{title} CSV", className="link-button", **data(table=title)) for title in _HRV_TABLES]
    rows = 1 + len({each.text for each in recording.stages})
    table_card = html.Section(
        [
            html.Header([html.H2("Heart rate variability (HRV)"), *downloads]),
            html.P(id=ids.CAPTION_PREFIX + _SUMMARY, className="caption"),
            html.Div(grid(ids.TABLE), id=ids.TABLE_FRAME, style={"height": _TABLE_HEADER_PX + _TABLE_ROW_PX * rows}),
            html.P(id=ids.CAPTION_PREFIX + _REMARKS, className="caption remarks"),
        ],
        className="card",
    )
    figures = html.Div([graph_card(slot) for slot in variability.SLOTS], className="cards")
    return html.Div([table_card, figures], className="variability")


def view(request: dict[str, Any]) -> dict[str, Any]:
    """What the viewer shows. Beats are reviewed in the whole recording, and the range bears only on the HRV."""
    recording, result = _beats(request)
    channel = beats.source_of(recording, result.label)
    rhythm = rhythm_of(recording, channel)
    ecg = None if recording.is_interval_list(channel) else _ecg(request, recording, channel)
    added_s = recording.beat_edits.get(channel.label, BeatEdits()).added_s
    shown = {
        "finding": result.finding(),
        "conclusion": result.conclusion().shown(),
        "figure": draw(recording, ecg, rhythm, added_s, tuple(request["view_s"])),
        "warnings": [notice.message for notice in result.warnings] + _listed_pauses(result.pauses_s),
        "marks": listed_marks(request["recording"]),
        "scales": {},
        "range_s": _range_s(recording, request["values"]),
    }
    if not request.get("overview"):
        return shown
    return shown | {"overview": whole_rhythm(recording, rhythm)} | _hrv_view(recording, request["values"], result)


def table(request: dict[str, Any]) -> Table:
    recording, result = _beats(request)
    title = request.get("table")
    if title in _HRV_TABLES:
        return beats.run(recording, beats.BeatsSettings.from_values(request["values"]), Runner()).tables()[title]
    return result.tables()["Pauses" if title == "Pauses" else "Beats"]


def _range_s(recording: Recording, values: dict[str, Any]) -> tuple[float, float] | None:
    """The start and the end of the range. None if it is mistaken, which the HRV's card then explains."""
    try:
        ((start_s, stop_s),) = wanted_spans(recording, Range.from_values(values | {"stage": None})).tolist()
    except InputError:
        return None
    return start_s, stop_s


def _hrv_view(recording: Recording, values: dict[str, Any], whole: beats.BeatsResult) -> dict[str, Any]:
    """The HRV's table, figures and texts. `whole` has the warnings that the page shows already."""
    try:
        settings = beats.BeatsSettings.from_values(values)
        result = beats.run(recording, settings, Runner())
    except InputError as error:
        return _without_hrv(str(error))
    assert result.hrv is not None
    intervals = beats.intervals_of(recording, settings)
    warnings = [notice.message for notice in result.warnings if notice not in whole.warnings]
    summary = [_range_in_words(recording, settings), result.hrv.in_words(), *warnings]
    texts = {_SUMMARY: " ".join(filter(None, summary)), _REMARKS: "\n".join(note.message for note in result.notes)}
    return {
        "table": _grid_of(hrv.table(result.hrv, result.hrv_by_stage)),
        "figures": variability.draw(result.hrv, result.hrv_spectrum, intervals),
        "captions": variability.captions(result.hrv, intervals) | texts,
    }


def _without_hrv(reason: str) -> dict[str, Any]:
    names = [slot.name for slot in variability.SLOTS]
    return {
        "table": _grid_of(hrv.table(None, [])),
        "figures": dict.fromkeys(names),
        "captions": dict.fromkeys([*names, _REMARKS], "") | {_SUMMARY: reason},
    }


def _grid_of(hrv_table: Table) -> dict[str, Any]:
    """The table with each column as wide as its heading needs, so that all of them fit on a small screen."""
    properties = grid_properties(hrv_table)
    for column in properties["columnDefs"]:
        width_px = _COLUMN_PADDING_PX + _LETTER_PX * len(column["headerName"])
        column |= {"flex": width_px, "minWidth": width_px}
    return properties


def _range_in_words(recording: Recording, settings: Range) -> str:
    wanted = wanted_spans(recording, settings)
    during = f", during {settings.stage} only" if settings.stage else ""
    return f"The range is {wanted[0, 0]:,.0f} to {wanted[-1, 1]:,.0f} s{during}."


def _listed_pauses(pauses_s: list[list[float]]) -> list[str]:
    """The list of pauses, unless there is only one, which the headline names."""
    if len(pauses_s) < 2:
        return []
    pauses = [f"{stop_s - start_s:.1f} s from {start_s:,.1f} s" for start_s, stop_s in pauses_s]
    return [f"Pauses: {listed(pauses, _MOST_PAUSES_LISTED)}."]


def _beats(request: dict[str, Any]) -> tuple[Recording, beats.BeatsResult]:
    """The recording, and all beats of the chosen channel."""
    recording = workspace().library.recording(request["recording"])
    if not heart_channels(recording):
        raise InputError("No channel is marked as ECG; if one is an ECG, set its channel type on the Channels page.")
    whole = beats.BeatsSettings.from_values({"ecg": request["values"].get("ecg")})
    return recording, beats.list_beats(recording, whole)


def _ecg(request: dict[str, Any], recording: Recording, channel: Channel) -> Line:
    start_s, stop_s = request["view_s"]
    trace = Trace(channel.label, channel)
    if stop_s - start_s > longest_detail_s([trace]):
        return as_recorded(request, recording, [trace])[0]
    scope = Scope(start_s=start_s, duration_s=stop_s - start_s, band="none")
    return detailed_line(Selection(recording, scope, as_recorded=True), trace)


PAGE = RecordingPage(name=NAME, tab="Heartbeats", layout=layout)
