"""Bare arrays in MATLAB's .mat and NumPy's .npy and .npz. They become a table, and are then read as text is.

Nothing is ever unpickled.
"""

import re
import traceback
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mutuo_base.errors import AnswerNeededError, InputError, Notice
from mutuo_base.wording import listed
from recordings.formats.matlab import load_matlab
from recordings.labels import kind_of
from recordings.limits import check_channel_count, check_total_size
from recordings.spool import reading
from recordings.text.table import LARGEST_VALUE, Column, SampleTable
from recordings.text.times.units import TIME_WORD, seconds_in, words_of
from recordings.text.titles import known_words

SUFFIXES = (".mat", ".npy", ".npz")
_RATE_NAME = re.compile(r"fs|f_s|sr|srate|sfreq|fsample|sampl(e|ing)?_?(rate|freq(uency)?)(_?hz)?|rate_?hz", re.I)
_LABELS_NAME = re.compile(r"(ch(an(nel)?)?_?)?(labels?|names?)|ch(an(nel)?)?s|leads|electrodes", re.IGNORECASE)
_UNITS_NAME = re.compile(r"units?", re.IGNORECASE)
_CLASSES_NAME = re.compile(r"y|labels?|stages?|hypno(gram)?|class(es)?", re.IGNORECASE)
_LONGEST_STEP_S = 0.1
_FEWEST_SAMPLES = 16
_DEEPEST_STRUCT = 3

Array = NDArray[Any]


class _Series(NamedTuple):
    """The values of one channel, or of the time axis."""

    label: str
    unit: str
    values: Array


def is_array_file(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def read_array_table(path: Path, variable: str | None) -> SampleTable:
    """The file's signals as a table, after any arrays that give their times.

    `variable` names the array to read, or several of one length with commas between them.
    """
    try:
        return _read_table(path, variable)
    except InputError as error:
        # Their variables would keep the file mapped, and Windows couldn't delete it while the error is handled.
        traceback.clear_frames(error.__traceback__)
        raise


def _read_table(path: Path, variable: str | None) -> SampleTable:
    with reading("MATLAB or NumPy file"):
        content = dict(_flattened(_load(path)))
    if {"datastart", "dataend"} <= set(content):
        raise InputError("LabChart's MATLAB export joins its channels end to end; export the recording as text.")
    numeric = {name: np.squeeze(value) for name, value in content.items() if _is_numeric(value)}
    long = {name: array for name, array in numeric.items() if _is_long(array)}
    times = [name for name, array in long.items() if array.ndim == 1 and _is_time(name)]
    signals = {name: array for name, array in long.items() if name not in times}
    names = _chosen(signals or long, variable)

    notices = _doubts(content, long, names)
    channels = [channel for name in names for channel in _channels(name, long[name], content)]
    length = len(channels[0].values)
    if any(len(channel.values) != length for channel in channels):
        raise InputError(f"The arrays {listed(names)} differ in length; choose one.")
    labelled = [
        channel._replace(label=channel.label or str(number)) for number, channel in enumerate(channels, start=1)
    ]
    fitting_times = [name for name in times if name not in names and len(long[name]) == length]
    time_axes = [_Series(label=_field_name(name), unit="", values=long[name]) for name in fitting_times]
    columns = [
        Column(number=number, name=label, unit=unit, values=_as_floats(values), is_clock=False, first_cell="")
        for number, (label, unit, values) in enumerate([*time_axes, *labelled], start=1)
    ]
    return SampleTable(columns=columns, preamble=[], notices=notices, stated_hz=_stated_hz(content))


def _stated_hz(content: dict[str, Any]) -> float | None:
    """The sampling rate that the file states, itself or as the time between samples. None if there are several."""
    scalars = {}
    for name, value in content.items():
        if _is_numeric(value) and np.size(value) == 1:
            scalars[_field_name(name)] = float(np.squeeze(value))
    rates_hz = {value for name, value in scalars.items() if _RATE_NAME.fullmatch(name)}
    if not rates_hz:
        units_s = {"dt": 1.0, "interval": 1.0, "isi": seconds_in(str(content.get("isi_units")))}
        steps_s = {scalars[name] * unit_s for name, unit_s in units_s.items() if unit_s and name in scalars}
        # A longer step may well be in ms.
        rates_hz = {round(1 / step_s, 6) for step_s in steps_s if 0 < step_s < _LONGEST_STEP_S}
    return rates_hz.pop() if len(rates_hz) == 1 else None


def _doubts(content: dict[str, Any], long: dict[str, Array], chosen: list[str]) -> list[Notice]:
    """A warning if the file seems to lack its header. An array that seems to hold epochs is refused."""
    if list(long) == ["val"]:
        message = "This may be a WFDB record without its .hea file, which holds its labels and its calibration."
        return [Notice("no_companion", message)]
    array = long[chosen[0]]
    classes = (value for name, value in content.items() if _CLASSES_NAME.fullmatch(_field_name(name)))
    class_counts = (np.size(value) for value in classes if _is_numeric(value))
    if array.ndim == 2 and min(array.shape) in class_counts:
        raise InputError(
            "The array seems to hold epochs, each with its class, and not channels; save one continuous signal."
        )
    return []


def _load(path: Path) -> dict[str, Any]:
    if path.suffix.lower() == ".mat":
        return load_matlab(path)
    try:
        if not zipfile.is_zipfile(path):
            return {"": np.load(path, mmap_mode="r", allow_pickle=False)}
        with zipfile.ZipFile(path) as archive:
            check_total_size(sum(member.file_size for member in archive.infolist()))
        with np.load(path, allow_pickle=False) as arrays:
            return dict(arrays)
    except ValueError as error:
        if re.search("pickle|objects", str(error)):
            raise InputError(
                "The file holds Python objects, which can run code when they are read; save a plain array of numbers."
            ) from None
        raise


def _flattened(content: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each variable with its name, and each field of a struct, named as in data.signal."""
    for name, value in content.items():
        if isinstance(value, dict) and prefix.count(".") < _DEEPEST_STRUCT:
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray) and value.dtype.names:
            yield from ((field, value[field]) for field in value.dtype.names)
        elif not name.startswith(("__", "#")):
            yield prefix + name, value


def _field_name(name: str) -> str:
    """The name without those of the structs around it."""
    return name.rpartition(".")[2]


def _is_numeric(value: Any) -> bool:
    return isinstance(value, int | float | np.number | np.ndarray) and np.asarray(value).dtype.kind in "iuf"


def _is_long(array: Array) -> bool:
    return array.size > 0 and max(array.shape, default=0) >= _FEWEST_SAMPLES


def _is_time(name: str) -> bool:
    words = words_of(_field_name(name))
    return bool(words) and re.fullmatch(f"t|{TIME_WORD}", words[0]) is not None


def _chosen(arrays: dict[str, Array], variable: str | None) -> list[str]:
    """The names of the arrays to read. The user is asked if there is a choice and `variable` doesn't settle it."""
    usable = [name for name, array in arrays.items() if array.ndim <= 2]
    if not usable:
        lack = "only arrays of more than two dimensions" if arrays else "no array of real numbers that is long enough"
        raise InputError(f"The file holds {lack}; save one matrix of channels and samples.")
    if len(arrays) == 1:
        return usable
    names = [name.strip() for name in (variable or "").split(",")]
    if set(names) <= set(usable):
        return names
    vectors = [name for name in usable if arrays[name].ndim == 1 and arrays[name].shape == arrays[usable[0]].shape]
    options = list(usable)
    if len(vectors) > 1:
        options.append(", ".join(vectors))
    shown = [f"{name}: {' × '.join(map(str, arrays[name].shape))}" for name in arrays]
    raise AnswerNeededError(f"The file holds several arrays ({listed(shown)}); choose the signal.", "variable", options)


def _channels(name: str, array: Array, content: dict[str, Any]) -> list[_Series]:
    """The channels in an array. Time runs along its longer side."""
    is_upright = array.ndim == 2 and array.shape[0] > array.shape[1]
    rows = np.atleast_2d(array.T if is_upright else array)
    check_channel_count(len(rows))
    labels = _labels(name, content, len(rows))
    units = _units(content, len(rows))
    return [_Series(label, unit, values) for label, unit, values in zip(labels, units, rows, strict=True)]


def _labels(name: str, content: dict[str, Any], count: int) -> list[str]:
    """The labels of an array's channels: those in the file, or else made from the array's name, or else empty."""
    own = known_words(_field_name(name))
    stated = _texts(content, _LABELS_NAME, count)
    if count == 1:
        # One text under 'name' is more likely the patient's than a channel's.
        known = known_words(stated[0]) if stated else ""
        return [known or own]
    if stated:
        return stated
    if kind_of(own) == "other":
        return [""] * count
    return [f"{own} {number}" for number in range(1, count + 1)]


def _units(content: dict[str, Any], count: int) -> list[str]:
    """The unit of each channel. The file may give one for each, one for all, or none."""
    if units := _texts(content, _UNITS_NAME, count):
        return units
    shared = _texts(content, _UNITS_NAME, 1) or [""]
    return shared * count


def _texts(content: dict[str, Any], key: re.Pattern[str], count: int) -> list[str]:
    """The first variable whose name matches `key` and that holds `count` texts, or an empty list."""
    for name, value in content.items():
        if key.fullmatch(_field_name(name)) and isinstance(value, str | list | np.ndarray):
            texts = np.ravel(np.array(value, dtype=object)).tolist()
            if len(texts) == count and all(isinstance(text, str) for text in texts):
                return [text.strip() for text in texts]
    return []


def _as_floats(values: Array) -> NDArray[np.float64]:
    floats = np.array(values, dtype=np.float64)
    floats[np.abs(floats) > LARGEST_VALUE] = np.nan
    return floats
