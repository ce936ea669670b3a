"""A confirmed job in words, for the list. Names are looked up each time, as the record has none."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from analysis.evidence import EXPERIMENTS, direction
from analysis.parameters import Choice
from analysis.settings import Spec
from components.views import comparison, experiments, study
from components.views.catalogue import displays_with_pages
from mutuo_base.errors import InputError
from mutuo_base.wording import counted, listed
from server.jobs.confirmed.names import with_names
from server.jobs.confirmed.records import Record
from server.jobs.confirmed.reopening import specs_of
from server.storage.workspace import workspace

_TABS = {
    comparison.NAME: "Compare",
    study.NAME: "Study",
    experiments.NAME: "Evidence",
    **{name: display.tab for name, display in displays_with_pages().items()},
}
_MOST_SETTINGS = 4
_MOST_NAMES = 2


def described(record: Record) -> dict[str, Any]:
    return {
        "id": record.id,
        "title": _TABS.get(record.page, "Job"),
        "subject": _subject(record),
        "settings": _settings(record),
        "started_at": record.started_at,
        "state": record.state,
        "message": with_names(record.message, workspace().library),
        "can_open": record.values is not None,
    }


def _subject(record: Record) -> str:
    """The job's study or recordings."""
    if len(record.recordings) > _MOST_NAMES:
        return counted(len(record.recordings), "recording")
    with suppress(InputError):  # What is damaged has no name to give.
        if record.study:
            return workspace().studies.get(record.study).name
        return listed([workspace().library.entry(each).name for each in record.recordings])
    return ""


def _settings(record: Record) -> str:
    """What tells the job from others of its page: its experiments, or its measure and the numbers that were set."""
    values = record.values or {}
    if record.page == experiments.NAME:
        known = [*EXPERIMENTS.values(), direction.on_recordings([])]
        parts = [experiment.title for experiment in known if values.get(experiment.name)]
    else:
        parts = [words for spec in specs_of(record) if (words := _setting_in_words(spec, values))]
    if len(parts) > _MOST_SETTINGS:
        parts[_MOST_SETTINGS:] = ["…"]
    return " · ".join(parts)


def _setting_in_words(spec: Spec, values: Mapping[str, Any]) -> str | None:
    value = values.get(spec.name)
    if value == spec.default and spec.name != "measure":
        return None
    if isinstance(spec.parameter, Choice) and isinstance(value, str) and value in spec.parameter.options:
        return f"{spec.label}: {spec.parameter.options[value]}"
    if type(value) in (int, float):
        return f"{spec.label}: {value:g} {spec.unit}".strip()
    return None
