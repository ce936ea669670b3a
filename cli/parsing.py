"""What the parsers of all commands have in common."""

import argparse
from typing import Any

from mutuo_base.wording import capitalised


class Parser(argparse.ArgumentParser):
    """A parser whose own line of help is a sentence, like the others. Its subcommands get the same class."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(add_help=False, **keywords)
        self.add_argument("-h", "--help", action="help", help="Show this help.")


def as_sentence(summary: str) -> str:
    return f"{capitalised(summary)}."
