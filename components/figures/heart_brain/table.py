"""Figures of the heart–brain table: one channel's cells, and one cell across channels."""

from analysis.method import SIGNIFICANCE
from analysis.methods.heart_brain.result import Cell, HeartBrainResult, heart_name
from components.figures.head import scalp_map
from components.figures.style import (
    BLUE,
    BLUES,
    CHANCE_LINE,
    INK,
    Figure,
    PlotlyTrace,
    all_picks,
    cell_frame,
    colour_bar,
    figure,
    line,
    markers,
    names,
    picks,
    plain,
    with_star,
)
from mutuo_base.wording import format_number

# Chance alone gives ratios of several, which must not look strong.
_LEAST_SCALE_RATIO = 10
_LEAST_RATIO_WITHOUT_DECIMAL = 10
_LEAST_BITS = 1e-4  # keeps a ratio finite and positive, for the logarithmic axis
_RATIO = "MI / chance level"
_BOX_PARTS = ("lowerfence", "q1", "median", "q3", "upperfence")


def draw(result: HeartBrainResult, chosen: Cell) -> dict[str, Figure | None]:
    across_channels = [
        cell for cell in result.cells if cell.eeg_band == chosen.eeg_band and cell.heart_band == chosen.heart_band
    ]
    return {
        "table": _table(result, chosen),
        "scalp": _scalp(result, across_channels),
        "boxes": _boxes(across_channels, chosen) if result.surrogates else None,
    }


def _scalp(result: HeartBrainResult, cells: list[Cell]) -> Figure | None:
    places = {channel.label: channel.position for channel in result.channels}
    return scalp_map(
        labels=[cell.channel for cell in cells],
        places=[places[cell.channel] for cell in cells],
        values=[cell.ratio for cell in cells],
        unit="× chance level",
        control="highlight",
        title=_RATIO,
        rising=True,
    )


def _table(result: HeartBrainResult, chosen: Cell) -> Figure:
    """The cells of the chosen cell's channel, with a row for each heart band and a column for each EEG band."""
    by_bands = {(cell.heart_band, cell.eeg_band): cell for cell in result.cells if cell.channel == chosen.channel}
    heart_bands = result.heart_bands
    eeg_bands = [band for band in result.eeg_bands if (heart_bands[0], band) in by_bands]
    grid = [[by_bands[heart_band, eeg_band] for eeg_band in eeg_bands] for heart_band in heart_bands]
    is_as_published = result.settings["null"] == "shuffle"

    heat_map = _heat_map(grid, has_ratios=bool(result.surrogates), is_as_published=is_as_published)
    heat_map["meta"] = all_picks(
        picks("x", eeg_band=eeg_bands), picks("y", heart_band=heart_bands), picks(highlight=chosen.channel)
    )
    bare = {"showgrid": False, "ticks": "", "showline": False, "fixedrange": True}
    columns = {"tickvals": list(range(len(eeg_bands))), "ticktext": [plain(band) for band in eeg_bands]}
    rows = {
        "tickvals": list(range(len(heart_bands))),
        "ticktext": [plain(heart_name(band)) for band in heart_bands],
        "autorange": "reversed",
    }
    frame = cell_frame(row=heart_bands.index(chosen.heart_band), column=eeg_bands.index(chosen.eeg_band))
    star_key = "★ p ≤ 0.05 against shuffles, uncorrected" if is_as_published else "★ significant (corrected p ≤ 0.05)"
    (channel,) = names([chosen.channel])
    return figure(
        [heat_map],
        f"EEG band at {channel}",
        "Heart band",
        xaxis=bare | columns,
        yaxis=bare | rows,
        shapes=[frame],
        annotations=[
            {"text": f"Mean ± SD; {star_key}", "xref": "paper", "yref": "paper", "x": 0, "y": 1, "yanchor": "bottom"}
        ],
        margin={"l": 66, "r": 72, "t": 20},
    )


def _heat_map(grid: list[list[Cell]], has_ratios: bool, is_as_published: bool) -> PlotlyTrace:
    """The cells coloured by their MI over its chance level or, without surrogates, by their MI."""
    z = [[cell.ratio if has_ratios else cell.mi_bits for cell in row] for row in grid]
    scale = {}
    if has_ratios:
        highest = max(ratio or 0 for row in z for ratio in row)
        scale = {"zmin": 1, "zmax": max(_LEAST_SCALE_RATIO, highest)}
    return {
        "type": "heatmap",
        "z": z,
        "text": [[_cell_text(cell, is_as_published) for cell in row] for row in grid],
        "texttemplate": "%{text}",
        "textfont": {"size": 11},
        "hovertext": [[_cell_hover(cell) for cell in row] for row in grid],
        "hoverinfo": "text",
        "xgap": 2,
        "ygap": 2,
        "colorscale": BLUES,
        **scale,
        "colorbar": colour_bar(_RATIO if has_ratios else "MI (bits)"),
    }


def _cell_text(cell: Cell, is_as_published: bool) -> str:
    if cell.ratio is None:
        return format_number(cell.mi_bits, 2)
    text = f"{_ratio_text(cell.ratio)}±{_ratio_text(cell.ratio_sd or 0)}"
    if is_as_published:
        return with_star(text, (cell.p or 1) <= SIGNIFICANCE)
    return with_star(text, cell.is_significant)


def _ratio_text(ratio: float) -> str:
    return f"{ratio:.1f}" if ratio < _LEAST_RATIO_WITHOUT_DECIMAL else f"{ratio:.0f}"


def _cell_hover(cell: Cell) -> str:
    values = f"{format_number(cell.mi_bits)} bits (chance level {format_number(cell.chance_bits)})"
    tests = f"p = {format_number(cell.p, 2)}, corrected p = {format_number(cell.p_corrected, 2)}"
    return f"{values}<br>{tests}"


def _boxes(cells: list[Cell], chosen: Cell) -> Figure:
    """A box for each channel, of its MI over that of each of its surrogates."""
    indices = list(range(len(cells)))
    labels = [cell.channel for cell in cells]
    quantiles = [_ratio_quantiles(cell) for cell in cells]
    boxes = {
        "type": "box",
        "x": indices,
        **{part: [ratios[part] for ratios in quantiles] for part in _BOX_PARTS},
        "name": "5th to 95th percentile",
        "line": {"color": BLUE, "width": 1.2},
        "meta": picks("x", highlight=labels),
    }
    significant = [index for index in indices if cells[index].is_significant]
    stars = markers(
        significant,
        [1.5 * quantiles[index]["upperfence"] for index in significant],
        "Corrected p ≤ 0.05",
        {"symbol": "star", "color": INK, "size": 9},
        hoverinfo="skip",
    )
    x_range = [-0.5, len(cells) - 0.5]
    chance = line(x_range, [1, 1], "Chance level", CHANCE_LINE, hoverinfo="skip")
    return figure(
        [boxes, stars, chance],
        plain(f"EEG {chosen.eeg_band} with heart {heart_name(chosen.heart_band)}"),
        _RATIO,
        xaxis={"tickvals": indices, "ticktext": names(labels), "tickfont": {"size": 10}, "range": x_range},
        yaxis={"type": "log", "dtick": 1, "exponentformat": "none"},
        showlegend=True,
    )


def _ratio_quantiles(cell: Cell) -> dict[str, float]:
    """The quantiles of the cell's MI over its surrogates', by the part of the box that shows them."""
    mi_bits = max(cell.mi_bits, _LEAST_BITS)
    # The highest surrogate gives the lowest ratio.
    ratios = [mi_bits / max(chance_bits, _LEAST_BITS) for chance_bits in reversed(cell.chance_quantiles_bits)]
    return dict(zip(_BOX_PARTS, ratios, strict=True))
