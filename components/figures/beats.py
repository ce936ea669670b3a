"""Beats on their ECG, with the intervals below."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.method import numbers
from analysis.methods.beats import METHOD, BeatsSettings, intervals_of, source_of
from analysis.signals import spans
from analysis.signals.heart import Rhythm, pauses_within, rhythm_of
from analysis.signals.overview import Line, thin
from components.figures import variability
from components.figures.overviews import DOUBTFUL, EXCLUDED, KEPT, overview, shaded_spans
from components.figures.style import (
    BLUE,
    ECG_RED,
    GREEN,
    ORANGE,
    Figure,
    PlotlyTrace,
    figure,
    line,
    markers,
    plain,
    plain_unit,
    vertical,
)
from components.views.computing import Compute
from components.views.display import Display
from components.views.view import Slot, View
from mutuo_base.arrays import Floats
from recordings.labels import short_labels
from recordings.model import Recording

_MOST_MARKS = 600
_MOST_PAUSES_NAMED = 12
_MOST_INTERVALS_DRAWN = 2000
_FEWEST_INTERVALS_WITHOUT_DOTS = 200
_BEYOND_VIEW_S = 2  # so that the line of intervals runs to the edges of the view
_PAUSE_FILL = "rgba(204,121,167,0.35)"


def draw(
    recording: Recording, ecg: Line | None, rhythm: Rhythm, added_s: tuple[float, ...], view_s: tuple[float, float]
) -> Figure:
    """The ECG in view with its beats marked, and the RR intervals below.

    Without an `ecg`, as for an RR list, the intervals fill the figure.
    """
    traces = _intervals(rhythm, view_s)
    axes: dict[str, Any] = {"yaxis": {"domain": [0, 0.33 if ecg else 1], "fixedrange": True}}
    if ecg:
        axes["yaxis2"] = {"domain": [0.39, 1], "fixedrange": True, "title": {"text": _ecg_title(ecg)}}
        style = {"color": ECG_RED, "width": 1}
        traces.append(line(numbers(ecg.times_s), numbers(ecg.values), "ECG", style, yaxis="y2", showlegend=False))
        traces += _beat_marks(ecg, rhythm, added_s, view_s)
    return figure(
        traces,
        "Time (s)",
        "RR interval (ms)",
        xaxis={"range": list(view_s), "exponentformat": "none"},
        **axes,
        shapes=_shading(recording, rhythm, view_s),
        annotations=_pause_labels(rhythm, view_s),
        hovermode=False,
        selectdirection="h",
        showlegend=True,
        margin={"l": 62, "r": 84},
    )


def whole_rhythm(recording: Recording, rhythm: Rhythm) -> Figure:
    """The RR intervals of the whole recording, on a scale that fits the NN intervals."""
    whole_s = (0.0, recording.duration_s)
    normal_ms = 1000 * np.diff(rhythm.times_s)[rhythm.normal]
    yaxis = {"range": [0.7 * normal_ms.min(), 1.2 * normal_ms.max()]} if len(normal_ms) else {}
    # In a whole night a pause is thinner than a pixel, so each also gets a line.
    pause_lines = [vertical(float(start_s), ORANGE, "solid") for start_s in rhythm.pauses_s[:_MOST_MARKS, 0]]
    shapes = [*_shading(recording, rhythm, whole_s), *pause_lines]
    return overview(_intervals(rhythm, whole_s, marker_size=3), recording.duration_s, yaxis, shapes=shapes)


def _ecg_title(ecg: Line) -> str:
    channel = ecg.trace.channel
    (label,) = short_labels([channel.label])
    return f"{plain(label)} ({plain_unit(channel.unit)})" if channel.unit else plain(label)


def _beat_marks(
    ecg: Line, rhythm: Rhythm, added_s: tuple[float, ...], view_s: tuple[float, float]
) -> list[PlotlyTrace]:
    """Marks along the top of the ECG, for the detected beats and for those that the user has added."""
    start_s, stop_s = view_s
    beats_s = rhythm.times_s[(rhythm.times_s >= start_s) & (rhythm.times_s <= stop_s)]
    is_added = np.isin(beats_s, added_s)
    top = float(np.nan_to_num(ecg.values).max()) if len(ecg.values) else 0.0
    traces = []
    for name, colour, symbol, times_s in (
        ("Beat", BLUE, "triangle-down", beats_s[~is_added]),
        ("Added by you", GREEN, "star", beats_s[is_added]),
    ):
        if 0 < len(times_s) <= _MOST_MARKS:
            style = {"color": colour, "symbol": symbol, "size": 10}
            traces.append(markers(numbers(times_s), [top] * len(times_s), name, style, yaxis="y2", cliponaxis=False))
    return traces


def _pause_labels(rhythm: Rhythm, view_s: tuple[float, float]) -> list[dict[str, Any]]:
    pauses_s = pauses_within(rhythm, np.array([view_s])).tolist()
    if len(pauses_s) > _MOST_PAUSES_NAMED:
        return []
    view_start_s, view_stop_s = view_s
    labels = []
    for start_s, stop_s in pauses_s:
        middle_s = (max(start_s, view_start_s) + min(stop_s, view_stop_s)) / 2
        labels.append({"text": f"Pause of {stop_s - start_s:.2f} s", "x": middle_s, "yref": "paper", "y": 0.9})
    return labels


def _intervals(rhythm: Rhythm, view_s: tuple[float, float], marker_size: int = 7) -> list[PlotlyTrace]:
    """A line through the NN intervals in view, and a cross at each irregular interval."""
    start_s, stop_s = view_s
    ends_s = rhythm.times_s[1:]
    intervals_ms = 1000 * np.diff(rhythm.times_s)
    in_view = (ends_s >= start_s - _BEYOND_VIEW_S) & (ends_s <= stop_s + _BEYOND_VIEW_S)
    shown = in_view & rhythm.judged

    def thinned(chosen: NDArray[np.bool_], most: int) -> tuple[Floats, Floats]:
        kept = thin(intervals_ms[chosen], most)
        return ends_s[chosen][kept], intervals_ms[chosen][kept]

    normal_s, normal_ms = thinned(shown & rhythm.normal, _MOST_INTERVALS_DRAWN)
    normal_s, normal_ms = _broken_at_gaps(rhythm, normal_s, normal_ms)
    normal = line(
        numbers(normal_s),
        numbers(normal_ms),
        "NN interval",
        {"color": BLUE, "width": 1},
        mode="lines+markers" if len(normal_s) < _FEWEST_INTERVALS_WITHOUT_DOTS else "lines",
        marker={"size": marker_size - 2},
    )
    irregular_s, irregular_ms = thinned(shown & ~rhythm.normal, _MOST_MARKS)
    cross = {"color": ORANGE, "symbol": "x", "size": marker_size}
    return [normal, markers(numbers(irregular_s), numbers(irregular_ms), "Irregular, dropped", cross)]


def _broken_at_gaps(rhythm: Rhythm, ends_s: Floats, intervals_ms: Floats) -> tuple[Floats, Floats]:
    """The points with a NaN wherever the line must stop: at a pause, and where the usable ECG does."""
    run_starts_s = np.union1d(rhythm.usable[:, 0], rhythm.pauses_s[:, 0])
    run_of_point = np.searchsorted(run_starts_s, ends_s)
    breaks = np.flatnonzero(np.diff(run_of_point)) + 1
    return np.insert(ends_s, breaks, ends_s[breaks]), np.insert(intervals_ms, breaks, np.nan)


def _shading(recording: Recording, rhythm: Rhythm, view_s: tuple[float, float]) -> list[dict[str, Any]]:
    unusable = spans.without(view_s, rhythm.usable)
    doubtful = spans.without(unusable, recording.excluded)
    return [
        *shaded_spans(doubtful, DOUBTFUL),
        *shaded_spans(pauses_within(rhythm, np.array([view_s])), _PAUSE_FILL),
        *shaded_spans(spans.overlap(recording.excluded, view_s), EXCLUDED),
        *shaded_spans(spans.overlap(recording.kept, view_s), KEPT),
    ]


def _view(compute: Compute, values: Mapping[str, Any]) -> View:
    settings = BeatsSettings.from_values(values)
    result = compute(METHOD, settings)
    recording = compute.opened.recording
    rhythm = rhythm_of(recording, source_of(recording, result.label))
    of_hrv = variability.draw(result.hrv, result.hrv_spectrum, intervals_of(recording, settings))
    return View([result], {"intervals": whole_rhythm(recording, rhythm), **of_hrv})


DISPLAY = Display(
    name="heartbeats",
    command=METHOD.name,
    tab="Heartbeats",
    question="What is the heart rate, and are there pauses?",
    specs=BeatsSettings.specs(),
    slots=[Slot("intervals", "All RR intervals (ms)", height=160), *variability.SLOTS],
    view=_view,
)
