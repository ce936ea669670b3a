"""Transfer entropy against delay, forward and time-reversed: the figures of the verdict."""

from typing import Any

from analysis.methods.lead import METHOD
from analysis.methods.lead.result import DelayCurve, LeadResult
from analysis.signals.history import delay_in_words
from components.figures.style import BLUE, ORANGE, Figure, PlotlyTrace, figure, line, plain, vertical
from components.views.display import Display
from components.views.view import Slot

_DIRECTION_STYLES = ((BLUE, "circle"), (ORANGE, "square"))
_SLOTS = {"gaussian": "lead", "kernel": "lead-nonlinear"}
_HOVER = "%{x:.4~g} ms: %{y:.4f} bits<extra>%{fullData.name}</extra>"
_LATE_FRACTION = 0.7  # of the longest delay; after it, the lead's label goes to the left of its line


def draw(result: LeadResult) -> dict[str, Figure | None]:
    return {slot: _against_delay(result, estimator) for estimator, slot in _SLOTS.items()}


def _against_delay(result: LeadResult, estimator: str) -> Figure | None:
    curves = [curve for curve in result.verdict.curves if curve.estimator == estimator]
    if not curves:
        return None
    traces = []
    for curve, (colour, symbol) in zip(curves, _DIRECTION_STYLES, strict=True):
        traces += _forward_and_reversed(curve, colour, symbol)
    marks = {}
    if result.lead and result.verdict.estimator == estimator:
        delay_ms = result.lead.delay_ms
        label = _lead_label(delay_ms, longest_ms=curves[0].delays_ms[-1])
        marks = {"shapes": [vertical(delay_ms)], "annotations": [label]}
    return figure(
        traces,
        "Delay (ms)",
        "TE (bits)",
        xaxis={"rangemode": "tozero"},
        yaxis={"rangemode": "tozero", "exponentformat": "none"},
        margin={"l": 66, "t": 44},
        legend={"tracegroupgap": 0},
        showlegend=True,
        **marks,
    )


def _lead_label(delay_ms: float, longest_ms: float) -> dict[str, Any]:
    is_late = delay_ms > _LATE_FRACTION * longest_ms
    return {
        "text": f" Lead: {delay_in_words(delay_ms)} ",
        "x": delay_ms,
        "yref": "paper",
        "y": 1,
        "xanchor": "right" if is_late else "left",
        "yanchor": "top",
        "xshift": -6 if is_late else 6,
    }


def _forward_and_reversed(curve: DelayCurve, colour: str, symbol: str) -> list[PlotlyTrace]:
    name = plain(curve.name)
    common = {"mode": "lines+markers", "hovertemplate": _HOVER, "legendgroup": name}
    solid = {"color": colour, "width": 2}
    dotted = {"color": colour, "width": 1.2, "dash": "dot"}
    forward = line(curve.delays_ms, curve.value_bits, name, solid, marker={"symbol": symbol}, **common)
    time_reversed = line(
        curve.delays_ms,
        curve.reversed_bits,
        f"{name}, time reversed",
        dotted,
        marker={"symbol": f"{symbol}-open"},
        **common,
    )
    return [forward, time_reversed]


DISPLAY = Display.of(
    METHOD,
    draw,
    tab="Lead",
    question="Does one channel lead the other?",
    slots=[
        Slot("lead", "Linear transfer entropy (TE) against delay", share=50, height=270),
        Slot("lead-nonlinear", "Nonlinear TE (box kernel) against delay", share=50, height=270),
    ],
)
