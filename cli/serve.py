"""`mutuo serve`."""

import argparse

from server import options


def configure(parser: argparse.ArgumentParser, _name: str) -> None:
    options.add_arguments(parser)
    parser.set_defaults(run=_run)


def _run(chosen: argparse.Namespace) -> int:
    from app import serve

    return serve(chosen)
