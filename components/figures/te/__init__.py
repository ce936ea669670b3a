"""The figures of a pair's transfer entropy."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from analysis.methods import te
from analysis.methods.te import TeResult, choices
from analysis.methods.te.windows import METHOD as WINDOWS_METHOD
from analysis.methods.te.windows import WindowResult, WindowSettings
from components.figures import lead
from components.figures.te import published, search
from components.figures.te.windows import over_time
from components.views.computing import Compute
from components.views.display import Display
from components.views.view import Slot, View
from mutuo_base.errors import InputError


def _show(result: TeResult) -> View:
    figures = lead.draw(result) | published.draw(result) | search.draw(result)
    figures["published"] = None  # That slot holds only a caption.
    caption = result.published_finding() if result.forward.estimates else "Computing."
    return View([result], figures, captions={"published": caption})


def _view(compute: Compute, values: Mapping[str, Any]) -> View:
    result = compute(te.METHOD, te.TeSettings.from_values(values), _show)
    pair_view = _show(result)

    def with_windows(windows: WindowResult) -> View:
        figures = pair_view.figures | {"windows": over_time(windows)}
        return replace(pair_view, results=[result, windows], figures=figures)

    try:
        window_settings = choices.window_settings(result, values)
        return with_windows(compute(WINDOWS_METHOD, window_settings, with_windows))
    except InputError as error:
        figures = pair_view.figures | {"windows": None}
        return replace(pair_view, figures=figures, notes=[f"There is no plot over time. {error}"])


_WINDOWS_SLOT = Slot("windows", "TE over time (KSG estimator, tested with time-shifted surrogates)", height=300)
DISPLAY = Display(
    name="te",
    command=te.METHOD.name,
    tab="Transfer",
    question=lead.DISPLAY.question,
    specs=[*te.TeSettings.specs(), *(spec for spec in WindowSettings.specs() if spec.name in ("window_s", "overlap"))],
    slots=[
        *lead.DISPLAY.slots,
        Slot("published", "As published (Zhu et al. 2012), tested with time-shifted surrogates", has_caption=True),
        Slot("delays", "As published: TE against the source's delay", height=200),
        Slot("forward", "As published: source to target (box kernel)", share=50, height=225),
        Slot("backward", "As published: target to source (box kernel)", share=50, height=225),
        Slot("search-forward", "As published: the search for orders, source to target", share=50, height=200),
        Slot("other-forward", "The search by the other method, source to target", share=50, height=200),
        Slot("search-backward", "As published: the search for orders, target to source", share=50, height=200),
        Slot("other-backward", "The search by the other method, target to source", share=50, height=200),
        _WINDOWS_SLOT,
        Slot("excess", "As published: TE minus chance level", share=50, height=225),
        Slot("neighbours", "Correlation sum C(r): the share of points within the radius", share=50, height=225),
    ],
    view=_view,
    starts_with_pair=True,
    has_early_finding=True,
)
WINDOWS = Display.of(
    WINDOWS_METHOD,
    lambda result: {"windows": over_time(result)},
    tab="Transfer over time",
    question="How does the transfer entropy change over time?",
    slots=[_WINDOWS_SLOT],
)
