"""The questions about single people: a cut-off between the groups, and one patient among the reference group."""

from pathlib import PurePath
from typing import cast

import numpy as np

from analysis.estimators.significance import roc
from analysis.methods.study.answers import ChannelPercentile, Cutoff, Interval, Placement
from analysis.methods.study.people import Cohort, Person, Record
from analysis.methods.study.settings import StudySettings
from mutuo_base.errors import InputError
from recordings.participants.table import folded

FEWEST_IN_REFERENCE = 5
_OTHERS = "the study"


def cutoff_of(cohort: Cohort, chosen: StudySettings) -> Cutoff | None:
    """The cut-off between the first group and the last. None if they are too small to cross-validate it."""
    if not cohort.has_groups:
        return None
    cases, *_, controls = (np.array([person.value for person in people]) for people in cohort.groups.values())
    if min(len(cases), len(controls)) < roc.FEWEST_TO_CROSS_VALIDATE:
        return None
    rule = cast(roc.Rule, chosen.cutoff)
    target = chosen.cutoff_target / 100
    sensitivity, specificity = roc.cross_validated(cases, controls, rule, target, cohort.paired)
    return Cutoff(
        value=roc.threshold(cases, controls, rule, target).at,
        sensitivity=Interval(*sensitivity),
        specificity=Interval(*specificity),
    )


def placement_of(cohort: Cohort, patient: str) -> Placement:
    """Where the recording lies among the reference group, or else among everybody. Its own person is never among them.

    `patient` is the recording's key or name, or a subject who has one recording.
    """
    person, record = _find(cohort, patient)
    name = cohort.reference or _OTHERS
    people = cohort.groups.get(name, []) if cohort.reference else cohort.everyone
    own_places = {each.place for each in person.records}
    others = [each for each in people if each.records[0].place not in own_places]
    if len(others) < FEWEST_IN_REFERENCE:
        raise InputError(f"A percentile needs {FEWEST_IN_REFERENCE} other people, and {name} has fewer.")
    value = record.summary.readings[0].value
    values = np.array([each.value for each in others])
    spread = float(np.std(values, ddof=1))
    channels = _channel_percentiles(record, others)
    return Placement(
        row=record.row.number,
        subject=person.subject,
        reference=name,
        n=len(others),
        value=value,
        percentile=Interval(*(100 * share for share in roc.percentile(value, values))),
        z=(value - float(values.mean())) / spread if spread else None,
        channels=channels,
        outside_by_chance=sum(2 / (channel.n + 1) for channel in channels),
        reference_values=values.tolist(),
    )


def _find(cohort: Cohort, patient: str) -> tuple[Person, Record]:
    candidates = [(person, record) for person in cohort.everyone for record in person.records]
    wanted = folded(patient)
    found = [each for each in candidates if wanted in _names_of(each[1])]
    found = found or [each for each in candidates if folded(each[0].subject) == wanted]
    if not found:
        raise InputError("The chosen patient's recording is not among those analysed; choose another.")
    if len(found) > 1:
        raise InputError(f"The chosen patient has {len(found)} recordings; name one of them.")
    return found[0]


def _names_of(record: Record) -> set[str]:
    source = record.task.source
    path = PurePath(source.name)
    return {folded(name) for name in (str(source.key), source.name, path.name, path.stem)}


def _channel_percentiles(record: Record, others: list[Person]) -> list[ChannelPercentile]:
    by_key: dict[str, list[float]] = {}
    for person in others:
        for reading in person.summary.readings[1:]:
            by_key.setdefault(reading.key, []).append(reading.value)
    channels = []
    for reading in record.summary.readings[1:]:
        values = np.array(by_key.get(reading.key, []))
        if len(values) >= FEWEST_IN_REFERENCE:
            channels.append(
                ChannelPercentile(
                    channel=reading.channel,
                    position=reading.position,
                    value=reading.value,
                    percentile=100 * roc.area(np.array([reading.value]), values),
                    n=len(values),
                    is_outside=not values.min() <= reading.value <= values.max(),
                )
            )
    return channels if len(channels) > 1 else []
