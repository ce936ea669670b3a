"""The directed network, on the head or on a circle."""

import math

import numpy as np

from analysis.methods.coupling.result import CouplingResult
from analysis.signals.history import delay_in_words
from analysis.signals.positions import position_of
from components.figures.head import Positions, node_trace, on_head
from components.figures.style import (
    BLUE,
    GREY,
    INK,
    Figure,
    PlotlyTrace,
    corner_note,
    figure,
    line,
    markers,
    names,
    with_breaks,
)
from mutuo_base.arrays import Floats
from mutuo_base.wording import format_number

_MOST_BELOW_THE_HEAD = 4
_MOST_DELAYS_WRITTEN = 12
_MOST_NAMES_WRITTEN = 32
_WIDTH_STEPS = 5
_ARC_POINTS = 13
_BULGE = 0.16  # of an arrow's length, to its right, so that arrows along one row of electrodes stay apart
_MOST_SHORTENING = 0.4  # of an arrow's length
_LEAST_STRENGTH = 0.01  # of the strongest link's, so that every link gets the first width at least

# Distances are in radii of the head, or of the circle.
_BELOW_THE_HEAD = -1.2
_SPACING_BELOW = 0.5
_NODE_RADIUS = 0.1
# On the circle, a name lies above or below, and left or right of, a channel that is this far from the centre.
_NAME_ABOVE_FROM = 0.5
_NAME_ASIDE_FROM = 0.15

# One shadow is too faint to set a text off from the arrow under it.
_HALO = ", ".join(6 * ["0 0 2px white"])


def draw(result: CouplingResult) -> Figure:
    """An arrow for each significant link. The channels lie on the head if their positions allow, or on a circle."""
    pairs = result.significant_pairs()
    head_positions = _head_positions(result.positions)
    positions = head_positions or _circle_positions(len(result.labels))
    gap = _NODE_RADIUS if head_positions else 0.0
    arcs = [_arc(np.array(positions[source]), np.array(positions[target]), gap) for source, target in pairs]
    arrows = _arrows(arcs, [result.excess_bits(source, target) for source, target in pairs])
    delays = _delays(result, pairs, _label_places(arcs, positions))
    if head_positions:
        drawn = on_head([*arrows, node_trace(result.labels, positions), delays])
        _extend_below_head(drawn, positions)
    else:
        drawn = _on_circle([*arrows, _rim(result.labels, positions, pairs), delays])
    if not pairs:
        drawn["layout"]["annotations"].append(corner_note("No significant link"))
    return drawn


def _extend_below_head(drawn: Figure, positions: Positions) -> None:
    """Make room for the channels that lie below the head."""
    lowest = min(up for _, up in positions.values())
    bottom, top = drawn["layout"]["yaxis"]["range"]
    drawn["layout"]["yaxis"]["range"] = [min(lowest - 1.5 * _NODE_RADIUS, bottom), top]


def _on_circle(traces: list[PlotlyTrace]) -> Figure:
    hidden = {"visible": False, "fixedrange": True, "range": [-1.25, 1.25]}
    return figure(
        traces,
        xaxis=hidden,
        yaxis=hidden | {"scaleanchor": "x"},
        margin={"l": 4, "r": 4, "t": 4, "b": 4},
        annotations=[],
        showlegend=False,
    )


def _head_positions(places: list[str]) -> Positions | None:
    """Each channel's position on the head.

    Channels without a place of their own, such as the ECG, go below it. None if there are too many of those.
    """
    positions: Positions = {}
    below = []
    for index, place in enumerate(places):
        position = position_of(place)
        if position is None or position in positions.values():
            below.append(index)
        else:
            positions[index] = position
    if len(below) > _MOST_BELOW_THE_HEAD or len(positions) < max(len(below), 2):
        return None
    middle = (len(below) - 1) / 2
    for number, index in enumerate(below):
        positions[index] = (_SPACING_BELOW * (number - middle), _BELOW_THE_HEAD)
    return dict(sorted(positions.items()))


def _circle_positions(count: int) -> Positions:
    """Evenly spaced positions, clockwise from the top."""
    angles = (2 * math.pi * index / count for index in range(count))
    return {index: (math.sin(angle), math.cos(angle)) for index, angle in enumerate(angles)}


def _arc(start: Floats, end: Floats, gap: float) -> Floats:
    """Points along an arrow, as rows. It stops short of `end` by `gap`, to stay clear of an electrode's disc."""
    right, up = end - start
    shortening = min(gap / math.hypot(right, up), _MOST_SHORTENING)
    along = np.linspace(0, 1 - shortening, _ARC_POINTS)[:, None]
    straight = start + along * (end - start)
    bulge = 4 * _BULGE * along * (1 - along)
    to_its_right = np.array([up, -right])
    return np.asarray(straight + bulge * to_its_right)


def _arrows(arcs: list[Floats], strengths: list[float]) -> list[PlotlyTrace]:
    """The arrows, wider for stronger links. Those of one width share a trace, as each trace costs drawing time."""
    strongest = max([np.finfo(float).tiny, *strengths])
    by_step: dict[int, list[Floats]] = {}
    for arc, strength in zip(arcs, strengths, strict=True):
        step = math.ceil(_WIDTH_STEPS * max(strength / strongest, _LEAST_STRENGTH))
        by_step.setdefault(step, []).append(arc)
    traces = []
    for step, step_arcs in sorted(by_step.items()):
        x = with_breaks(arc[:, 0].round(4).tolist() for arc in step_arcs)
        y = with_breaks(arc[:, 1].round(4).tolist() for arc in step_arcs)
        # Only an arc's last point has a marker, which is the arrowhead. The final 0 is for the break.
        arc_sizes = [0] * (_ARC_POINTS - 1) + [8 + step, 0]
        sizes = arc_sizes * len(step_arcs)
        heads = {"symbol": "arrow", "angleref": "previous", "size": sizes, "opacity": 1, "line": {"width": 0}}
        style = {"color": BLUE, "width": 0.8 + 0.6 * step}
        traces.append(line(x, y, "Links", style, mode="lines+markers", marker=heads, opacity=0.8, hoverinfo="skip"))
    return traces


def _label_places(arcs: list[Floats], positions: Positions) -> list[Floats]:
    """On each arrow, the point furthest from the channels and from the labels before it."""
    if len(arcs) > _MOST_DELAYS_WRITTEN:
        return [arc[_ARC_POINTS // 2] for arc in arcs]
    taken = [np.array(position) for position in positions.values()]
    for arc in arcs:
        options = arc[2:-2]
        distances = np.linalg.norm(options[:, None] - np.array(taken), axis=2)
        clearance = distances.min(axis=1)
        taken.append(options[clearance.argmax()])
    return taken[len(positions) :]


def _rim(labels: list[str], positions: Positions, pairs: list[tuple[int, int]]) -> PlotlyTrace:
    """The channels on a circle, with their names outside it. Of many, only the linked ones are named."""
    texts = names(labels)
    written = texts
    if len(texts) > _MOST_NAMES_WRITTEN:
        linked = {end for pair in pairs for end in pair}
        written = [text if index in linked else "" for index, text in enumerate(texts)]
    x, y = zip(*positions.values(), strict=True)
    return markers(
        x,
        y,
        "Channels",
        {"size": 7, "color": "white", "line": {"color": GREY, "width": 1}},
        mode="markers+text",
        text=written,
        textposition=[_outwards(right, up) for right, up in positions.values()],
        textfont={"size": 10},
        hovertext=texts,
        hoverinfo="text",
    )


def _outwards(right: float, up: float) -> str:
    """The text position that puts a name outside the circle."""
    vertical = "middle"
    if abs(up) > _NAME_ABOVE_FROM:
        vertical = "top" if up > 0 else "bottom"
    horizontal = "center"
    if abs(right) > _NAME_ASIDE_FROM:
        horizontal = "right" if right > 0 else "left"
    return f"{vertical} {horizontal}"


def _delays(result: CouplingResult, pairs: list[tuple[int, int]], places: list[Floats]) -> PlotlyTrace:
    """A mark on each arrow that tells its numbers. With few links, it shows the delay too."""
    texts = names(result.labels)
    x = [float(right) for right, _ in places]
    y = [float(up) for _, up in places]
    hovers = []
    for source, target in pairs:
        value = format_number(result.value_bits[source][target])
        p = format_number(result.p_corrected[source][target], 2)
        hovers.append(f"{result.pair_name(source, target, texts)}<br>{value} bits, corrected p {p}")
    trace = markers(x, y, "Delays", {"size": 10, "opacity": 0}, hovertext=hovers, hoverinfo="text")
    if len(pairs) > _MOST_DELAYS_WRITTEN:
        return trace
    delays_s = [result.best_lag_s[source][target] or 0 for source, target in pairs]
    delays = [delay_in_words(1000 * delay_s) for delay_s in delays_s]
    font = {"size": 10, "color": INK, "shadow": _HALO}
    return trace | {"mode": "markers+text", "text": delays, "textfont": font}
