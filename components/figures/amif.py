"""Figures of the auto mutual information function."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.method import numbers
from analysis.methods.amif import KINDS, METHOD, AmifResult, AmifSettings, ChannelAmif
from analysis.parameters import ChannelName
from analysis.settings import Spec
from analysis.signals.overview import thin
from components.figures.head import scalp_map
from components.figures.style import (
    BLUE,
    CHANCE_LINE,
    FAINT,
    GREY,
    ORANGE,
    Figure,
    PlotlyTrace,
    figure,
    line,
    markers,
    names,
    picks,
)
from components.views.computing import Compute
from components.views.display import Display
from components.views.view import Slot, View
from mutuo_base.wording import format_number

HIGHLIGHT = "highlight"
_MOST_WINDOWS_DRAWN = 1000
_MOST_CHANNELS_NAMED = 24


def draw(result: AmifResult, highlight: str | None) -> dict[str, Figure | None]:
    """The figures of all channels, with one in colour: the one named, or else the one whose rate is the median."""
    chosen = _highlighted(result, highlight)
    return {
        "curves": _curves(result, chosen),
        "scalp": _scalp(result),
        "intervals": _intervals(result, chosen),
        "windows": _windows(result, chosen),
    }


def _highlighted(result: AmifResult, label: str | None) -> ChannelAmif:
    for channel in result.channels:
        if channel.label == label:
            return channel
    rated = [channel for channel in result.channels if channel.rate_per_s is not None]
    if not rated:
        return result.channels[0]
    rated.sort(key=lambda channel: channel.rate_per_s or 0)
    return rated[len(rated) // 2]


def _scalp(result: AmifResult) -> Figure | None:
    return scalp_map(
        labels=[channel.label for channel in result.channels],
        places=[channel.position for channel in result.channels],
        values=[channel.rate_per_s for channel in result.channels],
        unit="/s",
        control=HIGHLIGHT,
        title="Rate of decrease (/s)",
    )


def _channel_lines(
    result: AmifResult, chosen: ChannelAmif, points: Sequence[tuple[list[float], Sequence[float | None]]], hover: str
) -> list[PlotlyTrace]:
    """A line through each channel's (x, y) `points`. The chosen channel's comes last, so that it lies on top."""
    texts = names([channel.label for channel in result.channels])
    traces = []
    for channel, text, (x, y) in zip(result.channels, texts, points, strict=True):
        is_chosen = channel is chosen
        colour = BLUE if is_chosen else FAINT
        trace = line(
            x,
            y,
            text,
            {"color": colour, "width": 2.5 if is_chosen else 1},
            showlegend=is_chosen,
            meta=picks(**{HIGHLIGHT: channel.label}),
            hovertemplate=f"{hover}<extra>%{{fullData.name}}</extra>",
        )
        if len(x) == 1:  # A line through one point would be invisible.
            trace |= {"mode": "markers", "marker": {"size": 8, "color": colour}}
        traces.append(trace)
    return sorted(traces, key=lambda trace: trace["showlegend"])


def _curves(result: AmifResult, chosen: ChannelAmif) -> Figure:
    points = [(channel.lags_s, list(channel.amif)) for channel in result.channels]
    *other_lines, chosen_line = _channel_lines(result, chosen, points, "%{x:.3f} s: %{y:.3f}")
    traces = [*other_lines, _other_minima(result, chosen), chosen_line, *_fit_and_minimum(chosen)]
    if chosen.chance is not None:
        traces.append(line([0, chosen.lags_s[-1]], [chosen.chance] * 2, "Chance level", CHANCE_LINE))
    longest_s = max(channel.lags_s[-1] for channel in result.channels)
    return figure(
        traces, "Lag (s)", "AMIF (1 at lag 0)", xaxis={"range": [0, longest_s]}, yaxis={"range": [-0.12, 1.02]}
    )


def _other_minima(result: AmifResult, chosen: ChannelAmif) -> PlotlyTrace:
    others = [channel for channel in result.channels if channel is not chosen and channel.first_minimum_s]
    lags_s = [channel.first_minimum_s for channel in others]
    values = [channel.amif_at_minimum for channel in others]
    return markers(lags_s, values, "Other minima", {"color": GREY, "size": 4}, showlegend=False, hoverinfo="skip")


def _fit_and_minimum(channel: ChannelAmif) -> list[PlotlyTrace]:
    """The fitted line and the first minimum, where it ends. Empty if the channel has no fit."""
    minimum_s = channel.first_minimum_s
    if not minimum_s or channel.rate_per_s is None or channel.intercept is None:
        return []
    end = channel.intercept + channel.rate_per_s * minimum_s
    name = f"Fitted line, {format_number(channel.rate_per_s)} /s"
    fit = line([0, minimum_s], [channel.intercept, end], name, {"color": ORANGE, "width": 2, "dash": "dash"})
    diamond = {"color": ORANGE, "size": 10, "symbol": "diamond"}
    return [fit, markers([minimum_s], [channel.amif_at_minimum], "First minimum", diamond)]


def _intervals(result: AmifResult, chosen: ChannelAmif) -> Figure | None:
    """Each channel's rate with its confidence interval, side by side."""
    if all(channel.rate_low_per_s is None for channel in result.channels):
        return None
    texts = names([channel.label for channel in result.channels])
    rated = [(place, channel) for place, channel in enumerate(result.channels) if channel.rate_low_per_s is not None]
    others = [(place, channel) for place, channel in rated if channel is not chosen]
    own = [(place, channel) for place, channel in rated if channel is chosen]
    traces = [_rates_with_intervals(placed, texts, is_chosen=placed is own) for placed in (others, own) if placed]
    step = math.ceil(len(texts) / _MOST_CHANNELS_NAMED)
    ticks = {"tickvals": list(range(0, len(texts), step)), "ticktext": texts[::step], "tickfont": {"size": 10}}
    return figure(
        traces,
        y_title="Rate of decrease (/s)",
        xaxis={**ticks, "range": [-0.5, len(texts) - 0.5], "showgrid": False},
        yaxis={"rangemode": "tozero"},
        showlegend=False,
    )


def _rates_with_intervals(placed: list[tuple[int, ChannelAmif]], texts: list[str], is_chosen: bool) -> PlotlyTrace:
    """Points with error bars, for channels that have an interval. `texts` has a name for each place."""
    places = [place for place, _ in placed]
    channels = [channel for _, channel in placed]
    rates = np.array([channel.rate_per_s for channel in channels], float)
    colour = BLUE if is_chosen else GREY
    bars = {
        "array": numbers(np.array([channel.rate_high_per_s for channel in channels], float) - rates),
        "arrayminus": numbers(rates - np.array([channel.rate_low_per_s for channel in channels], float)),
        "color": colour,
        "thickness": 2.5 if is_chosen else 1.2,
        "width": 3,
    }
    in_words = [f"{format_number(channel.rate_per_s)} /s ({channel.interval_in_words()})" for channel in channels]
    return markers(
        places,
        numbers(rates),
        texts[places[0]] if is_chosen else "Other channels",
        {"color": colour, "size": 9 if is_chosen else 6},
        error_y=bars,
        text=[texts[place] for place in places],
        customdata=in_words,
        meta=picks("pointIndex", **{HIGHLIGHT: [channel.label for channel in channels]}),
        hovertemplate="%{customdata}<extra>%{text}</extra>",
    )


def _windows(result: AmifResult, chosen: ChannelAmif) -> Figure | None:
    if all(window.rate_per_s is None for channel in result.channels for window in channel.windows):
        return None
    points = []
    for channel in result.channels:
        centres_s = np.array([window.start_s for window in channel.windows]) + result.settings["window_s"] / 2
        rates = np.array([window.rate_per_s for window in channel.windows], dtype=float)
        kept = thin(rates, _MOST_WINDOWS_DRAWN)
        points.append((numbers(centres_s[kept]), numbers(rates[kept])))
    return figure(
        _channel_lines(result, chosen, points, "%{x:.1f} s: %{y:.3~g} /s"),
        "Middle of the window (s)",
        "Rate of decrease (/s)",
        showlegend=True,
    )


def _view(compute: Compute, values: Mapping[str, Any]) -> View:
    highlight = values[HIGHLIGHT]

    def show(result: AmifResult) -> View:
        return View([result], draw(result, highlight))

    result = compute(METHOD, AmifSettings.from_values(values), show)
    notes = []
    if highlight and highlight not in [channel.label for channel in result.channels]:
        notes.append("The channel to highlight isn't in this result, so the median one is highlighted.")
    return replace(show(result), notes=notes)


_HIGHLIGHT_SPEC = Spec(
    name=HIGHLIGHT,
    default=None,
    parameter=ChannelName(),
    label="Highlighted channel",
    help="This channel is drawn in colour. You can also click a curve or an electrode.",
    empty="the median channel",
)
DISPLAY = Display(
    name="amif",
    command=METHOD.name,
    tab="AMIF",
    question="How predictable is each signal from its own past?",
    specs=[*AmifSettings.specs(), _HIGHLIGHT_SPEC],
    slots=[
        Slot("curves", "Auto mutual information function (AMIF) against lag", share=62, height=300),
        Slot("scalp", "Rate of decrease over the scalp", share=38, height=300),
        Slot("intervals", "Rate of decrease with its 95% confidence interval", share=62, height=190),
        Slot("windows", "Rate of decrease in moving windows", share=38, height=190),
    ],
    view=_view,
    kinds=KINDS,
)
