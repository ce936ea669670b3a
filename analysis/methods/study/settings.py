"""What is asked of a study. The measure's own settings come beside these."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from analysis.commands import options
from analysis.methods.compare.summaries import MEASURES
from analysis.methods.compare.tasks import measure_setting
from analysis.parameters import Choice, ColumnName, ColumnNames, Number, Switch, TableText
from analysis.settings import Settings, setting
from recordings.participants.matching import group_column, subject_column
from recordings.participants.table import ParticipantsTable, folded

NO_COLUMN = "none"
_CUTOFF_RULES = {
    "youden": "Best balance (Youden's index)",
    "sensitivity": "The target sensitivity",
    "specificity": "The target specificity",
}


@dataclass(frozen=True, kw_only=True)
class StudySettings(Settings):
    """The columns that the questions are about, and how the recordings are made comparable."""

    measure: str = measure_setting()
    by: str | None = setting(
        None, ColumnName(), "Groups", "This column gives each recording's group.", empty="the column headed group"
    )
    reference: str | None = setting(
        None,
        TableText(),
        "Reference group",
        "This group is the controls, or the baseline.",
        empty="recognised by its name",
    )
    subject: str | None = setting(
        None,
        ColumnName(),
        "Subject",
        "This column identifies the person, who counts once in a group. People in every group are paired.",
        empty="the column headed subject",
    )
    covariates: tuple[str, ...] | None = setting(
        None,
        ColumnNames(),
        "Adjust for",
        "These columns are covariates, such as age and sex.",
        empty="none",
        flag="--covariate",
    )
    correlate: str | None = setting(
        None, ColumnName(), "Score", "The measure is correlated with this column, such as the MMSE.", empty="none"
    )
    patient: str | None = setting(
        None, TableText(), "One patient", "This recording is compared with the reference group.", empty="none"
    )
    as_recorded: bool = setting(
        False,
        Switch(),
        "Compare as recorded",
        "Without this, all recordings get the same sampling rate, length and channels.",
    )
    case: str | None = setting(
        None,
        TableText(),
        "Group of interest",
        "If a reference group is chosen too, all other groups are left out.",
        empty="all",
        advanced=True,
    )
    cutoff: str = setting(
        "youden", Choice(_CUTOFF_RULES), "Cut-off", "This rule chooses the cut-off between the groups.", advanced=True
    )
    cutoff_target: float = setting(
        90.0,
        Number(50, 100, 5),
        "Target",
        "The cut-off aims at this sensitivity or specificity.",
        unit="%",
        advanced=True,
    )
    all_measures: bool = setting(
        False,
        Switch(),
        "All measures in the table",
        "The exported table then has the other measures too.",
        advanced=True,
    )

    def group_column(self, table: ParticipantsTable) -> str | None:
        return column_named(table, self.by or group_column(table))

    def subject_column(self, table: ParticipantsTable) -> str | None:
        return column_named(table, self.subject or subject_column(table))


def command_words(table: str, chosen: StudySettings, values: Mapping[str, Any]) -> list[str]:
    """The words of the `mutuo` command that asks the same of this table. `values` hold the measure's settings."""
    measure = MEASURES[chosen.measure]
    stage = [f"--stage={values['stage']}"] if values.get("stage") else []
    return ["compare", "--table", table, *options(chosen), *options(measure.settings(values), measure.specs()), *stage]


def column_named(table: ParticipantsTable, name: str | None) -> str | None:
    """The column's heading as the table spells it. None if no column is asked for."""
    if name is None:
        return None
    if folded(name) == NO_COLUMN and NO_COLUMN not in map(folded, table.columns):
        return None
    return table.columns[table.place_of(name)]
