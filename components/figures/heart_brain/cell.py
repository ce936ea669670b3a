"""Figures of one heart–brain cell: its series, their scatter, its curves, and the ECG artefact."""

import math
from itertools import cycle
from typing import Any

import numpy as np

from analysis.method import numbers
from analysis.methods.heart_brain.cell import CellResult, Curve, ValuesWithGaps
from analysis.methods.heart_brain.result import heart_name
from analysis.signals.overview import thin
from components.figures.style import (
    AMBER,
    BLUE,
    CHANCE_LINE,
    FAINT,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    SKY_BLUE,
    Figure,
    PlotlyTrace,
    band,
    figure,
    line,
    markers,
    names,
    picks,
    plain,
    plain_unit,
)

_LOG_AXIS = {"type": "log", "exponentformat": "none", "minorloglabels": "complete", "nticks": 5}
_BAND_COLOURS = (INK, BLUE, ORANGE, GREEN, PURPLE, AMBER, SKY_BLUE)
_MOST_POINTS_IN_COLOUR = 1000
_MOST_POINTS_FAINT = 400
_MOST_DOTS = 3000


def draw(result: CellResult) -> dict[str, Figure | None]:
    if result.missing:
        return {"series": _series(result)}
    return {
        "series": _series(result),
        "scatter": _scatter(result),
        "delays": _curve(result.delays, "← heart first   Delay (s)   EEG first →"),
        "lengths": _curve(result.window_lengths, "Window (s)"),
        "leak": _ecg_artefact(result) if result.beat_times_s else None,
    }


def _channel_name(result: CellResult) -> str:
    (name,) = names([result.settings["highlight"]])
    return name


def _series(result: CellResult) -> Figure:
    """The band powers over time, the EEG's above the heart's."""
    channel = _channel_name(result)
    eeg_names = {name: f"{channel} {plain(name)}" for name in result.eeg_power}
    heart_names = {name: f"Heart {plain(heart_name(name))}" for name in result.heart_power}
    traces = [
        *_power_lines(result, result.eeg_power, eeg_names, control="eeg_band", chosen_colour=BLUE, axis="y"),
        *_power_lines(result, result.heart_power, heart_names, control="heart_band", chosen_colour=ORANGE, axis="y2"),
    ]
    y_axes: dict[str, Any]
    if result.heart_power:
        y_axes = {
            "yaxis": _LOG_AXIS | {"domain": [0.53, 1]},
            "yaxis2": _LOG_AXIS | {"domain": [0, 0.47], "title": {"text": "Heart (ms²)"}},
        }
    else:
        y_axes = {"yaxis": _LOG_AXIS | {"dtick": "D2"}}
    return figure(
        traces,
        "Middle of the window (s)",
        f"EEG ({plain_unit(result.unit)}²)" if result.unit else "EEG",
        xaxis={"anchor": "y2" if result.heart_power else "y", "exponentformat": "none"},
        showlegend=True,
        **y_axes,
    )


def _power_lines(
    result: CellResult,
    powers: dict[str, ValuesWithGaps],
    legend_names: dict[str, str],
    *,
    control: str,
    chosen_colour: str,
    axis: str,
) -> list[PlotlyTrace]:
    """A line for each band: the one that `control` names in colour and on top, and the others faint.

    Without a heart, all are in colour.
    """
    chosen = result.settings[control]
    colours = dict(zip(powers, cycle(_BAND_COLOURS))) if result.missing else {chosen: chosen_colour}
    times_s = np.array(result.starts_s) + result.settings["window_s"] / 2
    chosen_last = sorted(powers, key=lambda name: name == chosen)
    traces = []
    for name in chosen_last:
        is_coloured = name in colours
        values = np.array(powers[name], dtype=float)
        kept = thin(values, _MOST_POINTS_IN_COLOUR if is_coloured else _MOST_POINTS_FAINT)
        style = {"color": colours[name], "width": 1.6} if is_coloured else {"color": FAINT, "width": 0.7}
        traces.append(
            line(
                numbers(times_s[kept]),
                numbers(values[kept]),
                legend_names[name],
                style,
                yaxis=axis,
                showlegend=is_coloured,
                hovertemplate="%{x:.0f} s: %{y:.3~g}<extra>%{fullData.name}</extra>",
                meta=picks(**{control: name}),
            )
        )
    return traces


def _scatter(result: CellResult) -> Figure:
    eeg_band = result.settings["eeg_band"]
    heart_band = result.settings["heart_band"]
    step = math.ceil(len(result.starts_s) / _MOST_DOTS)
    dots = markers(
        result.eeg_power[eeg_band][::step],
        result.heart_power[heart_band][::step],
        "Windows",
        {"color": BLUE, "size": 4, "opacity": 0.45},
        hoverinfo="skip",
    )
    axis = {} if result.settings["linear"] else _LOG_AXIS
    return figure([dots], plain(f"EEG {eeg_band}"), plain(f"Heart {heart_name(heart_band)}"), xaxis=axis, yaxis=axis)


def _curve(curve: Curve, x_title: str) -> Figure:
    hover = "%{x} s: %{y:.3f} bits<extra></extra>"
    traces = [
        line(curve.at_s, curve.mi_bits, "MI", {"color": BLUE, "width": 2}, hovertemplate=hover, showlegend=False),
        line(curve.at_s, curve.chance_bits, "Chance level", CHANCE_LINE, hoverinfo="skip"),
        band(curve.at_s, curve.chance_low_bits, curve.chance_high_bits, "Surrogates, 5–95%"),
    ]
    return figure(traces, x_title, "MI (bits)", yaxis={"rangemode": "tozero"}, showlegend=True)


def _ecg_artefact(result: CellResult) -> Figure:
    """The EEG averaged around the heartbeats, over the range that chance gives."""
    times_ms = [1000 * time_s for time_s in result.beat_times_s]
    two_errors = 2 * np.array(result.beat_standard_error, dtype=float)
    traces = [
        line(times_ms, result.beat_average, _channel_name(result), {"color": BLUE, "width": 1.6}),
        band(times_ms, numbers(-two_errors), numbers(two_errors), "± 2 standard errors"),
    ]
    return figure(traces, "Time from the beat (ms)", plain_unit(result.unit), showlegend=True)
