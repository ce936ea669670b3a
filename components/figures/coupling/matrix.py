"""Figures of the coupling matrix, its links, and one pair against lag."""

import math

from analysis.methods.coupling.lags import LagResult
from analysis.methods.coupling.result import CouplingResult
from analysis.signals.positions import position_of
from components.figures.coupling import network
from components.figures.head import link_map
from components.figures.style import (
    BLUE,
    BLUES,
    CHANCE_LINE,
    INK,
    ORANGE,
    Figure,
    PlotlyTrace,
    all_picks,
    band,
    cell_frame,
    colour_bar,
    corner_note,
    figure,
    line,
    markers,
    names,
    picks,
)
from mutuo_base.wording import format_number

MOST_LINKS = 40
# Were the colour scale to end at a tiny maximum, noise would look as dark as strong coupling.
_LEAST_SCALE_BITS = 0.05
_LEAST_NETWORK_SCALE_BITS = 0.02
_MOST_TICKS = 32
_MOST_CHANNELS_IN_LARGE_TYPE = 26
_FEWEST_CHANNELS_WITHOUT_DOT_OUTLINES = 40
_CHARACTER_WIDTH_PX = 6
_TICK_PADDING_PX = 14
_WIDEST_TICKS_PX = 150
_AXIS_TITLE_PX = 16


def draw(result: CouplingResult, profile: LagResult | None) -> dict[str, Figure | None]:
    figures = {
        "matrix": _matrix(result, profile.labels if profile else []),
        "links": network.draw(result) if result.is_transfer_entropy else _links(result),
        "outflow": _outflow(result) if result.outflows else None,
    }
    if profile:
        figures["lags"] = against_lag(profile)
    return figures


def _links(result: CouplingResult) -> Figure | None:
    """The strongest significant links between channels that have a position on the head."""
    links = []
    for row, column in result.significant_pairs():
        if position_of(result.positions[row]) and position_of(result.positions[column]):
            lag_s = result.best_lag_s[row][column] or 0
            links.append((row, column, result.excess_bits(row, column), lag_s))
    drawn = link_map(result.labels, result.positions, links[:MOST_LINKS])
    if drawn and len(links) > MOST_LINKS:
        drawn["layout"]["annotations"].append(corner_note(f"The strongest {MOST_LINKS}"))
    return drawn


def _matrix(result: CouplingResult, chosen_pair: list[str]) -> Figure:
    count = len(result.labels)
    texts = names(result.labels)
    shapes = []
    if chosen_pair and all(label in result.labels for label in chosen_pair):
        row, column = map(result.labels.index, chosen_pair)
        shapes.append(cell_frame(row, column))
    tick_step = math.ceil(count / _MOST_TICKS)
    axis = {
        "tickvals": list(range(0, count, tick_step)),
        "ticktext": texts[::tick_step],
        "tickfont": {"size": 10 if count <= _MOST_CHANNELS_IN_LARGE_TYPE else 8},
        "showgrid": False,
        "ticks": "",
    }
    longest_name = max(map(len, texts))
    margin_px = min(_TICK_PADDING_PX + _CHARACTER_WIDTH_PX * longest_name, _WIDEST_TICKS_PX)
    if result.directed:
        margin_px += _AXIS_TITLE_PX
    x_title, y_title = _axis_titles(result)
    return figure(
        [_cells(result, texts), _significance_dots(result)],
        x_title,
        y_title,
        xaxis={**axis, "range": [-0.5, count - 0.5], "tickangle": -90},
        yaxis={**axis, "range": [count - 0.5, -0.5]},
        shapes=shapes,
        margin={"l": margin_px, "b": margin_px, "r": 92, "t": 24},
    )


def _cells(result: CouplingResult, texts: list[str]) -> PlotlyTrace:
    """The heat map of each pair's value minus its chance level."""
    indices = range(len(result.labels))
    chance_name = "time-reversed" if result.is_network else "chance level"

    def excess_bits(row: int, column: int) -> float | None:
        if result.value_bits[row][column] is None:
            return None
        return result.excess_bits(row, column)

    def hover(row: int, column: int) -> str:
        pair = result.pair_name(row, column, texts)
        value = format_number(result.value_bits[row][column])
        chance = format_number(result.chance_bits[row][column])
        p = format_number(result.p_corrected[row][column], 2)
        return f"{pair}<br>{value} bits ({chance_name} {chance})<br>corrected p {p}"

    grid_bits = [[excess_bits(row, column) for column in indices] for row in indices]
    highest_bits = max(bits or 0 for row in grid_bits for bits in row)
    least_scale_bits = _LEAST_NETWORK_SCALE_BITS if result.is_network else _LEAST_SCALE_BITS
    return {
        "type": "heatmap",
        "z": grid_bits,
        "text": [[hover(row, column) for column in indices] for row in indices],
        "hoverinfo": "text",
        "hoverongaps": False,
        "colorscale": BLUES,
        "zmin": 0,
        "zmax": max(least_scale_bits, highest_bits),
        "colorbar": colour_bar(_scale_title(result)),
        "meta": all_picks(picks("y", source=result.labels), picks("x", target=result.labels)),
    }


def _significance_dots(result: CouplingResult) -> PlotlyTrace:
    count = len(result.labels)
    significant = [
        (row, column) for row in range(count) for column in range(count) if result.is_significant(row, column)
    ]
    rows = [row for row, _ in significant]
    columns = [column for _, column in significant]
    outline_px = 0.7 if count < _FEWEST_CHANNELS_WITHOUT_DOT_OUTLINES else 0
    dot = {"color": INK, "size": max(min(100 / count, 9), 2), "line": {"color": "white", "width": outline_px}}
    return markers(columns, rows, "Significant (corrected p ≤ 0.05)", dot, hoverinfo="skip", showlegend=True)


def _axis_titles(result: CouplingResult) -> tuple[str, str]:
    """The titles of the columns and of the rows. A symmetric matrix needs none."""
    if result.is_transfer_entropy:
        return "Target", "Source"
    if result.directed:
        return "Second, after the lag", "First"
    return "", ""


def _scale_title(result: CouplingResult) -> str:
    if result.is_network:
        return "TE minus time-reversed (bits)"
    return f"{result.measure} minus chance level (bits)" if result.surrogates else f"{result.measure} (bits)"


def _outflow(result: CouplingResult) -> Figure:
    """A bar for each channel's net outflow, over its chance range."""
    ranked = result.outflows
    indices = list(range(len(ranked)))
    texts = names([outflow.label for outflow in ranked])
    net_bits = [outflow.net_bits for outflow in ranked]
    bars = {
        "type": "bar",
        "name": "Net outflow",
        "x": indices,
        "y": net_bits,
        "customdata": texts,
        "marker": {"color": [BLUE if bits > 0 else ORANGE for bits in net_bits]},
        "hovertemplate": "%{customdata}: %{y:.4f} bits<extra></extra>",
        "showlegend": False,
    }
    caution = "This does not locate a seizure's onset."
    if not result.significant_pairs():
        caution = f"No link is significant. {caution}"
    return figure(
        [bars, _outflow_by_chance(result)],
        y_title="Net outflow (bits)",
        annotations=[corner_note(caution) | {"x": 1, "xanchor": "right"}],
        margin={"l": 76},
        xaxis={"tickvals": indices, "ticktext": texts, "tickfont": {"size": 10}, "range": [-0.5, len(ranked) - 0.5]},
        showlegend=True,
    )


def _outflow_by_chance(result: CouplingResult) -> PlotlyTrace:
    """A band that is level across each channel's bar."""
    edges = []
    low_bits = []
    high_bits = []
    for index, outflow in enumerate(result.outflows):
        edges += [index - 0.5, index + 0.5]
        low_bits += [outflow.chance_low_bits] * 2
        high_bits += [outflow.chance_high_bits] * 2
    extent = "for all channels together" if result.is_network else "5th to 95th percentile"
    return band(edges, low_bits, high_bits, f"Chance range, {extent}")


def against_lag(profile: LagResult) -> Figure:
    first, second = names(profile.labels)
    lags_ms = [1000 * lag_s for lag_s in profile.lags_s]
    ends_ms = [lags_ms[0], lags_ms[-1]]
    low_bits, high_bits = profile.chance_band_bits
    traces = [
        line(
            lags_ms,
            profile.mi_bits,
            f"{first} with {second}",
            {"color": BLUE, "width": 2},
            hovertemplate="%{x} ms: %{y:.3f} bits<extra></extra>",
        )
    ]
    if profile.chance_bits is not None:
        traces += [
            line(ends_ms, [profile.chance_bits] * 2, "Chance level", CHANCE_LINE),
            band(ends_ms, [low_bits] * 2, [high_bits] * 2, "Chance range for any one lag, 5th to 95th percentile"),
        ]
    title = f"← {second} first      Lag (ms)      {first} first →"
    return figure(traces, title, "MI (bits)", yaxis={"rangemode": "tozero"}, xaxis={"zeroline": True}, showlegend=True)
