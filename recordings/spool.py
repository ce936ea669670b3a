"""A private working folder for readers that go through other libraries.

A library gets its files there under fixed names, with a header that holds nothing about the patient. What it
reads is written there channel by channel, so that a recording of any length needs little memory.
"""

import errno
import logging
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from mutuo_base.errors import InputError
from recordings.model import Samples

BLOCK_VALUES = 4_000_000


class Spool:
    """A reader's working folder, which is removed when the last channel that reads from it goes."""

    def __init__(self, parent: Path | None) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="mutuo-", dir=parent))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def link(self, source: Path, name: str) -> Path:
        """Put the file into the folder under this name: as a link if the system allows, and else as a copy."""
        target = self.folder / name
        for make_link in (target.symlink_to, target.hardlink_to):
            with suppress(OSError):
                make_link(source.resolve())
                return target
        return Path(shutil.copyfile(source, target))

    def write_text(self, name: str, text: str) -> Path:
        target = self.folder / name
        target.write_text(text, encoding="utf-8", newline="")
        return target

    def holding(self, samples: Samples) -> Samples:
        """The same samples, made to keep this folder alive because they are read from a file in it."""
        return _Held(self, samples)

    def collect(self, blocks: Iterator[Any], dtype: DTypeLike) -> list["_Spooled"]:
        """Write the blocks to disk, and return each channel's samples. A block has one array for each channel."""
        lengths: dict[int, int] = {}
        for block in blocks:
            for index, values in enumerate(block):
                values = np.array(values, dtype=dtype)
                if values.dtype.kind == "f":
                    values[np.isinf(values)] = np.nan
                with (self.folder / f"{index}.samples").open("ab") as file:
                    file.write(values.data)
                lengths[index] = lengths.get(index, 0) + len(values)
        if not any(lengths.values()):
            raise InputError("The recording's data file holds no samples; copy or export it again.")
        return [
            _Spooled(spool=self, name=f"{index}.samples", dtype=np.dtype(dtype), length=length)
            for index, length in lengths.items()
        ]


@dataclass(frozen=True)
class _Held:
    """Samples with a reference to the spool that they need."""

    spool: Spool
    samples: Samples

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, part: slice, /) -> NDArray[Any]:
        return self.samples[part]


@dataclass(frozen=True)
class _Spooled:
    """One channel's samples, read on demand from a file in the spool."""

    spool: Spool
    name: str
    dtype: np.dtype[Any]
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, part: slice, /) -> NDArray[Any]:
        start, stop, _ = part.indices(self.length)
        offset = start * self.dtype.itemsize
        return np.fromfile(self.spool.folder / self.name, self.dtype, max(stop - start, 0), offset=offset)


def spans(length: int, channels: int) -> Iterator[tuple[int, int]]:
    """The start and stop of each block, such that a block of all channels fits in memory."""
    step = max(BLOCK_VALUES // channels, 1)
    return ((first, min(first + step, length)) for first in range(0, length, step))


@contextmanager
def reading(format: str, remedy: str = "export it as EDF") -> Iterator[None]:
    """Turn whatever a library raises into a sentence. Its own words are dropped: they can quote the header."""
    # With a handler there, a library's log neither reaches the terminal nor makes it set up logging for us.
    silence = logging.NullHandler()
    logging.root.addHandler(silence)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.EACCES, errno.ENOSPC):
            raise
        raise InputError(f"The file is damaged, cut off or an unknown kind of {format}; {remedy}.") from None
    finally:
        logging.root.removeHandler(silence)
