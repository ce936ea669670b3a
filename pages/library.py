"""The Recordings page: the drop zone, the examples and the library. assets/upload.js sends the files."""

from datetime import datetime
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html

from analysis.examples import EXAMPLES, Example
from components.graph import data
from recordings.messages import InputError
from server.library import MAX_NAME_LENGTH, Entry
from server.workspace import workspace

NAME = ""


def layout(message: str = "") -> html.Div:
    drop_zone = html.Button(
        [
            html.Strong("Drop recordings here, or click to choose files"),
            html.Span(
                "EDF, BDF, WFDB, BrainVision, EEGLAB, FIF, Nihon Kohden, Persyst, text, Excel, RR lists and hypnograms."
            ),
            html.Span("Drop a recording's files together, or as a zip. They stay on the computer that runs Mutuo."),
        ],
        id="drop-zone",
    )
    examples = [_example(key, example) for key, example in EXAMPLES.items()]
    return html.Div(
        [
            html.H1("How much does one signal tell about another, and is it more than chance?"),
            html.P(message, id="library-message", className="problem", role="alert"),
            drop_zone,
            html.Div(id="uploads"),
            html.H2("Or try an example"),
            html.Div(examples, className="examples"),
            html.H2("Your recordings"),
            html.Div(_listing(), id="library"),
        ],
        className="library",
    )


def _example(key: str, example: Example) -> html.Div:
    parts: list[Any] = [
        html.Button(
            [html.Span("Simulated", className="badge"), html.Strong(example.title), html.Span(example.description)],
            className="example",
            **data(library="example", key=key),
        )
    ]
    if knob := example.knob:
        parts.append(
            dmc.TextInput(id=f"knob-{key}", label=knob.label, value=str(knob.default), size="xs", className="knob")
        )
    return html.Div(parts)


def dialog() -> Any:
    """Asks for a new name, or whether to delete."""
    name = dmc.TextInput(
        id="new-name", label="Name", inputProps={"maxLength": MAX_NAME_LENGTH}, **data(autofocus="true")
    )
    buttons = [
        html.Button("Keep as it is", className="button quiet", **data(library="close")),
        html.Button(id="dialog-confirm", className="button", **data(library="confirm")),
    ]
    body = [html.P(id="dialog-text"), html.Div(name, id="name-field"), html.Div(buttons, className="dialog-buttons")]
    return dmc.Modal(body, id="dialog", centered=True, keepMounted=True, closeButtonProps={"aria-label": "Close"})


def register(app: Dash) -> None:
    @app.callback(Output("library-answer", "data"), Input("library-request", "data"), prevent_initial_call=True)
    def change(request: dict[str, Any]) -> dict[str, Any]:
        try:
            answer = _change(request)
        except InputError as error:
            answer = {"message": str(error)}
        return answer | {"ticket": request["ticket"], "listing": _listing(), "options": options()}


def options() -> list[dict[str, str]]:
    return [{"value": entry.id, "label": entry.name} for entry in workspace().library.entries()]


def _change(request: dict[str, Any]) -> dict[str, Any]:
    library = workspace().library
    if request["action"] == "example":
        key, example = request["key"], EXAMPLES[request["key"]]
        name, values = example.title, []
        if knob := example.knob:
            values = [knob.parameter.check(knob.label, request["knob"])]
            key, name = f"{key}:{values[0]:g}", f"{name}, {knob.label} = {values[0]:g}"
        entry = next((entry for entry in library.entries() if entry.example == key), None)
        entry = entry or library.add(example.recording(*values), f"{name} (simulated)", key)
        return {"open": entry.id, "page": example.analysis}
    if request["action"] == "rename":
        workspace().rename_recording(request["key"], request["name"])
    elif request["action"] == "delete":
        workspace().delete_recording(request["key"])
    return {}


def _listing() -> Any:
    entries = workspace().library.entries()
    if not entries:
        return html.P("None yet.", className="help")
    head = html.Tr([html.Th(heading) for heading in ("Name", "Channels", "Sampling rate", "Length", "Added", "")])
    return html.Table([html.Thead(head), html.Tbody([_row(entry) for entry in entries])])


def _row(entry: Entry) -> html.Tr:
    def button(text: str, action: str) -> html.Button:
        return html.Button(text, className="link-button", **data(library=action, key=entry.id, name=entry.name))

    added = datetime.fromisoformat(entry.added).astimezone().strftime("%Y-%m-%d %H:%M") if entry.added else ""
    badge = html.Span("Simulated", className="badge") if entry.example else None
    cells: list[Any] = [
        [button(entry.name, "open"), badge],
        entry.channels,
        " to ".join(f"{rate_hz:.6g}" for rate_hz in dict.fromkeys([*entry.rates_hz[:1], *entry.rates_hz[-1:]])) + " Hz",
        _length(entry.duration_s),
        added,
        [button("Overview", "overview"), button("Rename", "rename"), button("Delete", "delete")],
    ]
    return html.Tr([html.Td(cell) for cell in cells])


def _length(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{seconds:.3g} s"
