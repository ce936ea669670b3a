"""The Recordings page: the drop zone, the examples and the library. assets/js/upload.js sends the files."""

from collections import defaultdict
from contextlib import suppress
from datetime import datetime
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, dcc, html

from analysis.simulations.examples import EXAMPLES, Example
from components import ids
from components.graph import data
from components.guide import Guide, how_to_read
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
_GUIDE = Guide(
    measure=(
        "Mutuo measures mutual information: how much one signal tells about another, or about its own future. "
        "Unlike a correlation coefficient, it also detects nonlinear relations. "
        "Open a recording and start with its Overview."
    ),
    influences=(
        "Unrelated signals also give values above zero, above all in short segments. "
        "Mutuo therefore compares a value with its chance level, which it gets from surrogates: "
        "copies of the signals in which the relation is destroyed. "
        "Artefacts, volume conduction and a common reference can raise it too."
    ),
    limits=(
        "A significant result doesn't show that one region acts on another, and it is not a diagnosis. "
        "Mutuo is a research tool, not a medical device."
    ),
)


def layout(message: str = "") -> html.Div:
    drop_zone = html.Button(
        [
            html.Strong("Drop recordings or folders here, or click to choose files"),
            html.Span(
                "Mutuo reads EDF, BDF, BIDS, WFDB, most EEG and Holter systems, MATLAB, text, Excel, "
                "RR lists and hypnograms."
            ),
            html.Span("Drop a recording's files together, or as a zip. They stay on the computer that runs Mutuo."),
        ],
        id=ids.DROP_ZONE,
    )
    examples = [_example(key, example) for key, example in EXAMPLES.items()]
    trying = [html.H2("Or try an example"), html.Div(examples, className="examples")]
    entries = workspace().library.entries()
    listing = [
        html.H2("Your recordings"),
        html.Div(id=ids.LIBRARY),
        dcc.Store(id={ids.LISTING: ids.LIBRARY}, data=_listing(entries)),
    ]
    has_real = any(not entry.example for entry in entries)
    return html.Div(
        [
            html.H1("How much does one signal tell about another, and is it more than chance?"),
            how_to_read(_GUIDE),
            html.P(message or _about_damaged_shares(), id=ids.LIBRARY_MESSAGE, className="problem", role="alert"),
            drop_zone,
            html.Button("Choose a folder", id=ids.CHOOSE_FOLDER, className="link-button"),
            html.Div(id=ids.UPLOADS),
            *(listing + trying if has_real else trying + listing),
        ],
        className="library recordings",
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
    buttons = [
        html.Button("Keep as it is", className="button quiet", **data(library="close")),
        html.Button(id=ids.DIALOG_CONFIRM, className="button", **data(library="confirm")),
    ]
    body = [
        html.P(id=ids.DIALOG_TEXT),
        html.Div(id=ids.NAME_FIELD, className="form", **data(longest=str(MAX_NAME_LENGTH))),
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
        listing = _listing(workspace().library.entries())
        return answer | {"ticket": request["ticket"], "listing": listing, "options": options()}


def options() -> list[dict[str, str]]:
    """The choices of the recording selector, newest first."""
    return [{"value": key, "label": name} for key, name in workspace().library.names().items()]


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


def _listing(entries: list[Entry]) -> dict[str, Any]:
    """What assets/js/library-list.js draws."""
    readers = _readers()
    study_readers = _study_readers()
    can_share = bool(workspace().name)
    rows = [_row(entry, readers[entry.id], study_readers[entry.id], can_share) for entry in entries]
    if (quota := workspace().limits.quota_bytes) is None:
        return {"rows": rows, "quota": ""}
    used = f"You use {size_in_words(workspace().library.used_bytes())} of your {size_in_words(quota)}."
    return {"rows": rows, "quota": used}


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


def _row(entry: Entry, readers: list[str], study_readers: set[str], can_share: bool = False) -> dict[str, Any]:
    actions = [("Overview", "overview")]
    if entry.shared_by:
        sharing = "Read-only"
        actions.append(("Remove", "give-back"))
    else:
        ways = {"Shared with": readers, "In a study shared with": study_readers}
        sharing = ". ".join(f"{way} {listed(sorted(names), 2)}" for way, names in ways.items() if names)
        if can_share:
            actions.append(("Share", "sharing"))
        actions += [("Rename", "rename"), ("Delete", "delete")]
    all_readers = sorted({*readers, *study_readers})
    return {
        "id": entry.id,
        **_columns(entry),
        "actions": actions,
        "is_simulated": bool(entry.example),
        "is_borrowed": bool(entry.shared_by),
        "sharing": sharing,
        "readers": all_readers,
        "readers_text": listed(all_readers),
        "damage": entry.damage if isinstance(entry, DamagedEntry) else "",
    }


def _columns(entry: Entry) -> dict[str, dict[str, Any]]:
    """By column, the entry's `texts`, and the values that give its `order`."""
    added = datetime.fromisoformat(entry.added).astimezone() if entry.added else None
    extreme_rates_hz = dict.fromkeys([*entry.rates_hz[:1], *entry.rates_hz[-1:]])
    texts = {
        "name": entry.name,
        "channels": str(entry.channels),
        "rate": " to ".join(f"{rate_hz:.6g}" for rate_hz in extreme_rates_hz) + " Hz",
        "length": _length(entry.duration_s),
        "added": added.strftime("%Y-%m-%d %H:%M") if added else "",
    }
    order = {
        "name": entry.name,
        "channels": entry.channels,
        "rate": max(entry.rates_hz, default=0),
        "length": entry.duration_s,
        "added": added.timestamp() if added else 0,
    }
    return {"texts": texts, "order": order}


def _length(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours} h {minutes} min"
    return f"{minutes} min {rest} s" if minutes else f"{seconds:.3g} s"


PAGE = LibraryPage(name=NAME, tab="Recordings", layout=lambda _choices: layout(), add_callbacks=register)
