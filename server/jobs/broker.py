"""What the server and its Celery workers agree on. Everything that passes between them is JSON.

Under a prefix, Redis holds:

    workers         a hash of every worker's name and size
    alive:NAME      the number of its processes that are warm; gone soon after the worker is
    failure:NAME    why its processes can't be warmed up, if they can't
    wanted:TRY      there for as long as the server wants that try at a job
    news:TRY        a list of the worker's messages about it, the last of which has `result` or `failed`

Each worker has a Celery queue of its own. The server thus decides which job runs next, and none waits behind a long
one while another worker is free.
"""

import hashlib
import ssl
from collections.abc import Callable
from typing import Any

from celery import Celery
from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from analysis.version import __version__
from server.storage.cache import algorithms

TASK = "mutuo.run"
BEAT_S = 0.5
ALIVE_S = 10
WANTED_S = 20
_TIMEOUT_S = 3
_VERIFIED = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}


class Broker:
    """The prefix depends on the data folder's secret and on the code, so that a worker with another folder or
    version gets no job.
    """

    def __init__(self, url: str, secret: str) -> None:
        self._prefix = "mutuo:" + hashlib.sha256(f"{secret} {__version__} {algorithms()}".encode()).hexdigest()[:16]
        timeouts: dict[str, Any] = {"socket_timeout": _TIMEOUT_S, "socket_connect_timeout": _TIMEOUT_S}
        self.redis: Any = Redis.from_url(url, decode_responses=True, retry=Retry(NoBackoff(), 0), **timeouts)
        self.celery = Celery("mutuo", broker=url, set_as_current=False)
        self.celery.conf.update(
            accept_content=["json"],
            task_serializer="json",
            task_ignore_result=True,
            # Celery would otherwise accept any certificate.
            broker_use_ssl=_VERIFIED if url.startswith("rediss:") else None,
            broker_transport_options=timeouts,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            worker_enable_remote_control=False,
            worker_hijack_root_logger=False,
            worker_redirect_stdouts=False,
            worker_prefetch_multiplier=0,
        )

    def key(self, *parts: str) -> str:
        return ":".join([self._prefix, *parts])

    def close(self) -> None:
        self.celery.close()
        self.redis.close()


def name_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__qualname__}"
