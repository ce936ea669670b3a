"""EEGLAB datasets, continuous or in epochs, in any MATLAB version.

Read through pymatreader, as MNE-Python does; MNE itself would follow any path that the dataset names.
"""

from pathlib import Path
from typing import Any

import numpy as np

from recordings.companions import required_beside
from recordings.labels import Signal, make_channels
from recordings.limits import check_channel_count, check_rate
from recordings.messages import InputError, Notice
from recordings.model import Annotation, Kind, Recording, split_at
from recordings.spool import Spool, reading, spans

_FIELDS = ["EEG", "data", "srate", "nbchan", "pnts", "trials", "chanlocs", "event"]
_KINDS: dict[str, Kind] = {"": "eeg", "eeg": "eeg", "ecg": "ecg", "ekg": "ecg", "emg": "emg", "eog": "eog"}
_BETWEEN_EPOCHS_S = 1.0


def eeglab_parts(path: Path) -> list[Path]:
    data = _load(path)["data"]
    return [required_beside(path, data, ".fdt")] if isinstance(data, str) else []


def read_eeglab(path: Path, spool: Spool) -> Recording:
    dataset = _load(path)
    with reading("EEGLAB dataset"):
        rate_hz, count = float(dataset["srate"]), int(dataset["nbchan"])
        per_epoch, epochs = int(dataset["pnts"]), int(dataset.get("trials", 1))
        check_rate(rate_hz)
        check_channel_count(count)
        length, notices = per_epoch * epochs, []
        if isinstance(dataset["data"], str):
            data = required_beside(path, dataset["data"], ".fdt")
            if (present := data.stat().st_size // (4 * count)) > length:
                raise InputError(f"{data.name} is larger than this dataset says, so belongs to another; find its own.")
            if present < length:
                length = present
                notices.append(Notice("cut_off", f"{data.name} is cut off; the samples before the cut were kept."))
            blocks = (
                np.fromfile(data, "<f4", (last - first) * count, offset=4 * first * count).reshape(-1, count).T
                for first, last in spans(length, count)
            )
            samples = spool.collect(blocks, np.float32)
        else:
            values = np.reshape(dataset["data"], (count, length), order="F")
            samples = spool.collect(iter([values]), np.result_type(values, np.float32))

        labels, kinds = (_column(dataset.get("chanlocs"), name) or [""] * count for name in ("labels", "type"))
        signals = [
            Signal(_text(label), "uV", rate_hz, stored, kind=_KINDS.get(_text(kind).lower()))
            for label, kind, stored in zip(labels, kinds, samples, strict=True)
        ]
        events = [
            ((float(latency) - 1) / rate_hz, _text(kind))
            for latency, kind in zip(
                *(_column(dataset.get("event"), name) for name in ("latency", "type")), strict=True
            )
            if np.size(latency) == 1
        ]
        # A boundary lies between two samples, where data were cut out.
        pauses = [
            (np.ceil(at_s * rate_hz - 0.01) / rate_hz, 0.0) for at_s, text in events if text in ("boundary", "-99")
        ]
        if epochs > 1:
            pauses = [(first / rate_hz, _BETWEEN_EPOCHS_S) for first in range(per_epoch, length, per_epoch)]
            events = [(at_s + _BETWEEN_EPOCHS_S * (round(at_s * rate_hz) // per_epoch), text) for at_s, text in events]
            notices.append(Notice("epochs", f"The {epochs:,} epochs are separate stretches, shown 1 s apart."))
        marks = tuple(Annotation(at_s, 0.0, text) for at_s, text in events if text != "boundary" and np.isfinite(at_s))
        return Recording(make_channels(signals), split_at(length / rate_hz, pauses), marks, tuple(notices))


def _load(path: Path) -> dict[str, Any]:
    from pymatreader import read_mat

    with reading("EEGLAB dataset"):
        _check_self_contained(path)
        content = read_mat(path, _FIELDS)
        dataset: dict[str, Any] = content.get("EEG", content)
        if "data" not in dataset:
            raise InputError("This MATLAB file is no EEGLAB dataset; save it from EEGLAB, or export it as EDF.")
        return dataset


def _check_self_contained(path: Path) -> None:
    """MATLAB 7.3 files are HDF5, in which an array can stand for any other file on the disk."""
    import h5py

    def points_outside(name: str, link: Any) -> bool | None:
        if not isinstance(link, h5py.HardLink):
            return True
        return (isinstance(node := file[name], h5py.Dataset) and bool(node.external or node.is_virtual)) or None

    if h5py.is_hdf5(path):
        with h5py.File(path, "r") as file:
            if file.visititems_links(points_outside):
                raise InputError(
                    "This dataset links to other files, which Mutuo doesn't follow; save it anew in EEGLAB."
                )


def _column(structs: Any, name: str) -> list[Any]:
    """One field of a MATLAB array of structs. With one struct, pymatreader gives the bare value."""
    if not isinstance(structs, dict) or name not in structs:
        return []
    values = structs[name]
    return list(values) if isinstance(values, list) or (isinstance(values, np.ndarray) and values.ndim) else [values]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    return f"{float(np.ravel(value)[0]):g}" if np.size(value) == 1 and value is not None else ""
