"""EDF, EDF+, BDF and BDF+.

edfio parses the header. The data records are read here, a slice at a time, because edfio loads a BDF
whole, doesn't give the start times of EDF+D records, and raises on Latin-1 annotations.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mutuo_base.errors import InputError, Notice
from recordings.companions import decode
from recordings.formats import biosemi
from recordings.formats.edf_header import BDF_MAGIC, BLOCK_BYTES, EDF_MAGIC, Header, SignalHeader, damaged, read_header
from recordings.labels import Signal, make_channels
from recordings.limits import check_channel_count, check_rate
from recordings.model import Annotation, Recording, Stretch, split_at

_MAPPED_BYTES = 32 << 20
_RECORDS_PER_READ = 1024
# A time-stamped annotation list: its onset, its duration and its texts.
_TAL = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\x00]*)")
# Nihon Kohden leaves out the byte between two lists, so the second one's onset reads as a text.
_BARE_ONSET = re.compile(rb"[+-]\d+\.\d{6}")


def is_edf(head: bytes) -> bool:
    """Whether a file that starts with these bytes is EDF or BDF."""
    if head.startswith(BDF_MAGIC):
        return True
    version = head[: len(EDF_MAGIC)].replace(b"\x00", b" ")
    # A text column can start with a padded 0 too, but has a line break soon after.
    return version == EDF_MAGIC and not re.search(rb"[\r\n]", head[:BLOCK_BYTES])


@dataclass(frozen=True)
class _Records:
    """The file's data records: a table of `count` rows of `size` bytes."""

    path: Path
    offset: int
    size: int
    count: int

    def read(self, first: int, last: int, columns: slice) -> NDArray[np.uint8]:
        # Mapped anew for each slice, so that memory stays bounded and the file is never held open.
        parts = []
        step = max(_MAPPED_BYTES // self.size, 1)
        for at in range(first, last, step):
            shape = (min(step, last - at), self.size)
            # Given a Path, NumPy would resolve it each time, which takes longer than reading a short recording.
            rows = np.memmap(str(self.path), np.uint8, mode="r", offset=self.offset + at * self.size, shape=shape)
            parts.append(np.array(rows[:, columns]))
        return np.concatenate(parts)


@dataclass(frozen=True)
class _DigitalSamples:
    """One signal's digital samples, read on demand. Each is `width` bytes long."""

    records: _Records
    columns: slice
    per_record: int
    width: int

    def __len__(self) -> int:
        return self.records.count * self.per_record

    def __getitem__(self, part: slice, /) -> NDArray[Any]:
        start, stop, _ = part.indices(len(self))
        if stop <= start:
            return np.empty(0, "<i2" if self.width == 2 else "<i4")
        first_record = start // self.per_record
        last_record = (stop + self.per_record - 1) // self.per_record
        raw = self.records.read(first_record, last_record, self.columns)
        digital = _as_integers(raw.reshape(-1, self.width))
        skipped = first_record * self.per_record
        return digital[start - skipped : stop - skipped]

    def record_bytes(self) -> Iterator[bytes]:
        for first in range(0, self.records.count, _RECORDS_PER_READ):
            last = min(first + _RECORDS_PER_READ, self.records.count)
            for row in self.records.read(first, last, self.columns):
                yield row.tobytes()


def _as_integers(raw: NDArray[np.uint8]) -> NDArray[Any]:
    """One integer from each row of 2 or 3 little-endian bytes."""
    if raw.shape[1] == 2:
        return raw.view("<i2").ravel()
    # The padding is the lowest byte, so that shifting it out keeps the sign.
    padded = np.pad(raw, ((0, 0), (1, 0)))
    return (padded.view("<i4") >> 8).ravel()


class _Timing(NamedTuple):
    """What the annotation signals hold. Times count from `zero_s`, which counts from the header's start time."""

    record_onsets_s: list[float]
    annotations: tuple[Annotation, ...]
    zero_s: float


def holds_only_annotations(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(BLOCK_BYTES)
    return is_edf(head) and not read_header(path).has_signals


def read_edf_annotations(path: Path) -> tuple[tuple[Annotation, ...], float | None]:
    """The annotations of a file with or without signals, and the time of day at which it starts."""
    header = read_header(path)
    located, _ = _locate_signals(path, header)
    timing = _read_timing(header, located)
    return timing.annotations, header.start_clock_s(timing.zero_s)


def read_edf(path: Path) -> Recording:
    header = read_header(path)
    if not header.has_signals:
        raise InputError("The file holds annotations but no signals; open the recording that it belongs to.")
    if not 0 < header.record_s < math.inf:
        raise damaged("its records have no duration")

    located, notices = _locate_signals(path, header)
    record_count = located[0].records.count
    signals = []
    for about, samples in zip(header.signals, located, strict=True):
        if about.is_annotations or not about.per_record:
            continue
        signals.append(_signal(about, samples, header.record_s))
        if not about.is_calibrated:
            message = f"{about.label} has no calibration in the header, so its values have no unit."
            notices.append(Notice("uncalibrated", message))
    check_channel_count(len(signals))

    channels = make_channels(signals)
    timing = _read_timing(header, located)
    if header.is_discontinuous:
        if len(timing.record_onsets_s) != record_count:
            raise InputError("The file is marked discontinuous but lacks its record times; export it again.")
        half_sample_s = 0.5 / max(channel.rate_hz for channel in channels)
        stretches = _stretches(timing.record_onsets_s, header.record_s, tolerance_s=half_sample_s)
    else:
        pauses = biosemi.pauses(channels) if header.is_bdf else []
        stretches = split_at(record_count * header.record_s, pauses)
    return Recording(
        channels=channels,
        stretches=stretches,
        annotations=timing.annotations,
        notices=tuple(notices),
        start_clock_s=header.start_clock_s(timing.zero_s),
    )


def _signal(about: SignalHeader, samples: _DigitalSamples, record_s: float) -> Signal:
    rate_hz = round(about.per_record / record_s, 9)
    check_rate(rate_hz)
    unit = about.unit if about.is_calibrated else ""
    gain, offset = about.gain_and_offset()
    return Signal(label=about.label, unit=unit, rate_hz=rate_hz, samples=samples, gain=gain, offset=offset)


def _locate_signals(path: Path, header: Header) -> tuple[list[_DigitalSamples], list[Notice]]:
    """The samples of each signal in the header, and warnings about the file's length."""
    width = 3 if header.is_bdf else 2
    edges = list(accumulate((signal.per_record * width for signal in header.signals), initial=0))
    record_bytes = edges[-1]
    if not record_bytes:
        raise damaged("its records are empty")
    header_bytes = len(header.written)
    data_bytes = path.stat().st_size - header_bytes
    count, notices = _count_records(data_bytes, record_bytes, header.stated_records, header.record_s)
    records = _Records(path=path, offset=header_bytes, size=record_bytes, count=count)
    located = [
        _DigitalSamples(records=records, columns=slice(start, stop), per_record=signal.per_record, width=width)
        for (start, stop), signal in zip(pairwise(edges), header.signals, strict=True)
    ]
    return located, notices


def _count_records(data_bytes: int, record_bytes: int, stated: int, record_s: float) -> tuple[int, list[Notice]]:
    """The number of whole records in the file, and a warning if the header or the last record disagrees."""
    count, rest = divmod(data_bytes, record_bytes)
    if count == 0:
        raise InputError("The file is cut off before its first whole data record; copy or export it again.")
    kept = f"{count * record_s:g} s"
    if count < stated:
        message = f"The file is cut off: the first {kept} of its {stated * record_s:g} s were kept."
        return count, [Notice("cut_off", message)]
    if 0 < stated < count:
        message = f"The header states {stated * record_s:g} s but the file holds {kept}; all of it was read."
        return count, [Notice("longer_than_stated", message)]
    if rest and count != stated:
        return count, [Notice("cut_off", f"The file's last record is cut off; the {kept} before it were kept.")]
    return count, []


def _read_timing(header: Header, located: list[_DigitalSamples]) -> _Timing:
    """Each record's onset and all annotations, in seconds from the first record's onset.

    In a file without signals, only a fraction of a second counts as such an onset.
    """
    sources = [samples for about, samples in zip(header.signals, located, strict=True) if about.is_annotations]
    onsets_s: list[float] = []
    found = []
    for source in sources:
        keeps_time = source is sources[0]
        for record in source.record_bytes():
            lists = _TAL.findall(record)
            if lists and keeps_time:
                onsets_s.append(float(lists[0][0]))
            for onset, duration, texts in lists:
                for text in texts.split(b"\x14"):
                    if _BARE_ONSET.fullmatch(text):
                        onset = text
                        duration = b""
                    elif text.strip():
                        found.append((float(onset), float(duration or 0), decode(text).strip()))
    first_onset_s = onsets_s[0] if onsets_s else 0.0
    zero_s = first_onset_s if header.has_signals or 0 < first_onset_s < 1 else 0.0
    annotations = sorted(Annotation(start_s - zero_s, duration_s, text) for start_s, duration_s, text in found)
    return _Timing(
        record_onsets_s=[onset_s - zero_s for onset_s in onsets_s], annotations=tuple(annotations), zero_s=zero_s
    )


def _stretches(onsets_s: list[float], record_s: float, tolerance_s: float) -> tuple[Stretch, ...]:
    """The runs of records that follow one another without a gap."""
    starts_s = [0.0]
    counts = [0]
    for onset_s in onsets_s:
        late_s = onset_s - (starts_s[-1] + counts[-1] * record_s)
        if late_s < -tolerance_s:
            raise InputError(f"The file's records overlap in time at {onset_s:g} s; export it again.")
        if late_s > tolerance_s:
            starts_s.append(onset_s)
            counts.append(0)
        counts[-1] += 1
    return tuple(Stretch(start_s, count * record_s) for start_s, count in zip(starts_s, counts, strict=True))
