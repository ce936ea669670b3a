"""The files in a folder that may be recordings, or belong to one."""

import os
from collections.abc import Container
from pathlib import Path

from mutuo_base.errors import InputError
from recordings.archives import is_passed_over
from recordings.limits import MAX_ZIP_FILES


def files_in(folder: Path, left_out: Container[str] = (), most: int = MAX_ZIP_FILES) -> list[Path]:
    """The files in a folder and in its folders, but for hidden ones, paperwork and links to other folders.

    `left_out` has the names of folders that aren't entered, in lower case.
    """
    files: list[Path] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name.lower() not in left_out)
        paths = (Path(parent, name) for name in sorted(names) if not name.startswith("."))
        files += (path for path in paths if not is_passed_over(path.relative_to(folder).parts))
        if len(files) > most:
            raise InputError(f"The folder holds over the limit of {most:,} files; name one of its folders.")
    if not files:
        raise InputError("The folder holds no files; check that it is the right one.")
    return files
