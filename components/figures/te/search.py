"""The search for orders, step by step."""

import math
from typing import Any

from analysis.methods.shared.transfer import Lags
from analysis.methods.te.result import Direction, TeResult
from components.figures.style import BLUE, GREEN, INK, ORANGE, Figure, PlotlyTrace, figure, line, names, with_breaks

_COLOURS = {"target": BLUE, "source": ORANGE, "given": GREEN}
# Fractions of the distance between two steps.
_STEP_WIDTH = 0.84
_THRESHOLD_HALF_WIDTH = 0.46
_FEWEST_STEPS_ON_AXIS = 3
_FALLBACK_THRESHOLD_BITS = 0.1  # scales the axis of a search without thresholds
_LOWEST_SHOWN_BITS = 1e-4
_LEAST_SCALE_BITS = 0.01
_TICKS_BITS = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3]


def draw(result: TeResult) -> dict[str, Figure | None]:
    """Each direction's search by the chosen method and by the other, as far as they were run."""
    figures: dict[str, Figure | None] = {}
    for name, direction in (("forward", result.forward), ("backward", result.backward)):
        drawn = [_search(lags, direction, result.settings["given"]) for lags in direction.searches]
        figures[f"search-{name}"] = drawn[0] if drawn else None
        figures[f"other-{name}"] = drawn[1] if len(drawn) > 1 else None
    return figures


def _search(lags: Lags, direction: Direction, given: str | None) -> Figure:
    """At each step, a bar for every candidate lag and a line at the threshold."""
    labels = {"target": direction.target, "source": direction.source}
    if given:
        labels["given"] = given
    texts = names(list(labels.values()))
    traces = [_candidate_bars(lags, role, text) for role, text in zip(labels, texts, strict=True)]

    step_numbers = list(range(1, len(lags.steps) + 1))
    x = with_breaks((number - _THRESHOLD_HALF_WIDTH, number + _THRESHOLD_HALF_WIDTH) for number in step_numbers)
    y = with_breaks((step.threshold_bits, step.threshold_bits) for step in lags.steps)
    traces.append(line(x, y, "Threshold", {"color": INK, "width": 1.2}, hoverinfo="y"))

    method_number = lags.method.removeprefix("method")
    outcome = f"Method {method_number}: k = {lags.k}, l = {lags.l}"
    steps_on_axis = max(len(lags.steps), _FEWEST_STEPS_ON_AXIS)
    return figure(
        traces,
        "Step of the search (numbers mark the selected lags)",
        "Partial MI (bits)",
        xaxis={"tickvals": step_numbers, "range": [0.5, steps_on_axis + 0.5], "showgrid": False},
        yaxis=_log_axis(lags),
        annotations=[
            {"text": outcome, "xref": "paper", "yref": "paper", "x": 1, "y": 1, "font": {"size": 12, "weight": 600}}
        ],
        barmode="overlay",
        showlegend=True,
    )


def _candidate_bars(lags: Lags, role: str, channel_name: str) -> PlotlyTrace:
    """The bars of one channel's lags. Those that a step chose are opaque and numbered."""
    # A candidate keeps its place from step to step.
    offered = [(candidate.role, candidate.lag) for step in lags.steps for candidate in step.candidates]
    places = list(dict.fromkeys(offered))
    place_width = _STEP_WIDTH / max(len(places), 1)
    x = []
    candidates = []
    texts = []
    opacities = []
    for number, step in enumerate(lags.steps, start=1):
        for candidate in step.candidates:
            if candidate.role != role:
                continue
            place = places.index((role, candidate.lag))
            is_chosen = candidate == step.chosen
            x.append(number + place_width * (place + 0.5) - _STEP_WIDTH / 2)
            candidates.append(candidate)
            texts.append(str(candidate.lag) if is_chosen else "")
            opacities.append(1 if is_chosen else 0.4)
    return {
        "type": "bar",
        "name": f"Lags of {channel_name}",
        "x": x,
        "y": [candidate.score_bits for candidate in candidates],
        "width": 0.85 * place_width,
        "customdata": [candidate.lag for candidate in candidates],
        "text": texts,
        "textposition": "outside",
        "constraintext": "none",
        "cliponaxis": False,
        "marker": {"color": _COLOURS[role], "opacity": opacities},
        "hovertemplate": f"{channel_name}, lag %{{customdata}}: %{{y:.3f}} bits<extra></extra>",
    }


def _log_axis(lags: Lags) -> dict[str, Any]:
    """The y axis. On a linear one the first step, which is far the highest, would flatten the others."""
    thresholds_bits = [step.threshold_bits for step in lags.steps if step.threshold_bits]
    if not thresholds_bits:
        thresholds_bits = [_FALLBACK_THRESHOLD_BITS]
    scores_bits = [candidate.score_bits for step in lags.steps for candidate in step.candidates]
    bottom_bits = max(min(thresholds_bits) / 3, _LOWEST_SHOWN_BITS)
    top_bits = 2.5 * max(*thresholds_bits, *scores_bits, _LEAST_SCALE_BITS)
    return {"type": "log", "range": [math.log10(bottom_bits), math.log10(top_bits)], "tickvals": _TICKS_BITS}
