"""Results for the library's recordings: out of the cache, or by running the method and caching what it gives."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from analysis.commands import LIBRARY_PREFIX
from analysis.method import Method, R, Runner, S
from analysis.methods.compare.method import Wanted
from components.views.computing import Compute, Progress
from components.views.opened import Opened
from mutuo_base.errors import DamageError, InputError
from recordings.model import Recording
from server.options import default_data_dir
from server.storage.cache import NO_RECORDING
from server.storage.store import damage_met
from server.storage.store.edits import EDITS_DAMAGED
from server.storage.store.entries import ENTRY_DAMAGED
from server.storage.workspace import workspace

ASK_ABOVE_S = 10.0
# Speed grows as this power of the number of threads.
_THREAD_EFFICIENCY = 0.8
_OPENING_S = 0.01
_NOTHING = Recording((), ())


class NotCached(Exception):
    """A result has to be computed, which will take about `estimate_s`, and may not be computed here and now."""

    def __init__(self, estimate_s: float) -> None:
        self.estimate_s = estimate_s


class StoredCompute(Compute):
    """Runs methods on the library's recordings. Without `progress` it only looks in the cache, and raises NotCached.

    With `keeps_errors`, the sentence that refuses an analysis is cached too, for pages that show it as an outcome.
    `cache_keys` collects the keys of all that it has given. Nothing is cached from a run that met damage.
    """

    def __init__(
        self, recording_id: str | None, progress: Progress | None, may_take_long: bool, keeps_errors: bool
    ) -> None:
        super().__init__(None, [f"{LIBRARY_PREFIX}{recording_id}", *data_dir_words()], progress)
        self._id = recording_id
        self._may_run = progress is not None
        self._may_take_long = may_take_long
        self._keeps_errors = keeps_errors
        self._damage: list[str] = []
        self.cache_keys: list[str] = []

    @property
    def damage(self) -> list[str]:
        """A sentence for each damage that was met so far, even if a view caught it and went on."""
        sentences = list(self._damage)
        if self._opened:
            recording = self._opened.recording
            sentences += damage_met(recording)
            sentences += [each.message for each in recording.notices if each.code in (EDITS_DAMAGED, ENTRY_DAMAGED)]
        return list(dict.fromkeys(sentences))

    @property
    def opened(self) -> Opened:
        if self._opened is None:
            library = workspace().library
            with self._reading(self._id) as recording:
                self._opened = Opened(library.entry(self._id), recording, {})
        return self._opened

    def _result(self, method: Method[S, R], settings: S, runner: Runner) -> R:
        outcome = self._cached(self._id, method, settings)
        if outcome is None:
            self._go_ahead(self._estimate_s(self._id, method, settings))
            outcome = self._run(self._id, method, settings, runner)
        is_refused = isinstance(outcome, str)
        self.cache_keys.append(workspace().results.key(fingerprint_of(self._id), method, settings, is_refused))
        if isinstance(outcome, str):
            raise InputError(outcome)
        return outcome

    def summarise(self, method: Method[Any, R], wanted: Iterator[Wanted]) -> list[R | str]:
        """The way to summarise the library's recordings for a comparison."""
        return self.many(method, [(each.key, each.settings) for each in wanted])

    def many(self, method: Method[S, R], tasks: Sequence[tuple[str, S]]) -> list[R | str]:
        """For each recording's id and settings, the result or the sentence that says why there is none."""
        outcomes: dict[int, R | str] = {}
        estimate_s = 0.0
        for at, (recording_id, settings) in enumerate(tasks):
            self.progress(0.0, None)
            try:
                if (outcome := self._cached(recording_id, method, settings)) is None:
                    estimate_s += self._estimate_s(recording_id, method, settings) + _OPENING_S
                else:
                    outcomes[at] = outcome
            except DamageError:
                continue  # Only a job tells of it. Its sentence has the recording's name, which mustn't be pinned.
            except InputError as error:
                outcomes[at] = str(error)
        pending = [at for at in range(len(tasks)) if at not in outcomes]
        if pending:
            self._go_ahead(estimate_s)
        runner = Runner(self._threads, lambda fraction, _: self.progress((len(outcomes) + fraction) / len(tasks), None))
        for at in pending:
            recording_id, settings = tasks[at]
            try:
                outcomes[at] = self._run(recording_id, method, settings, runner)
            except InputError as error:
                outcomes[at] = str(error)
        return [outcomes[at] for at in range(len(tasks))]

    def _go_ahead(self, estimate_s: float) -> None:
        workspace().limits.check_time(estimate_s)
        if not self._may_run or (estimate_s > ASK_ABOVE_S and not self._may_take_long):
            raise NotCached(estimate_s)

    def _cached(self, recording_id: str | None, method: Method[S, R], settings: S) -> R | str | None:
        results = workspace().results
        fingerprint = fingerprint_of(recording_id)
        found = results.get(fingerprint, method, settings)
        if found is None and self._keeps_errors:
            return results.refusal(fingerprint, method, settings)
        return found

    def _estimate_s(self, recording_id: str | None, method: Method[S, R], settings: S) -> float:
        with self._reading(recording_id) as recording:
            return float(method.estimate_s(recording, settings) / self._threads**_THREAD_EFFICIENCY)

    def _run(self, recording_id: str | None, method: Method[S, R], settings: S, runner: Runner) -> R | str:
        fingerprint = fingerprint_of(recording_id)
        try:
            with self._reading(recording_id) as recording:
                outcome: R | str = method.run(recording, settings, runner)
        except InputError as error:
            if isinstance(error, DamageError) or not self._keeps_errors:
                raise
            outcome = str(error)
        if fingerprint_of(recording_id) == fingerprint:  # Neither edited nor deleted meanwhile.
            workspace().results.put(fingerprint, method, settings, outcome)
        return outcome

    @contextmanager
    def _reading(self, recording_id: str | None) -> Iterator[Recording]:
        """The recording. What meets damage in it ends in DamageError, whatever it made of that error."""
        try:
            recording = _recording(recording_id)
            try:
                yield recording
            except InputError:
                _raise_damage_met(recording)
                raise
            _raise_damage_met(recording)
        except DamageError as error:
            self._damage.append(str(error))
            raise


def _raise_damage_met(recording: Recording) -> None:
    if met := damage_met(recording):
        raise DamageError(met[0])


def fingerprint_of(recording_id: str | None) -> str:
    return NO_RECORDING if recording_id is None else workspace().library.fingerprint(recording_id)


def _recording(recording_id: str | None) -> Recording:
    return _NOTHING if recording_id is None else workspace().library.recording(recording_id)


def data_dir_words() -> list[str]:
    """The option by which a command finds this library, if it isn't in the usual place."""
    folder = workspace().data_dir
    return [] if folder == default_data_dir().expanduser().resolve() else ["--data-dir", str(folder)]
