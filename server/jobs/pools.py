"""The choice between the built-in pool and Celery, which is an optional extra."""

from collections.abc import Callable, Sequence
from importlib.util import find_spec

from mutuo_base.errors import InputError
from server.deployment import Deployment
from server.jobs.pool import WorkerPool
from server.jobs.queueing import FairQueue, Pool


def require_celery() -> None:
    if not (find_spec("celery") and find_spec("redis")):
        raise InputError("MUTUO_BROKER_URL needs Celery; in Mutuo's folder, run: pip install '.[celery]'")


def start_pool(
    deployment: Deployment,
    shared: bool,
    secret: str,
    warm_up: Callable[[], None],
    prepare_spare: Callable[[], object] | None = None,
    rehearsals: Sequence[Callable[[], object]] = (),
) -> Pool:
    """Celery's pool if the deployment names a broker, and otherwise the built-in one."""
    queue = FairQueue(deployment.max_jobs, deployment.jobs_per_user)
    if not deployment.broker_url:
        # One user has one job at a time, as a rule, and a laptop has other uses for its memory.
        resident = None if shared or deployment.workers else 1
        return WorkerPool(deployment.worker_count(shared), warm_up, queue, prepare_spare, rehearsals, resident)
    require_celery()
    from server.jobs.broker import Broker
    from server.jobs.celery_pool import CeleryPool

    return CeleryPool(Broker(deployment.broker_url, secret), queue)
