"""The header of an EDF or BDF file, parsed by edfio. Its patient and recording fields are never read."""

import math
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

from mutuo_base.errors import InputError
from recordings.companions import decode

EDF_MAGIC = b"0       "
BDF_MAGIC = b"\xffBIOSEMI"
BLOCK_BYTES = 256  # The header has one block for the file, and one for each signal.

# Fields of the file's block.
_START_TIME = slice(176, 184)
_HEADER_SIZE = slice(184, 192)
_CONTINUITY = slice(195, 197)
_RECORD_COUNT = slice(236, 244)
_RECORD_DURATION = slice(244, 252)
_SIGNAL_COUNT = slice(252, 256)

# The rest gives each field for all signals in turn, so these count once for each signal.
_BYTES_BEFORE_PHYSICAL_RANGE = 104
_BYTES_BEFORE_DIGITAL_RANGE = 120
_BYTES_BEFORE_PREFILTERING = 136
_NUMBER_BYTES = 8

_ANNOTATIONS_LABEL = b"\x01annotations\x01   "
_DAY_S = 86_400


@dataclass(frozen=True)
class SignalHeader:
    """What the header says about one signal. The ranges are (minimum, maximum)."""

    label: str
    unit: str
    per_record: int
    physical: tuple[float, float]
    digital: tuple[int, int]

    @property
    def is_annotations(self) -> bool:
        return self.label == _ANNOTATIONS_LABEL.decode().strip()

    @property
    def is_calibrated(self) -> bool:
        span = self.physical[1] - self.physical[0]
        return math.isfinite(span) and span != 0 and self.digital[0] != self.digital[1]

    def gain_and_offset(self) -> tuple[float, float]:
        if not self.is_calibrated:
            return 1.0, 0.0
        physical_min, physical_max = self.physical
        digital_min, digital_max = self.digital
        gain = (physical_max - physical_min) / (digital_max - digital_min)
        return gain, physical_max / gain - digital_max


@dataclass(frozen=True)
class Header:
    """A file's header, as written and as parsed. `stated_records` is -1 if the header doesn't say."""

    written: bytes
    record_s: float
    stated_records: int
    signals: list[SignalHeader]

    @property
    def is_bdf(self) -> bool:
        return self.written.startswith(BDF_MAGIC)

    @property
    def is_discontinuous(self) -> bool:
        return self.written[_CONTINUITY] == b"+D"

    @property
    def has_signals(self) -> bool:
        return any(signal.per_record and not signal.is_annotations for signal in self.signals)

    def start_clock_s(self, first_record_s: float) -> float | None:
        """The time of day of the first sample. The header has whole seconds, and the first record's onset the rest."""
        time = re.fullmatch(rb"\s*([01]?\d|2[0-3])\D+([0-5]?\d)\D+([0-5]?\d)\s*", self.written[_START_TIME])
        if not time:
            return None
        whole_s = 3600.0 * int(time[1]) + 60 * int(time[2]) + int(time[3])
        if whole_s == 0:  # An anonymised midnight stays midnight.
            return 0.0
        return (whole_s + first_record_s) % _DAY_S


def damaged(fault: str) -> InputError:
    return InputError(f"The file's EDF header is damaged ({fault}); export the recording again.")


def read_header(path: Path) -> Header:
    written = _header_bytes(path)
    tidied = _tidied(written)
    try:
        stated_records = int(tidied[_RECORD_COUNT].strip() or -1)
        record_s = float(tidied[_RECORD_DURATION].replace(b",", b"."))
        signals = _signal_headers(tidied)
    except (ValueError, ArithmeticError) as error:
        raise damaged("a field that should hold a number doesn't") from error
    if any(signal.per_record < 0 for signal in signals):
        raise damaged("a signal has a negative length")
    return Header(written=written, record_s=record_s, stated_records=stated_records, signals=signals)


def _header_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        header = file.read(BLOCK_BYTES)
        if len(header) == BLOCK_BYTES:
            count = header[_SIGNAL_COUNT].strip(b" \x00")
            if not count.isdigit():
                raise damaged("its number of signals is not a number")
            header += file.read(BLOCK_BYTES * int(count))
            if len(header) == BLOCK_BYTES * (int(count) + 1):
                return header
    raise InputError("The file is cut off inside its header; copy or export it again.")


def _tidied(header: bytes) -> bytes:
    """The header with its fields as edfio needs them, each still in its place."""
    header = header.replace(b"\x00", b" ")
    # edfio hides annotation signals by their label, but their place in a record is needed here.
    header = re.sub(rb"[EB]DF Annotations ", _ANNOTATIONS_LABEL, header)
    count = (len(header) - BLOCK_BYTES) // BLOCK_BYTES
    physical_at = BLOCK_BYTES + _BYTES_BEFORE_PHYSICAL_RANGE * count
    digital_at = BLOCK_BYTES + _BYTES_BEFORE_DIGITAL_RANGE * count
    rest_at = BLOCK_BYTES + _BYTES_BEFORE_PREFILTERING * count
    # Some programs write their numbers with a decimal comma, or whole numbers with a point.
    physical = header[physical_at:digital_at].replace(b",", b".")
    digital_fields = [header[at : at + _NUMBER_BYTES] for at in range(digital_at, rest_at, _NUMBER_BYTES)]
    digital = b"".join(re.sub(rb"[.,]0*\s*$", b"", field).ljust(_NUMBER_BYTES) for field in digital_fields)
    return header[:physical_at] + physical + digital + header[rest_at:]


def _signal_headers(header: bytes) -> list[SignalHeader]:
    import edfio

    # edfio is told of 0 records of 1 s: it gets no data, and can't take the duration 0 of a file of annotations.
    size_and_records = f"{len(header):<52}{0:<8}{1:<8}".encode()
    without_records = header[: _HEADER_SIZE.start] + size_and_records + header[_RECORD_DURATION.stop :]
    with warnings.catch_warnings(action="ignore"):
        edf = edfio.read_edf(without_records, header_encoding="latin-1")
    return [
        SignalHeader(
            label=decode(signal.label.encode("latin-1")).strip(),
            unit=decode(signal.physical_dimension.encode("latin-1")),
            per_record=signal.samples_per_data_record,
            physical=signal.physical_range,
            digital=signal.digital_range,
        )
        for signal in edf.signals
    ]
