"""The Studies page: the list of studies, or one study's table.

assets/js/studies.js sends the changes, and assets/js/study-drop.js shows what a drop would make.
"""

from collections.abc import Mapping
from itertools import count
from typing import Any

import dash_ag_grid as dag
from dash import ALL, ClientsideFunction, Dash, Input, Output, dcc, html

from components import ids
from components.graph import data
from components.guide import Guide, how_to_read
from mutuo_base.errors import InputError
from mutuo_base.wording import counted, listed, natural_order
from pages.shell.page import LibraryPage
from server.auth.gate import colleagues
from server.routes.studies.review import copy_warnings
from server.storage.studies import Study
from server.storage.study_file import MAX_CELL_LENGTH, rows_of
from server.storage.workspace import workspace

NAME = "studies"
_UNAVAILABLE = "(not available to you)"
_ROW_PX = 28
_GRID_FRAME_PX = 52  # The headings, the borders and a scroll bar.
_FEWEST_GRID_ROWS = 4
_GUIDE = Guide(
    measure=(
        "A study is a saved set of recordings with a table that has one row for each. Its columns give the group, the "
        "subject, covariates such as age, and scores. “Analyse” then tests whether the groups differ, and whether a "
        "measure is correlated with a score."
    ),
    influences=(
        "More people make a true difference easier to find. If a person has several recordings, add a column headed "
        "subject, so that they count once. Write sites and other categories as text, because a column of numbers is "
        "treated as a quantity."
    ),
    limits=(
        "This page shows no result yet, and Mutuo can't check that a row describes the right person. A study compares "
        "groups for research, and gives no diagnosis."
    ),
)


def layout(choices: Mapping[str, Any]) -> html.Div:
    study_id = choices.get(f"{NAME}.id")
    if not study_id:
        return _list_page()
    try:
        study = workspace().studies.get(study_id)
    except InputError as error:
        return _list_page(str(error))
    return _study_page(study)


def register(app: Dash) -> None:
    # Dash runs a callback for a new page only if it has an output there.
    store = {ids.STUDIES: ALL}
    app.clientside_callback(ClientsideFunction("mutuo", "onStudies"), Output(store, "clear_data"), Input(store, "data"))


def _list_page(message: str = "") -> html.Div:
    studies = workspace().studies.all()
    names = {study.name for study in studies}
    new_name = next(name for number in count(1) if (name := f"Study {number}") not in names)
    drop_zone = _drop_zone(
        "Drop recordings with their participants table here, or click to choose files",
        "The table is a CSV file or a workbook with a row for each recording: its file name, group, age or score.",
        "A folder, a zip or a BIDS dataset works too, and so does a table alone for recordings that you have imported.",
    )
    parts = [
        html.H1("Studies: recordings together with a table of their participants"),
        _message(message),
        how_to_read(_GUIDE),
        *drop_zone,
        _button("Make a study by hand", "create"),
        *_drop_outcome(),
        html.H2("Your studies"),
        html.Div(_listing(studies), id=ids.STUDY_LIST, className="plain"),
        dcc.Store(id={ids.STUDIES: NAME}, data={"study": None, "new_name": new_name}),
    ]
    return html.Div(parts, className="library studies")


def _listing(studies: list[Study]) -> Any:
    readable = {study.id for study in studies}
    rows = [_listed(study) for study in studies]
    rows += [_unreadable(study_id) for study_id in workspace().studies.ids() if study_id not in readable]
    if not rows:
        return html.P("You have no studies yet.", className="help")
    head = html.Tr([html.Th(heading) for heading in ("Name", "Recordings", "Columns", "Actions")])
    return html.Table([html.Thead(head), html.Tbody(rows)])


def _listed(study: Study) -> html.Tr:
    cells: list[Any] = [
        [_button(study.name, "open", key=study.id), _badge(study)],
        f"{len(study.recordings):,}",
        listed(list(study.table.columns), most=4),
        [*_actions(study), _button("Analyse", "analyse", style="button", key=study.id)],
    ]
    return html.Tr([html.Td(cell) for cell in cells])


def _unreadable(study_id: str) -> html.Tr:
    studies = workspace().studies
    problem = ""
    try:
        studies.get(study_id)
    except InputError as error:
        problem = str(error)
    text, action = ("Delete", "delete") if study_id in studies.own_ids() else ("Remove", "give-back")
    button = _button(text, action, key=study_id, name="Unreadable study")
    return html.Tr([html.Td(problem, colSpan=3), html.Td(button)])


def _study_page(study: Study) -> html.Div:
    entries = sorted(workspace().library.entries(), key=lambda entry: natural_order(entry.name))
    names = {entry.id: entry.name for entry in entries}
    members = set(study.recordings)
    about = {
        "study": study.id,
        "name": study.name,
        "revision": study.revision,
        "columns": study.table.columns,
        "is_read_only": bool(study.shared_by),
        "is_shared": bool(_readers(study)),
        "others": [{"id": entry.id, "name": entry.name} for entry in entries if entry.id not in members],
    }
    heading = [
        html.H1([study.name, _badge(study)]),
        *_actions(study),
        _button("Analyse", "analyse", style="button prominent", key=study.id),
    ]
    drop_zone = _drop_zone("Drop more recordings or a newer table here, or click to choose files")
    parts = [
        _button("‹ All studies", "list"),
        html.Div(heading, className="title"),
        _message(),
        how_to_read(_GUIDE),
        *([] if study.shared_by else [*drop_zone, *_drop_outcome()]),
        html.Ul([html.Li(each) for each in _warnings(study, names)], id=ids.STUDY_WARNINGS, className="warnings"),
        _toolbar(study),
        _grid(study, names),
        None if study.shared_by else html.P("Click a cell to change it. Changes are saved at once.", className="help"),
        dcc.Store(id={ids.STUDIES: NAME}, data=about),
    ]
    return html.Div(parts, className="library studies one-study")


def _toolbar(study: Study) -> html.Div:
    tools = {"Add recordings": "add-recordings", "Add a column": "add-column"}
    if study.table.columns:
        tools |= {"Rename a column": "rename-column", "Remove a column": "remove-column", "Fill ticked rows": "fill"}
    tools |= {"Remove ticked rows": "remove-rows"}
    buttons = [] if study.shared_by else [_button(text, action, style="button quiet") for text, action in tools.items()]
    size = html.Strong(counted(len(study.recordings), "recording"))
    return html.Div([size, html.Span(id=ids.STUDY_SEARCH), *buttons], className="toolbar")


def _grid(study: Study, names: Mapping[str, str]) -> Any:
    # A heading is never a field's name, in which AG Grid would take a dot for a path.
    fields = [f"c{place}" for place in range(len(study.table.columns))]
    editing = {
        "editable": not study.shared_by,
        "valueSetter": {"function": "setStudyCell(params)"},
        "cellEditorParams": {"maxLength": MAX_CELL_LENGTH},
    }
    columns = [
        {"field": "number", "headerName": "Row", "width": 80, "pinned": "left"},
        {"field": "name", "headerName": "Recording", "width": 280, "pinned": "left", "tooltipField": "name"},
        *(
            {"field": field, "headerName": heading, "headerTooltip": heading, "flex": 1, "minWidth": 120, **editing}
            for field, heading in zip(fields, study.table.columns, strict=True)
        ),
    ]
    rows = [
        {"id": row.recording, "number": row.number, "name": names.get(row.recording, _UNAVAILABLE)}
        | dict(zip(fields, row.cells, strict=True))
        for row in rows_of(study)
    ]
    options = {
        "rowHeight": _ROW_PX,
        "headerHeight": 32,
        "animateRows": False,
        "singleClickEdit": True,
        "stopEditingWhenCellsLoseFocus": True,
        "enterNavigatesVerticallyAfterEdit": True,
        "suppressMovableColumns": True,
        "localeText": {"noRowsToShow": "This study has no recordings yet."},
    }
    if not study.shared_by:
        options["rowSelection"] = {"mode": "multiRow", "selectAll": "filtered"}
        options["selectionColumnDef"] = {"pinned": "left"}
    height_px = _GRID_FRAME_PX + _ROW_PX * max(len(rows), _FEWEST_GRID_ROWS)
    return dag.AgGrid(
        id=ids.STUDY_TABLE,
        columnDefs=columns,
        rowData=rows,
        getRowId="params.data.id",
        defaultColDef={"cellDataType": False, "comparator": {"function": "compareNaturally"}},
        dashGridOptions=options,
        style={"height": f"min({height_px}px, max(100vh - 290px, 300px))"},
    )


def _warnings(study: Study, names: Mapping[str, str]) -> list[str]:
    library = workspace().library
    numbers = {row.recording: row.number for row in rows_of(study)}
    unavailable = [str(number) for each, number in numbers.items() if each not in names]
    borrowed = [str(number) for each, number in numbers.items() if each in names and not library.owns(each)]
    warnings = copy_warnings(numbers, names, library)
    if unavailable:
        warnings.append(f"You can't analyse {_rows(unavailable)}, as the recording is not shared with you.")
    if borrowed and _readers(study):
        warnings.append(f"Your readers can't analyse {_rows(borrowed)}, as you can't pass on a colleague's recording.")
    return warnings


def _rows(numbers: list[str]) -> str:
    return f"{'row' if len(numbers) == 1 else 'rows'} {listed(numbers)}"


def _readers(study: Study) -> list[str]:
    return workspace().study_readers(study.id, colleagues())


def _badge(study: Study) -> html.Span | None:
    if study.shared_by:
        return html.Span(f"From {study.shared_by}, read-only", className="badge shared")
    readers = _readers(study)
    return html.Span(f"Shared with {listed(readers, 2)}", className="badge shared") if readers else None


def _actions(study: Study) -> list[html.Button]:
    if study.shared_by:
        actions = {"Remove": "give-back"}
    else:
        actions = {"Share": "share"} if workspace().name else {}
        actions |= {"Rename": "rename", "Delete": "delete"}
    about = {"key": study.id, "name": study.name, "revision": str(study.revision), "readers": listed(_readers(study))}
    return [_button(text, action, **about) for text, action in actions.items()]


def _button(text: str, action: str, style: str = "link-button", **about: str) -> html.Button:
    return html.Button(text, className=style, **data(study=action, **about))


def _message(text: str = "") -> html.P:
    return html.P(text, id=ids.STUDY_MESSAGE, className="problem", role="alert")


def _drop_zone(invitation: str, *explanations: str) -> list[html.Button]:
    return [
        html.Button([html.Strong(invitation), *map(html.Span, explanations)], id=ids.DROP_ZONE),
        html.Button("Choose a folder", id=ids.CHOOSE_FOLDER, className="link-button"),
    ]


def _drop_outcome() -> list[html.Div]:
    return [html.Div(id=ids.UPLOADS), html.Div(id=ids.STUDY_DROP)]


PAGE = LibraryPage(name=NAME, tab="Studies", layout=layout, add_callbacks=register)
