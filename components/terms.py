"""Links from the terms in a page's fixed texts to the glossary. assets/js/terms.js links those in results."""

from typing import Any

from dash import html

from components.manual import glossary

# Relative, so that it holds under any path prefix.
GLOSSARY_ADDRESS = f"manual/{glossary.PAGE}"


class Block:
    """Texts that are read together. Each term is linked once in them, and only the first link can be a tab stop."""

    def __init__(self, *, has_tab_stop: bool = True) -> None:
        self._has_tab_stop = has_tab_stop
        self._linked: set[str] = set()

    def linked(self, text: str) -> Any:
        """The same text as a component's children. Without a new term it stays a string."""
        parts: list[str | html.A] = []
        position = 0
        for match in glossary.finder().finditer(text):
            anchor = glossary.anchors()[match[1].lower()]
            if anchor not in self._linked:
                parts += [text[position : match.start()], self._link(match[0], anchor)]
                position = match.end()
        return [*parts, text[position:]] if parts else text

    def _link(self, words: str, anchor: str) -> html.A:
        is_tab_stop = self._has_tab_stop and not self._linked
        self._linked.add(anchor)
        address = f"{GLOSSARY_ADDRESS}#{anchor}"
        return html.A(words, href=address, target="_blank", className="term", tabIndex=0 if is_tab_stop else -1)


def linked(text: str, *, has_tab_stop: bool = True) -> Any:
    """A text that is a block by itself, with its terms linked."""
    return Block(has_tab_stop=has_tab_stop).linked(text)
