"""The repository's Markdown files, and the links and blocks of code in them."""

from functools import cache

from markdown_it import MarkdownIt

from tests.driver import ROOT

PAGES = sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))
DOCUMENTS = ["README.md", "CONTRIBUTING.md", *PAGES]


def text_of(document):
    return (ROOT / document).read_text(encoding="utf-8")


@cache
def tokens_of(document):
    return MarkdownIt("commonmark").enable("table").parse(text_of(document))


def inline_tokens(document, *types):
    return [child for token in tokens_of(document) for child in token.children or () if child.type in types]


def blocks_of(document):
    """Fenced and indented blocks of code."""
    return [token for token in tokens_of(document) if token.type in ("fence", "code_block")]
