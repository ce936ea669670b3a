"""Figures of symbolic partial MI: through the night, by stage, against L and N, and one segment's thresholds."""

from collections.abc import Callable
from typing import Any

from analysis.methods.symbolic.result import Comparison, Segment, SweepPoint, SymbolicResult
from analysis.methods.symbolic.symbols import SymbolsResult
from components.figures.overviews import STAGE_AXIS, stage_lines
from components.figures.style import (
    BLUE,
    CHANCE_LINE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    Figure,
    PlotlyTrace,
    figure,
    line,
    names,
    picks,
    plain,
    vertical,
)

SHOWN = "shown_s"
_STAGE_STYLES = {
    "W": (ORANGE, "circle"),
    "N1": (GREEN, "square"),
    "N2": (BLUE, "diamond"),
    "N3": (INK, "triangle-up"),
    "R": (PURPLE, "x"),
}
_OTHER_STAGE_STYLE = (BLUE, "circle")
_ZERO_LINE = {"zeroline": True, "zerolinecolor": GREY}
_FEWEST_SEGMENTS_WITHOUT_DOTS = 150
_MOST_DOTS_IN_A_BOX = 400
_LONGEST_NAME_CHARACTERS = 30
_ROW_SPACING = 1.05  # in heights of a signal

_Measure = Callable[[Segment], float | None]


def draw(result: SymbolicResult, segment: SymbolsResult) -> dict[str, Figure | None]:
    values = None
    excesses = None
    if comparison := result.comparison:
        values = _boxes(result, comparison, lambda each: each.pmi_nats, "PMI (nats)")
        if comparison.excess:
            excesses = _boxes(result, comparison, lambda each: each.excess_nats, "Excess (nats)")
    return {
        "night": _night(result, segment.settings["start_s"]),
        "values": values,
        "excesses": excesses,
        "lengths": _curves(result.by_length, "Segment length L (samples)"),
        "words": _curves(result.by_word, "Word length N"),
        "thresholds": thresholds(segment),
    }


def _segments_with_breaks(result: SymbolicResult) -> tuple[list[float], list[Segment | None]]:
    """The segments' middles and the segments, with a None to break the line wherever some are left out."""
    middles_s: list[float] = []
    segments: list[Segment | None] = []
    for segment in result.segments:
        if middles_s and segment.start_s - middles_s[-1] > result.segment_s:
            middles_s.append(middles_s[-1] + result.segment_s)
            segments.append(None)
        middles_s.append(segment.start_s + result.segment_s / 2)
        segments.append(segment)
    return middles_s, segments


def _night(result: SymbolicResult, shown_s: float) -> Figure:
    """Each segment's value, chance level and excess, under the hypnogram if there is one."""
    middles_s, segments = _segments_with_breaks(result)
    half_s = result.segment_s / 2
    starts_s = [round(middle_s - half_s, 3) for middle_s in middles_s]
    pick = picks("pointIndex", **{SHOWN: starts_s})

    def series(measure: _Measure, name: str, style: dict[str, Any], axis: str) -> PlotlyTrace:
        values = [None if segment is None else measure(segment) for segment in segments]
        hover = "%{x:.0f} s: %{y:.3f} nats<extra>%{fullData.name}</extra>"
        trace = line(middles_s, values, name, style, yaxis=axis, meta=pick, hovertemplate=hover)
        if len(segments) < _FEWEST_SEGMENTS_WITHOUT_DOTS:
            trace |= {"mode": "lines+markers", "marker": {"size": 4}}
        return trace

    traces = [
        series(lambda each: each.pmi_nats, "PMI", {"color": BLUE, "width": 1.2}, "y2"),
        series(lambda each: each.chance_nats, "Chance level", {"color": GREY, "width": 1}, "y2"),
        series(lambda each: each.excess_nats, "Excess: PMI minus chance level", {"color": ORANGE, "width": 1.2}, "y"),
    ]
    if result.stages:
        on_top = {"yaxis": "y3", "showlegend": False, "hoverinfo": "skip"}
        traces += [trace | on_top for trace in stage_lines(result.stages)]
    top = 0.72 if result.stages else 1
    return figure(
        traces,
        "Time (s)",
        "Excess",
        xaxis={"range": [middles_s[0] - half_s, middles_s[-1] + half_s], "exponentformat": "none"},
        yaxis=_ZERO_LINE | {"domain": [0, 0.46 * top]},
        yaxis2={"domain": [0.52 * top, top], "title": {"text": "PMI (nats)"}},
        yaxis3=STAGE_AXIS | {"domain": [0.76, 1], "fixedrange": True, "tickfont": {"size": 9}},
        shapes=[vertical(shown_s + half_s, INK, "dot")],
        showlegend=True,
    )


def _boxes(result: SymbolicResult, comparison: Comparison, measure: _Measure, title: str) -> Figure:
    """A box for each of the two groups of segments that are compared."""
    traces = [
        {
            "type": "box",
            "name": plain(f"{group.name[:_LONGEST_NAME_CHARACTERS]} (n = {len(group.members):,})"),
            "y": [measure(result.segments[index]) for index in group.members],
            "boxpoints": "all" if len(group.members) <= _MOST_DOTS_IN_A_BOX else "outliers",
            "pointpos": 0,
            "jitter": 0.5,
            "marker": {"size": 3, "opacity": 0.5},
            "line": {"color": colour, "width": 1.4},
        }
        for group, colour in zip(comparison.groups, (ORANGE, GREEN), strict=True)
    ]
    return figure(
        traces, y_title=title, yaxis=_ZERO_LINE, xaxis={"type": "category"}, showlegend=False, margin={"t": 8, "b": 26}
    )


def _curves(points: list[SweepPoint], x_title: str) -> Figure:
    """Each stage's PMI and chance level against the setting that is swept."""
    by_stage: dict[str, list[SweepPoint]] = {}
    for point in points:
        by_stage.setdefault(point.stage, []).append(point)
    traces = []
    for stage, stage_points in by_stage.items():
        colour, symbol = _STAGE_STYLES.get(stage, _OTHER_STAGE_STYLE)
        x = [point.at for point in stage_points]
        pmi_nats = [point.pmi_nats for point in stage_points]
        chance_nats = [point.chance_nats for point in stage_points]
        dots = {"symbol": symbol, "size": 6}
        traces += [
            line(x, pmi_nats, stage, {"color": colour, "width": 1.6}, mode="lines+markers", marker=dots),
            line(x, chance_nats, f"{stage} chance level", CHANCE_LINE | {"color": colour}, showlegend=False),
        ]
    return figure(
        traces, x_title, "PMI (nats)", yaxis={"rangemode": "tozero"}, showlegend=True, legend={"itemwidth": 30}
    )


def thresholds(segment: SymbolsResult) -> Figure:
    """A segment's signals with their thresholds, one below the other, each scaled to its own extremes."""
    texts = names([channel.label for channel in segment.channels])
    traces = []
    shapes = []
    baselines = []
    top = 0.0
    for channel, text in zip(segment.channels, texts, strict=True):
        height = max(channel.values) - min(channel.values)
        baseline = top - max(channel.values) / height
        placed = [baseline + value / height for value in channel.values]
        traces.append(line(channel.times_s, placed, text, {"color": INK, "width": 0.7}, hoverinfo="skip"))
        above_zero = channel.thresholds[:3]
        below_zero = channel.thresholds[3:]
        for inner, _, outer in (above_zero, below_zero):
            shapes.append(_threshold_band(baseline + inner / height, baseline + outer / height))
        baselines.append(baseline)
        top -= _ROW_SPACING
    key = "Between the orange bands a sample is symbol 3, within one 2 or 0, and beyond them 1"
    return figure(
        traces,
        "Time (s)",
        xaxis={"exponentformat": "none"},
        yaxis={"tickvals": baselines, "ticktext": texts, "showgrid": False},
        shapes=shapes,
        annotations=[{"text": key, "xref": "paper", "yref": "paper", "x": 0, "y": 1, "yanchor": "bottom"}],
        showlegend=False,
        margin={"l": 90, "t": 20},
    )


def _threshold_band(inner: float, outer: float) -> dict[str, Any]:
    edges = {"xref": "paper", "x0": 0, "x1": 1, "y0": inner, "y1": outer}
    return {"type": "rect", **edges, "fillcolor": ORANGE, "opacity": 0.55, "line": {"color": ORANGE, "width": 1}}
