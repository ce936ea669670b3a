"""Traces thinned to what a screen can show, with every peak kept."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.signals.montage import Trace
from analysis.signals.selection import Selection
from mutuo_base.arrays import Floats
from recordings.model import Channel, Recording, Samples

EXTREMES_OF = 256
POINTS = 2000
_DETAIL_SAMPLES = 2_500_000
_FEWEST_DETAIL_SAMPLES = 200 * EXTREMES_OF  # of the fastest channel, however many channels there are
_FEWEST_OVERVIEW_SAMPLES = 100 * EXTREMES_OF  # A shorter view is drawn from the samples themselves.
_POINTS_MULTIPLE = 4

# For each channel, the lowest and highest of every EXTREMES_OF stored samples.
Overview = dict[Channel, Samples]


@dataclass(frozen=True)
class Line:
    """The points to draw for a trace. NaN breaks the line."""

    trace: Trace
    times_s: Floats
    values: Floats


def extremes(samples: NDArray[Any]) -> NDArray[Any]:
    """A row with the lowest and the highest of every EXTREMES_OF samples."""
    starts = np.arange(0, len(samples), EXTREMES_OF)
    return np.column_stack([np.fmin.reduceat(samples, starts), np.fmax.reduceat(samples, starts)])


def longest_detail_s(traces: list[Trace]) -> float:
    """The longest view that is filtered and re-referenced quickly enough to feel live."""
    rates_hz = [trace.channel.rate_hz for trace in traces]
    return max(_DETAIL_SAMPLES / sum(rates_hz), _FEWEST_DETAIL_SAMPLES / max(rates_hz))


def detailed_line(selection: Selection, trace: Trace) -> Line:
    """The trace under the selection's montage and filter."""
    first, _ = selection.bounds(trace.channel.rate_hz)
    values = selection.samples(trace)
    kept = thin(values)
    return Line(trace=trace, times_s=(first + kept) / trace.channel.rate_hz, values=values[kept])


def overview_line(recording: Recording, overview: Overview, trace: Trace, start_s: float, stop_s: float) -> Line:
    """The channel as recorded, from its stored extremes where the view is long enough for them."""
    channel = trace.channel
    first = round(start_s * channel.rate_hz)
    last = round(stop_s * channel.rate_hz)
    times_s = [np.empty(0)]
    values = [np.empty(0)]
    for timeline_at, stored_at, length in recording.pieces(channel, first, last):
        if last - first < _FEWEST_OVERVIEW_SAMPLES or channel not in overview:
            part = channel.stored[stored_at : stored_at + length]
            places = np.arange(length, dtype=float)
        else:
            blocks = slice(stored_at // EXTREMES_OF, math.ceil((stored_at + length) / EXTREMES_OF))
            part = overview[channel][blocks].ravel()
            places = np.linspace(0, length - 1, len(part))
        own_points = POINTS * length / (last - first)
        kept = thin(part, _POINTS_MULTIPLE * max(round(own_points / _POINTS_MULTIPLE), 1))
        times_s.append((timeline_at + places[kept]) / channel.rate_hz)
        values.append(channel.calibrate(part[kept]))
        # The line breaks at the gap that may follow.
        times_s.append(np.array([(timeline_at + length) / channel.rate_hz]))
        values.append(np.array([np.nan]))
    return Line(trace=trace, times_s=np.concatenate(times_s), values=np.concatenate(values))


def thin(values: NDArray[Any], points: int = POINTS) -> NDArray[np.int64]:
    """The indices of up to `points` samples that keep the peaks and the gaps."""
    if len(values) <= points:
        return np.arange(len(values))
    try:
        from tsdownsample import NaNMinMaxDownsampler
    except ImportError:  # It isn't made for every version of Python.
        return _thin_with_numpy(values, points)
    kept = NaNMinMaxDownsampler().downsample(np.ascontiguousarray(values), n_out=points)
    return np.asarray(kept, dtype=np.int64)


def _thin_with_numpy(values: NDArray[Any], points: int) -> NDArray[np.int64]:
    """The lowest and the highest sample of each block, or its first NaN."""
    width = math.ceil(len(values) / (points // 2))
    blocks = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    within = np.sort([blocks.argmin(axis=1), blocks.argmax(axis=1)], axis=0)
    return np.asarray((within + width * np.arange(len(blocks))).T.ravel(), dtype=np.int64)
