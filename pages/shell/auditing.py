"""Finds the colleagues' recordings and studies that a request opens, for the audit log."""

from collections.abc import Iterator
from typing import Any

from flask import g, request

from components import ids
from server.auth.gate import gate
from server.jobs.access import recordings_in
from server.storage.workspace import workspace

_ANALYSING = (ids.REQUEST, ids.JOB, ids.VIEW_REQUEST, ids.DOWNLOAD_REQUEST, ids.PIN_REQUEST)


def record_request() -> None:
    """Log what the current request analyses, draws, downloads or copies from."""
    if request.method != "POST" or not g.get("account"):
        return
    if request.blueprint == "editing":
        _record_named_in(request.get_json(silent=True))
    elif request.path.endswith("/_dash-update-component"):
        for store, value in _inputs():
            if store in _ANALYSING:
                _record_named_in(value)
            elif store == ids.REPORT_REQUEST and value.get("action") == "download":
                record_pins()


def record_shown(*shown: object) -> None:
    """Log those of these recordings and studies that are a colleague's."""
    if _has_borrowed():
        gate().openings.record([each for each in shown if isinstance(each, str)])


def record_pins() -> None:
    if _has_borrowed():
        findings = filter(None, workspace().pins.all().values())
        record_shown(*(origin.id for finding in findings for origin in finding.origins))


def _record_named_in(asked: Any) -> None:
    if _has_borrowed():
        values = asked.get("values") if isinstance(asked, dict) else None
        study_id = values.get("id") if isinstance(values, dict) else None
        record_shown(study_id, *recordings_in(asked))


def _has_borrowed() -> bool:
    own = workspace()
    return bool(own.name and (own.borrowed_recordings() or own.borrowed_studies()))


def _inputs() -> Iterator[tuple[Any, dict[str, Any]]]:
    """The id and the value of each store that sets the callback off."""
    body = request.get_json(silent=True)
    inputs = body.get("inputs") if isinstance(body, dict) else None
    for each in inputs if isinstance(inputs, list) else []:
        if isinstance(each, dict) and isinstance(each.get("value"), dict):
            yield each.get("id"), each["value"]
