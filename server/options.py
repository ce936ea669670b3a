"""The server's command-line options, shared by `mutuo serve`, `python app.py` and `python run.py`."""

import argparse
import os
from pathlib import Path

from platformdirs import user_data_path

DEFAULT_PORT = 8050


def default_data_dir() -> Path:
    return Path(os.environ.get("MUTUO_DATA_DIR") or user_data_path("mutuo", appauthor=False))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        help="Listen on this address: 0.0.0.0 is every IPv4 address, :: every IPv6 one. Default: this computer only.",
    )
    parser.add_argument(
        "--port", type=int, help=f"Listen on this port. Default: {DEFAULT_PORT}, or a free one if that is taken."
    )
    add_data_dir(parser)
    parser.add_argument("--no-browser", action="store_true", help="Don't open the page in a browser.")


def add_data_dir(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data-dir",
        type=Path,
        default=default_data_dir(),
        metavar="FOLDER",
        help="Mutuo keeps its recordings and all other data in this folder. Default: %(default)s.",
    )
