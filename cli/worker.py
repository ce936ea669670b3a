"""`mutuo worker`."""

import argparse
import sys
import time
from contextlib import closing
from functools import partial

from mutuo_base.errors import InputError
from mutuo_base.wording import counted
from server import options


def configure(parser: argparse.ArgumentParser, _name: str) -> None:
    parser.epilog = "MUTUO_BROKER_URL names the Redis server, and MUTUO_WORKERS sets how many jobs run at once."
    options.add_data_dir(parser)
    parser.set_defaults(run=_run)


def _run(chosen: argparse.Namespace) -> int:
    from server.auth.secret import stored_secret
    from server.deployment import from_environment
    from server.jobs.pool import WorkerPool
    from server.jobs.pools import require_celery
    from server.storage.disk import check_owner

    data_dir = chosen.data_dir.expanduser()
    try:
        deployment = from_environment()
        if not deployment.broker_url:
            raise InputError("A worker needs MUTUO_BROKER_URL, the same as the server's.")
        require_celery()
        check_owner(data_dir)
        if not stored_secret(data_dir):
            print(f"Waiting for a server to start on {data_dir}, which must be its data folder.", flush=True)
        while not (secret := stored_secret(data_dir)):
            time.sleep(1)
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    from server.jobs import answers, importing, warming
    from server.jobs.broker import Broker
    from server.jobs.celery_worker import CeleryWorker

    warm_up = partial(warming.warm_up, data_dir, on_shared_volume=True)
    prepare_spare = partial(warming.prepare_spare, data_dir, on_shared_volume=True)
    size = deployment.worker_count(shared=True)
    with closing(WorkerPool(size, warm_up, prepare_spare=prepare_spare, rehearsals=warming.rehearsals())) as pool:
        print(f"This worker runs {counted(pool.size, 'job')} at once, on {data_dir} (Ctrl+C stops it)", flush=True)
        CeleryWorker(Broker(deployment.broker_url, secret), pool, [answers.run, importing.run]).run()
    return 0
