"""Answer a study's questions. The page, the command and the Python function all call `run`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from analysis.estimators.significance.groups import Test, hedges_g
from analysis.method import used
from analysis.methods.compare import copies, notices
from analysis.methods.compare.method import Load, Summarise, Wanted, compared
from analysis.methods.compare.result import CompareResult, Failure
from analysis.methods.compare.summaries import MEASURES
from analysis.methods.compare.tasks import CompareSettings, Source, Task
from analysis.methods.study import common, placing, profile
from analysis.methods.study.answers import Participant
from analysis.methods.study.common import Common, Plan, Shape
from analysis.methods.study.models import Models
from analysis.methods.study.people import EVERYONE, Cohort, Record, cohort_of
from analysis.methods.study.profile import Profile
from analysis.methods.study.result import StudyResult
from analysis.methods.study.settings import StudySettings, column_named
from analysis.methods.study.variables import Variable, as_meant, category_of, variable_of
from mutuo_base.errors import DamageError, InputError, Notice
from recordings.participants.table import ParticipantsTable


class _Measured(NamedTuple):
    """A task for each row, and its profile or the sentence that says why there is none."""

    plan: Plan
    tasks: list[Task]
    outcomes: list[Profile | str]

    def error(self, place: int) -> str:
        outcome = self.outcomes[place]
        return outcome if isinstance(outcome, str) else outcome.error


def run(
    table: ParticipantsTable,
    recordings: Sequence[tuple[Source, Load]],
    chosen: StudySettings,
    values: Mapping[str, Any],
    summarise: Summarise,
) -> StudyResult:
    """The answers for a table that has a row for each of the recordings. `values` hold the measure's own settings."""
    if not recordings:
        raise InputError("The study has no recordings yet; add some.")
    table = as_meant(table)
    # A wrong column is refused before anything is read.
    by = chosen.group_column(table)
    subject = chosen.subject_column(table)
    covariates = list(dict.fromkeys(variable_of(table, column) for column in chosen.covariates or ()))
    score_column = column_named(table, chosen.correlate)
    score = variable_of(table, score_column) if score_column else None

    measured = _measure(recordings, chosen, values, summarise)
    records, left_out, warnings = _records(table, measured, by)
    cohort = cohort_of(table, records, chosen)
    warnings += cohort.warnings
    for variable in dict.fromkeys([*covariates, *filter(None, [score])]):
        warnings += variable.notices([record.row for record in records])
    comparison = _comparison(cohort, records, chosen, values, [*table.notices, *warnings])
    result = StudyResult(
        **vars(comparison),
        columns=list(table.columns),
        participants=_participants(table, measured, cohort, left_out, by),
        people=len(cohort.everyone),
        common=measured.plan.common,
        why_no_groups=cohort.why_no_groups,
        contrasts=_contrasts(comparison),
        cutoff=placing.cutoff_of(cohort, chosen),
    )
    resolved = used(chosen, by=by, subject=subject, correlate=score_column, stage=values.get("stage"))
    del resolved["patient"]  # It can be a file's name, which must not outlive a renaming. The answer has the row.
    failed = [each for place, each in enumerate(result.participants) if measured.error(place)]
    result = replace(
        result,
        settings=result.settings | resolved,
        notes=cohort.notes,
        failures=[Failure(group=each.group, name=each.recording, error=each.left_out) for each in failed],
    )
    return _with_patient(_with_models(result, cohort, covariates, score), cohort, chosen.patient)


def _measure(
    recordings: Sequence[tuple[Source, Load]], chosen: StudySettings, values: Mapping[str, Any], summarise: Summarise
) -> _Measured:
    settings: Any = MEASURES[chosen.measure].settings(values)
    shapes: dict[int, Shape] = {}
    plan = Plan(Common(), {})
    if not chosen.as_recorded:
        damaged = {}
        for place, (_, load) in enumerate(recordings):
            try:
                shapes[place] = common.shape_of(load(), settings)
            except DamageError as error:  # A cached value of it may not fit what is common to the others.
                damaged[place] = str(error)
            except InputError:  # Its analysis will say what is wrong.
                continue
        plan = common.plan(shapes, settings)
        plan.left_out.update(damaged)
    tasks = []
    for place, (source, _) in enumerate(recordings):
        own = plan.common.shortened(settings, shapes[place]) if place in shapes else settings
        tasks.append(Task(source, source.name, plan.left_out.get(place, own)))
    wanted = (
        Wanted(source.key, load, task.settings)
        for task, (source, load) in zip(tasks, recordings, strict=True)
        if not isinstance(task.settings, str)
    )
    profiles = iter(summarise(profile.method_for(chosen.measure, plan.common, chosen.all_measures), wanted))
    outcomes = [task.settings if isinstance(task.settings, str) else next(profiles) for task in tasks]
    return _Measured(plan, tasks, outcomes)


def _records(
    table: ParticipantsTable, measured: _Measured, by: str | None
) -> tuple[list[Record], dict[int, str], list[Notice]]:
    """The rows that count, why the others don't by their place, and the warnings of those."""
    records = []
    left_out = {}
    failed = []
    for place, (row, task, outcome) in enumerate(zip(table.rows, measured.tasks, measured.outcomes, strict=True)):
        group = category_of(row.cells[table.place_of(by)]) if by else None
        task = task._replace(source=task.source._replace(group=group or ""), part=f" (row {row.number})")
        if isinstance(outcome, Profile) and outcome.summary:
            records.append(Record(place=place, row=row, task=task, summary=outcome.summary, profile=outcome))
        else:
            left_out[place] = measured.error(place)
            failed.append((task._replace(name=task.name + task.part), left_out[place]))
    if not records:
        raise InputError(f"No recording gave a value. {failed[0][0].name}: {failed[0][1]}")
    originals = copies.originals_of([(record.task, record.summary) for record in records])
    for copy, first in originals.items():
        left_out[records[copy].place] = f"It has the same samples as row {records[first].row.number}."
    warnings = notices.of_failures(failed, paired=False)
    for place, cost in measured.plan.costs:
        message = (
            f"The recording of row {table.rows[place].number} {cost}; remove it from the study if that loses too much."
        )
        warnings.append(Notice("common_cost", message))
    warnings += copies.of_copies([record.task for record in records], originals)
    return [record for record in records if record.place not in left_out], left_out, warnings


def _comparison(
    cohort: Cohort, records: list[Record], chosen: StudySettings, values: Mapping[str, Any], warnings: list[Notice]
) -> CompareResult:
    groups = cohort.groups if cohort.has_groups else {EVERYONE: cohort.everyone}
    kept = {name: [(person.task, person.summary) for person in people] for name, people in groups.items()}
    settings = CompareSettings(measure=chosen.measure, paired=cohort.paired)
    return compared(kept, [record.summary for record in records], settings, values, warnings)


def _contrasts(comparison: CompareResult) -> list[Test]:
    *others, reference = (np.array(group.values) for group in comparison.groups)
    return [hedges_g(each, reference, comparison.settings["paired"]) for each in others] if len(others) > 1 else []


def _participants(
    table: ParticipantsTable,
    measured: _Measured,
    cohort: Cohort,
    left_out: dict[int, str],
    by: str | None,
) -> list[Participant]:
    reasons = left_out | (cohort.reasons if cohort.has_groups else {})
    # Recordings spell one group, and one channel, in several ways.
    groups = {category_of(name): name for name in cohort.groups}
    labels: dict[str, str] = {}
    participants = []
    for place, (row, task, outcome) in enumerate(zip(table.rows, measured.tasks, measured.outcomes, strict=True)):
        cell = row.cells[table.place_of(by)] if by and cohort.has_groups else EVERYONE
        category = category_of(cell)
        participant = Participant(
            row=row.number,
            recording=task.name,
            cells=list(row.cells),
            group=groups.setdefault(category, cell.strip()) if category else "",
            left_out=reasons.get(place, ""),
        )
        if isinstance(outcome, Profile):
            participant = replace(participant, quality=outcome.quality, bands=outcome.bands, others=outcome.others)
        if isinstance(outcome, Profile) and outcome.summary:
            whole, *readings = outcome.summary.readings
            channels = {labels.setdefault(each.key, each.channel): each.value for each in readings}
            participant = replace(participant, value=whole.value, chance=whole.chance, channels=channels)
        participants.append(participant)
    return participants


def _with_models(
    result: StudyResult, cohort: Cohort, covariates: list[Variable], score: Variable | None
) -> StudyResult:
    models = Models(cohort, covariates)
    result = replace(result, adjusted=models.adjusted())
    correlation = models.correlation(score) if score else None
    if score and correlation:
        partial = models.partial_correlation(score)
        result = replace(result, correlation=correlation, partial_correlation=partial, points=models.points(score))
    conventional = models.conventional(score if correlation else None)
    return replace(result, conventional=conventional, warnings=result.warnings + models.warnings)


def _with_patient(result: StudyResult, cohort: Cohort, patient: str | None) -> StudyResult:
    if patient is None:
        return result
    try:
        return replace(result, patient=placing.placement_of(cohort, patient))
    except InputError as error:
        return replace(result, warnings=[*result.warnings, Notice("no_percentile", str(error))])
