"""The terms of docs/glossary.md, and where a text uses them.

The file is read without a Markdown parser, since every start of the app needs it.
"""

import json
import re
from dataclasses import dataclass
from functools import cache

from components.manual.files import anchor_of, markdown_of, page_names

PAGE = "glossary"
_TERMS_COMMENT = re.compile(r"<!-- terms: (.*?) -->")
_REFERENCE = re.compile(r"^See \[.*", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True, kw_only=True)
class Entry:
    """An entry of the glossary. `terms` are the words on a page that lead to it."""

    title: str
    anchor: str
    definition: str
    terms: list[str]


@cache
def entries() -> list[Entry]:
    """The glossary's entries. A copy of the source without docs/ has none, and still runs."""
    if PAGE not in page_names():
        return []
    _introduction, *sections = markdown_of(PAGE).split("\n## ")
    return [_entry(section) for section in sections]


def _entry(section: str) -> Entry:
    title, _, body = section.partition("\n")
    comment = _TERMS_COMMENT.search(body)
    terms = comment[1].split(", ") if comment else title.removesuffix(")").split(" (")
    definition = _REFERENCE.sub("", _TERMS_COMMENT.sub("", body))
    return Entry(title=title, anchor=anchor_of(title), definition=" ".join(definition.split()), terms=terms)


@cache
def anchors() -> dict[str, str]:
    """The anchor of each term's entry, by the term in lower case."""
    return {term.lower(): entry.anchor for entry in entries() for term in entry.terms}


def _pattern() -> str:
    """Matches a term or its plural, but no part of a longer word or a file's name. Its group is the term.

    Python and JavaScript read it alike.
    """
    longest_first = sorted((term for entry in entries() for term in entry.terms), key=len, reverse=True)
    any_term = "|".join(map(_spellings, longest_first)) or "(?!)"
    return rf"(?<![\w-])({any_term})s?(?![\w-]|\.\w)"


def _spellings(term: str) -> str:
    """A word may start with a capital or not. An abbreviation counts only as it is written."""
    is_word = term[1:2].islower()
    if not is_word:
        return re.escape(term)
    return f"[{term[0].upper()}{term[0].lower()}]{re.escape(term[1:])}"


@cache
def finder() -> re.Pattern[str]:
    return re.compile(_pattern(), re.ASCII)


def as_json() -> str:
    """What assets/js/terms.js needs, safe to stand inside a script element."""
    definitions = {entry.anchor: {"title": entry.title, "definition": entry.definition} for entry in entries()}
    return json.dumps({"pattern": _pattern(), "anchors": anchors(), "entries": definitions}).replace("<", r"\u003c")
