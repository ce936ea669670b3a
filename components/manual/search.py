"""The search in the manual: the sections that hold every word of a query."""

import re
from dataclasses import dataclass

from components.manual import glossary
from components.manual.files import page_names
from components.manual.rendering import Section, page

_MOST_WORDS = 8
_EXCERPT_CHARACTERS = 220
_CHARACTERS_BEFORE_WORD = 60
# A word in a heading counts for more than any number of uses below it.
_MOST_USES_COUNTED = 5
_HEADING_SCORE = 10


@dataclass(frozen=True, kw_only=True)
class Hit:
    """A section that a search found."""

    address: str
    page_title: str
    heading: str
    excerpt: str
    score: int


def search(query: str) -> list[Hit]:
    """The sections in which every word of the query starts a word, the best first."""
    words = [re.compile(rf"(?<!\w){re.escape(word)}", re.IGNORECASE) for word in query.split()[:_MOST_WORDS]]
    if not words:
        return []
    hits = []
    # Among equals, a definition comes first.
    for name in sorted(page_names(), key=lambda name: name != glossary.PAGE):
        searched = page(name)
        for section in searched.sections:
            scores = [_score(word, section) for word in words]
            if all(scores):
                hit = Hit(
                    address=f"{searched.address}#{section.anchor}",
                    page_title=searched.title,
                    heading=section.heading,
                    excerpt=_excerpt(words[0], section.text),
                    score=sum(scores),
                )
                hits.append(hit)
    return sorted(hits, key=lambda hit: -hit.score)


def _score(word: re.Pattern[str], section: Section) -> int:
    if word.search(section.heading):
        return _HEADING_SCORE
    return min(len(word.findall(section.text)), _MOST_USES_COUNTED)


def _excerpt(word: re.Pattern[str], text: str) -> str:
    """Whole words of the text, from shortly before the first use of this one."""
    match = word.search(text)
    earliest = max(match.start() - _CHARACTERS_BEFORE_WORD, 0) if match else 0
    start = text.rfind(" ", 0, earliest) + 1
    stop = text.find(" ", start + _EXCERPT_CHARACTERS)
    excerpt = text[start:] if stop < 0 else f"{text[start:stop]} …"
    return f"… {excerpt}" if start else excerpt
