"""From a study's rows to its people and groups. A person counts once in a group, with the mean of their recordings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean
from typing import NamedTuple

import numpy as np

from analysis.method import numbers
from analysis.methods.compare.tasks import MAX_GROUPS, Task
from analysis.methods.shared.measure import Matrix, Reading, Summary
from analysis.methods.study.profile import Profile
from analysis.methods.study.settings import StudySettings
from analysis.methods.study.variables import SEX_HEADINGS, category_of, rows_in_words
from mutuo_base.errors import InputError, Notice
from mutuo_base.wording import capitalised, counted, listed, natural_order
from recordings.participants.table import ParticipantsTable, Row, folded, is_missing

EVERYONE = "all"
_FEWEST_IN_GROUP = 2
_LEAST_PAIRED_SHARE = 0.5  # of the people, who must be in every group
_CONTROLS = r"controls?|kontroll\w*|ctrl|ctl|hc|cn|nc|healthy|gesund\w*|norm|normal"
_CONTROL_NAMES = re.compile(rf"\b({_CONTROLS})\b")
_REFERENCE_NAMES = re.compile(
    rf"\b({_CONTROLS}|reference|placebo|sham|baseline|before|pre|rest)\b|^(c|no|none|negative)$"
)
_CONDITION_HEADINGS = ("task", "condition", "session", "visit")
_RENUMBERED = "If each group numbers its people from the start, set the subject to none."


class Record(NamedTuple):
    """A row of the table, at its `place` in the study, whose recording gave a value."""

    place: int
    row: Row
    task: Task
    summary: Summary
    profile: Profile


@dataclass(frozen=True, eq=False)
class Person:
    """One person's recordings, in one group or in all. `subject` is empty where the table doesn't say who it is."""

    subject: str
    records: list[Record]

    @property
    def rows(self) -> list[Row]:
        return [record.row for record in self.records]

    @property
    def value(self) -> float:
        return self.summary.readings[0].value

    @property
    def task(self) -> Task:
        first = self.records[0].task
        return first if len(self.records) == 1 else first._replace(name=self.subject)

    @cached_property
    def bands(self) -> dict[str, float]:
        """The relative band powers. Empty if no recording gives them."""
        known = [record.profile.bands for record in self.records if record.profile.bands]
        return {band: fmean(each[band] for each in known) for band in known[0]} if known else {}

    @cached_property
    def summary(self) -> Summary:
        summaries = [record.summary for record in self.records]
        return summaries[0] if len(summaries) == 1 else _mean_of(summaries)


@dataclass
class Cohort:
    """A study's groups by name, with the reference group last. If `paired`, one place in all groups is one person.

    `everyone` has each person once, in a group or not. `reasons` say by its place why a recording is in no group, and
    `why_no_groups` why there is nothing to compare. The `reference` group can have been too small to be among them.
    """

    everyone: list[Person]
    groups: dict[str, list[Person]] = field(default_factory=dict)
    reference: str | None = None
    paired: bool = False
    reasons: dict[int, str] = field(default_factory=dict)
    why_no_groups: str = ""
    warnings: list[Notice] = field(default_factory=list)
    notes: list[Notice] = field(default_factory=list)

    @property
    def has_groups(self) -> bool:
        return len(self.groups) > 1

    def leave_out(self, records: Sequence[Record], code: str, reason: str, message: str) -> None:
        if records:
            self.reasons |= dict.fromkeys((record.place for record in records), reason)
            self.warnings.append(Notice(code, message))


def cohort_of(table: ParticipantsTable, records: list[Record], chosen: StudySettings) -> Cohort:
    subject_column = chosen.subject_column(table)
    by = chosen.group_column(table)
    if by is not None and by == subject_column:
        raise InputError(f"The column '{by}' can't give both the groups and the subjects; choose another for one.")
    subject_place = None if subject_column is None else table.place_of(subject_column)
    cohort = Cohort(everyone=_people(records, subject_place))
    if subject_column is not None:
        cohort.warnings += _of_subjects(cohort.everyone, table, subject_column)
    if by is None:
        cohort.why_no_groups = "No column gives the groups; choose one to compare them."
    else:
        _fill_groups(cohort, _by_category(cohort, records, table, by), subject_place, chosen, by)
    counted_people = [person for people in cohort.groups.values() for person in people] or cohort.everyone
    if several := sum(len(person.records) > 1 for person in counted_people):
        message = f"Several recordings of one person count once, by their mean ({counted(several, 'such value')})."
        cohort.notes.append(Notice("repeated_recordings", message))
        cohort.warnings += _of_conditions(counted_people, table)
    return cohort


def _of_conditions(people: list[Person], table: ParticipantsTable) -> list[Notice]:
    """A warning if recordings that are averaged were made under different conditions."""
    return [
        Notice(
            "conditions_averaged",
            f"{capitalised(rows_in_words(person.rows))} differ in '{heading}', but are averaged as one person's. "
            "To compare them, choose that column for the groups.",
        )
        for heading, person in _first_who_varies(people, table, _CONDITION_HEADINGS)
    ]


def _first_who_varies(
    people: list[Person], table: ParticipantsTable, headings: Sequence[str]
) -> list[tuple[str, Person]]:
    """The first column with one of these headings in which somebody's rows differ, and that person. Empty if none."""
    for place, heading in enumerate(table.columns):
        for person in people if folded(heading) in headings else []:
            if len({category_of(row.cells[place]) for row in person.rows} - {None}) > 1:
                return [(heading, person)]
    return []


def _people(records: list[Record], subject_place: int | None) -> list[Person]:
    people: dict[str | int, Person] = {}
    for record in records:
        cell = "" if subject_place is None else record.row.cells[subject_place]
        subject = "" if is_missing(cell) else cell.strip()
        people.setdefault(folded(subject) or record.place, Person(subject, [])).records.append(record)
    return list(people.values())


def _of_subjects(everyone: list[Person], table: ParticipantsTable, column: str) -> list[Notice]:
    """Warnings of rows without a subject, and of subjects that seem to be two people."""
    notices = []
    if unnamed := [row for person in everyone if not person.subject for row in person.rows]:
        message = f"'{column}' is empty in {rows_in_words(unnamed)}, so each counts as a person of its own."
        notices.append(Notice("empty_cell", message))
    for heading, person in _first_who_varies(everyone, table, SEX_HEADINGS):
        rows = capitalised(rows_in_words(person.rows))
        notices.append(
            Notice("unlike_pairs", f"{rows} have the same '{column}' but differ in '{heading}'. {_RENUMBERED}")
        )
    return notices


def _by_category(cohort: Cohort, records: list[Record], table: ParticipantsTable, by: str) -> dict[str, list[Record]]:
    """The records by their group's name, as its first row spells it."""
    place = table.place_of(by)
    names: dict[str, str] = {}
    groups: dict[str, list[Record]] = {}
    without = []
    for record in records:
        cell = record.row.cells[place]
        category = category_of(cell)
        if category is None:
            without.append(record)
        else:
            groups.setdefault(names.setdefault(category, cell.strip()), []).append(record)
    rows = rows_in_words([record.row for record in without])
    cohort.leave_out(
        without,
        "empty_cell",
        f"Its '{by}' is empty.",
        f"'{by}' is empty in {rows}, so those recordings are in no group.",
    )
    return groups


def _fill_groups(
    cohort: Cohort, by_name: dict[str, list[Record]], subject_place: int | None, chosen: StudySettings, by: str
) -> None:
    names = _in_order(list(by_name), chosen, by)
    cohort.reference = names[-1] if names else None
    for name in by_name.keys() - names:
        cohort.reasons |= dict.fromkeys((record.place for record in by_name[name]), "It is in another group.")
    groups = {name: _people(by_name[name], subject_place) for name in names}
    if sum(len(people) >= _FEWEST_IN_GROUP for people in groups.values()) > MAX_GROUPS:
        cohort.why_no_groups = (
            f"The column '{by}' has {len(names):,} different values, and at most {MAX_GROUPS} groups are compared; "
            "choose another, or use it as a score."
        )
    else:
        cohort.groups = _without_lone_members(cohort, groups, by)
        _pair_or_separate(cohort)
        cohort.groups = _without_lone_members(cohort, cohort.groups, by)
        if not cohort.has_groups:
            cohort.why_no_groups = f"The column '{by}' gives fewer than two groups of at least two people."
    if cohort.why_no_groups:
        cohort.warnings.append(Notice("no_groups", cohort.why_no_groups))
    elif chosen.reference is None:
        message = f"The reference group is {list(cohort.groups)[-1]}; choose another if that is wrong."
        cohort.notes.append(Notice("reference_group", message))
    if cohort.paired and _CONTROL_NAMES.search(_words(names[-1])):
        message = f"The people of {names[-1]} are taken to be the same as those of {names[0]}. {_RENUMBERED}"
        cohort.warnings.append(Notice("unlike_pairs", message))


def _words(name: str) -> str:
    return folded(name).replace("_", " ")


def _in_order(names: list[str], chosen: StudySettings, by: str) -> list[str]:
    """The groups to compare, with the group of interest first and the reference group last.

    Where no name tells the reference group, it is the lowest, as in R. The order of the rows doesn't count.
    """
    case = _group_named(chosen.case, names, by)
    reference = _group_named(chosen.reference, names, by)
    if case and reference:
        if case == reference:
            raise InputError(f"{case} is both the group of interest and the reference group; change one of the two.")
        return [case, reference]
    names = sorted(names, key=natural_order)
    if reference is None:
        candidates = [name for name in names if name != case]
        likely = [name for name in candidates if _REFERENCE_NAMES.search(_words(name))]
        reference = next(iter(likely or candidates), None)
    return sorted(names, key=lambda name: (name != case, name == reference))


def _group_named(wanted: str | None, names: list[str], by: str) -> str | None:
    if wanted is None:
        return None
    for name in names:
        if category_of(name) == category_of(wanted):
            return name
    raise InputError(f"The column '{by}' has no group '{wanted.strip()}'; choose {listed(names, conjunction='or')}.")


def _without_lone_members(cohort: Cohort, groups: dict[str, list[Person]], by: str) -> dict[str, list[Person]]:
    lone = {name: people[0] for name, people in groups.items() if 0 < len(people) < _FEWEST_IN_GROUP}
    described = listed([f"{name} ({rows_in_words(person.rows)})" for name, person in lone.items()])
    message = f"A group of one person can't be compared, so these groups of '{by}' were left out: {described}."
    cohort.leave_out(_records_of(list(lone.values())), "group_of_one", "Its group has only one person.", message)
    return {name: people for name, people in groups.items() if len(people) >= _FEWEST_IN_GROUP}


def _pair_or_separate(cohort: Cohort) -> None:
    """Pair the groups if most people are in all of them. Otherwise nobody may be in two."""
    by_subject: dict[str | int, list[Person]] = {}
    for people in cohort.groups.values():
        for person in people:
            by_subject.setdefault(folded(person.subject) or person.records[0].place, []).append(person)
    complete = [own for own in by_subject.values() if len(own) == len(cohort.groups)]
    if cohort.has_groups and len(complete) >= max(_LEAST_PAIRED_SHARE * len(by_subject), _FEWEST_IN_GROUP):
        cohort.paired = True
        records = _records_of(
            [person for own in by_subject.values() if len(own) < len(cohort.groups) for person in own]
        )
        rows = rows_in_words([record.row for record in records])
        message = f"The groups are paired by subject, so people who aren't in every group were left out: {rows}."
        cohort.leave_out(records, "unpaired", "The person isn't in every group.", message)
        cohort.groups = {name: [own[at] for own in complete] for at, name in enumerate(cohort.groups)}
        return
    repeated = [person for own in by_subject.values() if len(own) > 1 for person in own]
    records = _records_of(repeated)
    message = (
        f"Too few people are in every group to pair them, so those in more than one were left out: "
        f"{rows_in_words([record.row for record in records])}. To compare two of the groups, choose a group of "
        "interest and a reference group."
    )
    cohort.leave_out(records, "in_several_groups", "The person is in several groups.", message)
    left_out = set(repeated)
    cohort.groups = {name: [each for each in people if each not in left_out] for name, people in cohort.groups.items()}


def _records_of(people: list[Person]) -> list[Record]:
    return [record for person in people for record in person.records]


def _mean_of(summaries: list[Summary]) -> Summary:
    """One summary with the mean of each reading, and of each link."""
    by_key: dict[str, list[Reading]] = {}
    for summary in summaries:
        for reading in summary.readings[1:]:
            by_key.setdefault(reading.key, []).append(reading)
    wholes = [summary.readings[0] for summary in summaries]
    matrix = summaries[0].matrix
    if matrix:
        places = {key: place for place, key in enumerate(by_key)}
        matrices = np.ma.masked_invalid([summary.matrix_over(places) for summary in summaries])
        matrix = Matrix(values=numbers(matrices.mean(axis=0).filled(np.nan)), is_directed=matrix.is_directed)
    return replace(
        summaries[0],
        readings=[_mean_reading(readings) for readings in (wholes, *by_key.values())],
        duration_s=fmean(summary.duration_s for summary in summaries),
        matrix=matrix,
    )


def _mean_reading(readings: list[Reading]) -> Reading:
    chances = [reading.chance for reading in readings if reading.chance is not None]
    value = fmean(reading.value for reading in readings)
    return replace(readings[0], value=value, chance=fmean(chances) if chances else None)
