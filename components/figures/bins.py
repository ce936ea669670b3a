"""Figures of the bin-number rule and of the surface behind it."""

from collections.abc import Mapping
from typing import Any

from analysis.methods.bins import METHOD, BinsResult, BinsSettings
from components.figures.style import (
    BLUE,
    BLUES,
    CHANCE_LINE,
    FAINT,
    GREEN,
    GREY,
    ORANGE,
    Figure,
    PlotlyTrace,
    colour_bar,
    figure,
    line,
    markers,
    vertical,
)
from components.views.computing import Compute
from components.views.display import Display
from components.views.view import Slot, View

_HOVER = "%{x} bins, %{y} samples: %{z:.3f} bits"
_DIAMOND = {"color": ORANGE, "size": 10, "symbol": "diamond"}


def draw(result: BinsResult) -> dict[str, Figure | None]:
    return {
        "surface": _surface(result),
        "heat-map": _heat_map(result),
        "step-curve": _curve(result),
        "step-fit": _fit_with(result, [_quotients(result)]),
        "step-tangent": _tangent(result),
    }


def _mesh(result: BinsResult, rows: list[list[float | None]], name: str, colours: list[str]) -> PlotlyTrace:
    """A mesh of the computed rows. Plotly's surface type subdivides the grid, which is slow without a GPU."""
    known = [(size, row) for size, row in zip(result.sizes, rows, strict=True) if None not in row]
    width = len(result.bins)
    values = [value for _, row in known for value in row]
    # Each square of the grid is two triangles. These are the indices of every square's corners.
    corners = [row * width + column for row in range(len(known) - 1) for column in range(width - 1)]
    right = [corner + 1 for corner in corners]
    above = [corner + width for corner in corners]
    opposite = [corner + width + 1 for corner in corners]
    return {
        "type": "mesh3d",
        "name": name,
        "x": result.bins * len(known),
        "y": [size for size, _ in known for _ in range(width)],
        "z": values,
        "i": corners + right,
        "j": right + opposite,
        "k": above + above,
        "intensity": values,
        "colorscale": [[step / (len(colours) - 1), colour] for step, colour in enumerate(colours)],
        "lighting": {"ambient": 0.9, "diffuse": 0.3, "specular": 0},
        "showscale": False,
        "showlegend": True,
        "hovertemplate": _HOVER,
    }


def _surface(result: BinsResult) -> Figure:
    traces = [_mesh(result, result.mi_bits, "MI", ["#b7d4ea", "#3f8fc5", "#08306b"])]
    if result.settings["surrogates"]:
        traces.append(_mesh(result, result.chance_bits, "Chance level", [FAINT, GREY]))
    axes = {"xaxis": "Bins", "yaxis": "Samples", "zaxis": "MI (bits)"}
    scene: dict[str, Any] = {
        axis: {"title": {"text": title}, "tickfont": {"size": 10}, "nticks": 5} for axis, title in axes.items()
    }
    scene |= {
        "camera": {"eye": {"x": -1.15, "y": -1.9, "z": 0.5}, "center": {"x": 0, "y": 0, "z": -0.2}},
        "aspectratio": {"x": 1.35, "y": 1.2, "z": 0.85},
    }
    margin = {"l": 0, "r": 0, "t": 0, "b": 0}
    return figure(traces, scene=scene, margin=margin, legend={"yanchor": "top"}, uirevision="kept")


def _heat_map(result: BinsResult) -> Figure:
    chance = " (chance level %{customdata:.3f})" if result.settings["surrogates"] else ""
    cells = {
        "type": "heatmap",
        "x": result.bins,
        "y": result.sizes,
        "z": result.mi_bits,
        "customdata": result.chance_bits,
        "colorscale": BLUES,
        "zmin": 0,
        "zmax": max(value or 0 for row in result.mi_bits for value in row),
        "colorbar": colour_bar("MI (bits)"),
        "hovertemplate": f"{_HOVER}{chance}<extra></extra>",
    }
    shapes = [vertical(result.selected_bins, ORANGE)] if result.selected_bins else []
    return figure([cells], "Bins", "Samples", shapes=shapes, margin={"r": 70, "t": 8})


def _curve(result: BinsResult) -> Figure:
    traces = [line(result.bins, result.mi_bits[-1], "MI", {"color": BLUE, "width": 2})]
    if result.settings["surrogates"]:
        traces.append(line(result.bins, result.chance_bits[-1], "Chance level", CHANCE_LINE))
    if result.selected_bins:
        traces.append(markers([result.selected_bins], [result.selected_mi_bits], "Chosen", _DIAMOND))
    return figure(traces, "Bins", "MI (bits)", yaxis={"rangemode": "tozero"}, showlegend=True)


def _quotients(result: BinsResult) -> PlotlyTrace:
    return markers(result.rule.bins, result.rule.quotient_bits, "Gain per bin", {"color": BLUE, "size": 4})


def _fit_with(result: BinsResult, traces: list[PlotlyTrace], **layout: Any) -> Figure:
    """The curve fitted to what each bin adds, with `traces` on top."""
    fit = line(result.rule.bins, result.rule.fit_bits, "Fit", {"color": GREEN, "width": 2})
    axis = {"zeroline": True, "zerolinecolor": GREY}
    return figure([fit, *traces], "Bins", "MI gained (bits per bin)", yaxis=axis, showlegend=True, **layout)


def _tangent(result: BinsResult) -> Figure:
    rule = result.rule
    traces = []
    if rule.tangent_at is not None and rule.tangent_slope is not None:
        start_bits = rule.fit_bits[rule.bins.index(rule.tangent_at)]
        end_at = rule.bins[-1] if rule.failure or rule.crossing is None else rule.crossing
        end_bits = start_bits + rule.tangent_slope * (end_at - rule.tangent_at)
        dashed = {"color": ORANGE, "width": 2, "dash": "dash"}
        traces.append(line([rule.tangent_at, end_at], [start_bits, end_bits], "Tangent", dashed))
        if not rule.failure:
            traces.append(markers([end_at], [0], f"Zero at {end_at:.1f}", _DIAMOND))
    notes = []
    if result.selected_bins is None:
        text = "No answer" if rule.failure else "No answer: MI is too close to its chance level"
        notes.append({"text": text, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.95, "bgcolor": "white"})
    return _fit_with(result, traces, annotations=notes)


def _show(result: BinsResult) -> View:
    offer = None
    if bins := result.selected_bins:
        offer = (f"Use {bins} bins for AMIF and Coupling", {"amif.bins": bins, "coupling.bins": bins})
    return View([result], draw(result), offer=offer)


def _view(compute: Compute, values: Mapping[str, Any]) -> View:
    result = compute(METHOD, BinsSettings.from_values(values), _show)
    return _show(result)


DISPLAY = Display(
    name="bins",
    command=METHOD.name,
    tab="Bins",
    question="How many histogram bins does this pair need?",
    specs=BinsSettings.specs(),
    slots=[
        Slot("surface", "MI by bins and samples", share=50, height=270, hint="drag to turn"),
        Slot("heat-map", "MI by bins and samples, from above", share=50, height=270),
        Slot("step-curve", "1. MI for the whole range", share=33, height=220),
        Slot("step-fit", "2. Fit the gain in MI per bin", share=33, height=220),
        Slot("step-tangent", "3. Follow the tangent to zero", share=33, height=220),
    ],
    view=_view,
    starts_with_pair=True,
    headline="step-curve",
)
