"""The Recordings page: the drop zone, the examples and the library. assets/js/upload.js sends the files."""

from collections import defaultdict
from contextlib import suppress
from datetime import datetime
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html

from analysis.simulations.examples import EXAMPLES, Example
from components import ids
from components.graph import data
from mutuo_base.errors import InputError
from mutuo_base.wording import listed
from pages.shell.page import LibraryPage
from recordings.entry import Entry
from server.auth.gate import colleagues
from server.limits import size_in_words
from server.storage.library import MAX_NAME_LENGTH
from server.storage.store.entries import DamagedEntry
from server.storage.workspace import workspace

NAME = ""
_MOST_LISTED = 250  # A browser takes seconds to draw a thousand rows.


def layout(message: str = "") -> html.Div:
    drop_zone = html.Button(
        [
            html.Strong("Drop recordings or folders here, or click to choose files"),
            html.Span(
                "EDF, BDF, BIDS, WFDB, most EEG and Holter systems, MATLAB, text, Excel, RR lists and hypnograms."
            ),
            html.Span("Drop a recording's files together, or as a zip. They stay on the computer that runs Mutuo."),
        ],
        id=ids.DROP_ZONE,
    )
    examples = [_example(key, example) for key, example in EXAMPLES.items()]
    trying = [html.H2("Or try an example"), html.Div(examples, className="examples")]
    entries = workspace().library.entries()
    listing = [html.H2("Your recordings"), html.Div(_listing(entries), id=ids.LIBRARY)]
    has_real = any(not entry.example for entry in entries)
    return html.Div(
        [
            html.H1("How much does one signal tell about another, and is it more than chance?"),
            html.P(message or _about_damaged_shares(), id=ids.LIBRARY_MESSAGE, className="problem", role="alert"),
            drop_zone,
            html.Button("Choose a folder", id=ids.CHOOSE_FOLDER, className="link-button"),
            html.Div(id=ids.UPLOADS),
            *(listing + trying if has_real else trying + listing),
        ],
        className="library",
    )


def _about_damaged_shares() -> str:
    user = workspace().user
    damaged = workspace().shares.damaged(user) | workspace().study_shares.damaged(user)
    return " ".join(dict.fromkeys(damaged.values()))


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
            dmc.TextInput(
                id=ids.KNOB_PREFIX + key, label=knob.label, value=str(knob.default), size="xs", className="knob"
            )
        )
    return html.Div(parts)


def dialog() -> Any:
    """The dialog that asks for a new name, with whom to share, or whether to delete."""
    name = dmc.TextInput(
        id=ids.NEW_NAME, label="Name", inputProps={"maxLength": MAX_NAME_LENGTH}, **data(autofocus="true")
    )
    buttons = [
        html.Button("Keep as it is", className="button quiet", **data(library="close")),
        html.Button(id=ids.DIALOG_CONFIRM, className="button", **data(library="confirm")),
    ]
    body = [
        html.P(id=ids.DIALOG_TEXT),
        html.Div(name, id=ids.NAME_FIELD),
        html.Div(id=ids.COLLEAGUES),
        html.Div(buttons, className="dialog-buttons"),
    ]
    return dmc.Modal(body, id=ids.DIALOG, centered=True, keepMounted=True, closeButtonProps={"aria-label": "Close"})


def register(app: Dash) -> None:
    @app.callback(Output(ids.LIBRARY_ANSWER, "data"), Input(ids.LIBRARY_REQUEST, "data"), prevent_initial_call=True)
    def change(request: dict[str, Any]) -> dict[str, Any]:
        try:
            answer = _change(request)
        except InputError as error:
            answer = {"message": str(error)}
        listing = _listing(workspace().library.entries(), is_whole=bool(request.get("lists_all")))
        return answer | {"ticket": request["ticket"], "listing": listing, "options": options()}


def options() -> list[dict[str, str]]:
    return [{"value": entry.id, "label": entry.name} for entry in workspace().library.entries()]


def _open_example(request: dict[str, Any]) -> dict[str, Any]:
    """Add the example to the library, unless it is there already with the same value of its knob."""
    key = request["key"]
    example = EXAMPLES[key]
    name = example.title
    values = []
    if knob := example.knob:
        value = knob.parameter.check(knob.label, request["knob"])
        values.append(value)
        key += f":{value:g}"
        name += f", {knob.label} = {value:g}"
    library = workspace().library
    entry = next((entry for entry in library.own_entries() if entry.example == key), None)
    entry = entry or library.add(example.recording(*values), f"{name} (simulated)", key)
    return {"open": entry.id, "page": example.analysis}


def _change(request: dict[str, Any]) -> dict[str, Any]:
    if request["action"] == "example":
        return _open_example(request)
    if request["action"] == "rename":
        workspace().rename_recording(request["key"], request["name"])
    elif request["action"] == "delete":
        workspace().delete_recording(request["key"])
    elif request["action"] == "sharing":
        entry = workspace().library.own_entry(request["key"])
        readers = _readers()
        choices = [[name, name in readers[entry.id]] for name in colleagues()]
        return {"sharing": {"key": entry.id, "name": entry.name, "colleagues": choices}}
    elif request["action"] == "share":
        workspace().share(request["key"], request["readers"], colleagues())
    elif request["action"] == "give-back":
        workspace().give_back(request["key"])
    return {}


def _listing(entries: list[Entry], is_whole: bool = False) -> Any:
    if not entries:
        return html.P("None yet.", className="help")
    headings = ("Name", "Channels", "Sampling rate", "Length", "Added", "")
    head = html.Tr([html.Th(heading) for heading in headings])
    readers = _readers()
    study_readers = _study_readers()
    damaged = [entry for entry in entries[_MOST_LISTED:] if isinstance(entry, DamagedEntry)]
    shown = entries if is_whole else [*entries[:_MOST_LISTED], *damaged[:_MOST_LISTED]]
    rows = [_row(entry, readers[entry.id], study_readers[entry.id]) for entry in shown]
    if len(shown) < len(entries):
        show_all = html.Button(f"Show all {len(entries):,} recordings", className="link-button", **data(library="all"))
        rows.append(html.Tr(html.Td(show_all, colSpan=len(headings))))
    table = html.Table([html.Thead(head), html.Tbody(rows)])
    if (quota := workspace().limits.quota_bytes) is None:
        return table
    used = f"You use {size_in_words(workspace().library.used_bytes())} of your {size_in_words(quota)}."
    return html.Div([table, html.P(used, id=ids.QUOTA, className="help")])


def _readers() -> defaultdict[str, list[str]]:
    """The colleagues who may read each of the user's own recordings."""
    names = {user: name for name, user in colleagues().items()}
    readers = defaultdict(list)
    for share in workspace().shares.find(owner=workspace().user):
        if not share.ended and share.reader in names:
            readers[share.recording].append(names[share.reader])
    return readers


def _study_readers() -> defaultdict[str, set[str]]:
    """The colleagues who may read each of the user's own recordings as part of a study."""
    readers = defaultdict(set)
    everybody = colleagues()
    for study_id in workspace().studies.own_ids():
        if names := workspace().study_readers(study_id, everybody):
            with suppress(InputError):
                for recording_id in workspace().studies.own(study_id).recordings:
                    readers[recording_id].update(names)
    return readers


def _row(entry: Entry, readers: list[str], study_readers: set[str]) -> html.Tr:
    def button(text: str, action: str) -> html.Button:
        about = data(library=action, key=entry.id, name=entry.name, readers=listed(sorted({*readers, *study_readers})))
        return html.Button(text, className="link-button", **about)

    added = datetime.fromisoformat(entry.added).astimezone().strftime("%Y-%m-%d %H:%M") if entry.added else ""
    badge = html.Span("Simulated", className="badge") if entry.example else None
    if entry.shared_by:
        shared = "Read-only"
        actions = {"Remove": "give-back"}
    else:
        ways = {"Shared with": readers, "In a study shared with": study_readers}
        shared = ". ".join(f"{way} {listed(sorted(names), 2)}" for way, names in ways.items() if names)
        actions = {"Share": "sharing"} if workspace().name else {}
        actions |= {"Rename": "rename", "Delete": "delete"}
    damage = html.P(entry.damage, className="problem") if isinstance(entry, DamagedEntry) else None
    cells: list[Any] = [
        [button(entry.name, "open"), badge, html.Span(shared, className="badge shared") if shared else None, damage],
        entry.channels,
        " to ".join(f"{rate_hz:.6g}" for rate_hz in dict.fromkeys([*entry.rates_hz[:1], *entry.rates_hz[-1:]])) + " Hz",
        _length(entry.duration_s),
        added,
        [button("Overview", "overview"), *(button(text, action) for text, action in actions.items())],
    ]
    return html.Tr([html.Td(cell) for cell in cells])


def _length(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours} h {minutes} min"
    return f"{minutes} min {rest} s" if minutes else f"{seconds:.3g} s"


PAGE = LibraryPage(name=NAME, tab="Recordings", layout=lambda _choices: layout(), add_callbacks=register)
