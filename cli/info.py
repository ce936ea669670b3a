"""`mutuo info`."""

import argparse

from analysis.methods.info import describe
from cli.batch import EXIT_STATUS, add_file_arguments, run_files


def configure(parser: argparse.ArgumentParser, _name: str) -> None:
    add_file_arguments(parser)
    parser.epilog = EXIT_STATUS
    parser.set_defaults(
        run=lambda options: run_files(options, lambda recording, _: describe(recording), hypnograms_too=True)
    )
