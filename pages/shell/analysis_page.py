"""The page of an analysis: its controls at the side, and its result."""

from dataclasses import dataclass
from typing import Self

from dash import html

from analysis.signals.timeline import conditions
from components.controls import side_panel
from components.guide import Guide
from components.result_panel import result_panel
from components.views.display import Display
from components.views.opened import SHARED
from pages.shell.page import OpenedOnPage, saved_montages


@dataclass(frozen=True)
class AnalysisPage(Display):
    """A display, laid out as a page."""

    guide: Guide | None = None

    @classmethod
    def showing(cls, display: Display, *, explanation: str, tables: list[str], guide: Guide | None = None) -> Self:
        """The page with this text under the result, these of its tables to download, and its "How to read this"."""
        return cls(**vars(display) | {"source": explanation, "tables": tables, "guide": guide})

    def layout(self, opened: OpenedOnPage) -> html.Div:
        values = self.first_controls(opened)
        controls = side_panel(
            self.specs,
            values,
            opened.labels(),
            conditions=conditions(opened.recording),
            montages=saved_montages(),
            events=opened.event_texts(),
        )
        return html.Div(
            [
                controls,
                result_panel(self.question, self.slots, self.tables, self.source, guide=self.guide),
                opened.page_store(self.name, shared=[name for name in SHARED if name not in self.own]),
            ],
            className="with-controls",
        )
