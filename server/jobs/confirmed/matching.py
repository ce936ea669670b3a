"""Whether a request wants what a running job computes."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from analysis.method import Method, R, Runner, S
from components.views.catalogue import displays_with_pages
from mutuo_base.errors import InputError
from server.jobs.computing import NotCached, StoredCompute, fingerprint_of
from server.jobs.confirmed.names import without_typed_names
from server.jobs.views import Request, view_for


def are_same(first: Request, second: Request) -> bool:
    """Whether both are for the same page, recording and values."""
    return _essence(first) == _essence(second)


def awaited_by(request: Request) -> list[str]:
    """The first calculation that the request needs and the cache lacks, in a form that can be compared.

    Requests that differ only in what is drawn, or in a study's questions, await the same. It is empty if there is none.
    """
    gathers = request["page"] not in displays_with_pages()
    probe = _Probe(request["recording"], progress=None, may_take_long=False, keeps_errors=gathers)
    with suppress(NotCached, InputError):
        view_for(request, probe)
    return list(probe.awaited)


def fingerprints(recording_ids: Iterable[str]) -> dict[str, str]:
    """What tells whether the recordings have been edited since."""
    found = {}
    for recording_id in recording_ids:
        with suppress(InputError):
            found[recording_id] = fingerprint_of(recording_id)
    return found


def _essence(request: Request) -> tuple[Any, ...]:
    values = without_typed_names(request["values"])
    # An empty control gives one of these two, depending on whether it was cleared or drawn empty.
    filled = {name: value for name, value in values.items() if value not in (None, "")}
    return request["page"], request["recording"], filled


class _Probe(StoredCompute):
    """Looks in the cache, and notes the calculation that isn't there."""

    awaited: Sequence[str] = ()

    def _result(self, method: Method[S, R], settings: S, runner: Runner) -> R:
        with self._noting(method.name, [settings]):
            return super()._result(method, settings, runner)

    def many(self, method: Method[S, R], tasks: Sequence[tuple[str, S]]) -> list[R | str]:
        with self._noting(method.name, tasks):
            return super().many(method, tasks)

    @contextmanager
    def _noting(self, method_name: str, tasks: Sequence[Any]) -> Iterator[None]:
        try:
            yield
        except NotCached:
            self.awaited = [method_name, *sorted(map(repr, tasks))]
            raise
