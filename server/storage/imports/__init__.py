"""From an upload's files to the library, asking the user what the files don't tell.

An item is a recording or a hypnogram. Its files are deleted as soon as it is imported or refused.

`upload` and `items` keep the records, and parse nothing. The other modules need the readers, so only a worker's
process loads them.
"""

from collections.abc import Callable
from pathlib import Path

from server.storage.imports.items import ImportAnswer, Item

__all__ = ["ImportAnswer", "Item", "sort", "take"]


def sort(
    folder: Path,
    files: list[Path],
    check_room: Callable[[int], None] = lambda _: None,
    sift: Callable[[list[Path]], list[Path]] = list,
) -> list[ImportAnswer]:
    """Group the files into items, in this process. See `sorting.sort_files`."""
    from server.storage.imports.sorting import sort_files

    return sort_files(folder, files, check_room, sift)


def take(folder: Path, number: int, answers: ImportAnswer) -> ImportAnswer:
    """Import one item, in this process. See `taking.take_item`."""
    from server.storage.imports.items import Items
    from server.storage.imports.taking import take_item

    items = Items(folder)
    items.check_open(number)
    try:
        return take_item(items, number, answers)
    finally:
        items.remove_if_finished()
