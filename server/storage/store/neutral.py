"""Takes the names of a recording's files out of the warnings of its import, when it is renamed.

That changes recording.json, whose hash is in entry.json. So the new contents wait in a file of their own until the
entry has their hash, and the recording opens wherever this is cut off.
"""

import hashlib
from contextlib import suppress
from pathlib import Path

from analysis.names import without_file_name
from mutuo_base.errors import InputError
from mutuo_base.files import move, read_file, remove_file
from server.storage.disk import write_json
from server.storage.store.contents import CONTENTS, NEXT_CONTENTS, hash_of, read_contents


def prepare(folder: Path, content_hash: str) -> str:
    """Write the contents without the names, if they have any, and return the hash that the entry must get."""
    try:
        stated = read_contents(folder, content_hash).stated
    except InputError:  # A damaged recording can still be renamed.
        return content_hash
    notices = [[code, without_file_name(message)] for code, message in stated["notices"]]
    if notices == stated["notices"]:
        return content_hash
    neutral = stated | {"notices": notices}
    write_json(folder / NEXT_CONTENTS, neutral, indent=None)
    return hash_of(neutral)


def finish(folder: Path, content_hash: str) -> None:
    """Put the prepared contents in place, if they are those of the entry."""
    prepared = folder / NEXT_CONTENTS
    with suppress(FileNotFoundError):
        if hashlib.sha256(read_file(prepared)).hexdigest() == content_hash:
            for derived in folder.glob("derived/*.npy"):  # They are sealed with the old hash, and are found again.
                remove_file(derived)
            move(prepared, folder / CONTENTS)
