"""Persyst, read by MNE-Python from a copy of the layout without the patient."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from mutuo_base.errors import InputError
from recordings.companions import (
    header_text,
    ini_sections,
    ini_values,
    required_beside,
)
from recordings.formats.through_mne.mne_raw import from_raw
from recordings.limits import check_channel_count
from recordings.model import Annotation, Recording
from recordings.pauses import pauses_from_clock, with_pauses
from recordings.spool import Spool, reading

_DAY_S = 86_400
_CLOCK_DRIFT_S = 0.5


def persyst_parts(path: Path) -> list[Path]:
    sections = ini_sections(header_text(path))
    about = ini_values(sections.get("fileinfo", []))
    return [required_beside(path, about.get("file") or f"{path.stem}.dat", ".dat")]


def read_persyst(path: Path, spool: Spool) -> Recording:
    from mne.io import read_raw_persyst

    (data,) = persyst_parts(path)
    sections = ini_sections(header_text(path))
    with reading("Persyst"):
        about = ini_values(sections["fileinfo"])
        about["file"] = spool.link(data, "a.dat").name
        if about.get("filetype", "interleaved").lower() != "interleaved" or int(about.get("headerlength", 0)):
            raise InputError("This Persyst layout describes another vendor's file; open that, or export it as EDF.")
        label_of = _labels_by_number(sections["channelmap"])
        numbers = range(1, int(about["waveformcount"]) + 1)
        check_channel_count(len(numbers))
        layout = spool.write_text("a.lay", _anonymous_layout(about, numbers))
        raw = read_raw_persyst(layout, verbose="error")
        labels = [label_of.get(number, "") for number in numbers]
        recording = from_raw(raw, spool, labels, all_alike=True)
        return _with_persyst_times(recording, sections)


def _labels_by_number(lines: list[str]) -> dict[int, str]:
    labels = {}
    for line in lines:
        label, _, number = line.rpartition("=")
        labels[int(number)] = label
    return labels


def _anonymous_layout(about: dict[str, str], numbers: range) -> str:
    """The layout that MNE gets, with numbers for labels and a placeholder for the patient."""
    lines = ["[FileInfo]", *(f"{key}={value}" for key, value in about.items())]
    lines += ["[ChannelMap]", *(f"{number}={number}" for number in numbers)]
    lines += ["[Patient]", "ID=0", "Sex=", "Hand=", "BirthDate=01/01/00", "TestDate=2000.01.01", "TestTime=00:00:00"]
    # In ASCII, as MNE reads it in the system's encoding.
    return "\n".join([*lines, ""]).encode("ascii", "replace").decode()


def _with_persyst_times(recording: Recording, sections: dict[str, list[str]]) -> Recording:
    """The recording with its comments, its time of day and its pauses.

    [SampleTimes] gives the time of day at some samples, and so shows pauses. Comments count recorded time.
    """
    rate_hz = recording.channels[0].rate_hz
    sample_times = ini_values(sections.get("sampletimes", []))
    stamps = sorted((int(sample) / rate_hz, float(clock)) for sample, clock in sample_times.items())
    start_clock_s = None
    if stamps:
        at_s, clock_s = stamps[0]
        start_clock_s = (clock_s - at_s) % _DAY_S
    marks = tuple(_comment(line) for line in sections.get("comments", []))
    marked = replace(recording, annotations=marks, start_clock_s=start_clock_s)
    pauses = pauses_from_clock(_on_running_clock(stamps), _CLOCK_DRIFT_S)
    return with_pauses(marked, pauses)


def _on_running_clock(stamps: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The stamps with a day added for each midnight, at which the file's clock starts anew."""
    running = stamps[:1]
    days = 0
    for (_, clock_before_s), (at_s, clock_s) in pairwise(stamps):
        if clock_s - clock_before_s < -_DAY_S / 2:
            days += 1
        running.append((at_s, clock_s + _DAY_S * days))
    return running


def _comment(line: str) -> Annotation:
    start, duration, _, _, text = line.split(",", 4)
    return Annotation(float(start), float(duration), text)
