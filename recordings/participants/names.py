"""Find the recordings that a file name means, however it is spelled."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from recordings.participants.table import folded

# Only these count as extensions, since j.smith and j.jones are different names.
_EXTENSION = re.compile(
    r"(?<=.)\.(acq|asc|bdf|cdt|cnt|csv|dap|dat|ecg|edf|eeg|fdt|fif|gdf|hea|hrm|ibi|lay|mat|mff|npy|npz|rec|set|trc|"
    r"tsv|txt|vhdr|vmrk|xdf|xdfz|xlsm|xlsx|zip)(\.gz)?$",
    re.IGNORECASE,
)
_ANY_EXTENSION = re.compile(r"(?<=.)\.[a-z][a-z\d]{0,4}$")
_COPY_NUMBER = re.compile(r" \(\d+\)$")


class Name(NamedTuple):
    """A path as it is compared. `original` is the file's name without the " (2)" that a library adds."""

    folders: tuple[str, ...]
    file: str
    original: str


class Found(NamedTuple):
    """The keys of the recordings that fit equally well. The lower `looseness` is, the better they fit."""

    keys: list[str]
    looseness: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class _Spelling:
    """One way to shorten the recordings' names."""

    keeps_copy_number: bool
    dropped: re.Pattern[str] | None

    def of(self, name: Name) -> str:
        text = name.file if self.keeps_copy_number else name.original
        return self.dropped.sub("", text) if self.dropped else text


_CLOSEST_FIRST = (
    _Spelling(keeps_copy_number=True, dropped=None),
    _Spelling(keeps_copy_number=False, dropped=None),
    _Spelling(keeps_copy_number=True, dropped=_EXTENSION),
    _Spelling(keeps_copy_number=False, dropped=_EXTENSION),
    _Spelling(keeps_copy_number=False, dropped=_ANY_EXTENSION),
)


def has_extension(cell: str) -> bool:
    """Whether the text ends as the name of a recording's file does."""
    return _EXTENSION.search(cell) is not None


def without_extension(name: str) -> str:
    return _EXTENSION.sub("", name)


def parsed(path: str) -> Name:
    text = folded(unicodedata.normalize("NFKC", path)).replace("\\", "/")
    *folders, file = [part for part in text.split("/") if part not in ("", ".")] or [""]
    return Name(folders=tuple(folders), file=file, original=_COPY_NUMBER.sub("", file))


class NameIndex:
    """Recordings by their names. If `is_strict`, the folders and the extension that a cell gives must be right."""

    def __init__(self, names: Mapping[str, str], is_strict: bool = False) -> None:
        self._names = names
        self._is_strict = is_strict
        self._exact: dict[str, list[str]] = defaultdict(list)
        for key, name in names.items():
            self._exact[name].append(key)
        self._indexes: dict[tuple[int, _Spelling], dict[tuple[str, ...], list[str]]] = {}

    def find(self, cell: str) -> Found:
        if cell in self._exact:
            return Found(self._exact[cell])
        wanted = parsed(cell)
        if keys := self._by_path.get((*wanted.folders, wanted.file)):
            return Found(keys, looseness=(0,))
        stem = wanted.file if self._is_strict else without_extension(wanted.file)
        for depth in self._depths(wanted):
            ignored = len(wanted.folders) - depth
            if depth and wanted.folders[ignored] not in self._folders:
                continue
            for rank, spelling in enumerate(_CLOSEST_FIRST):
                # "a.edf" and "a.edf (2)" came from two folders, and nothing tells which from which.
                if spelling.keeps_copy_number and ignored and not _COPY_NUMBER.search(stem):
                    continue
                file = stem if spelling.dropped else wanted.file
                path = (*wanted.folders[ignored:], file)
                keys = self._index(depth, spelling).get(path)
                if keys and ignored and wanted.folders[ignored - 1] in self._folders:
                    keys = self._shallow(keys, depth)
                if keys:
                    return Found(keys, looseness=(1, -depth, rank))
        return Found([])

    def _depths(self, wanted: Name) -> range:
        """How many of the cell's innermost folders are compared, in the order of trying."""
        depth = len(wanted.folders)
        if self._is_strict:
            return range(depth, min(depth, self._deepest) + 1)
        return range(min(depth, self._deepest), -1, -1)

    def _shallow(self, keys: list[str], depth: int) -> list[str]:
        """The keys, unless theirs is the only name and it lies in another folder than the cell says."""
        is_elsewhere = len(keys) == 1 and len(self._parsed[keys[0]].folders) > depth
        return [] if is_elsewhere else keys

    def _index(self, depth: int, spelling: _Spelling) -> dict[tuple[str, ...], list[str]]:
        if (depth, spelling) not in self._indexes:
            index = defaultdict(list)
            for key, name in self._parsed.items():
                if len(name.folders) >= depth:
                    index[*name.folders[len(name.folders) - depth :], spelling.of(name)].append(key)
            self._indexes[depth, spelling] = index
        return self._indexes[depth, spelling]

    @cached_property
    def _parsed(self) -> dict[str, Name]:
        return {key: parsed(name) for key, name in self._names.items()}

    @cached_property
    def _by_path(self) -> dict[tuple[str, ...], list[str]]:
        index = defaultdict(list)
        for key, name in self._parsed.items():
            index[*name.folders, name.file].append(key)
        return index

    @cached_property
    def _folders(self) -> set[str]:
        return {folder for name in self._parsed.values() for folder in name.folders}

    @cached_property
    def _deepest(self) -> int:
        return max((len(name.folders) for name in self._parsed.values()), default=0)
