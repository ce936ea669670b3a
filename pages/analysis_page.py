"""What an analysis page is made of. Each one is a short module that fills in an AnalysisPage."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from dash import html

from analysis.method import Method, R, S
from analysis.parameters import Choice
from analysis.settings import Spec
from analysis.signals.montage import Trace
from analysis.signals.selection import suitable
from analysis.signals.timeline import conditions
from components.controls import side_panel
from components.graph import Slot
from components.result_panel import View, result_panel
from pages.choices import SHARED, Opened
from recordings.model import Kind

_MOST_CHANNELS_AT_FIRST = 32


class Compute(Protocol):
    """Gives a method's result, from the cache or by running it. `draw` shows a partial result meanwhile."""

    def __call__(self, method: Method[S, R], settings: S, draw: Callable[[R], View] | None = None) -> R: ...


@dataclass(frozen=True)
class AnalysisPage:
    """`view` takes the settings' values by name. `kinds` are the channels that it starts with.

    `suggest` gives other first values for a recording. `own` are controls that it doesn't share with other pages.
    """

    name: str
    tab: str
    question: str
    source: str
    specs: list[Spec]
    slots: list[Slot]
    tables: list[str]
    view: Callable[[Compute, Mapping[str, Any]], View]
    kinds: tuple[Kind, ...] = ("eeg", "ecg")
    starts_with_pair: bool = False
    suggest: Callable[[Opened], dict[str, Any]] = lambda _: {}
    own: tuple[str, ...] = ()

    def layout(self, opened: Opened) -> html.Div:
        traces = opened.traces()
        labels = [trace.label for trace in traces]
        specs = [
            spec for spec in self.specs if not isinstance(spec.parameter, Choice) or len(spec.parameter.options) > 1
        ]
        values = opened.values(
            self.name, specs, {"channels": first_channels(traces, self.kinds)} | self.suggest(opened), self.own
        )
        if self.starts_with_pair:
            spare = dict.fromkeys([*opened.ticked(first_channels(traces, self.kinds)), *labels])
            for name in ("source", "target"):
                unused = (label for label in spare if label not in (values["source"], values["target"]))
                values[name] = values[name] or next(unused, None)
        return html.Div(
            [
                side_panel(specs, values, labels, conditions=conditions(opened.recording)),
                result_panel(self.question, self.slots, self.tables, self.source),
                opened.page_store(self.name, shared=[name for name in SHARED if name not in self.own]),
            ],
            className="with-controls",
        )


def first_channels(traces: list[Trace], kinds: tuple[Kind, ...]) -> list[str]:
    return [trace.label for trace in suitable(traces, kinds, fewest=len(kinds))][:_MOST_CHANNELS_AT_FIRST]
