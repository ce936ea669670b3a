"""The manual's two references, made from the code. `python -m tests.manual.references` writes them."""

from tests.manual.references import commands, functions

PAGES = {"command-reference.md": commands.page, "python-reference.md": functions.page}
