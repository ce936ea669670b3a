"""`mutuo backup`."""

import argparse
import json
from dataclasses import replace
from pathlib import Path

from cli.check import DAMAGED, WHOLE, as_json, full_check, print_damage, refuse
from mutuo_base.errors import InputError
from server import options
from server.storage.integrity.backup import back_up


def configure(parser: argparse.ArgumentParser, _name: str) -> None:
    options.add_data_dir(parser)
    parser.add_argument(
        "--output",
        type=Path,
        required=True,
        metavar="FOLDER",
        help="Copy to this new or empty folder, which becomes a data folder.",
    )
    parser.add_argument(
        "--json", action="store_true", help="Print the check of the copy as JSON, as `mutuo check` does."
    )
    parser.epilog = (
        "The server may keep running. The exit status is 0 if the copy is intact, 1 if it has damage, and 2 if no "
        "copy was made."
    )
    parser.set_defaults(run=_run)


def _run(chosen: argparse.Namespace) -> int:
    data_dir = chosen.data_dir.expanduser().resolve()
    output = chosen.output.expanduser().resolve()
    try:
        unreadable = back_up(data_dir, output)
        checked = full_check(output)
    except InputError as error:
        return refuse(error, chosen.json)
    except OSError as error:
        return refuse(InputError(f"{error.filename} can't be read ({error.strerror})."), chosen.json)
    checked = replace(checked, damage=unreadable + checked.damage)
    if chosen.json:
        print(json.dumps(as_json(checked, output)))
    else:
        print(f"{data_dir} is copied to {output}.")
        print_damage(checked, output)
        if checked.damage:
            print("The copy has the damage that the data folder has, so keep your earlier backups.")
    return DAMAGED if checked.damage else WHOLE
