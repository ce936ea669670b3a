"""Figures of a comparison: every value by group, and the differences by channel and by link."""

from typing import Any

import numpy as np

from analysis.method import SIGNIFICANCE
from analysis.methods.compare.result import ChannelTest, CompareResult, Group
from components.figures.head import scalp_map
from components.figures.style import (
    AMBER,
    BLUE,
    BLUES,
    FAINT,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY_BLUE,
    Figure,
    PlotlyTrace,
    colour_bar,
    figure,
    line,
    markers,
    names,
    plain,
    with_breaks,
    with_star,
)
from mutuo_base.arrays import Floats

_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, INK, AMBER, SKY_BLUE, GREY)
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "cross", "star", "hexagon")
DIVERGING = [[0, "#3f8fc5"], [0.5, "#f7f7f7"], [1, "#e8894a"]]
_SCALE_WITH_DECIMALS_PX = 88
_MOST_JITTER = 0.18  # of the distance between two groups
_LONGEST_NAME_CHARACTERS = 28
_LONGEST_NAME_ON_SCALE_CHARACTERS = 13


def draw(result: CompareResult) -> dict[str, Figure | None]:
    return {
        "boxes": _boxes(result),
        "scalp": _scalp(result) if result.channels else None,
        "channels": _channels(result) if result.channels else None,
        "links": _links(result) if result.links else None,
    }


def _boxes(result: CompareResult) -> Figure:
    # The same jitter in every group, so that a pair's line stays level with its points.
    most_members = max(group.n for group in result.groups)
    jitter = np.random.default_rng(0).uniform(-_MOST_JITTER, _MOST_JITTER, most_members).round(3)
    traces = []
    if result.settings["paired"]:
        traces.append(_pair_lines(result.groups, jitter))
    for index, (group, colour) in enumerate(zip(result.groups, _COLOURS, strict=False)):
        traces.append(_box(group, index, colour))
        traces.append(_member_dots(group, index + jitter[: group.n], colour))
    ticks = [f"{_group_name(group)}<br>n = {group.n:,}" for group in result.groups]
    xaxis = {
        "tickvals": list(range(len(ticks))),
        "ticktext": ticks,
        "showgrid": False,
        "range": [-0.6, len(ticks) - 0.4],
    }
    return figure(
        traces, y_title=f"{result.measure} ({result.unit})", xaxis=xaxis, showlegend=False, margin={"t": 8, "l": 66}
    )


def _pair_lines(groups: list[Group], jitter: Floats) -> PlotlyTrace:
    """Lines that join each person's values across the groups."""
    by_person = list(zip(*(group.values for group in groups), strict=True))
    group_places = np.arange(len(groups))
    places = [(group_places + offset).tolist() for offset in jitter[: len(by_person)]]
    return line(with_breaks(places), with_breaks(by_person), "Pairs", {"color": FAINT, "width": 1}, hoverinfo="skip")


def _box(group: Group, index: int, colour: str) -> PlotlyTrace:
    return {
        "type": "box",
        "x0": index,
        "y": group.values,
        "name": f"Box {index + 1}",
        "hoverinfo": "y",
        "line": {"color": colour, "width": 1.4},
        "fillcolor": "rgba(0,0,0,0)",
        "boxpoints": False,
        "width": 0.55,
    }


def _member_dots(group: Group, places: Floats, colour: str) -> PlotlyTrace:
    return markers(
        places.tolist(),
        group.values,
        plain(group.name),
        {"color": colour, "size": 6, "opacity": 0.6},
        text=[plain(member.name) for member in group.members],
        hovertemplate="%{text}: %{y:.4~g}<extra></extra>",
    )


def group_marker(index: int) -> dict[str, Any]:
    """A group's colour and symbol."""
    return {"color": _COLOURS[index], "symbol": _SYMBOLS[index], "size": 8}


def _group_name(group: Group, most_characters: int = _LONGEST_NAME_CHARACTERS) -> str:
    return plain(group.name[:most_characters])


def _is_significant(test: ChannelTest) -> bool:
    return test.p_corrected <= SIGNIFICANCE


def _difference(medians: list[float]) -> float:
    """The difference between two groups' medians, or the range of more."""
    return medians[0] - medians[1] if len(medians) == 2 else max(medians) - min(medians)


def _difference_title(result: CompareResult) -> str:
    if len(result.groups) > 2:
        return f"Range of the medians ({result.unit})"
    first, second = (_group_name(group, _LONGEST_NAME_ON_SCALE_CHARACTERS) for group in result.groups)
    return f"{first} − {second} ({result.unit})"


def _links(result: CompareResult) -> Figure:
    """Each link's difference as a matrix whose row is the source, with a dot where it is significant."""
    labels = list(dict.fromkeys(label for test in result.links for label in (test.source, test.target)))
    places = {label: place for place, label in enumerate(labels)}
    cells: list[list[float | None]] = [[None] * len(labels) for _ in labels]
    dots = []
    for test in result.links:
        link = (places[test.source], places[test.target])
        for row, column in [link] if test.is_directed else [link, link[::-1]]:
            cells[row][column] = _difference(test.medians)
            if test.p_corrected <= SIGNIFICANCE:
                dots.append((row, column))
    heat_map = {
        "type": "heatmap",
        "z": cells,
        **({"colorscale": DIVERGING, "zmid": 0} if len(result.groups) == 2 else {"colorscale": BLUES, "zmin": 0}),
        "colorbar": colour_bar(_difference_title(result)),
        "hoverongaps": False,
        "hovertemplate": "%{y}, %{x}: %{z:.3~g}<extra></extra>",
    }
    rows = [row for row, _ in dots]
    columns = [column for _, column in dots]
    axis = {"tickvals": list(places.values()), "ticktext": names(labels), "tickfont": {"size": 10}, "showgrid": False}
    is_directed = result.links[0].is_directed
    return figure(
        [
            heat_map,
            markers(
                columns,
                rows,
                "Significant",
                {"color": INK, "size": 7, "line": {"color": "white", "width": 1}},
                hoverinfo="skip",
            ),
        ],
        "To" if is_directed else "",
        "From" if is_directed else "",
        xaxis={**axis, "range": [-0.5, len(labels) - 0.5]},
        yaxis={**axis, "range": [len(labels) - 0.5, -0.5]},
        margin={"l": 80, "r": 92, "t": 8, "b": 56},
        showlegend=False,
    )


def _scalp(result: CompareResult) -> Figure | None:
    """Each channel's difference, over the scalp."""
    has_two_groups = len(result.groups) == 2
    drawn = scalp_map(
        labels=[test.channel for test in result.channels],
        places=[test.position for test in result.channels],
        values=[_difference(test.medians) for test in result.channels],
        unit=result.unit,
        control=None,
        title=_difference_title(result),
        rising=True,
        starred={test.channel for test in result.channels if _is_significant(test)},
    )
    if drawn:
        drawn["layout"]["margin"]["r"] = _SCALE_WITH_DECIMALS_PX
    if drawn and has_two_groups:
        drawn["layout"]["coloraxis"] |= {"colorscale": DIVERGING, "cmid": 0, "reversescale": False}
    return drawn


def _channels(result: CompareResult) -> Figure:
    """Each group's median, channel by channel."""
    indices = list(range(len(result.channels)))
    texts = names([test.channel for test in result.channels])
    ticks = [with_star(text, _is_significant(test)) for text, test in zip(texts, result.channels, strict=True)]
    traces = []
    for index, group in enumerate(result.groups):
        medians = [test.medians[index] for test in result.channels]
        traces.append(markers(indices, medians, _group_name(group), group_marker(index)))
    return figure(
        traces,
        y_title=f"Median ({result.unit})",
        xaxis={"tickvals": indices, "ticktext": ticks, "tickfont": {"size": 10}},
        showlegend=True,
    )
