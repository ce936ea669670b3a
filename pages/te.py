"""The Transfer entropy page."""

from collections.abc import Mapping
from typing import Any

from analysis.methods import te, te_windows
from analysis.methods.te_result import TeResult
from components.figures import te_search
from components.figures.te import draw
from components.figures.te_windows import over_time
from components.graph import Slot
from components.result_panel import View
from pages.analysis_page import AnalysisPage
from pages.computing import Compute
from recordings.messages import InputError


def _view(compute: Compute, values: Mapping[str, Any]) -> View:
    def show(result: TeResult) -> View:
        return View([result], draw(result) | te_search.draw(result))

    def with_windows(windows: te_windows.WindowResult) -> View:
        return View([result, windows], figures | {"windows": over_time(windows)})

    result = compute(te.METHOD, te.TeSettings.from_values(values), show)
    figures, both = show(result).figures, (result.forward, result.backward)
    found: dict[str, Any] = {"order": te_windows.shared_orders([(way.k, way.l) for way in both])}
    if scanned := [way for way in both if way.best_delay]:
        found["delay"] = max(scanned, key=lambda way: way.estimates[0].excess_bits).best_delay
    try:
        return with_windows(
            compute(te_windows.METHOD, te_windows.WindowSettings.from_values({**values, **found}), with_windows)
        )
    except InputError as error:
        return View([result], figures | {"windows": None}, notes=[f"There is no curve over time. {error}"])


PAGE = AnalysisPage(
    name="te",
    tab="Transfer",
    question="Does one channel's past tell about the other?",
    source=(
        "Transfer entropy (TE) is what the source's past adds to the target's own past in predicting the target. "
        "At a small radius it is nearly all bias, so read it against chance. It shows precedence, not cause. "
        "After Zhu et al. 2012."
    ),
    specs=[
        *te.TeSettings.specs(),
        *(spec for spec in te_windows.WindowSettings.specs() if spec.name in ("window_s", "overlap")),
    ],
    slots=[
        Slot("delays", "TE against the source's delay", 100, 200),
        Slot("forward", "From source to target (box kernel)", 50, 225),
        Slot("backward", "The other way", 50, 225),
        Slot("search-forward", "The search for orders, source to target", 50, 200),
        Slot("other-forward", "The same by the other method", 50, 200),
        Slot("search-backward", "The search for orders, the other way", 50, 200),
        Slot("other-backward", "The same by the other method", 50, 200),
        Slot("windows", "TE over time (KSG)", 100, 300),
        Slot("excess", "What is left above chance", 50, 225),
        Slot("neighbours", "Share of points within the radius, C(r)", 50, 225),
    ],
    tables=["Directions", "Curves", "Search", "Delays", "Windows"],
    view=_view,
    starts_with_pair=True,
    headline="excess",
)
