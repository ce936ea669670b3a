"""The one look of all figures, and the helpers that keep users' text as text."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

from recordings.labels import short_labels

Figure = dict[str, Any]
PlotlyTrace = dict[str, Any]

# From the Okabe–Ito palette, which colour-blind readers can tell apart.
BLUE = "#0072b2"
ORANGE = "#d55e00"
GREEN = "#009e73"
PURPLE = "#cc79a7"
AMBER = "#e69f00"
SKY_BLUE = "#56b4e9"

INK = "#1f2937"
GREY = "#6b7280"
FAINT = "#c3cad4"
ECG_RED = "#b23a48"
CHANCE_LINE = {"color": GREY, "width": 1.5, "dash": "dot"}
CHANCE_FILL = "rgba(107,114,128,0.22)"
BLUES = [[0, "#f4f8fc"], [0.25, "#b7d4ea"], [0.6, "#3f8fc5"], [1, "#08306b"]]

_LONGEST_NAME_CHARACTERS = 20
# What is kept of a longer name.
_NAME_START_CHARACTERS = 12
_NAME_END_CHARACTERS = 7

_AXIS = {
    "gridcolor": "#eef1f5",
    "linecolor": FAINT,
    "showline": True,
    "zeroline": False,
    "ticks": "outside",
    "tickcolor": FAINT,
    "ticklen": 3,
    "ticklabeloverflow": "allow",  # Otherwise Plotly measures every label, to hide those beyond the figure.
    "title": {"standoff": 6},
}
_TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        # Fixed margins: automatic ones make Plotly lay every figure out twice.
        "margin": {"l": 58, "r": 14, "t": 28, "b": 42, "autoexpand": False},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": 11}},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK}},
        "annotationdefaults": {"showarrow": False, "font": {"size": 11}},
    }
}


def figure(traces: list[PlotlyTrace], x_title: str = "", y_title: str = "", **layout: Any) -> Figure:
    for axis, title in (("xaxis", x_title), ("yaxis", y_title)):
        layout[axis] = {"title": {"text": title}, **layout.get(axis, {})}
    return {"data": traces, "layout": {"template": _TEMPLATE, **layout}}


def line(x: Any, y: Any, name: str, style: dict[str, Any], **more: Any) -> PlotlyTrace:
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": name, "line": style, **more}


def markers(x: Any, y: Any, name: str, style: dict[str, Any], **more: Any) -> PlotlyTrace:
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "name": name, "marker": style, **more}


def band(x: Sequence[float], low: Sequence[float | None], high: Sequence[float | None], name: str) -> PlotlyTrace:
    """The area between two curves, as far as both are known."""
    known = [point for point in zip(x, low, high, strict=True) if None not in point[1:]]
    lower_edge = [(at, bottom) for at, bottom, _ in known]
    upper_edge = [(at, top) for at, _, top in known]
    outline = lower_edge + upper_edge[::-1]
    outline_x = [at for at, _ in outline]
    outline_y = [value for _, value in outline]
    return line(outline_x, outline_y, name, {"width": 0}, fill="toself", fillcolor=CHANCE_FILL, hoverinfo="skip")


def with_breaks(parts: Iterable[Iterable[float]]) -> list[float | None]:
    """The coordinates of several lines as those of one trace, with a break after each line."""
    coordinates: list[float | None] = []
    for part in parts:
        coordinates.extend(part)
        coordinates.append(None)
    return coordinates


def vertical(x: float, color: str = INK, dash: str = "dash") -> dict[str, Any]:
    """A vertical line over the whole height of the plot."""
    style = {"color": color, "width": 1, "dash": dash}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": style}


def cell_frame(row: int, column: int) -> dict[str, Any]:
    """The frame around the chosen cell of a heat map."""
    edges = {"x0": column - 0.5, "x1": column + 0.5, "y0": row - 0.5, "y1": row + 0.5}
    return {"type": "rect", **edges, "line": {"color": ORANGE, "width": 2.5}}


def corner_note(text: str) -> dict[str, Any]:
    place = {"xref": "paper", "yref": "paper", "x": 0, "y": 1, "xanchor": "left", "yanchor": "top"}
    return {"text": text, "font": {"color": GREY}, **place}


def colour_bar(title: str) -> dict[str, Any]:
    return {"title": {"text": title, "side": "right"}, "thickness": 10, "outlinewidth": 0, "len": 0.9, "xpad": 4}


def plain(text: str) -> str:
    """The text, escaped: Plotly reads labels as HTML, and %{...} as a template."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")


def plain_unit(unit: str) -> str:
    """A channel's unit as a figure shows it."""
    return plain(unit.replace("uV", "µV"))


def names(labels: Sequence[str]) -> list[str]:
    """Channel labels as a figure shows them: shortened and escaped."""
    return [plain(_abridged(label)) for label in short_labels(labels)]


def _abridged(label: str) -> str:
    if len(label) <= _LONGEST_NAME_CHARACTERS:
        return label
    return f"{label[:_NAME_START_CHARACTERS]}…{label[-_NAME_END_CHARACTERS:]}"


def with_star(text: str, is_starred: bool) -> str:
    return f"{text} ★" if is_starred else text


def picks(by: str | None = None, **controls: Any) -> dict[str, Any]:
    """A trace's `meta`, which makes a click set these controls.

    With `by`, each value is a list, indexed by that property of the clicked point.
    """
    return {"picks": [{"control": control, "by": by, "value": value} for control, value in controls.items()]}


def all_picks(*metas: dict[str, Any]) -> dict[str, Any]:
    """One `meta` that does what several from `picks` do."""
    return {"picks": [pick for meta in metas for pick in meta["picks"]]}
