"""How much of the signal is left out and why, and how much has blinks or muscle: by channel, and through time."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from analysis.methods.quality import METHOD, REASONS, QualityResult
from components.figures.style import (
    AMBER,
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY_BLUE,
    Figure,
    PlotlyTrace,
    figure,
    names,
)
from components.views.display import Display
from components.views.view import Slot
from recordings.model import Span

OVER_TIME = Slot("over-time", "Artefacts through the recording, as a share of all channels", height=140)
BY_CHANNEL = Slot("quality", "What is left out of each channel, and the share with blinks or muscle", height=170)

_MOST_TICKS = 40
_LEAST_SCALE_PERCENT = 10
_FULL_SCALE_PERCENT = 105  # leaves room above the highest bar
# A colour and a pattern for each of REASONS.
_LOOKS = (
    (GREY, ""),
    (INK, "."),
    (SKY_BLUE, "x"),
    (BLUE, "-"),
    (AMBER, "/"),
    (ORANGE, ""),
    (PURPLE, "+"),
    (GREEN, "\\"),
)
_SUSPECTED_MARKERS = {"blinks": (BLUE, "circle-open"), "muscle": (PURPLE, "x-thin-open")}
# The unit of the time axis, by the length in seconds from which it is used.
_TIME_UNITS = ((7200, "h", 3600), (600, "min", 60), (0, "s", 1))
_ONE_LEGEND_ROW_PX = 28
_TWO_LEGEND_ROWS_PX = 46
_SEGMENT_FILL = "rgba(0,158,115,0.06)"
_CALIBRATION_FILL = "rgba(107,114,128,0.35)"


def draw(result: QualityResult) -> Figure:
    """A bar for each channel, stacked by the reason why its samples are left out. Points show blinks and muscle."""
    indices = list(range(len(result.channels)))
    texts = names([channel.label for channel in result.channels])
    bars: list[PlotlyTrace] = []
    for reason, (colour, pattern) in zip(REASONS, _LOOKS, strict=True):
        lost_percent = [100 * channel.lost[reason] for channel in result.channels]
        if any(lost_percent):
            bars.append(
                {
                    "type": "bar",
                    "name": reason.capitalize(),
                    "x": indices,
                    "y": lost_percent,
                    "customdata": texts,
                    "marker": {"color": colour, "pattern": {"shape": pattern, "solidity": 0.8}},
                    "hovertemplate": "%{customdata}: %{y:.2f}%<extra>%{fullData.name}</extra>",
                }
            )
    if not bars:  # Bars of no height still lay out the channels' axis.
        bars.append({"type": "bar", "x": indices, "y": [0] * len(indices), "showlegend": False})
    points: list[PlotlyTrace] = []
    for reason, (colour, symbol) in _SUSPECTED_MARKERS.items():
        suspected_percent = [100 * channel.suspected[reason] or None for channel in result.channels]
        if any(suspected_percent):
            points.append(
                {
                    "type": "scatter",
                    "mode": "markers",
                    "name": f"{reason.capitalize()} (not left out)",
                    "x": indices,
                    "y": suspected_percent,
                    "customdata": texts,
                    "marker": {"color": colour, "symbol": symbol, "size": 8, "line": {"width": 2}},
                    "hovertemplate": "%{customdata}: %{y:.2f}%<extra>%{fullData.name}</extra>",
                }
            )
    tick_step = math.ceil(len(indices) / _MOST_TICKS)
    highest = max(max(1 - channel.clean, *channel.suspected.values()) for channel in result.channels)
    top_percent = max(_LEAST_SCALE_PERCENT, _FULL_SCALE_PERCENT * highest)
    return figure(
        bars + points,
        y_title="Share (%)",
        xaxis={"tickvals": indices[::tick_step], "ticktext": texts[::tick_step], "tickfont": {"size": 10}},
        yaxis={"range": [0, top_percent]},
        barmode="stack",
        showlegend=True,
    )


def over_time(
    result: QualityResult, segment_s: Span | None = None, calibration_s: Sequence[Sequence[float]] = ()
) -> Figure | None:
    """The share of the signal with artefacts through time, with the segment that was analysed and any calibration."""
    if not result.over_time:
        return None
    edges_s = result.over_time.edges_s
    unit, unit_s = next((unit, unit_s) for from_s, unit, unit_s in _TIME_UNITS if edges_s[-1] - edges_s[0] >= from_s)
    middles = [round((start_s + stop_s) / 2 / unit_s, 4) for start_s, stop_s in pairwise(edges_s)]
    looks = (("Left out", result.over_time.lost, ORANGE), ("Blinks or muscle", result.over_time.suspected, SKY_BLUE))
    bars: list[PlotlyTrace] = [
        {
            "type": "bar",
            "name": name,
            "x": middles,
            "y": [round(100 * share, 2) for share in shares],
            "marker": {"color": colour},
            "hovertemplate": "%{y:.1f}%<extra>%{fullData.name}</extra>",
        }
        for name, shares, colour in looks
    ]

    def shaded(span: Sequence[float], name: str, fill: str, is_in_legend: bool) -> dict[str, Any]:
        place = {"x0": span[0] / unit_s, "x1": span[1] / unit_s, "yref": "paper", "y0": 0, "y1": 1}
        look = {"fillcolor": fill, "line": {"width": 1, "color": GREY}, "name": name, "showlegend": is_in_legend}
        return {"type": "rect", **place, **look}

    shapes = [shaded(span, "Calibration", _CALIBRATION_FILL, place == 0) for place, span in enumerate(calibration_s)]
    if segment_s:
        shapes.append(shaded(segment_s, "Analysed", _SEGMENT_FILL, is_in_legend=True))
    return figure(
        bars,
        x_title=f"Time ({unit})",
        y_title="Share (%)",
        xaxis={"range": [edges_s[0] / unit_s, edges_s[-1] / unit_s]},
        yaxis={"range": [0, 100], "tickvals": [0, 50, 100]},
        barmode="stack",
        bargap=0,
        shapes=shapes,
        showlegend=True,
        legend={"traceorder": "normal"},
        margin={"t": _TWO_LEGEND_ROWS_PX if calibration_s else _ONE_LEGEND_ROW_PX},
    )


DISPLAY = Display.of(
    METHOD,
    lambda result: {BY_CHANNEL.name: draw(result), OVER_TIME.name: over_time(result)},
    name="signals",
    tab="Signal quality",
    question="How clean are the signals?",
    slots=[OVER_TIME, BY_CHANNEL],
)
