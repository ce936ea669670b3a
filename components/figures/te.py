"""Figures of transfer entropy against the radius."""

import math
from typing import Any

from analysis.methods.te import Direction, TeResult
from components.figures.style import (
    BLUE,
    CHANCE_LINE,
    ORANGE,
    Figure,
    Trace,
    band,
    figure,
    line,
    picks,
    plain,
    vertical,
)

_X_TITLE = "ln r (radius r in SD)"
_STYLES = ({"color": BLUE, "width": 2}, {"color": ORANGE, "width": 2, "dash": "dash"})


def draw(result: TeResult) -> dict[str, Figure | None]:
    both = result.forward, result.backward
    sums = [_curve(result, way, way.ln_correlation_sum, style) for way, style in zip(both, _STYLES, strict=True)]
    first, last = map(math.log, result.linear_region)
    region = {"type": "rect", "x0": first, "x1": last, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    region |= {"fillcolor": "rgba(0,158,115,0.10)", "line": {"width": 0}}
    label = {"text": "straight part", "x": last, "xanchor": "right", "yref": "paper", "y": 0, "yanchor": "bottom"}
    # One scale for both directions, so that they compare at a glance.
    values = [value for way in both for value in (*way.curve_bits, *way.chance_high_bits) if value is not None]
    scale = [min(0, *values) - 0.02 * max(values), 1.05 * max(*values, 0.01)]
    return {
        "forward": _entropy(result, result.forward, _STYLES[0], scale),
        "backward": _entropy(result, result.backward, _STYLES[1], scale),
        "neighbours": _with_radius(result, sums, "ln C(r)", [region], [label]),
        "excess": _with_radius(
            result,
            [_curve(result, way, _excess(way), style) for way, style in zip(both, _STYLES, strict=True)],
            "TE less chance (bits)",
            yaxis={"zeroline": True, "zerolinecolor": CHANCE_LINE["color"]},
        )
        if result.surrogates
        else None,
    }


def _excess(way: Direction) -> list[float | None]:
    pairs = zip(way.curve_bits, way.chance_curve_bits, strict=True)
    return [None if chance is None else value - chance for value, chance in pairs]


def _rising(result: TeResult, values: list[Any]) -> list[Any]:
    return [values[index] for index in sorted(range(len(values)), key=result.radii.__getitem__)]


def _ln_radii(result: TeResult) -> list[float]:
    return [math.log(radius) for radius in sorted(result.radii)]


def _curve(result: TeResult, way: Direction, values: list[Any], style: dict[str, Any]) -> Trace:
    return line(
        _ln_radii(result),
        _rising(result, values),
        plain(way.name),
        style,
        mode="lines+markers",
        marker={"size": 5},
        customdata=sorted(result.radii),
        hovertemplate="r = %{customdata}: %{y:.3f}<extra>%{fullData.name}</extra>",
        meta=picks("pointIndex", radius=sorted(result.radii)),
    )


def _entropy(result: TeResult, way: Direction, style: dict[str, Any], scale: list[float]) -> Figure:
    traces = [_curve(result, way, way.curve_bits, style)]
    if result.surrogates:
        low, mean, high = (
            _rising(result, v) for v in (way.chance_low_bits, way.chance_curve_bits, way.chance_high_bits)
        )
        x = _ln_radii(result)
        traces += [line(x, mean, "Chance", CHANCE_LINE, hoverinfo="skip"), band(x, low, high, "5th to 95th percentile")]
    return _with_radius(result, traces, "TE (bits)", yaxis={"range": scale})


def _with_radius(
    result: TeResult,
    traces: list[Trace],
    y_title: str,
    shapes: list[Any] | None = None,
    notes: list[Any] | None = None,
    **layout: Any,
) -> Figure:
    at = math.log(result.forward.radius)
    label = {
        "text": f" r = {result.forward.radius:g}",
        "x": at,
        "yref": "paper",
        "y": 1,
        "xanchor": "left",
        "yanchor": "top",
    }
    return figure(
        traces,
        _X_TITLE,
        y_title,
        shapes=[*(shapes or []), vertical(at)],
        annotations=[*(notes or []), label],
        showlegend=True,
        **layout,
    )
