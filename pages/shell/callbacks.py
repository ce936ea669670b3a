"""The callbacks that several pages share: computing, drawing traces, downloading a table and pinning."""

import json
from typing import Any

from dash import Dash, Input, Output, no_update
from dash.dcc.express import send_bytes

from analysis.findings import Finding
from analysis.method import Table
from components import ids
from components.report import render
from components.report.findings import findings, origin_of
from components.spreadsheet import to_csv
from mutuo_base.errors import InputError
from pages import compare, heartbeats, signals
from pages.shell import auditing
from pages.studies import questions
from server.jobs import answers
from server.jobs.answers import Answer, refusal
from server.jobs.computing import NotCached
from server.jobs.confirmed import confirmed_jobs
from server.jobs.manager import PoolManager
from server.jobs.views import Request, compute_for, view_for
from server.storage.library import storage_error
from server.storage.workspace import workspace

_VIEWERS = {signals.NAME: signals.view, heartbeats.NAME: heartbeats.view}
_GONE = "This result is no longer stored; run it again first, and restore or remove any recording that is damaged."
_POLL_MS = 20  # The server holds each poll for a while.


def register(app: Dash, manager: PoolManager) -> None:
    def answer(request: Request) -> tuple[Answer, Any]:
        manager.end_visit(request["visit"])
        if request["page"] == compare.PAGE.name:
            compare.remember(request["values"])
        if request["page"] == questions.PAGE.name:
            questions.remember(request["values"])
        first, job = confirmed_jobs().answer(request)
        if job and "job" not in job:  # A confirmed job is under way already.
            manager.start_early(answers.run, job)
        return first, job or no_update

    def on(store: str, *outputs: str, **options: Any) -> Any:
        dependencies = [*(Output(output, "data") for output in outputs), Input(store, "data")]
        return app.callback(*dependencies, prevent_initial_call=True, **options)

    app.server.before_request(auditing.record_request)
    on(ids.REQUEST, ids.ANSWER, ids.JOB)(answer)
    progress = [Output(ids.JOB_PROGRESS, "data")]
    on(ids.JOB, ids.JOB_ANSWER, background=True, manager=manager, progress=progress, interval=_POLL_MS)(answers.run)
    on(ids.VIEW_REQUEST, ids.VIEW_ANSWER)(_traces)
    on(ids.DOWNLOAD_REQUEST, ids.DOWNLOAD, ids.DOWNLOAD_ANSWER)(_download)
    on(ids.PIN_REQUEST, ids.PIN_ANSWER)(pin)


def _traces(request: Request) -> Answer:
    try:
        view = _VIEWERS[request["page"]](request)
    except InputError as error:
        return refusal(request, str(error))
    return {"ticket": request["ticket"], "state": "done", "view": json.dumps(view)}


def _download(request: Request) -> tuple[Any, Any]:
    what = "report" if request.get("report") else "table"
    try:
        content, recordings = _report(request) if what == "report" else _csv(request)
    except NotCached:
        return no_update, refusal(request, _GONE)
    except InputError as error:
        return no_update, refusal(request, str(error))
    workspace().audit.record("export", recordings=recordings, what=what)
    return send_bytes(content, request["filename"]), no_update


def _report(request: Request) -> tuple[bytes, list[str]]:
    """A study's own report, and the recordings that it comes from."""
    title = workspace().studies.get(request["values"].get("id")).name
    found = _findings(request)
    content = render(found, title, appendix=workspace().pins.cover.get().appendix)
    return content.encode(errors="replace"), [origin.id for origin in found[0].origins]


def _csv(request: Request) -> tuple[bytes, list[str]]:
    table, recordings = _table(request)
    return to_csv(table), recordings


def _table(request: Request) -> tuple[Table, list[str]]:
    """The table that is asked for, and the recordings that it comes from."""
    if request["page"] == heartbeats.NAME:
        return heartbeats.table(request), [request["recording"]]
    view = view_for(request, compute_for(request))
    recordings = view.recordings or filter(workspace().library.has, [request["recording"]])
    return view.tables().get(request["table"], Table({}, [])), list(recordings)


def _findings(request: Request) -> list[Finding]:
    """The page's results. They come from the cache, so that a report holds only what Mutuo computed."""
    compute = compute_for(request)
    view = view_for(request, compute)
    entries = map(workspace().library.entry, view.recordings or [request["recording"]])
    return findings(request["page"], view, compute, list(map(origin_of, entries)))


def pin(request: Request) -> Answer:
    try:
        workspace().pins.add(_findings(request))
    except NotCached:
        return refusal(request, _GONE)
    except InputError as error:
        return refusal(request, str(error))
    except OSError as error:
        return refusal(request, str(storage_error(error)))
    return {"ticket": request["ticket"]}
