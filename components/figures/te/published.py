"""Figures of transfer entropy against the radius and against the delay."""

import math
from collections.abc import Sequence
from typing import Any

from analysis.methods.te.result import DelayScan, Direction, TeResult
from components.figures.style import (
    BLUE,
    CHANCE_LINE,
    ORANGE,
    Figure,
    PlotlyTrace,
    band,
    figure,
    line,
    markers,
    picks,
    plain,
    vertical,
)

_X_TITLE = "ln r (radius r in SD)"
STYLES = ({"color": BLUE, "width": 2}, {"color": ORANGE, "width": 2, "dash": "dash"})
_LEAST_SCALE_BITS = 0.01


def draw(result: TeResult) -> dict[str, Figure | None]:
    if not result.forward.curve_bits:
        return {}
    forward_style, backward_style = STYLES
    y_range = _shared_range_bits(result)
    return {
        "forward": _entropy(result, result.forward, forward_style, y_range),
        "backward": _entropy(result, result.backward, backward_style, y_range),
        "neighbours": _neighbours(result),
        "excess": _excess(result) if result.settings["surrogates"] else None,
        "delays": _delays(result) if result.settings["scan_delay"] else None,
    }


def _directions(result: TeResult) -> tuple[Direction, Direction]:
    return result.forward, result.backward


def _styled_directions(result: TeResult) -> list[tuple[Direction, dict[str, Any]]]:
    return list(zip(_directions(result), STYLES, strict=True))


def _shared_range_bits(result: TeResult) -> list[float]:
    """One range of the y axis for both directions, so that they compare at a glance."""
    drawn_bits = []
    for direction in _directions(result):
        drawn_bits += direction.curve_bits + direction.chance_high_bits
    known_bits = [bits for bits in drawn_bits if bits is not None]
    highest_bits = max(known_bits)
    bottom_bits = min(0, *known_bits) - 0.02 * highest_bits
    top_bits = 1.05 * max(highest_bits, _LEAST_SCALE_BITS)
    return [bottom_bits, top_bits]


def _excess(result: TeResult) -> Figure:
    """Both directions' TE minus its chance level, against the radius."""
    traces = []
    for direction, style in _styled_directions(result):
        if direction.chance_curve_bits:
            traces.append(_curve(result, direction, _excess_bits(direction), style))
    yaxis = {"zeroline": True, "zerolinecolor": CHANCE_LINE["color"]}
    return _against_radius(_directions(result), traces, "Difference (bits)", yaxis=yaxis)


def _excess_bits(direction: Direction) -> list[float | None]:
    pairs = zip(direction.curve_bits, direction.chance_curve_bits, strict=True)
    return [None if value is None or chance is None else value - chance for value, chance in pairs]


def _by_rising_radius(result: TeResult, values: list[float | None]) -> list[float | None]:
    order = sorted(range(len(values)), key=lambda index: result.radii[index])
    return [values[index] for index in order]


def _ln_radii(result: TeResult) -> list[float]:
    return [math.log(radius) for radius in sorted(result.radii)]


def _curve(result: TeResult, direction: Direction, values: list[float | None], style: dict[str, Any]) -> PlotlyTrace:
    """A line through a value for each radius. A click on a point chooses its radius."""
    return line(
        _ln_radii(result),
        _by_rising_radius(result, values),
        plain(direction.name),
        style,
        mode="lines+markers",
        marker={"size": 5},
        customdata=sorted(result.radii),
        hovertemplate="r = %{customdata}: %{y:.3f}<extra>%{fullData.name}</extra>",
        meta=picks("pointIndex", radius=sorted(result.radii)),
    )


def _entropy(result: TeResult, direction: Direction, style: dict[str, Any], y_range: list[float]) -> Figure:
    """One direction's TE against the radius, with its chance level."""
    traces = [_curve(result, direction, direction.curve_bits, style)]
    if result.surrogates and direction.chance_curve_bits:
        ln_radii = _ln_radii(result)
        mean_bits = _by_rising_radius(result, direction.chance_curve_bits)
        low_bits = _by_rising_radius(result, direction.chance_low_bits)
        high_bits = _by_rising_radius(result, direction.chance_high_bits)
        traces.append(line(ln_radii, mean_bits, "Chance level", CHANCE_LINE, hoverinfo="skip"))
        traces.append(band(ln_radii, low_bits, high_bits, "Chance range (5–95%)"))
    drawn = _against_radius([direction], traces, "TE (bits)", yaxis={"range": y_range})
    if direction.l == 0:
        text = "No lag of the source is used, so TE is 0"
        drawn["layout"]["annotations"] = [{"text": text, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}]
        drawn["layout"]["shapes"] = []
    return drawn


def _neighbours(result: TeResult) -> Figure:
    """Both directions' correlation sums against the radius, with their linear regions marked."""
    curves = []
    regions = []
    for direction, style in _styled_directions(result):
        curves.append(_curve(result, direction, direction.ln_correlation_sum, style))
        regions.append(_linear_region(result, direction, style["color"]))
    return _against_radius(_directions(result), curves + regions, "ln C(r)")


def _linear_region(result: TeResult, direction: Direction, colour: str) -> PlotlyTrace:
    smallest, largest = direction.linear_region
    ln_radii = []
    ln_sums = []
    for radius, ln_sum in sorted(zip(result.radii, direction.ln_correlation_sum, strict=True)):
        if smallest <= radius <= largest:
            ln_radii.append(math.log(radius))
            ln_sums.append(ln_sum)
    thick = {"color": colour, "width": 10}
    is_forward = direction is result.forward
    return line(ln_radii, ln_sums, "Linear region", thick, opacity=0.2, hoverinfo="skip", showlegend=is_forward)


def _against_radius(directions: Sequence[Direction], traces: list[PlotlyTrace], y_title: str, **layout: Any) -> Figure:
    """The traces, with a labelled line at each direction's chosen radius."""
    radii = sorted({direction.radius for direction in directions if direction.radius})
    labels = [
        {
            "text": f" r = {radius:g} ",
            "x": math.log(radius),
            "yref": "paper",
            "y": 1,
            "yanchor": "top",
            "xanchor": "left" if radius == radii[-1] else "right",
        }
        for radius in radii
    ]
    shapes = [vertical(math.log(radius)) for radius in radii]
    return figure(traces, _X_TITLE, y_title, shapes=shapes, annotations=labels, showlegend=True, **layout)


def _delays(result: TeResult) -> Figure:
    traces = []
    for direction, style in _styled_directions(result):
        if direction.scan:
            traces += _scan_traces(direction, direction.scan, style)
    return figure(traces, "Delay (ms)", "TE (bits)", showlegend=True)


def _scan_traces(direction: Direction, scan: DelayScan, style: dict[str, Any]) -> list[PlotlyTrace]:
    """One direction's TE against delay, its threshold, and its best delay if that is significant."""
    hover = "%{x:.4~g} ms: %{y:.3f} bits<extra>%{fullData.name}</extra>"
    traces = [line(scan.delays_ms, scan.value_bits, plain(direction.name), style, hovertemplate=hover)]
    if scan.threshold_bits is not None:
        ends_ms = [scan.delays_ms[0], scan.delays_ms[-1]]
        name = "Significance threshold (95th percentile of the surrogates)"
        dotted = CHANCE_LINE | {"color": style["color"]}
        traces.append(line(ends_ms, [scan.threshold_bits] * 2, name, dotted, hoverinfo="skip"))
    if direction.is_significant:
        best = markers(
            [direction.best_delay_ms],
            [direction.value_bits],
            "Best",
            {"color": style["color"], "size": 10, "symbol": "diamond"},
            showlegend=False,
            mode="markers+text",
            text=[f" {direction.best_delay_ms:.4g} ms"],
            textposition="middle right",
        )
        traces.append(best)
    return traces
