"""`mutuo check`."""

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path

from mutuo_base.errors import InputError
from mutuo_base.wording import counted
from server import options
from server.auth.accounts import Accounts
from server.storage.disk import check_owner
from server.storage.integrity.check import ACCOUNTS, Checked, check_folder
from server.storage.integrity.damage import Damage
from server.storage.library import storage_error

WHOLE = 0
DAMAGED = 1
REFUSED = 2


def configure(parser: argparse.ArgumentParser, _name: str) -> None:
    options.add_data_dir(parser)
    parser.add_argument("--json", action="store_true", help="Print one JSON object, with a list of all damage.")
    parser.add_argument(
        "--repair",
        action="store_true",
        help="Repair what can be repaired without loss. Without this, nothing is changed.",
    )
    parser.epilog = "The exit status is 0 if everything is intact, 1 if there is damage, and 2 if nothing was checked."
    parser.set_defaults(run=_run)


def _run(chosen: argparse.Namespace) -> int:
    data_dir = chosen.data_dir.expanduser().resolve()
    repaired: list[Damage] = []
    try:
        checked = full_check(data_dir)
        if chosen.repair and (repaired := _repair(data_dir, checked.damage)):
            checked = full_check(data_dir)
    except (InputError, OSError) as error:
        return refuse(error, chosen.json)
    paths = [_shown(each.path, data_dir) for each in repaired]
    if chosen.json:
        print(json.dumps(as_json(checked, data_dir) | {"repaired": paths}))
    else:
        for path in paths:
            print(f"{path}: Repaired.")
        print_damage(checked, data_dir)
    return DAMAGED if checked.damage else WHOLE


def full_check(data_dir: Path) -> Checked:
    """The check of the folder, with that of each account's seal, which server/storage/ doesn't know."""
    checked = check_folder(data_dir)
    if not (sentence := Accounts(data_dir).damage()):
        return checked
    others = [each for each in checked.damage if each.path != data_dir / ACCOUNTS]
    return replace(checked, damage=[Damage(data_dir / ACCOUNTS, sentence), *others])


def _repair(data_dir: Path, damage: list[Damage]) -> list[Damage]:
    check_owner(data_dir)
    for each in damage:
        if each.repair:
            each.repair()
    return [each for each in damage if each.repair]


def refuse(error: InputError | OSError, in_json: bool) -> int:
    sentence = str(storage_error(error) if isinstance(error, OSError) else error)
    print(sentence, file=sys.stderr)
    if in_json:
        print(json.dumps({"whole": False, "error": sentence}))
    return REFUSED


def as_json(checked: Checked, data_dir: Path) -> dict[str, object]:
    damage = [
        {"file": _shown(each.path, data_dir), "message": each.message, "repairable": each.repair is not None}
        for each in checked.damage
    ]
    return {"data_dir": str(data_dir), "whole": not damage, "recordings": checked.recordings, "damage": damage}


def print_damage(checked: Checked, data_dir: Path) -> None:
    for each in checked.damage:
        print(f"{_shown(each.path, data_dir)}: {each.message}")
    holding = f"{data_dir}, which holds {counted(checked.recordings, 'recording')}"
    if not checked.damage:
        print(f"Everything is whole in {holding}.")
        return
    print(f"Found {counted(len(checked.damage), 'damaged file')} in {holding}.")
    if repairable := sum(each.repair is not None for each in checked.damage):
        print(f"`mutuo check --repair` can put right {repairable:,} of them.")


def _shown(path: Path, data_dir: Path) -> str:
    return path.relative_to(data_dir).as_posix() if path.is_relative_to(data_dir) else str(path)
