"""Decode a text file, whatever saved it."""

import codecs
import unicodedata
from collections.abc import Generator
from pathlib import Path

from recordings.limits import MAX_TEXT_BYTES
from recordings.messages import InputError
from recordings.text.workbook import is_workbook, workbook_lines

UNKNOWN_FORMAT = "The file is not a recording in a format that Mutuo knows, nor columns of numbers; export it as EDF."
_MAX_LINE = 1 << 16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Typographic minus signs, stray byte-order marks, and the end-of-file mark of DOS.
_PLAIN = str.maketrans({"\u2212": "-", "\ufeff": "", "\u200b": "", "\x1a": ""})


def read_lines(path: Path) -> Generator[tuple[int, str], None, None]:
    """Each line with its number."""
    if is_workbook(path):
        yield from ((number, _plain(line)) for number, line in workbook_lines(path))
        return
    with path.open("rb") as file:
        encoding = _encoding(file.read(1 << 16))
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(f"The text file is over the limit of {MAX_TEXT_BYTES >> 20} MB; export it as EDF.")
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(_MAX_LINE), ""), start=1):
            if len(line) == _MAX_LINE:
                raise InputError(f"Line {number} is too long; save one sample a row and one channel a column.")
            if "\x00" in line:
                raise InputError(UNKNOWN_FORMAT)
            yield number, (line if line.isascii() and "\x1a" not in line else _plain(line))


def _plain(line: str) -> str:
    return unicodedata.normalize("NFKC", line).translate(_PLAIN)  # NFKC: full-width digits, no-break spaces


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return encoding
    if b"\x00" in head:
        raise InputError(UNKNOWN_FORMAT)
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"  # A wrong guess can garble a label, but never a number.
    return "utf-8"
