"""The page that asks a study its questions. The Studies page leads here."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from dash import dcc, html

from analysis.methods.compare import MAX_GROUPS
from analysis.methods.study import StudySettings, tables
from analysis.methods.study.settings import NO_COLUMN
from analysis.methods.study.variables import as_meant, category_of, variable_of
from analysis.parameters import Choice, OptionalChoice, SeveralChoices
from analysis.signals.timeline import conditions
from components import ids
from components.controls import side_panel
from components.graph import data
from components.guide import Guide
from components.result_panel import result_panel
from components.views.study import FURTHER_TABLES, NAME, SLOTS, specs_for
from components.views.values import to_controls
from mutuo_base.errors import InputError
from mutuo_base.wording import listed
from pages.shell.page import LibraryPage, saved_montages, study_store
from pages.studies.participants import NAME as STUDIES_PAGE
from recordings.participants.table import ParticipantsTable
from server.storage.studies import Study
from server.storage.workspace import workspace

_EXPLANATION = (
    "Groups are compared by a rank test, and adjusted by analysis of covariance. Tests of single channels are "
    "corrected for multiple testing by the false discovery rate, and tests of links by permutation."
)
_GUIDE = Guide(
    measure=(
        "Each person gives one value of the chosen measure, and a result is significant if p is 0.05 or less. Hedges g "
        "is the difference between two groups in standard deviations: about 0.2 is small, and 0.8 is large. The AUC "
        "says how well the measure separates them: 0.5 is the chance level, and 1 is perfect."
    ),
    influences=(
        "The default measure, the AMIF rate of decrease, is less negative in a slow EEG, and more negative with a "
        "strong alpha rhythm. Age, drugs, drowsiness and the amplifier can also differ between groups; choose those "
        "that your table has under “Adjust for”. Sampling rate, length and channels are made the same for all "
        "recordings, unless you tick “Compare as recorded”."
    ),
    limits=(
        "A difference doesn't show its cause, and no cut-off or percentile here is a diagnosis. “Not significant” "
        "doesn't show that the groups are equal. Each question is tested by itself, so decide beforehand which is the "
        "main one."
    ),
)
_TABLES = [tables.ANSWERS, "Tests", tables.BANDS, "Channels", "Links", "Percentiles", "Values"]
_RECORDINGS_SEARCHED_FOR_STAGES = 20


def layout(choices: Mapping[str, Any]) -> html.Div:
    try:
        study = workspace().studies.get(choices.get(f"{NAME}.id"))
    except InputError as error:
        return html.Div([html.H1("Which study?"), html.P(str(error)), _back("To the studies")], className="library")
    # The choices are kept by study, and out of the page's address, as they hold the table's words.
    scope = f"{NAME}-{study.id}"
    in_tab = {key.removeprefix(f"{scope}."): value for key, value in choices.items() if key.startswith(f"{scope}.")}
    chosen = study.choices | in_tab
    specs = specs_for(chosen.get("measure"))
    values = {name: chosen.get(name, value) for name, value in to_controls(specs, {}).items()}
    gone = _gone_columns(study, values)
    offers = _offers(study, values)
    stages = _stages(study, values["stage"])
    controls = side_panel(
        [replace(spec, parameter=offers.get(spec.name, spec.parameter)) for spec in specs],
        values,
        None,
        conditions=stages,
        montages=saved_montages(),
    )
    title = f"{study.name} (from {study.shared_by})" if study.shared_by else study.name
    return html.Div(
        [
            controls,
            result_panel(
                title,
                SLOTS,
                _TABLES,
                _EXPLANATION,
                above=_actions(study, gone),
                further_tables=FURTHER_TABLES,
                guide=_GUIDE,
            ),
            study_store(NAME, scope=scope, redraw=["measure", "by"]),
        ],
        className="with-controls",
    )


def remember(values: Mapping[str, Any]) -> None:
    """Save what the user has changed with the study. The rest stays open, as each measure has its own defaults."""
    defaults = to_controls(specs_for(values.get("measure")), {})
    changed = {name: values[name] for name in defaults if values.get(name) not in (defaults[name], None, "", [])}
    workspace().studies.remember(values.get("id"), changed)


def _back(text: str, study_id: str = "") -> html.A:
    return html.A(text, href=STUDIES_PAGE, className="link-button", **data(page=STUDIES_PAGE, of=study_id))


def _gone_columns(study: Study, values: Mapping[str, Any]) -> list[str]:
    """The columns that were chosen, but have been renamed or removed since."""
    covariates = values["covariates"] if isinstance(values["covariates"], list) else []
    chosen = [values["by"], values["subject"], values["correlate"], *covariates]
    return [f"'{each}'" for each in chosen if each and each not in (NO_COLUMN, *study.table.columns)]


def _actions(study: Study, gone: list[str]) -> html.Div:
    problem = f"The table no longer has {listed(gone)}, which you had chosen; check the choices." if gone else ""
    return html.Div(
        [
            html.Button("Download the report", className="button", **data(whole="report")),
            html.Button("Download the table for SPSS or R", className="button quiet", **data(table=tables.TIDY)),
            _back("See the participants" if study.shared_by else "Edit the participants", study.id),
            dcc.Input(id={ids.CONTROL: "id"}, value=study.id, type="hidden"),
            html.Span(problem, className="problem", role="alert"),
        ],
        className="row study-actions",
    )


def _offers(study: Study, values: dict[str, Any]) -> dict[str, Any]:
    """What each control offers, from the table. Values that the table no longer has are reset."""
    table = as_meant(study.table)
    columns = {column: column for column in table.columns}
    with_none = {NO_COLUMN: "None"} | columns
    if values["by"] not in with_none:
        values["by"] = StudySettings().group_column(table) or _likely_groups(table) or NO_COLUMN
    if values["subject"] not in with_none:
        values["subject"] = StudySettings().subject_column(table) or NO_COLUMN
    covariates = values["covariates"] if isinstance(values["covariates"], list) else []
    values["covariates"] = [column for column in covariates if column in table.columns]
    groups = _categories(table, values["by"]) if values["by"] in columns else []
    library = workspace().library
    offers = {
        "correlate": {column: column for column in table.columns if variable_of(table, column).is_numeric},
        "patient": {key: library.entry(key).name for key in study.recordings if library.has(key)},
        "reference": {name: name for name in groups},
        "case": {name: name for name in groups},
    }
    for name, options in offers.items():
        if not isinstance(values[name], str) or values[name] not in options:
            values[name] = None
    return {
        "by": Choice(with_none),
        "subject": Choice(with_none),
        "covariates": SeveralChoices(columns),
        **{name: OptionalChoice(options) for name, options in offers.items()},
    }


def _categories(table: ParticipantsTable, column: str) -> list[str]:
    place = table.place_of(column)
    names: dict[str | None, str] = {}
    for row in table.rows:
        names.setdefault(category_of(row.cells[place]), row.cells[place])
    return [name for category, name in names.items() if category is not None]


def _likely_groups(table: ParticipantsTable) -> str | None:
    """The only column that could give groups, if just one could."""
    fitting = [
        each for each in table.columns if 2 <= len(_categories(table, each)) <= min(MAX_GROUPS, len(table.rows) / 2)
    ]
    return fitting[0] if len(fitting) == 1 else None


def _stages(study: Study, chosen: Any) -> list[str]:
    found = [chosen] if chosen and isinstance(chosen, str) else []
    for key in study.recordings[:_RECORDINGS_SEARCHED_FOR_STAGES]:
        with suppress(InputError):
            found += conditions(workspace().library.recording(key))
    return list(dict.fromkeys(found))


PAGE = LibraryPage(name=NAME, tab="Study", under=STUDIES_PAGE, layout=layout)
