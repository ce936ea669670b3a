"""A new drop takes over what unfinished uploads hold of the same files.

A file is recognised by its name, its size and its first bytes. That only saves sending: every chunk is still compared
with the dropped file before it counts.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass

from mutuo_base.errors import InputError
from server.storage.imports.upload import OfferedFile, Upload

_TAKEN_OVER = OfferedFile(path="", size=0, error="It was dropped again.")


@dataclass(frozen=True)
class Takeover:
    """The files that an `earlier` upload hands over: each one's entry there, and its entry in the new upload."""

    earlier: Upload
    files: dict[OfferedFile, OfferedFile]

    def received_bytes(self) -> int:
        return sum(map(self.earlier.received_bytes, self.files))

    def released_bytes(self) -> int:
        """What the earlier upload will no longer count against the quota."""
        return self.earlier.held_bytes() if self.earlier.is_sorted else sum(file.size for file in self.files)

    def move_to(self, upload: Upload) -> None:
        for old, new in self.files.items():
            if self.earlier.received_bytes(old):
                upload.path_of(new).parent.mkdir(parents=True, exist_ok=True)
                self.earlier.path_of(old).replace(upload.path_of(new))
        rest = [_TAKEN_OVER if file in self.files else file for file in self.earlier.offered()]
        if all(file.error for file in rest):
            self.earlier.discard()
        else:
            self.earlier.write_offered(rest)


def takeovers(files: list[OfferedFile], unfinished: list[Upload]) -> list[Takeover]:
    """What the unfinished uploads have of these files."""
    wanted = [file for file in files if not file.error and file.start is not None]
    found = []
    for earlier in unfinished:
        with suppress(InputError):
            expected = earlier.expected()
            pairs = _pairs(expected, wanted)
            # Once files are sorted into items they depend on each other, so they go all together or not at all.
            if pairs and (len(pairs) == len(expected) or not earlier.is_sorted):
                found.append(Takeover(earlier, pairs))
                paired = set(pairs.values())
                wanted = [file for file in wanted if file not in paired]
    return found


def _pairs(old_files: list[OfferedFile], new_files: list[OfferedFile]) -> dict[OfferedFile, OfferedFile]:
    by_identity = defaultdict(list)
    for new in new_files:
        by_identity[new.name, new.size, new.start].append(new)
    pairs = {}
    for old in old_files:
        if alike := by_identity[old.name, old.size, old.start]:
            pairs[old] = alike.pop(0)
    return pairs
