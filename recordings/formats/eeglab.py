"""EEGLAB datasets, continuous or in epochs, in any MATLAB version.

Read through pymatreader, as MNE-Python does; MNE itself would follow any path that the dataset names.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mutuo_base.errors import InputError, Notice
from recordings.companions import required_beside
from recordings.formats.matlab import load_matlab
from recordings.labels import Signal, make_channels
from recordings.labels.coordinates import Point
from recordings.labels.kinds import stated_kind
from recordings.limits import check_channel_count, check_rate
from recordings.model import Annotation, Recording, Samples, split_at
from recordings.pauses import Pause
from recordings.spool import Spool, reading, spans

_FIELDS = ["EEG", "data", "srate", "nbchan", "pnts", "trials", "chanlocs", "chaninfo", "event"]
_NOSE_DIRECTIONS = {"+X": 1j, "+Y": 1, "-X": -1j, "-Y": -1}  # What turns x + iy so that the nose points along +Y.
_BETWEEN_EPOCHS_S = 1.0
_BOUNDARIES = ("boundary", "-99")
_ROUNDING_SLACK_SAMPLES = 0.01
_SAMPLE_BYTES = 4


def eeglab_parts(path: Path) -> list[Path]:
    data = _load(path)["data"]
    return [required_beside(path, data, ".fdt")] if isinstance(data, str) else []


def read_eeglab(path: Path, spool: Spool) -> Recording:
    dataset = _load(path)
    with reading("EEGLAB dataset"):
        rate_hz = float(dataset["srate"])
        count = int(dataset["nbchan"])
        per_epoch = int(dataset["pnts"])
        epochs = int(dataset.get("trials", 1))
        check_rate(rate_hz)
        check_channel_count(count)
        stated_length = per_epoch * epochs
        notices = []
        if isinstance(dataset["data"], str):
            data = required_beside(path, dataset["data"], ".fdt")
            length = _length_in(data, count, stated_length)
            if length < stated_length:
                notices.append(Notice("cut_off", f"{data.name} is cut off; the samples before the cut were kept."))
            samples = spool.collect(_blocks(data, count, length), np.float32)
        else:
            length = stated_length
            values = np.reshape(dataset["data"], (count, length), order="F")
            samples = spool.collect(iter([values]), np.result_type(values, np.float32))

        signals = _signals(dataset, samples, count, rate_hz)
        events = _events(dataset.get("event"), rate_hz)
        pauses = [_pause_at(event, rate_hz) for event in events if event.text in _BOUNDARIES]
        if epochs > 1:
            pauses = [Pause(first / rate_hz, _BETWEEN_EPOCHS_S) for first in range(per_epoch, length, per_epoch)]
            events = [_moved_with_its_epoch(event, rate_hz, per_epoch) for event in events]
            notices.append(Notice("epochs", f"The {epochs:,} epochs are separate segments, shown 1 s apart."))
        return Recording(
            channels=make_channels(signals),
            stretches=split_at(length / rate_hz, pauses),
            annotations=tuple(event for event in events if event.text != "boundary"),
            notices=tuple(notices),
        )


def _is_by_channel(data: Path) -> bool:
    """Whether the data file holds one whole channel after another, as early versions of EEGLAB wrote it."""
    return data.suffix.lower() == ".dat"


def _length_in(data: Path, count: int, stated_length: int) -> int:
    """The number of samples of each channel in the data file, which is refused if that makes it unreadable."""
    length = data.stat().st_size // (_SAMPLE_BYTES * count)
    if length > stated_length:
        raise InputError(f"{data.name} is larger than this dataset says, so belongs to another; find its own.")
    if length < stated_length and _is_by_channel(data):
        raise InputError(f"{data.name} is cut off; copy or export it again.")
    return length


def _signals(dataset: dict[str, Any], samples: Sequence[Samples], count: int, rate_hz: float) -> list[Signal]:
    labels = _column(dataset.get("chanlocs"), "labels") or [""] * count
    types = _column(dataset.get("chanlocs"), "type") or [""] * count
    points = _points(dataset) or [None] * count
    signals = []
    for label, channel_type, stored, point in zip(labels, types, samples, points, strict=True):
        kind = stated_kind(_text(channel_type) or "eeg")
        signals.append(Signal(label=_text(label), unit="uV", rate_hz=rate_hz, samples=stored, kind=kind, point=point))
    return signals


def _pause_at(boundary: Annotation, rate_hz: float) -> Pause:
    """The pause at a boundary, which lies between two samples, where data were cut out."""
    next_sample = np.ceil(boundary.start_s * rate_hz - _ROUNDING_SLACK_SAMPLES)
    return Pause(next_sample / rate_hz, 0.0)


def _moved_with_its_epoch(event: Annotation, rate_hz: float, per_epoch: int) -> Annotation:
    epochs_before = round(event.start_s * rate_hz) // per_epoch
    return event._replace(start_s=event.start_s + _BETWEEN_EPOCHS_S * epochs_before)


def _points(dataset: dict[str, Any]) -> list[Point | None]:
    """Each electrode's place with x to the right and y to the nose, or None if it has none."""
    about = dataset.get("chaninfo")
    nose = _text(about.get("nosedir")) if isinstance(about, dict) else ""
    turn = _NOSE_DIRECTIONS.get(nose.upper(), _NOSE_DIRECTIONS["+X"])
    points: list[Point | None] = []
    axes = [_column(dataset.get("chanlocs"), axis) for axis in "XYZ"]
    for x, y, z in zip(*axes, strict=False):
        if all(_is_scalar(value) for value in (x, y, z)):
            turned = complex(float(x), float(y)) * turn
            points.append((turned.real, turned.imag, float(z)))
        else:
            points.append(None)
    return points


def _blocks(data: Path, count: int, length: int) -> Iterator[Any]:
    def read(skipped: int, values: int) -> Any:
        return np.fromfile(data, "<f4", values, offset=_SAMPLE_BYTES * skipped)

    for first, last in spans(length, count):
        if _is_by_channel(data):
            yield [read(row * length + first, last - first) for row in range(count)]
        else:
            interleaved = read(first * count, (last - first) * count)
            yield interleaved.reshape(-1, count).T


def _events(structs: Any, rate_hz: float) -> list[Annotation]:
    """The events as annotations. Latencies count samples from 1, and an event of one sample is a point in time."""
    latencies = _column(structs, "latency")
    durations = _column(structs, "duration") or [0] * len(latencies)
    events = []
    for latency, duration, kind in zip(latencies, durations, _column(structs, "type"), strict=True):
        if np.size(latency) == 1 and np.isfinite(float(latency)):
            samples = float(duration) if _is_scalar(duration) else 0.0
            duration_s = samples / rate_hz if 1 < samples < np.inf else 0.0
            events.append(Annotation((float(latency) - 1) / rate_hz, duration_s, _text(kind)))
    return events


def _load(path: Path) -> dict[str, Any]:
    with reading("EEGLAB dataset"):
        content = load_matlab(path, _FIELDS)
        dataset: dict[str, Any] = content.get("EEG", content)
        if "data" not in dataset:
            raise InputError("This MATLAB file is not an EEGLAB dataset; save it from EEGLAB, or export it as EDF.")
        return dataset


def _column(structs: Any, name: str) -> list[Any]:
    """One field of a MATLAB array of structs. With one struct, pymatreader gives the bare value."""
    if not isinstance(structs, dict) or name not in structs:
        return []
    values = structs[name]
    is_array = isinstance(values, np.ndarray) and values.ndim > 0
    return list(values) if is_array or isinstance(values, list) else [values]


def _is_scalar(value: Any) -> bool:
    return np.size(value) == 1 and value is not None


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    return f"{float(np.ravel(value)[0]):g}" if _is_scalar(value) else ""
