"""The manual's pages as HTML, and the list of them that its index gives."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from html import escape
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from components.manual.files import INDEX, address_of, anchor_of, markdown_of, page_names

if TYPE_CHECKING:
    from markdown_it import MarkdownIt
    from markdown_it.token import Token


@dataclass(frozen=True, kw_only=True)
class Section:
    """A heading, and the plain text from there to the next."""

    heading: str
    level: int
    anchor: str
    text: str


@dataclass(frozen=True, kw_only=True)
class Page:
    """A page of the manual. `address` is relative to the index."""

    address: str
    title: str
    html: str
    sections: list[Section]


@cache
def page(name: str) -> Page:
    return rendered(name, markdown_of(name))


def rendered(name: str, markdown: str) -> Page:
    tokens = _parser().parse(markdown)
    sections = _anchor_sections(tokens)
    for link in _links(tokens):
        link.attrs["href"] = address_of(str(link.attrs["href"]))
    return Page(
        address=address_of(f"{name}.md"),
        title=sections[0].heading if sections else name,
        html=_parser().renderer.render(tokens, _parser().options, {}),
        sections=sections,
    )


@cache
def contents() -> dict[str, dict[str, str]]:
    """For each part of the index, the pages that it links to: the link's text by the page's address."""
    if INDEX not in page_names():
        return {}
    files = {f"{name}.md" for name in page_names()}
    parts: dict[str, dict[str, str]] = {}
    part: dict[str, str] = {}
    for before, token in pairwise(_parser().parse(markdown_of(INDEX))):
        if before.type == "heading_open" and before.tag == "h2":
            part = parts.setdefault(_plain(token.children or []), {})
        children = token.children or []
        for position, child in enumerate(children):
            if child.attrs.get("href") in files:
                part.setdefault(address_of(str(child.attrs["href"])), _link_text(children[position:]))
    return {heading: links for heading, links in parts.items() if links}


def _link_text(from_link: Sequence["Token"]) -> str:
    end = [token.type for token in from_link].index("link_close")
    return _plain(from_link[:end])


def _links(tokens: Sequence["Token"]) -> list["Token"]:
    return [child for token in tokens for child in token.children or [] if child.type == "link_open"]


def _plain(inline: Sequence["Token"]) -> str:
    return "".join(" " if token.type == "softbreak" else token.content for token in inline)


def _anchor_sections(tokens: Sequence["Token"]) -> list[Section]:
    """Give each heading its anchor, and return the sections."""
    starts = [position for position, token in enumerate(tokens) if token.type == "heading_open"]
    uses: Counter[str] = Counter()
    sections = []
    for start, stop in pairwise([*starts, len(tokens)]):
        opening, title, *body = tokens[start:stop]
        heading = _plain(title.children or [])
        stem = anchor_of(heading)
        anchor = f"{stem}-{uses[stem]}" if uses[stem] else stem
        uses[stem] += 1
        opening.attrs["id"] = anchor
        texts = [_plain(token.children or [token]) for token in body if token.type in ("inline", "fence")]
        sections.append(Section(heading=heading, level=int(opening.tag[1]), anchor=anchor, text=" ".join(texts)))
    return sections


@cache
def _parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt

    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    # What can scroll sideways must be reachable by keyboard.
    parser.add_render_rule("table_open", lambda *_: '<div class="scrolling" tabindex="0"><table>\n')
    parser.add_render_rule("table_close", lambda *_: "</table></div>\n")
    parser.add_render_rule("th_open", _table_heading)
    parser.add_render_rule("th_close", _table_heading)
    for kind in ("html_block", "html_inline"):
        parser.add_render_rule(kind, _without_html)
    return parser


def _table_heading(renderer: Any, tokens: Sequence["Token"], position: int, options: Any, env: Any) -> str:
    """An empty heading becomes a plain cell, as a screen reader would announce it for its whole column."""
    token = tokens[position]
    content = tokens[position + token.nesting].content
    token.tag = "th" if content else "td"
    return str(renderer.renderToken(tokens, position, options, env))


def _without_html(_renderer: Any, tokens: Sequence["Token"], position: int, *_: Any) -> str:
    """A comment is dropped, and any other HTML is shown as text."""
    content = tokens[position].content
    return "" if content.startswith("<!--") else escape(content)
