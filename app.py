"""Builds the Dash app. `python app.py` serves it.

Each worker's process imports this file again, and should start before Dash has loaded. So the imports that take time
come where they are needed.
"""

import argparse
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from mutuo_base.errors import InputError
from mutuo_base.process import loading_libraries, prepare_process
from server import options

if TYPE_CHECKING:
    import dash

    from server.deployment import Deployment


@contextmanager
def create_app(
    data_dir: Path, local_only: bool = True, deployment: "Deployment | None" = None
) -> Iterator["dash.Dash"]:
    """The app, with its workers running for as long as the context lasts."""
    from server.auth.gate import Gate
    from server.deployment import from_environment
    from server.jobs import warming
    from server.jobs.pools import start_pool
    from server.storage.workspace import open_workspace

    deployment = deployment or from_environment()
    data_dir = open_workspace(data_dir, on_shared_volume=bool(deployment.broker_url)).data_dir
    gate = Gate(data_dir, deployment, local_only)
    warm_up = partial(warming.warm_up, data_dir)
    prepare_spare = partial(warming.prepare_spare, data_dir)
    pool = start_pool(deployment, gate.needs_sign_in, gate.secret, warm_up, prepare_spare, warming.rehearsals())
    with closing(pool):
        from pages.shell.assembly import assembled

        with assembled(gate, pool, local_only) as app:
            yield app


def serve(chosen: argparse.Namespace) -> int:
    try:
        with ExitStack() as stack:
            with loading_libraries():
                from server import guard, running
                from server.deployment import from_environment

                deployment = from_environment()
                listener = stack.enter_context(running.listen(chosen.host, chosen.port))
                local_only = guard.is_loopback(listener.getsockname()[0])
                app = stack.enter_context(create_app(chosen.data_dir, local_only, deployment))
            running.serve_forever(app.server, listener, open_browser=not chosen.no_browser)
    except (InputError, OSError) as error:
        from server.storage.library import storage_error

        print(storage_error(error) if isinstance(error, OSError) else error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    prepare_process()
    parser = argparse.ArgumentParser(description="Serve the Mutuo dashboard.")
    options.add_arguments(parser)
    sys.exit(serve(parser.parse_args()))
