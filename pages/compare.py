"""The Compare page. assets/js/groups.js lets the user fill the groups."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, html
from pydantic import ValidationError

from analysis.methods.compare import MAX_GROUPS
from analysis.names import LONGEST_GROUP_NAME, MEMBER_NUMBERS, NUMBER_MARK, family_of, neutral_group_name
from analysis.signals.timeline import conditions
from components import ids
from components.controls import side_panel
from components.guide import Guide
from components.result_panel import result_panel
from components.views.comparison import NAME, QUESTION, SLOTS, TICKED_GROUPS, TickedGroup, specs_for
from mutuo_base.errors import InputError
from mutuo_base.wording import natural_order
from pages.shell.addresses import text_ids
from pages.shell.page import LibraryPage, saved_montages, study_store, study_values
from recordings.entry import Entry
from server.storage.disk import is_id, new_id
from server.storage.group_names import NamedGroup
from server.storage.workspace import workspace

_EXPLANATION = (
    "The answer rests on the first test, which is a rank test. Tests of single channels are corrected for multiple "
    "testing by the false discovery rate, and tests of links by permutation."
)
_GUIDE = Guide(
    measure=(
        "Each recording gives one value of the chosen measure, and a rank test compares the groups. A difference is "
        "significant if p is 0.05 or less. Hedges g is its size in standard deviations: about 0.2 is small, and 0.8 "
        "is large."
    ),
    influences=(
        "The default measure, the AMIF rate of decrease, is less negative in a slow EEG, and more negative with a "
        "strong alpha rhythm. Sampling rate, length, montage and artefacts change the measures too, so keep them the "
        "same in all groups. To adjust for age, drugs or drowsiness, make a study on the Studies page."
    ),
    limits=(
        "A difference between groups doesn't show its cause, and is not a diagnosis for any one person. “Not "
        "significant” doesn't show that the groups are equal, least of all small ones. If you try many measures, "
        "about one in twenty will be significant without any true difference."
    ),
)
_TABLES = ["Tests", "Values", "Channels", "Links", "Failures"]
_NEUTRAL_NAMES = {neutral_group_name(place, ()) for place in range(MAX_GROUPS)}
_MOST_GUESSED_GROUPS = 4


def layout(choices: Mapping[str, Any]) -> html.Div:
    specs = specs_for(choices.get(f"{NAME}.measure"))
    entries = sorted(workspace().library.entries(), key=lambda entry: natural_order(entry.name))
    stages = {entry.id: _conditions(entry) for entry in entries}
    stage_ids = {entry.id: text_ids(entry, stages[entry.id]) for entry in entries}
    recordings = [
        {"id": entry.id, "name": entry.name, "conditions": stages[entry.id], "text_ids": stage_ids[entry.id]}
        for entry in entries
    ]
    groups = _groups_in(choices.get(f"{NAME}.groups"))
    if groups is None:
        groups = _guess(entries)
    _fill_in_names(groups)
    for group in groups:
        _fill_in_stage(group, stage_ids)
    saved = dcc.Input(id={ids.CONTROL: "groups"}, value=TICKED_GROUPS.dump_json(groups).decode(), type="hidden")
    builder = html.Div([html.Div(id=ids.GROUPS), saved])
    return html.Div(
        [
            side_panel(specs, study_values(NAME, specs, choices), None, montages=saved_montages()),
            result_panel(QUESTION, SLOTS, _TABLES, _EXPLANATION, above=builder, guide=_GUIDE),
            study_store(NAME, recordings=recordings, most_groups=MAX_GROUPS, redraw=["measure"]),
        ],
        className="with-controls",
    )


def remember(values: Mapping[str, Any]) -> None:
    """Keep the names that the user has typed, so that a bookmark restores them from their ids."""
    named = {
        str(group.name_id): NamedGroup(group.name[:LONGEST_GROUP_NAME], list(filter(is_id, group.members)))
        for group in (_groups_in(values.get("groups")) or [])[:MAX_GROUPS]
        if is_id(group.name_id) and group.name not in _NEUTRAL_NAMES
    }
    if named:
        workspace().group_names.remember(named)


def _groups_in(text: object) -> list[TickedGroup] | None:
    try:
        return TICKED_GROUPS.validate_json(str(text))
    except ValidationError:
        return None


def _fill_in_names(groups: list[TickedGroup]) -> None:
    """Give each group a name, and each typed name an id."""
    remembered = workspace().group_names.all()
    for group in groups:
        if group.name_id:
            group.name = group.name or remembered.get(group.name_id, "")
        elif NUMBER_MARK in group.name:  # A bookmark of version 0.1 has it from files, which may be renamed by now.
            group.name = ""
        elif group.name and group.name not in _NEUTRAL_NAMES:
            group.name_id = new_id()
    for place, group in enumerate(groups):
        if not group.name:
            group.name = neutral_group_name(place, taken={each.name for each in groups})
            group.name_id = None


def _fill_in_stage(group: TickedGroup, stage_ids: Mapping[str, Mapping[str, str]]) -> None:
    """Give the group both its stage's text and its id, from either. One that no recording has stays as it is."""
    if not group.stage:
        return
    for recording_id in [*group.members, *stage_ids]:
        for text, text_id in stage_ids.get(recording_id, {}).items():
            if group.stage in (text, text_id):
                group.stage = text
                group.stage_id = text_id
                return


def _conditions(entry: Entry) -> list[str]:
    try:
        return conditions(workspace().library.recording(entry.id))
    except InputError:
        return []


def _guess(entries: list[Entry]) -> list[TickedGroup]:
    """Groups from the files' names, which often tell them: Z001 and O001, or Subject00_1 and Subject00_2.

    They aren't named after the files, as a group's name goes into results, pins and reports.
    """
    real = [entry for entry in entries if not entry.example]
    for member_number in MEMBER_NUMBERS:
        families: dict[str, list[str]] = {}
        for entry in real:
            families.setdefault(family_of(entry.name, member_number), []).append(entry.id)
        groups = [TickedGroup(members=members) for members in families.values() if len(members) > 1]
        if 2 <= len(groups) <= _MOST_GUESSED_GROUPS:
            return groups
    return [TickedGroup(members=[]), TickedGroup(members=[])]


PAGE = LibraryPage(name=NAME, tab="Compare", layout=layout)
