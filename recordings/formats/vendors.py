"""BrainVision, FIF, Nihon Kohden and Persyst, read by MNE-Python."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from recordings.companions import (
    base_name,
    find_beside,
    header_text,
    ini_sections,
    ini_values,
    missing,
    required_beside,
)
from recordings.labels import Signal, make_channels
from recordings.limits import check_channel_count, check_rate
from recordings.messages import InputError, Notice
from recordings.model import Annotation, Floats, Kind, Recording, clock_s, split_at
from recordings.spool import Spool, reading, spans

_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("eeg", "seeg", "ecog", "dbs"), "eeg"),
    **{kind: kind for kind in ("ecg", "emg", "eog", "resp")},
}
_VOLT, _UNITS = 107, {112: "T", 201: "T/m", 114: "°C", 110: "S"}
_BYTES = {"int_16": 2, "int_32": 4, "ieee_float_32": 4}


def brainvision_parts(path: Path) -> list[Path]:
    common = ini_values(ini_sections(header_text(path)).get("common infos", []))
    if "datafile" not in common:
        raise InputError("This BrainVision header names no data file; export the recording again.")
    markers = find_beside(path, common.get("markerfile", ""), f"{path.stem}.vmrk")
    return [
        required_beside(path, common["datafile"], Path(base_name(common["datafile"])).suffix),
        *filter(None, [markers]),
    ]


def read_brainvision(path: Path, spool: Spool) -> Recording:
    from mne.io import read_raw_brainvision

    data, *markers = brainvision_parts(path)
    sections = ini_sections(header_text(path))
    common = ini_values(sections["common infos"])
    with reading("BrainVision"):
        notices = _check_length(data, common, ini_values(sections.get("binary infos", [])))
        kept = [
            line
            for line in sections["common infos"]
            if not re.match("datafile|markerfile|codepage|datapoints", line, re.I)
        ]
        lines = ["Brain Vision Data Exchange Header File Version 1.0", "[Common Infos]", "Codepage=UTF-8"]
        lines += [f"DataFile={spool.link(data, 'a.eeg').name}", *kept]
        for title in ("Binary Infos", "ASCII Infos"):
            lines += [f"[{title}]", *sections.get(title.lower(), [])]
        # MNE would rename duplicate labels, and guess kinds from them.
        entries = [line.partition("=")[2].split(",") for line in sections["channel infos"]]
        lines += ["[Channel Infos]", *(f"Ch{n}={n},{','.join(entry[1:])}" for n, entry in enumerate(entries, start=1))]
        raw = read_raw_brainvision(spool.write_text("a.vhdr", "\n".join([*lines, "[Comment]", ""])), verbose="error")
        labels = [entry[0].replace("\\1", ",") for entry in entries[: len(raw.ch_names)]]
        recording = _from_raw(raw, spool, labels)
        if markers:
            recording = _with_markers(recording, ini_sections(header_text(markers[0])).get("marker infos", []))
        elif name := common.get("markerfile"):
            message = f"Its marker file {base_name(name)} is missing, so markers and pauses are unknown."
            notices.append(Notice("no_markers", message))
    return replace(recording, notices=tuple(notices))


def _check_length(data: Path, common: dict[str, str], binary: dict[str, str]) -> list[Notice]:
    if common.get("dataformat", "binary").lower() != "binary":
        return []
    frames, rest = divmod(data.stat().st_size, _BYTES[binary["binaryformat"].lower()] * int(common["numberofchannels"]))
    if not rest and frames >= int(common.get("datapoints", 0)):
        return []
    if common.get("dataorientation", "").lower() == "vectorized":  # Channel after channel: the rest would be shifted.
        raise InputError(f"{data.name} is cut off; copy or export it again.")
    return [Notice("cut_off", f"{data.name} is cut off; the samples before the cut were kept.")]


def _with_markers(recording: Recording, lines: list[str]) -> Recording:
    """A 'New Segment' follows a pause, and has the time at which recording went on."""
    rate_hz = recording.channels[0].rate_hz
    marks: list[Annotation] = []
    pauses: list[tuple[float, float]] = []
    began: datetime | None = None
    lost_s = 0.0
    for kind, text, position, size, _, stamp, *_ in ([*line.partition("=")[2].split(","), *[""] * 5] for line in lines):
        at_s = (int(position) - 1) / rate_hz
        if kind != "New Segment":
            name = (text or kind).replace("\\1", ",")
            marks.append(Annotation(at_s + lost_s, int(size) / rate_hz if int(size or 0) > 1 else 0.0, name))
            continue
        time = datetime.strptime(stamp.strip(), "%Y%m%d%H%M%S%f") if stamp.strip().strip("0") else None
        if at_s == 0:
            began = time
        elif not (time and began):
            pauses.append((at_s, 0.0))
        elif (pause_s := (time - began).total_seconds() - at_s - lost_s) > 0.5 / rate_hz:
            pauses.append((at_s, pause_s))
            lost_s += pause_s
    stretches = split_at(recording.duration_s, pauses)
    return replace(recording, stretches=stretches, annotations=tuple(marks), start_clock_s=clock_s(began))


def fif_parts(path: Path) -> list[Path]:
    """The later parts of a split recording, each of which the one before names."""
    from mne._fiff.open import _get_next_fname, fiff_open

    parts = [path]
    with reading("FIF"):
        while True:
            file, tree, _ = fiff_open(parts[-1], verbose="error")
            with file:
                named = _get_next_fname(file, parts[-1], tree)
            if named is None:
                return parts[1:]
            # MNE follows the name as it stands, so it must be a plain one.
            if named.parent != path.parent or named in parts or not named.is_file():
                raise missing(base_name(named.name))
            parts.append(named)


def read_fif(path: Path, spool: Spool) -> Recording:
    from mne.io import read_raw_fif

    fif_parts(path)
    with reading("FIF"):
        raw = read_raw_fif(path, allow_maxshield="yes", verbose="error")
        return replace(_from_raw(raw, spool, raw.ch_names), start_clock_s=None)


def nihon_kohden_parts(path: Path) -> list[Path]:
    return [found for suffix in (".21E", ".LOG", ".PNT") if (found := find_beside(path, path.stem + suffix))]


def read_nihon_kohden(path: Path, spool: Spool) -> Recording:
    from mne.io import read_raw_nihon

    parts = {part.suffix.upper(): part for part in nihon_kohden_parts(path)}
    parts.pop(".PNT", None)  # It holds the patient's details and nothing else.
    for suffix, part in parts.items():
        spool.link(part, f"a{suffix}")
    with reading("Nihon Kohden"):
        raw = read_raw_nihon(spool.link(path, "a.EEG"), encoding="latin-1", verbose="error")
        recording = _from_raw(raw, spool, raw.ch_names, all_alike=True)
    lacking = {".21E": "channels have the standard names", ".LOG": "there are no annotations"}
    notices = (
        Notice("no_companion", f"Its companion file {path.stem}{suffix} is missing, so {consequence}.")
        for suffix, consequence in lacking.items()
        if suffix not in parts
    )
    return replace(recording, notices=tuple(notices))


def persyst_parts(path: Path) -> list[Path]:
    about = ini_values(ini_sections(header_text(path)).get("fileinfo", []))
    return [required_beside(path, about.get("file") or f"{path.stem}.dat", ".dat")]


def read_persyst(path: Path, spool: Spool) -> Recording:
    from mne.io import read_raw_persyst

    (data,) = persyst_parts(path)
    sections = ini_sections(header_text(path))
    with reading("Persyst"):
        about = ini_values(sections["fileinfo"]) | {"file": spool.link(data, "a.dat").name}
        if about.get("filetype", "interleaved").lower() != "interleaved" or int(about.get("headerlength", 0)):
            raise InputError("This Persyst layout describes another vendor's file; open that, or export it as EDF.")
        labels = {int(number): label for label, _, number in (line.rpartition("=") for line in sections["channelmap"])}
        numbers = range(1, int(about["waveformcount"]) + 1)
        check_channel_count(len(numbers))
        lines = ["[FileInfo]", *(f"{key}={value}" for key, value in about.items()), "[ChannelMap]"]
        lines += [*(f"{n}={n}" for n in numbers), "[Patient]", "ID=0", "Sex=", "Hand=", "BirthDate=01/01/00"]
        lines += ["TestDate=2000.01.01", "TestTime=00:00:00"]
        raw = read_raw_persyst(spool.write_text("a.lay", "\n".join([*lines, ""])), verbose="error")
        recording = _from_raw(raw, spool, [labels.get(n, "") for n in numbers], all_alike=True)
        return _with_persyst_times(recording, sections)


def _with_persyst_times(recording: Recording, sections: dict[str, list[str]]) -> Recording:
    """[SampleTimes] gives the time of day at some samples, and so shows pauses. Comments count recorded time."""
    rate_hz = recording.channels[0].rate_hz
    stamps = sorted((int(n) / rate_hz, float(at)) for n, at in ini_values(sections.get("sampletimes", [])).items())
    lost_s = np.diff([clock - recorded for recorded, clock in stamps])
    pauses = [(at_s, float(lost)) for (at_s, _), lost in zip(stamps[1:], lost_s, strict=True) if lost > 0.5]
    marks = []
    for start, duration, _, _, text in (line.split(",", 4) for line in sections.get("comments", [])):
        before_s = sum(lost for at_s, lost in pauses if at_s <= float(start))
        marks.append(Annotation(float(start) + before_s, float(duration), text))
    return replace(
        recording,
        stretches=split_at(recording.duration_s, pauses),
        annotations=tuple(sorted(marks)),
        start_clock_s=(stamps[0][1] - stamps[0][0]) % 86_400 if stamps else None,
    )


def _from_raw(raw: Any, spool: Spool, labels: list[str], all_alike: bool = False) -> Recording:
    """`all_alike` is for formats that hold only voltages and don't tell their kinds."""
    rate_hz = float(raw.info["sfreq"])
    check_rate(rate_hz)
    check_channel_count(len(labels))
    marks = [
        Annotation(float(a["onset"] - raw.first_time), float(a["duration"]), str(a["description"]))
        for a in raw.annotations
    ]
    skips = [
        (round(m.start_s * rate_hz), round((m.start_s + m.duration_s) * rate_hz))
        for m in marks
        if m.text == "BAD_ACQ_SKIP"
    ]

    def blocks() -> Iterator[Floats]:
        for first, last in spans(raw.n_times, len(labels)):
            block = raw.get_data(start=first, stop=last, verbose="error")
            for start, stop in skips:  # MNE fills these with zeros.
                block[:, max(start - first, 0) : max(stop - first, 0)] = np.nan
            yield block

    samples = spool.collect(blocks(), np.float32 if raw.orig_format in ("short", "single") else np.float64)
    signals = []
    for label, about, kind, values in zip(labels, raw.info["chs"], raw.get_channel_types(), samples, strict=True):
        unit = "" if kind == "stim" else "V" if all_alike or about["unit"] == _VOLT else _UNITS.get(about["unit"], "")
        signals.append(Signal(label, unit, rate_hz, values, kind=None if all_alike else _KINDS.get(kind)))
    pauses = [(round(mark.start_s * rate_hz + 0.01) / rate_hz, 0.0) for mark in marks if mark.text == "BAD boundary"]
    return Recording(
        make_channels(signals),
        split_at(raw.n_times / rate_hz, pauses),
        tuple(mark for mark in marks if mark.text not in ("BAD boundary", "EDGE boundary", "BAD_ACQ_SKIP")),
    )
