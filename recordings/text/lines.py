"""Decode a text file, whatever saved or compressed it."""

import codecs
import gzip
import io
import unicodedata
import zlib
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path

from mutuo_base.errors import InputError, Notice
from recordings.archives import DAMAGED_GZIP, is_gzip
from recordings.limits import MAX_TEXT_BYTES
from recordings.text.workbook import is_workbook, workbook_lines

UNKNOWN_FORMAT = "The file is not a recording in a format that Mutuo knows, nor columns of numbers; export it as EDF."
GUESSED_ENCODING = "cp1252"
ENCODING_GUESSED = Notice(
    "encoding_guessed",
    "Text that isn't Unicode was read as Windows-1252; if its letters look wrong, save it as UTF-8.",
)
_MAX_LINE_CHARACTERS = 1 << 16
_JUDGED_BYTES = 1 << 16
_UTF16_ZEROS_SHARE = 0.8  # of every second byte
_CHUNK_CHARACTERS = 1 << 20
_WORKBOOK_CHUNK_LINES = 5000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Typographic minus signs, stray byte-order marks, and the end-of-file mark of DOS.
_PLAIN = str.maketrans({"\u2212": "-", "\ufeff": "", "\u200b": "", "\x1a": ""})


NumberedLine = tuple[int, str]
"""A line, or several, after the number of the first."""


def read_lines(path: Path) -> Generator[NumberedLine, None, None]:
    """Each line with its number."""
    with closing(read_chunks(path)) as chunks:
        for number, chunk in chunks:
            yield from numbered_lines(number, chunk)


def read_chunks(path: Path) -> Generator[NumberedLine, None, None]:
    """Whole lines, about a million characters at a time."""
    number = 1
    chunks = _workbook_chunks(path) if is_workbook(path) else _text_chunks(path)
    with closing(chunks):
        for chunk in chunks:
            if "\x00" in chunk:
                raise InputError(UNKNOWN_FORMAT)
            if not chunk.isascii() or "\x1a" in chunk:
                chunk = _plain(chunk)
            yield number, chunk
            number += chunk.count("\n")


def code_page_notices(path: Path, texts: Iterable[str]) -> tuple[Notice, ...]:
    """A warning if these texts from the file have letters that depend on a guess at its encoding."""
    if all(text.replace("µ", "").replace("μ", "").isascii() for text in texts) or is_workbook(path):
        return ()
    with gzip.open(path) if is_gzip(path) else path.open("rb") as file:
        is_guessed = encoding_of(file.read(_CHUNK_CHARACTERS)) == GUESSED_ENCODING
    return (ENCODING_GUESSED,) if is_guessed else ()


def split_lines(chunk: str) -> Iterator[str]:
    return iter(io.StringIO(chunk, newline="\n"))


def numbered_lines(first: int, chunk: str) -> Iterator[NumberedLine]:
    for number, line in enumerate(split_lines(chunk), start=first):
        if len(line) >= _MAX_LINE_CHARACTERS:
            raise InputError(f"Line {number} is too long; save one sample a row and one channel a column.")
        yield number, line


def _workbook_chunks(path: Path) -> Generator[str, None, None]:
    with closing(workbook_lines(path)) as lines:
        while batch := list(islice(lines, _WORKBOOK_CHUNK_LINES)):
            yield "".join(line for _, line in batch)


def _text_chunks(path: Path) -> Generator[str, None, None]:
    too_large = InputError(f"The text file is over the limit of {MAX_TEXT_BYTES >> 20} MB; export it as EDF.")
    try:
        with gzip.open(path) if is_gzip(path) else path.open("rb") as packed:
            encoding = encoding_of(packed.read(_JUDGED_BYTES))
            if path.stat().st_size > MAX_TEXT_BYTES:
                raise too_large
            packed.seek(0)
            with io.TextIOWrapper(packed, encoding, errors="replace") as file:
                while chunk := file.read(_CHUNK_CHARACTERS) + file.readline(MAX_TEXT_BYTES // 4):
                    if packed.tell() > MAX_TEXT_BYTES:
                        raise too_large
                    yield chunk
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InputError(DAMAGED_GZIP) from error


def _plain(line: str) -> str:
    return unicodedata.normalize("NFKC", line).translate(_PLAIN)  # NFKC: full-width digits, no-break spaces


def encoding_of(head: bytes) -> str:
    """The encoding of a text that starts with these bytes. Raises InputError if they are no text."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > _UTF16_ZEROS_SHARE * len(high_bytes):
            return encoding
    if b"\x00" in head:
        raise InputError(UNKNOWN_FORMAT)
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return GUESSED_ENCODING  # A wrong guess can garble a label, but never a number.
    return "utf-8"
