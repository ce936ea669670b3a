"""Builds the Dash app. `python app.py` serves it."""

import argparse
import os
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

from pages import jobs, shell
from recordings.messages import InputError
from server import editing, guard, options, running, uploads
from server.library import storage_error
from server.manager import PoolManager
from server.pool import WorkerPool
from server.workspace import open_workspace

_WORKERS = max(2, min(os.cpu_count() or 1, 4))


@contextmanager
def create_app(data_dir: Path, local_only: bool = True) -> Iterator[dash.Dash]:
    """The app, with its workers running for as long as the context lasts."""
    workspace = open_workspace(data_dir)
    workspace.library.clear_abandoned()
    dash._dash_renderer._set_react_version("19.2.4")  # Mantine 3 needs it.
    app = dash.Dash(
        __name__,
        title="Mutuo",
        update_title=None,
        assets_folder=str(Path(__file__).parent / "assets"),
        use_pages=False,
        suppress_callback_exceptions=True,
        serve_locally=True,
        enable_mcp=False,  # Left unset, an environment variable could switch it on.
        meta_tags=[{"name": "viewport", "content": "width=device-width, initial-scale=1"}],
    )
    # Inline, as browsers fetch the icon anew whenever the address changes.
    icon = quote((Path(app.config.assets_folder) / "icon.svg").read_text(encoding="utf-8"))
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace(
        "{%favicon%}", f'<link rel="icon" href="data:image/svg+xml,{icon}">'
    )
    app.layout = shell.layout()
    app.server.register_blueprint(uploads.routes)
    app.server.register_blueprint(editing.routes)

    with closing(WorkerPool(_WORKERS, partial(jobs.warm_up, workspace.data_dir))) as pool:
        manager = PoolManager(pool, jobs.on_failure, jobs.on_quiet)
        shell.register(app, manager)

        def health() -> ResponseReturnValue:
            return ({"status": "ready"}, 200) if pool.is_warm else ({"status": "starting"}, 503)

        def leave() -> ResponseReturnValue:
            manager.end_visit(request.get_data(as_text=True))
            return "", 204

        app.server.add_url_rule("/health", view_func=health)
        app.server.add_url_rule("/api/leave", view_func=leave, methods=["POST"])
        guard.protect(app.server, app.csp_hashes(), local_only)
        threading.Thread(target=jobs.load_libraries, daemon=True).start()
        yield app


def serve(chosen: argparse.Namespace) -> int:
    try:
        with running.listen(chosen.host, chosen.port) as listener:
            local_only = guard.is_loopback(listener.getsockname()[0])
            with create_app(chosen.data_dir, local_only) as app:
                running.serve_forever(app.server, listener, open_browser=not chosen.no_browser)
    except (InputError, OSError) as error:
        print(storage_error(error) if isinstance(error, OSError) else error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Serve the Mutuo dashboard.")
    options.add_arguments(parser)
    sys.exit(serve(parser.parse_args()))
