"""What both references share: Markdown, and stating once each option that several commands or functions take."""

import re
from dataclasses import dataclass

NOTICE = "<!-- `python -m tests.manual.references` writes this page from the code. Don't edit it. -->"
FEWEST_IN_A_SET = 3


@dataclass(frozen=True, kw_only=True)
class Option:
    """A flag or a parameter. `shown` and `meaning` are Markdown."""

    name: str
    shown: str
    meaning: str


def prose(text):
    """Text of a help or a docstring as one line of Markdown. What is between backticks stays code."""
    parts = " ".join(text.replace("``", "`").split()).split("`")
    parts[::2] = [re.sub(r"[*<\\]", r"\\\g<0>", part) for part in parts[::2]]
    return "`".join(parts)


def codes(names):
    return ", ".join(f"`{name}`" for name in names)


def table(headings, rows):
    def line(cells):
        return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"

    return "\n".join([line(headings), "|---" * len(headings) + "|", *map(line, rows)])


def joined(paragraphs):
    return "\n\n".join(filter(None, paragraphs)) + "\n"


class Sharing:
    """Which owners, that is commands or functions, take each option with the same meaning."""

    def __init__(self, options_by_owner, *, option_word, owners_word):
        self._option_word = option_word
        self._owners_word = owners_word
        self._owners = {}
        for owner, options in options_by_owner.items():
            for option in options:
                self._owners.setdefault(option, []).append(owner)

    def own_part(self, options):
        """An owner's table of what only it takes, and the names of the rest."""
        own = [option for option in options if len(self._owners[option]) == 1]
        shared = [option.name for option in options if option not in own]
        heading = f"shared {self._option_word}s"
        return [
            own and self._table(own),
            shared and f"It takes these [{heading}](#{heading.replace(' ', '-')}): {codes(shared)}.",
        ]

    def shared_part(self):
        """Options that the same owners take form a set, with a table of its own. The others share one table."""
        by_owners = {}
        for option, owners in self._owners.items():
            if len(owners) > 1:
                by_owners.setdefault(tuple(owners), []).append(option)
        paragraphs = [f"## Shared {self._option_word}s"]
        others = []
        for owners, options in sorted(by_owners.items(), key=lambda item: -len(item[0])):
            if len(options) >= FEWEST_IN_A_SET:
                paragraphs += [f"The {self._owners_word} {codes(owners)} take these:", self._table(options)]
            else:
                others += [(option, owners) for option in options]
        others.sort(key=lambda item: item[0].name)
        rows = [[option.shown, option.meaning, codes(owners)] for option, owners in others]
        headings = [self._option_word.capitalize(), "Meaning", self._owners_word.capitalize()]
        remark = f"Each of the others has this meaning in the {self._owners_word} beside it:"
        return [*paragraphs, remark, table(headings, rows)]

    def _table(self, options):
        return table([self._option_word.capitalize(), "Meaning"], [[each.shown, each.meaning] for each in options])
