"""The choices under which a page opens with a job's request. See components/views/opened.py.

They hold only what the page wouldn't choose by itself, so that other pages and measures keep their own defaults.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from analysis.settings import Spec
from components.views import comparison, experiments, study
from components.views.catalogue import displays_with_pages
from components.views.display import Display
from components.views.opened import SHARED, Opened
from components.views.values import to_controls
from server.jobs.confirmed.records import Record
from server.storage.workspace import workspace

Choices = dict[str, Any]

# What a page suggests for one control can depend on another: the channels on the montage, and the pair on those.
_MOST_ROUNDS = 5


def specs_of(record: Record) -> Sequence[Spec]:
    """The settings that the job's page offers."""
    measure = (record.values or {}).get("measure")
    if record.page == comparison.NAME:
        return comparison.specs_for(measure)
    if record.page == study.NAME:
        return study.specs_for(measure)
    if record.page == experiments.NAME:
        return experiments.SPECS
    display = displays_with_pages().get(record.page)
    return display.specs if display else []


def choices_for(record: Record) -> dict[str, Choices]:
    """The choices, by the page or scope whose earlier ones they replace."""
    values = record.values or {}
    if display := displays_with_pages().get(record.page):
        return {record.page: _of_analysis(display, record.recording, values)}
    at_first = to_controls(specs_of(record), {})
    if record.study is None:
        return {record.page: _keyed(record.page, _differing(values, at_first))}
    at_first |= {"id": record.study, **workspace().studies.get(record.study).choices}
    scope = f"{study.NAME}-{record.study}"
    return {study.NAME: _keyed(study.NAME, {"id": record.study}), scope: _keyed(scope, _differing(values, at_first))}


def _of_analysis(display: Display, recording_id: str | None, values: Mapping[str, Any]) -> Choices:
    library = workspace().library
    choices: Choices = {}
    opened = Opened(library.entry(recording_id), library.recording(recording_id), choices)
    for _ in range(_MOST_ROUNDS):
        at_first = display.first_controls(opened)
        differing = _differing(values, at_first)
        if not differing:
            break
        if "montage" in differing:  # It decides which channels there are.
            differing = {"montage": differing["montage"]}
        if "channels" in differing:
            wanted = set(differing["channels"] or ())
            changed = wanted.symmetric_difference(at_first["channels"])
            differing["channels"] = choices.get("channels", {}) | {label: label in wanted for label in changed}
        for name, value in differing.items():
            is_shared = name in SHARED and name not in display.own
            choices[name if is_shared else f"{display.name}.{name}"] = value
    return choices


def _differing(values: Mapping[str, Any], at_first: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if _plain(value) != _plain(at_first.get(name))}


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(value) or None
    return None if value == "" else value


def _keyed(scope: str, values: Mapping[str, Any]) -> Choices:
    return {f"{scope}.{name}": value for name, value in values.items()}
