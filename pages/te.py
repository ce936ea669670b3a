"""The Transfer entropy page."""

from collections.abc import Mapping
from typing import Any

from analysis.methods import te
from components.figures.te import draw
from components.graph import Slot
from components.result_panel import View
from pages.analysis_page import AnalysisPage, Compute


def _show(result: te.TeResult) -> View:
    return View([result], draw(result))


def _view(compute: Compute, values: Mapping[str, Any]) -> View:
    return _show(compute(te.METHOD, te.TeSettings.from_values(values), _show))


PAGE = AnalysisPage(
    name="te",
    tab="Transfer entropy",
    question="Does one channel's past tell about the other?",
    source=(
        "Transfer entropy (TE) is what the source's past adds to the target's own past in predicting the target. "
        "At a small radius it is nearly all bias, so read it against chance. It shows precedence, not cause. "
        "After Zhu et al. 2012."
    ),
    specs=te.TeSettings.specs(),
    slots=[
        Slot("forward", "From source to target", 50, 255),
        Slot("backward", "The other way", 50, 255),
        Slot("excess", "What is left above chance", 50, 225),
        Slot("neighbours", "Share of points within the radius, C(r)", 50, 225),
    ],
    tables=["Directions", "Curves"],
    view=_view,
    starts_with_pair=True,
)
