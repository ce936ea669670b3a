import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from werkzeug.serving import make_server

import app
from server.auth.accounts import Accounts
from server.deployment import from_environment
from server.jobs import pools
from server.jobs.pool import Job, WorkerPool
from tests.client import PASSWORD
from tests.driver import environment


class ImportingPool(WorkerPool):
    """Has no workers, so analyses wait for ever. Imports run in threads of this process, one at a time."""

    def __init__(self):
        super().__init__(0, print)
        self._thread = ThreadPoolExecutor(1)

    def submit(self, function, *arguments, terms=None):
        if not (terms and terms.is_import):
            return super().submit(function, *arguments, terms=terms)
        job = Job(function, arguments, terms=terms, started=True)

        def run():
            job.result = function(print, *arguments)

        self._thread.submit(run).add_done_callback(lambda ran: job.fail() if ran.exception() else job.done.set())
        return job


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Starts the app in this process and without workers, which is quick and lets a test set the clock."""
    monkeypatch.setattr(pools, "start_pool", lambda *_: ImportingPool())

    def start(*names, local_only=True, **settings):
        accounts = Accounts(tmp_path)
        for name in names:
            accounts.add(name, PASSWORD, admin=name == "chief")
        built = stack.enter_context(app.create_app(tmp_path, local_only, from_environment(environment(settings))))
        listening = stack.enter_context(make_server("127.0.0.1", 0, built.server, threaded=True))
        threading.Thread(target=listening.serve_forever, args=(0.01,)).start()
        stack.callback(listening.shutdown)
        url, gate = f"http://127.0.0.1:{listening.port}/", built.server.extensions["gate"]
        return SimpleNamespace(url=url, data_dir=tmp_path, accounts=accounts, gate=gate, routes=built.server.url_map)

    with ExitStack() as stack:
        yield start
