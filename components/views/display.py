"""How an analysis is shown. Each one declares a Display beside its figures."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from analysis.method import Method, R
from analysis.methods.shared.first_choices import first_channels
from analysis.settings import Spec
from components.figures.style import Figure
from components.views.computing import Call, Compute
from components.views.opened import Opened
from components.views.values import from_controls
from components.views.view import Slot, View
from recordings.entry import Entry
from recordings.model import Kind, Recording


def _nothing_to_show(_compute: Compute, _values: Mapping[str, Any]) -> View:
    return View([], {})


@dataclass(frozen=True)
class Display:
    """An analysis's question, controls and figures, for its page, the Overview, the report and Python."""

    # The page's address.
    name: str
    tab: str
    question: str
    # The text under the result. The page adds it.
    source: str = ""
    specs: list[Spec] = field(default_factory=list)
    slots: list[Slot] = field(default_factory=list)
    # The titles of the tables to download. The page adds them.
    tables: list[str] = field(default_factory=list)
    # Computes and draws, from the settings' values by name.
    view: Callable[[Compute, Mapping[str, Any]], View] = _nothing_to_show
    # The types of channel that are ticked at first.
    kinds: tuple[Kind, ...] = ("eeg", "ecg")
    starts_with_pair: bool = False
    # First values that depend on the recording.
    suggest: Callable[[Opened], dict[str, Any]] = lambda _: {}
    # Controls that are usually shared between pages, but not by this one.
    own: tuple[str, ...] = ()
    # The figure for the Overview and for a report's first page, if not the first.
    headline: str = ""
    # The analysis's name in the registry.
    command: str = ""
    # Further questions on the Overview, with other first values.
    variants: tuple["Variant", ...] = ()
    # Whether the page fills in as it computes, so that a long job starts without asking.
    fills_in: bool = False
    # Whether its first partial result already has the finding.
    has_early_finding: bool = False

    @classmethod
    def of(cls, method: Method[Any, R], draw: Callable[[R], dict[str, Figure | None]], **fields: Any) -> Self:
        """The display of a method whose figures need only its own result."""

        def show(result: R) -> View:
            return View([result], draw(result))

        def view(compute: Compute, values: Mapping[str, Any]) -> View:
            return show(compute(method, method.settings.from_values(values), show))

        return cls(**{"name": method.name, **fields}, command=method.name, specs=method.settings.specs(), view=view)

    def view_of(self, call: Call, recording: Recording, threads: int) -> View:
        """The view of a result that is already there, with the page's other controls left empty."""
        compute = Compute(Opened(Entry(id="", name="", added=""), recording, {}), threads=threads)
        compute.take_over(call)
        return self.view(compute, from_controls(self.specs, {}) | vars(call.settings))

    def slots_main_first(self) -> list[Slot]:
        """The slots, beginning with that of the main figure."""
        return sorted(self.slots, key=lambda slot: slot.name != self.headline)

    def first_values(self, opened: Opened) -> dict[str, Any]:
        """What the page opens with, by setting."""
        return from_controls(self.specs, self.first_controls(opened))

    def first_controls(self, opened: Opened) -> dict[str, Any]:
        """What the page opens with, by control."""
        channels = first_channels(opened.traces(), self.kinds)
        values = opened.values(self.name, self.specs, {"channels": channels} | self.suggest(opened), self.own)
        if self.starts_with_pair:
            candidates = [*opened.ticked(channels), *opened.labels()]
            for name in ("source", "target"):
                unused = (label for label in candidates if label not in (values["source"], values["target"]))
                values[name] = values[name] or next(unused, None)
        return values


@dataclass(frozen=True, kw_only=True)
class Variant:
    """An analysis under other first `values`, which answers a question of its own on the Overview."""

    name: str
    tab: str
    question: str
    values: Mapping[str, Any]
    headline: str
