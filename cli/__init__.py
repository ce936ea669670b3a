"""The `mutuo` command."""

import gc
import os
import sys
from importlib import import_module

from analysis.methods.registry import REGISTRY
from analysis.version import __version__
from cli.parsing import Parser, as_sentence
from mutuo_base.forwarding import forward_former_names
from mutuo_base.process import prepare_process

forward_former_names(__name__)

# Command → (module, summary). Only the chosen command's module is loaded, which keeps start-up quick.
_COMMANDS = {
    "serve": ("cli.serve", "open the dashboard"),
    "users": ("cli.users", "add, reset and remove the dashboard's accounts"),
    "worker": ("cli.worker", "run a dashboard's calculations, on this or another machine"),
    "check": ("cli.check", "verify everything in the dashboard's data folder"),
    "backup": ("cli.backup", "copy the dashboard's data folder, even while the dashboard runs"),
    "info": ("cli.info", "list a recording's channels, gaps and sleep stages"),
    **{name: ("cli.analyses", f"show {listing.summary}") for name, listing in REGISTRY.items()},
    "compare": ("cli.compare", "compare groups of recordings or sleep stages, or analyse a study's participants table"),
    "report": ("cli.report", "analyse a recording, and write the findings to one HTML file"),
    "evidence": ("cli.evidence", "rerun the experiments of the five papers, and the trials of which channel leads"),
}


def main(arguments: list[str] | None = None) -> int:
    if arguments is not None:
        return _run(arguments)
    # Loading the libraries makes many objects that live to the end. Collecting among them would add half a second.
    gc.set_threshold(100_000)
    status = _run(sys.argv[1:])
    gc.freeze()
    return status


def _run(arguments: list[str]) -> int:
    prepare_process()
    parser = Parser(
        prog="mutuo",
        description=(
            "Mutuo measures mutual information and transfer entropy in EEG and ECG. It is a research tool, not a "
            "medical device."
        ),
        epilog="Run `mutuo COMMAND --help` to see a command's options.",
    )
    parser.add_argument("--version", action="version", version=f"mutuo {__version__}", help="Print Mutuo's version.")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True, help="Choose what to do.")
    for name, (module, summary) in _COMMANDS.items():
        sentence = as_sentence(summary)
        # No abbreviations: a script that used one would break when a later flag shares its start.
        command = commands.add_parser(name, help=sentence, description=sentence, allow_abbrev=False)
        if arguments[:1] == [name]:
            import_module(module).configure(command, name)
    options = parser.parse_args(arguments)
    try:
        return int(options.run(options))
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
