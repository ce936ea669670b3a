"""Puts the Dash app together: its pages, its routes and its guards, around a pool of workers."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import quote

import dash
from flask import request
from flask.typing import ResponseReturnValue

from components import ids
from components.manual import glossary
from pages import manual
from pages.shell import frame, routing
from server import guard
from server.auth import administration, sign_in
from server.auth.gate import CSRF_COOKIE, CSRF_HEADER, Gate
from server.jobs import answers
from server.jobs.access import WorkspaceAccess
from server.jobs.confirmed import ConfirmedJobs
from server.jobs.importing import Importer
from server.jobs.manager import PoolManager
from server.jobs.queueing import Pool
from server.routes import deleting, editing, exports, jobs, montages, studies, uploads
from server.storage import janitor


@contextmanager
def assembled(gate: Gate, pool: Pool, local_only: bool) -> Iterator[dash.Dash]:
    """The app, whose data folder is kept tidy for as long as the context lasts."""
    deployment = gate.deployment
    app = _dash_app(deployment.path)
    guard.protect(app.server, app.csp_hashes, local_only, deployment.url)
    gate.install(app.server)
    for module in (uploads, deleting, editing, exports, jobs, montages, studies, sign_in, administration, manual):
        app.server.register_blueprint(module.routes)
    app.server.extensions["pool"] = pool
    app.server.extensions["importer"] = Importer(pool)
    confirmed = ConfirmedJobs(pool, gate.data_dir, deployment, lambda user: gate.accounts.by_id(user) is not None)
    confirmed.install(app.server)
    manager = PoolManager(pool, answers.on_failure, answers.on_quiet, WorkspaceAccess(answers.is_long), confirmed)
    frame.register(app, manager)

    def health() -> ResponseReturnValue:
        if failure := pool.failure:
            return {"status": "failed", "error": failure}, 503
        return ({"status": "ready"}, 200) if pool.is_warm else ({"status": "starting"}, 503)

    def leave() -> ResponseReturnValue:
        manager.end_visit(request.get_data(as_text=True))
        return "", 204

    def clear_jobs() -> None:
        manager.end_abandoned()
        confirmed.tidy()

    app.server.add_url_rule("/health", view_func=health)
    app.server.add_url_rule("/api/leave", view_func=leave, methods=["POST"])
    with closing(confirmed), janitor.tidying(gate.data_dir, deployment.limits(gate.needs_sign_in), clear_jobs):
        yield app


def _dash_app(path: str) -> dash.Dash:
    dash._dash_renderer._set_react_version("19.2.4")  # Mantine 3 needs it.
    app = dash.Dash(
        __name__,
        title="Mutuo",
        update_title=None,
        assets_folder=str(Path(__file__).parents[2] / "assets"),
        routes_pathname_prefix="/",
        requests_pathname_prefix=path,
        csrf_token_name=CSRF_COOKIE,
        csrf_header_name=CSRF_HEADER,
        use_pages=True,
        pages_folder="",  # pages/shell/routing.py registers them, so that a page can be imported without an app.
        routing_callback_inputs=routing.ROUTING_INPUTS,
        suppress_callback_exceptions=True,
        serve_locally=True,
        enable_mcp=False,  # Left unset, an environment variable could switch it on.
        meta_tags=[{"name": "viewport", "content": "width=device-width, initial-scale=1"}],
    )
    # Inline, as browsers fetch the icon anew whenever the address changes.
    icon = quote((Path(app.config.assets_folder) / "icon.svg").read_text(encoding="utf-8"))
    head = (
        f'<link rel="icon" href="data:image/svg+xml,{icon}">'
        f'<script type="application/json" data-ids>{json.dumps(ids.by_name())}</script>'
        f'<script type="application/json" data-glossary>{glossary.as_json()}</script>'
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace("{%favicon%}", head)
    app.layout = frame.layout()
    return app
