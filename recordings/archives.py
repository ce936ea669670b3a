"""Unpack a zip or a gzip file, within limits and only into its own folder."""

import gzip
import os
import re
import shutil
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from mutuo_base.errors import InputError
from mutuo_base.files import is_path_too_long, remove_file
from mutuo_base.optional import require_library
from recordings.limits import MAX_FILE_BYTES, MAX_ZIP_DEPTH, MAX_ZIP_FILES, check_total_size

_CLUTTER = re.compile(r"__MACOSX|\._.*|\.DS_Store|Thumbs\.db|desktop\.ini", re.IGNORECASE)
_PAPERWORK = re.compile(
    r"(.*[\W_])?(licen[cs]e|read[ _-]?me|copying|citation|changelog|sha\d+sums)([\W_].*)?"
    r"\.(txt|md|rst|rtf|pdf|html?|docx?)|licen[cs]e|readme|copying|records|annotators",
    re.IGNORECASE,
)
_DEVICES = re.compile(r"(CON|CONIN\$|CONOUT\$|PRN|AUX|NUL|(COM|LPT)[\d¹²³]) *(\..*)?", re.IGNORECASE)
DAMAGED_GZIP = "The gzip file is damaged or cut off; copy it again, or give it unpacked."
_GZIP_MAGIC = b"\x1f\x8b\x08"
_DEFLATE64 = 9
_ENCRYPTED_FLAG = 1
_LONGEST_NAME_BYTES = 200
_MATCHED_CHARACTERS = 200  # The pattern for paperwork is slow on a very long name.
_MOST_PATH_PARTS = 8
_CHUNK_BYTES = 1 << 20
_PACKED_BYTES = 4096  # They can grow 30,000-fold, and the inflater takes no limit.
_LOCAL_HEADER = struct.Struct("<26xHH")  # It ends with the lengths of the name and of the extra field that follow it.


@dataclass
class _Budget:
    """What may still be unpacked. A zip shares it with the zips in it."""

    check_size: Callable[[int], None]
    bytes_left: int = MAX_FILE_BYTES
    files_left: int = MAX_ZIP_FILES

    def spend(self, size: int, files: int) -> None:
        self.bytes_left -= size
        self.files_left -= files
        if self.bytes_left < 0:
            raise InputError(f"The zip unpacks to over the limit of {MAX_FILE_BYTES >> 30} GB; split it.")
        if self.files_left < 0:
            raise InputError(f"The zip holds over the limit of {MAX_ZIP_FILES:,} files; split it.")
        self.check_size(MAX_FILE_BYTES - self.bytes_left)


def is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip"


def is_passed_over(parts: Sequence[str]) -> bool:
    """Whether the file with this path is one that a system leaves lying about, or a licence or its like."""
    if any(_CLUTTER.fullmatch(part) for part in parts):
        return True
    name = parts[-1]
    return _PAPERWORK.fullmatch(name[-_MATCHED_CHARACTERS:]) is not None


def is_gzip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_GZIP_MAGIC)) == _GZIP_MAGIC


def gunzipped(path: Path) -> Iterator[bytes]:
    """The unpacked content of a gzip file, in chunks."""
    size = 0
    try:
        with gzip.open(path) as file:
            while chunk := file.read(_CHUNK_BYTES):
                size += len(chunk)
                check_total_size(size)
                yield chunk
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InputError(DAMAGED_GZIP) from error


def safe_name(name: str) -> str:
    """One part of a path that every system takes and that can't lead anywhere else."""
    name = re.sub(r'[\x00-\x1f<>:"/\\|?*\ud800-\udfff]', "_", name).rstrip(". ")
    name = name.encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore")
    return f"_{name}" if not name or _DEVICES.fullmatch(name) else name


def unpack(archive: Path, folder: Path, check_size: Callable[[int], None] = lambda _: None) -> list[Path]:
    """The files in the zip, and in the zips in it. `check_size` may refuse their total before it is written."""
    try:
        return _unpack(archive, folder, _Budget(check_size), depth=1)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, NotADirectoryError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError("The zip is damaged, cut off or packed in an unusual way; zip the files again.") from error
    except OSError as error:
        if is_path_too_long(error):
            raise InputError("A path in the zip is too long for this computer; shorten its folders' names.") from error
        raise


def _unpack(archive: Path, folder: Path, budget: _Budget, depth: int) -> list[Path]:
    if depth > MAX_ZIP_DEPTH:
        raise InputError(f"Zips are nested over the limit of {MAX_ZIP_DEPTH} deep; unpack the outer ones.")
    with zipfile.ZipFile(archive) as opened:
        members = _wanted_members(opened)
        # zipfile never reads more than a member's stated size, so the checks of this size hold.
        size = sum(member.file_size for member in members)
        budget.spend(size, len(members))
        if any(member.flag_bits & _ENCRYPTED_FLAG for member in members):
            raise InputError("The zip has a password; unpack it yourself and give the files.")
        folder.mkdir(parents=True, exist_ok=True)
        if size > shutil.disk_usage(folder).free / 2:
            raise InputError("There isn't enough free disk space to unpack this zip; free some and try again.")
        files = []
        for member in members:
            parts = _path_parts(member)[-_MOST_PATH_PARTS:]
            path = folder.joinpath(*map(safe_name, parts))
            with _new_file(path) as target:
                target.writelines(_contents(opened, member))
            if is_zip(path):
                files += _unpack(path, path.with_name(f"{path.name}.files"), budget, depth + 1)
                remove_file(path)
            else:
                files.append(path)
        return files


def _new_file(path: Path) -> BinaryIO:
    """The file, open for writing. Windows and macOS take names that differ only in their capitals for the same."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            return path.open("wb")
        taken = path
    except FileExistsError as error:  # A file has the folder's name.
        taken = Path(error.filename)
    raise InputError(f"The zip holds {taken.name} twice, perhaps with other capitals; rename one and zip them again.")


def _wanted_members(opened: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """The zip's files, without its folders, clutter and paperwork."""
    members = []
    for member in opened.infolist():
        parts = _path_parts(member)
        is_folder = not parts[-1]
        if not is_folder and not is_passed_over(parts):
            members.append(member)
    return members


def _path_parts(member: zipfile.ZipInfo) -> list[str]:
    return re.split(r"[\\/]", member.filename)


def _contents(opened: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    if member.compress_type == _DEFLATE64:
        yield from _deflate64(Path(str(opened.filename)), member)
        return
    with opened.open(member) as source:
        while chunk := source.read(_CHUNK_BYTES):
            yield chunk


def _deflate64(archive: Path, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """The content of a member packed with Deflate64, which Windows uses for large files and zipfile can't undo.

    The stated size and checksum must hold.
    """
    require_library("inflate64", needed_for="Large zips made by Windows", remedy="unpack the zip and give its files")
    from inflate64 import Inflater

    inflater = Inflater()
    size = 0
    checksum = 0
    with archive.open("rb") as file:
        file.seek(member.header_offset)
        header = file.read(_LOCAL_HEADER.size)
        if len(header) < _LOCAL_HEADER.size:
            raise zipfile.BadZipFile
        file.seek(sum(_LOCAL_HEADER.unpack(header)), os.SEEK_CUR)
        for first in range(0, member.compress_size, _PACKED_BYTES):
            packed = file.read(min(_PACKED_BYTES, member.compress_size - first))
            chunk = inflater.inflate(packed) if packed else b""
            size += len(chunk)
            if not packed or size > member.file_size:
                raise zipfile.BadZipFile
            checksum = zlib.crc32(chunk, checksum)
            yield chunk
    if size != member.file_size or checksum != member.CRC:
        raise zipfile.BadZipFile
