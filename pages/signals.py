"""The Signals page. Its drawing is an ordinary callback, so that busy workers can't hold up a zoom."""

import json
from dataclasses import dataclass, replace
from typing import Any

from dash import Dash, Input, Output, dcc, html

from analysis.method import Runner
from analysis.settings import Scope, channels_setting
from analysis.signals.overview import detailed_line, longest_detail_s, overview_line
from analysis.signals.selection import Selection, flat_notices, is_flat
from components.controls import side_panel
from components.figures.traces import draw, fitting_scales
from components.graph import Slot, data, graph_card
from pages.choices import Opened
from recordings.messages import InputError
from server.workspace import workspace

NAME = "signals"
MOST_TRACES = 64
_TRACES_AT_FIRST = 32
_BUTTONS = (
    ("◀", "back", "Earlier (left arrow key)"),
    ("▶", "forward", "Later (right arrow key)"),
    ("Zoom in", "in", "Key +"),
    ("Zoom out", "out", "Key −"),
    ("Range", "range", "Show the range to analyse"),
    ("All", "all", "Show the whole recording"),
    ("Gain +", "louder", "Up arrow key"),
    ("Gain −", "softer", "Down arrow key"),
)


@dataclass(frozen=True, kw_only=True)
class _Shown(Scope):
    channels: tuple[str, ...] | None = channels_setting()


def layout(opened: Opened) -> html.Div:
    labels = [trace.label for trace in opened.traces()]
    specs = sorted(_Shown.specs(), key=lambda spec: spec.advanced)
    values = opened.values(NAME, specs, {"channels": labels[:_TRACES_AT_FIRST]})
    buttons = [
        html.Button(text, title=hint, className="button quiet", **data(move=move)) for text, move, hint in _BUTTONS
    ]
    drag = dcc.RadioItems(
        {"select": "choose the range", "zoom": "zoom", "pan": "move"}, "select", id={"drag": NAME}, inline=True
    )
    result = html.Div(
        [
            html.Div([*buttons, html.Span("Drag to", className="drag-label"), drag], className="toolbar"),
            html.Div(
                [html.Div(html.Span(id="status-text", role="status"), className="status"), html.P(id="finding")],
                className="verdict",
            ),
            html.Div(
                [
                    graph_card(Slot("traces", "Signals", height="max(calc(100vh - 236px), 380px)"), kind="traces"),
                    html.Div(
                        [html.Div(id="range-mark"), html.Div(id="view-mark")],
                        id="timeline",
                        title="The whole recording. Click to go there.",
                    ),
                    html.Ul(id="warnings", className="warnings"),
                ],
                className="outcome",
            ),
        ],
        id="result",
        className="result signals",
        **data(state="busy"),
    )
    fastest_hz = max(channel.rate_hz for channel in opened.recording.channels)
    store = opened.page_store(NAME, duration_s=opened.recording.duration_s, rate_hz=fastest_hz)
    return html.Div([side_panel(specs, values, labels, fold=False), result, store], className="with-controls")


def register(app: Dash) -> None:
    @app.callback(Output("signals-answer", "data"), Input("signals-request", "data"), prevent_initial_call=True)
    def show(request: dict[str, Any]) -> dict[str, Any]:
        try:
            return {"ticket": request["ticket"], "state": "done", "view": json.dumps(view(request))}
        except InputError as error:
            return {"ticket": request["ticket"], "state": "error", "message": str(error)}


def view(request: dict[str, Any]) -> dict[str, Any]:
    library = workspace().library
    recording, shown = library.recording(request["recording"]), _Shown.from_values(request["values"])
    chosen = Selection(recording, shown)
    traces = chosen.pick(shown.channels, ())
    if len(traces) > MOST_TRACES:
        raise InputError(f"At most {MOST_TRACES} traces fit on the page; tick fewer channels.")
    start_s, stop_s = request["view_s"]
    in_view = Selection(recording, replace(shown, start_s=start_s, duration_s=stop_s - start_s))
    detailed = stop_s - start_s <= longest_detail_s(traces)
    if detailed:
        in_view.prepare(traces)
        lines = list(Runner(threads=2).map(lambda trace: detailed_line(in_view, trace), traces))
    else:
        overview = library.overview(request["recording"], recording)
        unreferenced = [replace(trace, label=trace.channel.label, reference=()) for trace in traces]
        once = {trace.label: trace for trace in unreferenced}.values()
        lines = [overview_line(recording, overview, trace, start_s, stop_s) for trace in once]

    # The browser hands the scales back, so that they stay put from one screenful to the next.
    mode = "detail" if detailed else "overview"
    scales = fitting_scales(lines) | request["scales"].get(mode, {})
    range_s = chosen.start_s, chosen.start_s + chosen.duration_s
    amplified = {label: scale / request["gain"] for label, scale in scales.items()}
    flat = flat_notices([line.trace.label for line in lines if is_flat(line.values)])
    finding = f"The analyses use the blue range, {range_s[0]:g} to {range_s[1]:g} s of {recording.duration_s:g} s"
    finding += f", sampled at {max(trace.channel.rate_hz for trace in traces):.6g} Hz."
    if not detailed:
        finding += (
            f" This long view is as recorded: zoom in to {longest_detail_s(traces):.0f} s to see filters and montage."
        )
    return {
        "finding": finding,
        "figure": draw(recording, lines, amplified, (start_s, stop_s), range_s),
        "warnings": [notice.message for notice in dict.fromkeys(chosen.notices + in_view.notices)]
        + [notice.message.replace("Left out for being flat in this range", "Flat in this view") for notice in flat],
        "scales": request["scales"] | {mode: scales},
        "range_s": range_s,
    }
