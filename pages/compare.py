"""The Compare page. assets/js/groups.js lets the user fill the groups."""

import re
from collections.abc import Mapping
from typing import Any

from dash import dcc, html
from pydantic import ValidationError

from analysis.methods.compare import MAX_GROUPS
from analysis.signals.timeline import conditions
from components import ids
from components.controls import side_panel
from components.result_panel import result_panel
from components.views.comparison import NAME, QUESTION, SLOTS, TICKED_GROUPS, TickedGroup, specs_for
from mutuo_base.errors import InputError
from mutuo_base.wording import natural_order
from pages.shell.page import LibraryPage, saved_montages, study_store, study_values
from recordings.entry import Entry
from server.storage.workspace import workspace

_EXPLANATION = (
    "The first test goes by ranks. Tests of single channels are corrected for their number by the false discovery "
    "rate, and those of links by permutation. For covariates, scores and a saved table, make a study."
)
_TABLES = ["Tests", "Values", "Channels", "Links", "Failures"]
# What counts the members of a group in a file's name: every number, or every number but the last.
_MEMBER_NUMBERS = (r"\d+", r"\d+(?=\D+\d)")
_MOST_GUESSED_GROUPS = 4


def layout(choices: Mapping[str, Any]) -> html.Div:
    specs = specs_for(choices.get(f"{NAME}.measure"))
    entries = sorted(workspace().library.entries(), key=lambda entry: natural_order(entry.name))
    recordings = [{"id": entry.id, "name": entry.name, "conditions": _conditions(entry)} for entry in entries]
    try:
        groups = TICKED_GROUPS.validate_json(str(choices.get(f"{NAME}.groups")))
    except ValidationError:
        groups = _guess(entries)
    saved = dcc.Input(id={ids.CONTROL: "groups"}, value=TICKED_GROUPS.dump_json(groups).decode(), type="hidden")
    builder = html.Div([html.Div(id=ids.GROUPS), saved])
    return html.Div(
        [
            side_panel(specs, study_values(NAME, specs, choices), None, montages=saved_montages()),
            result_panel(QUESTION, SLOTS, _TABLES, _EXPLANATION, above=builder),
            study_store(NAME, recordings=recordings, most_groups=MAX_GROUPS, redraw=["measure"]),
        ],
        className="with-controls",
    )


def _conditions(entry: Entry) -> list[str]:
    try:
        return conditions(workspace().library.recording(entry.id))
    except InputError:
        return []


def _guess(entries: list[Entry]) -> list[TickedGroup]:
    """Groups from the files' names, which often tell them: Z001 and O001, or Subject00_1 and Subject00_2."""
    real = [entry for entry in entries if not entry.example]
    for member_number in _MEMBER_NUMBERS:
        families: dict[str, list[str]] = {}
        for entry in real:
            stem = re.sub(r"\.\w{1,4}$", "", entry.name.removesuffix(f" (from {entry.shared_by})"))
            families.setdefault(re.sub(member_number, "…", stem), []).append(entry.id)
        groups = [TickedGroup(name=name, members=members) for name, members in families.items() if len(members) > 1]
        if 2 <= len(groups) <= _MOST_GUESSED_GROUPS:
            return groups
    return [TickedGroup(name=name, members=[]) for name in ("Group A", "Group B")]


PAGE = LibraryPage(name=NAME, tab="Compare", layout=layout)
