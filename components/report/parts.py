"""The parts of a finding that are copied from a view."""

from collections.abc import Sequence
from typing import Any

from analysis.findings import Picture, Wording
from analysis.methods.compare.result import CompareResult, NamingNotice
from components.figures.style import Figure, PlotlyTrace
from components.views.view import Slot, View

_SEEN_ONLY_ON_HOVER = ("meta", "hovertext", "customdata")


def wordings_of(result: CompareResult) -> list[Wording]:
    return [notice.wording if isinstance(notice, NamingNotice) else [notice.message] for notice in result.warnings]


def pictures_of(slots: Sequence[Slot], view: View) -> list[Picture]:
    pictures = []
    for slot in slots:
        figure = view.figures.get(slot.name)
        if figure and _prints_well(figure):
            still = figure | {"data": [_without_hover(trace) for trace in figure["data"]]}
            pictures.append(Picture(title=slot.title, share=slot.share, height=int(slot.height), figure=still))
    return pictures


def _without_hover(trace: PlotlyTrace) -> dict[str, Any]:
    """The trace without what only hovering shows, which can hold names that a report's reader shouldn't get."""
    unseen = (*_SEEN_ONLY_ON_HOVER, "text") if trace.get("mode") == "markers" else _SEEN_ONLY_ON_HOVER
    return {key: value for key, value in trace.items() if key not in unseen}


def _prints_well(figure: Figure) -> bool:
    """A 3D plot doesn't: it needs WebGL, which often comes out of a printer blank."""
    return "scene" not in figure["layout"]
