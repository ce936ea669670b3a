"""From a page's request to its view, which is memoised for the pages that show one recording.

A request is {page, recording, values, visit, ticket, confirmed}.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from components.views import comparison, experiments, overview, study
from components.views.catalogue import displays_with_pages
from components.views.computing import Progress
from components.views.values import from_controls
from components.views.view import View
from server.jobs.computing import StoredCompute, data_dir_words, fingerprint_of
from server.jobs.gathering import comparing, experimenting, studying
from server.storage.workspace import workspace

Request = dict[str, Any]

_DISPLAYS = displays_with_pages()
# The pages that gather several results. They take the controls' values as they are.
_GATHERING: dict[str, Callable[[StoredCompute, Mapping[str, Any]], View]] = {
    overview.NAME: overview.view,
    comparison.NAME: comparing.view,
    study.NAME: studying.view,
    experiments.NAME: experimenting.view,
}
# The others depend on the names and the edits of several recordings.
_MEMOISED = {overview.NAME, *_DISPLAYS}
_MOST_DAMAGE_TOLD = 5


def fills_in(request: Request) -> bool:
    """Whether the page shows each part of its result as it comes, so that there is nothing to wait for."""
    display = _DISPLAYS.get(request.get("page", ""))
    return display.fills_in if display else request.get("page") == overview.NAME


def has_early_finding(request: Request) -> bool:
    display = _DISPLAYS.get(request.get("page", ""))
    return display is not None and display.has_early_finding


def may_take_long(request: Request) -> bool:
    return bool(request.get("confirmed")) or fills_in(request)


def compute_for(request: Request, progress: Progress | None = None) -> StoredCompute:
    """What gets the request's results. Without `progress` it only looks in the cache."""
    keeps_errors = request["page"] in _GATHERING
    return StoredCompute(request["recording"], progress, may_take_long(request), keeps_errors)


def view_for(request: Request, compute: StoredCompute) -> View:
    if gather := _GATHERING.get(request["page"]):
        return gather(compute, request["values"])
    display = _DISPLAYS[request["page"]]
    return display.view(compute, from_controls(display.specs, request["values"]))


def view_as_json(request: Request, progress: Progress | None = None) -> str:
    """The view as one string, which Dash would otherwise walk value by value, on the server and in the browser."""
    compute = compute_for(request, progress)
    if request["page"] not in _MEMOISED:
        return _drawn(request, compute)
    results = workspace().results
    fingerprint = fingerprint_of(request["recording"])
    # The view names its recording and its data folder in a command, and may tell of a limit.
    asked = [request["page"], request["recording"], request["values"], data_dir_words(), asdict(workspace().limits)]
    if memoised := results.view(fingerprint, asked):
        return memoised
    view = _drawn(request, compute)
    if not compute.damage and fingerprint_of(request["recording"]) == fingerprint:
        results.put_view(fingerprint, asked, view, compute.cache_keys)
    return view


def _drawn(request: Request, compute: StoredCompute) -> str:
    view = view_for(request, compute)
    shown = view.to_json()
    told = " ".join([*shown["warnings"], *view.captions.values()])
    untold = [sentence for sentence in compute.damage if sentence not in told]
    warnings = [*untold[:_MOST_DAMAGE_TOLD], *shown["warnings"]]
    return json.dumps(shown | {"warnings": warnings, "commands": compute.commands(view)}, allow_nan=False)
