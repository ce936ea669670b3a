"""The figures of coupling between all pairs of channels."""

from collections.abc import Mapping
from typing import Any

from analysis.methods import coupling
from analysis.methods.coupling import choices, lags
from components.figures.coupling.matrix import against_lag, draw
from components.views.computing import Compute
from components.views.display import Display, Variant
from components.views.view import Slot, View


def _view(compute: Compute, values: Mapping[str, Any]) -> View:
    settings = coupling.CouplingSettings.from_values(values)
    asked_lags = lags.LagSettings.from_values(values)
    result = compute(coupling.METHOD, settings, lambda partial: View([partial], draw(partial, None)))
    lag_settings = choices.lag_settings(result, settings, asked_lags)
    profile = compute(lags.METHOD, lag_settings)
    notes = []
    if asked_lags.pair and not choices.has_pair(result, asked_lags.pair):
        notes.append("The chosen pair isn't in this matrix, so the strongest pair is shown against lag.")
    return View([result, profile], draw(result, profile), notes=notes)


_LAGS_SLOT = Slot("lags", "One pair's mutual information (MI) against lag", height=170)
_NETWORK = Variant(
    name="network",
    tab="Network",
    question="Which channels lead other channels?",
    values={"measure": "te"},
    headline="links",
)
DISPLAY = Display(
    name="coupling",
    command=coupling.METHOD.name,
    tab="Coupling",
    question="Which channels share information?",
    specs=[
        *coupling.CouplingSettings.specs(),
        *(spec for spec in lags.LagSettings.specs() if spec.name in ("pair", "span_s")),
    ],
    slots=[
        Slot("matrix", "Coupling of every pair", share=58, height=335, hint="click a cell"),
        Slot("links", "Significant links", share=42, height=335),
        Slot("outflow", "Channels ranked by net outflow", height=180),
        _LAGS_SLOT,
    ],
    view=_view,
    kinds=coupling.KINDS,
    variants=(_NETWORK,),
)
LAGS = Display.of(
    lags.METHOD,
    lambda result: {"lags": against_lag(result)},
    tab="Lags",
    question="At which lag does this pair share information?",
    slots=[_LAGS_SLOT],
)
