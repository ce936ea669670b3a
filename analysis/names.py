"""Where a file's name can turn up beside the recording's own name, and how it is taken out again.

A recording is often renamed to hide whose it is. Version 0.1 named groups after their files, and quoted file names in
some warnings.
"""

import copy
import html
import re
from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import count
from string import ascii_uppercase
from typing import Any

from analysis.commands import as_word, command_line

LONGEST_GROUP_NAME = 60
NUMBER_MARK = "…"
# What counts the members of a group in a file's name: every number, or every number but the last.
MEMBER_NUMBERS = (r"\d+", r"\d+(?=\D+\d)")
_ENDING = re.compile(r"\.\w{1,4}$")
_OWNER = re.compile(r" \(from \S+\)$")
_QUOTED_FILE_NAMES = (
    (re.compile(r"^Its companion file .*(\.\w+) is missing, so "), r"Its \1 companion file is missing, so "),
    (
        re.compile(r"^.* is cut off; the samples before the cut "),
        "Its data file is cut off; the samples before the cut ",
    ),
)
_DIFFERENCE_TITLE = re.compile(r"(?P<groups>.+)(?P<unit> \(.*\))")
_MINUS = re.compile(r"(?=( (?:−|minus|less) ))")
# The words that can stand before `group_with_size`.
_BEFORE_GROUP = "in|between|and"


def family_of(name: str, member_number: str) -> str:
    """What a recording's name has in common with those of its group: Z… for Z001.txt."""
    return re.sub(member_number, NUMBER_MARK, _ENDING.sub("", _OWNER.sub("", name)))


def group_names_from(name: str) -> set[str]:
    """The names that a group could get from this recording's."""
    return {family_of(name, pattern).strip()[:LONGEST_GROUP_NAME] for pattern in MEMBER_NUMBERS}


def neutral_group_name(place: int, taken: Container[str]) -> str:
    """Group A for the first group, or the next name that is free."""
    labels = (ascii_uppercase[at] if at < len(ascii_uppercase) else at + 1 for at in count(place))
    return next(name for label in labels if (name := f"Group {label}") not in taken)


def spoken_group(name: str) -> str:
    """A group's name in a sentence, where a bare number would be misread."""
    return f"group {name}" if name.isdecimal() else name


def group_with_size(name: str, size: int) -> str:
    """A group as a comparison's conclusion names it, after "in", "between" or "and". `GroupRenaming` finds this."""
    return f"{spoken_group(name)} (n = {size:,})"


def without_file_name(warning: str) -> str:
    """An import's warning, in words that don't quote its files' names."""
    for quoting, neutral in _QUOTED_FILE_NAMES:
        warning = quoting.sub(neutral, warning)
    return warning


def with_new_name(text: str, old: str, new: str) -> str:
    """The text with a recording's new name. One without an ending, such as alpha, counts only in quotation marks."""
    old_name = _OWNER.sub("", old)
    as_named = (
        rf"(?<![\w.-]){re.escape(old_name)}(?!\w)" if _ENDING.search(old_name) else f"(?<=“){re.escape(old_name)}(?=”)"
    )
    return re.sub(as_named, lambda _: _OWNER.sub("", new), text)


@dataclass(frozen=True)
class GroupRenaming:
    """Another name for the group at `place` among `names`, in each form that a comparison's finding has it."""

    names: Sequence[str]
    place: int
    new: str

    @property
    def old(self) -> str:
        return self.names[self.place]

    def in_sentence(self, sentence: str) -> str:
        """A conclusion, or any part of one. All names are sought, since one can be the end of another."""
        # Version 0.1 wrote a number without the word before it.
        forms = {form: name for name in self.names for form in (name, spoken_group(name))}
        mention = rf"\b({_BEFORE_GROUP}) ({'|'.join(map(re.escape, forms))})(?= \(n = )"

        def renamed(found: re.Match[str]) -> str:
            return f"{found[1]} {self.new}" if forms[found[2]] == self.old else found[0]

        return re.sub(mention, renamed, sentence)

    def in_methods(self, methods: str) -> str:
        return methods.replace(f"Group {self.old} was limited to ", f"Group {self.new} was limited to ")

    def in_warning(self, warning: str) -> str:
        as_listed = rf"(\d s in |^Only copies are in (?:.*(?:, | and ))?){re.escape(self.old)}(?=[,);]| and )"
        return re.sub(as_listed, lambda found: found[1] + self.new, warning)

    def in_test_name(self, name: str) -> str:
        as_compared = rf"^{re.escape(self.old)}(?= against )|(?<= against ){re.escape(self.old)}(?=: )"
        return re.sub(as_compared, self.new, name)

    def in_command(self, command: str) -> str:
        for flag in ("--group", "--during"):
            old, new = (command_line([flag, as_word(name)]).removeprefix("mutuo") for name in (self.old, self.new))
            command = command.replace(f"{old} ", f"{new} ")
        return command

    def in_figure(self, figure: dict[str, Any]) -> dict[str, Any]:
        """The figure's labels are found by their place, as they may hold only the start of a name."""
        figure = copy.deepcopy(figure)
        dots = [trace for trace in figure["data"] if trace.get("mode") == "markers"]
        if len(dots) == len(self.names) and _is_start_of(self.old, dots[self.place].get("name", "")):
            dots[self.place]["name"] = self.new
        ticks = figure["layout"].get("xaxis", {}).get("ticktext", [])
        if len(ticks) == len(self.names) and "<br>n = " in ticks[self.place]:
            ticks[self.place] = self.new + "".join(ticks[self.place].partition("<br>")[1:])
        for coloured in (figure["layout"].get("coloraxis", {}), *figure["data"]):
            if title := coloured.get("colorbar", {}).get("title"):
                title["text"] = self._in_title(title["text"])
        return figure

    def _in_title(self, title: str) -> str:
        found = _DIFFERENCE_TITLE.fullmatch(title)
        if not found:
            return title
        groups = found["groups"]
        # A name can hold the word that parts the two, so the longest label that fits the name is the right one.
        splits = list(_MINUS.finditer(groups))
        labels = [groups[each.end(1) :] if self.place else groups[: each.start()] for each in splits]
        label = max((each for each in labels if _is_start_of(self.old, each)), key=len, default="")
        if not label:
            return title
        renamed = groups.removesuffix(label) + self.new if self.place else self.new + groups.removeprefix(label)
        return renamed + found["unit"]


def _is_start_of(name: str, label: str) -> bool:
    return bool(label) and name.startswith(html.unescape(label))
