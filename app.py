"""Builds the Dash app. `python app.py` serves it."""

import argparse
import json
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from urllib.parse import quote

import dash
from flask import request
from flask.typing import ResponseReturnValue

from components import ids
from mutuo_base.errors import InputError
from mutuo_base.process import prepare_process
from pages.shell import frame, routing
from server import guard, options, running
from server.auth import administration, sign_in
from server.auth.gate import CSRF_COOKIE, CSRF_HEADER, Gate
from server.deployment import Deployment, from_environment
from server.jobs import answers, warming
from server.jobs.access import WorkspaceAccess
from server.jobs.confirmed import ConfirmedJobs
from server.jobs.importing import Importer
from server.jobs.manager import PoolManager
from server.jobs.pools import start_pool
from server.routes import editing, exports, jobs, montages, studies, uploads
from server.storage import janitor
from server.storage.library import storage_error
from server.storage.workspace import open_workspace


@contextmanager
def create_app(data_dir: Path, local_only: bool = True, deployment: Deployment | None = None) -> Iterator[dash.Dash]:
    """The app, with its workers running for as long as the context lasts."""
    deployment = deployment or from_environment()
    data_dir = open_workspace(data_dir, on_shared_volume=bool(deployment.broker_url)).data_dir
    app = _dash_app(deployment.path)
    gate = Gate(data_dir, deployment, local_only)
    guard.protect(app.server, app.csp_hashes, local_only, deployment.url)
    gate.install(app.server)
    for module in (uploads, editing, exports, jobs, montages, studies, sign_in, administration):
        app.server.register_blueprint(module.routes)

    shared = gate.needs_sign_in
    warm_up = partial(warming.warm_up, data_dir)
    prepare_spare = partial(warming.prepare_spare, data_dir)
    with closing(start_pool(deployment, shared, app.server.secret_key, warm_up, prepare_spare)) as pool:
        app.server.extensions["importer"] = Importer(pool)
        confirmed = ConfirmedJobs(pool, data_dir, deployment, lambda user: gate.accounts.by_id(user) is not None)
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
        threading.Thread(target=warming.load_libraries, daemon=True).start()
        with closing(confirmed), janitor.tidying(data_dir, deployment.limits(shared), clear_jobs):
            yield app


def _dash_app(path: str) -> dash.Dash:
    dash._dash_renderer._set_react_version("19.2.4")  # Mantine 3 needs it.
    app = dash.Dash(
        __name__,
        title="Mutuo",
        update_title=None,
        assets_folder=str(Path(__file__).parent / "assets"),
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
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace("{%favicon%}", head)
    app.layout = frame.layout()
    return app


def serve(chosen: argparse.Namespace) -> int:
    try:
        deployment = from_environment()
        with running.listen(chosen.host, chosen.port) as listener:
            local_only = guard.is_loopback(listener.getsockname()[0])
            with create_app(chosen.data_dir, local_only, deployment) as app:
                running.serve_forever(app.server, listener, open_browser=not chosen.no_browser)
    except (InputError, OSError) as error:
        print(storage_error(error) if isinstance(error, OSError) else error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    prepare_process()
    parser = argparse.ArgumentParser(description="Serve the Mutuo dashboard.")
    options.add_arguments(parser)
    sys.exit(serve(parser.parse_args()))
