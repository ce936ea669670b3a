"""Transfer entropy over time, under the two traces."""

from typing import Any

from analysis.methods.te.windows import Course, Outline, WindowResult
from components.figures.style import (
    GREEN,
    INK,
    Figure,
    PlotlyTrace,
    band,
    figure,
    line,
    markers,
    names,
    plain,
    vertical,
)
from components.figures.te.published import STYLES

_SPACING_SD = 6
_LONGEST_ANNOTATION_CHARACTERS = 30


def over_time(result: WindowResult) -> Figure:
    texts = names([outline.label for outline in result.outlines])
    baselines = [_SPACING_SD, 0]
    traces = [
        _signal_line(outline, text, baseline)
        for outline, text, baseline in zip(result.outlines, texts, baselines, strict=True)
    ]
    middles_s = [start_s + result.settings["window_s"] / 2 for start_s in result.starts_s]
    forward_style, backward_style = STYLES
    traces += _course_traces(result.forward, middles_s, forward_style, explains_marks=False)
    traces += _course_traces(result.backward, middles_s, backward_style, explains_marks=True)
    top = {"yref": "paper", "y": 1, "yanchor": "top", "xanchor": "left", "bgcolor": "white"}
    notes = [
        {**top, "x": annotation.start_s, "text": plain(annotation.text[:_LONGEST_ANNOTATION_CHARACTERS])}
        for annotation in result.annotations
    ]
    times_s = result.outlines[0].times_s
    return figure(
        traces,
        "Time (s); each value is plotted at the middle of its window",
        "TE (bits)",
        xaxis={"range": [times_s[0], times_s[-1]], "exponentformat": "none"},
        yaxis={"domain": [0, 0.58]},
        yaxis2={"domain": [0.62, 1], "tickvals": baselines, "ticktext": texts, "showgrid": False, "fixedrange": True},
        shapes=[vertical(annotation.start_s, GREEN, "dot") for annotation in result.annotations],
        annotations=notes,
        showlegend=True,
    )


def _signal_line(outline: Outline, name: str, baseline: float) -> PlotlyTrace:
    placed = [None if value is None else value + baseline for value in outline.values]
    style = {"color": INK, "width": 0.6}
    return line(outline.times_s, placed, name, style, yaxis="y2", hoverinfo="skip", showlegend=False)


def _course_traces(
    course: Course, middles_s: list[float], style: dict[str, Any], explains_marks: bool
) -> list[PlotlyTrace]:
    """One direction's TE, its chance range, and its significant windows.

    With `explains_marks`, the last two are in the legend, where one entry serves both directions.
    """
    curve = line(
        middles_s,
        course.value_bits,
        plain(course.name),
        style,
        hovertemplate="%{x:.4~g} s: %{y:.3f} bits<extra>%{fullData.name}</extra>",
        mode="lines+markers",
        marker={"size": 3},
    )
    chance = band(middles_s, course.chance_low_bits, course.chance_high_bits, "Chance range, 5th to 95th percentile")
    significant = course.significant()
    # A trace without any point would be missing from the legend.
    diamonds = markers(
        [middles_s[index] for index in significant] or [None],
        [course.value_bits[index] for index in significant] or [None],
        "Significant (corrected p ≤ 0.05)",
        {"color": style["color"], "size": 9, "symbol": "diamond"},
    )
    common = {"showlegend": explains_marks, "hoverinfo": "skip"}
    return [curve, chance | common, diamonds | common]
