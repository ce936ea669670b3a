"""The server's settings. Each comes from the environment variable MUTUO_ and its name; see docs/sharing.md."""

import os
import re
from collections.abc import Mapping
from difflib import get_close_matches
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_network
from typing import Annotated
from urllib.parse import quote, urlsplit

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from mutuo_base.errors import InputError
from server.limits import GB, Limits

PREFIX = "MUTUO_"
# compose.yaml passes each variable on with this in front, and says why.
_COMPOSE_PREFIX = "COMPOSE_"
_COMPOSE_BROKER_URL = "redis://:{password}@redis:6379/0"
_Amount = Annotated[float, Field(gt=0, le=1e9)]
# What holds once people sign in, unless a variable says otherwise. Somebody's own laptop has no such limits.
_SHARED_QUOTA_GB = 20.0
_SHARED_JOB_MINUTES = 720.0
_SHARED_JOB_MEMORY_GB = 4.0
# The fewest and the most workers. Three let two users run a long job each, and still keep one for clicks.
_SHARED_WORKERS = (3, 8)
_LAPTOP_WORKERS = (2, 4)
_MISSPELLING_SIMILARITY = 0.85


class Deployment(BaseModel):
    """How the server is reached, who signs its users in, and what they may take of it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    url: str | None = None
    proxy: tuple[IPv4Network | IPv6Network, ...] = ()
    sso_header: str | None = None
    idle_minutes: _Amount = 60
    broker_url: str | None = Field(None, repr=False)
    workers: int | None = Field(None, ge=1, le=256)
    quota_gb: _Amount | None = None
    cache_gb: _Amount = 1
    job_minutes: _Amount | None = None
    job_memory_gb: _Amount | None = None
    max_jobs: int = Field(100, ge=1)
    jobs_per_user: int = Field(8, ge=1)

    @field_validator("url")
    @classmethod
    def _as_browsers_write_it(cls, url: str) -> str:
        parts = urlsplit(url)
        if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w~-][\w.~-]*)*/?", url, re.ASCII | re.IGNORECASE):
            raise ValueError("give the address as users type it, such as https://clinic.example/mutuo/")
        usual_port = {"http": 80, "https": 443}[parts.scheme]
        host = parts.netloc.rpartition(":")[0] if parts.port == usual_port else parts.netloc
        return f"{parts.scheme}://{host.lower()}{parts.path.rstrip('/')}/"

    @field_validator("proxy", mode="before")
    @classmethod
    def _networks(cls, listed: str) -> list[IPv4Network | IPv6Network]:
        networks = [ip_network(each, strict=False) for each in listed.replace(",", " ").split()]
        if any(network.prefixlen == 0 for network in networks):
            raise ValueError("that would trust everybody; give the proxy's own address")
        return networks

    @field_validator("sso_header")
    @classmethod
    def _header(cls, name: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9-]+", name):
            raise ValueError("give a header's name in letters, digits and dashes, such as Remote-User")
        return name

    @field_validator("broker_url")
    @classmethod
    def _redis(cls, url: str) -> str:
        if not re.fullmatch(r"rediss?://([^/?#@]*@)?([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?(/\d*)?", url):
            raise ValueError("give redis://:PASSWORD@HOST:6379/0, with the password's signs percent-encoded")
        _ = urlsplit(url).port  # Raises if it is out of range.
        return url

    @property
    def path(self) -> str:
        """Where the app lies on its host, with a slash at either end."""
        return urlsplit(self.url).path if self.url else "/"

    @property
    def is_encrypted(self) -> bool:
        return bool(self.url and self.url.startswith("https:"))

    def is_proxy(self, address: str | None) -> bool:
        if not address:
            return False
        return any(ip_address(address) in network for network in self.proxy)

    def limits(self, shared: bool) -> Limits:
        """The limits that are set. A shared server has the usual ones for the rest."""
        quota_gb = self.quota_gb
        job_minutes = self.job_minutes
        job_memory_gb = self.job_memory_gb
        if shared:
            quota_gb = quota_gb or _SHARED_QUOTA_GB
            job_minutes = job_minutes or _SHARED_JOB_MINUTES
            job_memory_gb = job_memory_gb or _SHARED_JOB_MEMORY_GB
        return Limits(
            quota_bytes=round(quota_gb * GB) if quota_gb else None,
            cache_bytes=round(self.cache_gb * GB),
            job_s=60 * job_minutes if job_minutes else None,
            job_bytes=round(job_memory_gb * GB) if job_memory_gb else None,
        )

    def worker_count(self, shared: bool) -> int:
        """The number of workers that is set, or else one for each core, within bounds."""
        if self.workers:
            return self.workers
        fewest, most = _SHARED_WORKERS if shared else _LAPTOP_WORKERS
        cores = os.cpu_count() or 1
        return max(fewest, min(cores, most))


def from_environment(environment: Mapping[str, str] = os.environ) -> Deployment:
    """The settings in these variables. An empty one counts as unset, as that is how Compose passes on a missing one."""
    values = {name: _value(environment, _variable(name)) for name in Deployment.model_fields}
    values["broker_url"] = values["broker_url"] or _compose_broker_url(environment)
    given = {name: value for name, value in values.items() if value}
    try:
        deployment = Deployment.model_validate(given)
    except ValidationError as error:
        raise InputError(_first_problem(error)) from None
    _check_spelling(environment)
    if deployment.sso_header and not deployment.proxy:
        raise InputError("MUTUO_SSO_HEADER needs MUTUO_PROXY, the proxy's address, or anyone could send that header.")
    if deployment.proxy and not deployment.url:
        raise InputError("MUTUO_PROXY needs MUTUO_URL, the address at which users reach the proxy.")
    return deployment


def _variable(setting: str) -> str:
    return PREFIX + setting.upper()


def _value(environment: Mapping[str, str], variable: str) -> str:
    return environment.get(variable, "").strip() or environment.get(_COMPOSE_PREFIX + variable, "").strip()


def _compose_broker_url(environment: Mapping[str, str]) -> str:
    """The address of the Redis in compose.yaml, if that has been given a password."""
    password = environment.get(_COMPOSE_PREFIX + _variable("redis_password"), "")
    return _COMPOSE_BROKER_URL.format(password=quote(password, safe="")) if password else ""


def _first_problem(error: ValidationError) -> str:
    """Pydantic's first complaint as a sentence of ours. It leaves out the value, which can hold a password."""
    first = error.errors()[0]
    setting = str(first["loc"][0])
    cause = first["msg"].removeprefix("Value error, ")
    cause = cause.replace("Input should", "it should")
    cause = cause.partition(", unable")[0]
    return f"{_variable(setting)} can't be used: {cause}."


def _check_spelling(environment: Mapping[str, str]) -> None:
    """Refuse a variable whose name is nearly that of a setting."""
    known = [_variable(setting) for setting in Deployment.model_fields]
    unknown = [name for name in environment if name.startswith(PREFIX) and name not in known]
    for name in unknown:
        if meant := get_close_matches(name, known, n=1, cutoff=_MISSPELLING_SIMILARITY):
            raise InputError(f"{name} is not a setting of Mutuo; did you mean {meant[0]}?")
