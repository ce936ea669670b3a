"""A result as a report holds it: all that is needed to read, cite and repeat it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from analysis.method import Table
from analysis.names import (
    NUMBER_MARK,
    GroupRenaming,
    group_names_from,
    neutral_group_name,
    with_new_name,
    without_file_name,
)

# A study's warning can be about a recording that its reader may not see, and that is none of its origins.
UNREADABLE = "A recording that isn't shared with you"


@dataclass(frozen=True)
class Origin:
    """A recording that a finding rests on. Each hash says what it is of."""

    id: str
    name: str
    hashes: list[str]


@dataclass(frozen=True)
class Mention:
    """The place of a recording's name in a sentence. `recording` is its id."""

    recording: str


# A sentence that can be written anew when a recording is renamed.
Wording = list[str | Mention]


def written_out(wording: Wording, names: Mapping[str, str]) -> str:
    return "".join(names.get(part.recording, UNREADABLE) if isinstance(part, Mention) else part for part in wording)


@dataclass(frozen=True)
class Picture:
    """A figure in a report. `figure` is Plotly's JSON, and `share` the percentage of a row that it takes."""

    title: str
    share: int
    height: int
    figure: dict[str, Any]


@dataclass(frozen=True)
class Finding:
    """One analysis in a report. `wordings` follow the warnings, if any of those names a recording."""

    question: str
    origins: list[Origin]
    sentence: str
    pictures: list[Picture]
    warnings: list[str]
    table_title: str
    table: Table
    more_rows: int
    settings: dict[str, Any]
    commands: list[str]
    methods: str
    version: str
    note: str = ""
    wordings: list[Wording] | None = None

    def renamed(self, recording_id: str, name: str) -> "Finding":
        """The finding with a recording's new name, and with nothing that came from the old one."""
        old = next((origin.name for origin in self.origins if origin.id == recording_id), name)
        origins = [replace(origin, name=name) if origin.id == recording_id else origin for origin in self.origins]
        finding = replace(self, origins=origins)._without_groups_named_after(old)
        finding = finding._with_cells(lambda cell: with_new_name(cell, old, name))
        return finding._with_warnings(lambda warning: with_new_name(without_file_name(warning), old, name))

    def _without_groups_named_after(self, old_name: str) -> "Finding":
        """A comparison with neutral names for the groups whose files no longer have theirs."""
        if not any(" --group " in command for command in self.commands):
            return self
        outdated = group_names_from(old_name)
        current = {name for origin in self.origins for name in group_names_from(origin.name)}
        finding = self
        for place, name in enumerate(self.settings.get("stages", {})):
            # One with the mark is left from an earlier renaming, which version 0.1 didn't follow.
            if (name in outdated or NUMBER_MARK in name) and name not in current:
                names = list(finding.settings["stages"])
                finding = finding._with_group(GroupRenaming(names, place, new=neutral_group_name(place, names)))
        return finding

    def _with_group(self, renaming: GroupRenaming) -> "Finding":
        stages = self.settings["stages"]
        stages = {renaming.new if name == renaming.old else name: stage for name, stage in stages.items()}
        return replace(
            self._with_cells(renaming.in_test_name)._with_warnings(renaming.in_warning),
            sentence=renaming.in_sentence(self.sentence),
            pictures=[replace(picture, figure=renaming.in_figure(picture.figure)) for picture in self.pictures],
            settings=self.settings | {"stages": stages},
            commands=list(map(renaming.in_command, self.commands)),
        )

    def _with_cells(self, change: Callable[[str], str]) -> "Finding":
        rows = [[change(cell) if isinstance(cell, str) else cell for cell in row] for row in self.table.rows]
        return replace(self, table=replace(self.table, rows=rows))

    def _with_warnings(self, change: Callable[[str], str]) -> "Finding":
        if not self.wordings:
            return replace(self, warnings=list(map(change, self.warnings)))
        wordings = [[change(part) if isinstance(part, str) else part for part in each] for each in self.wordings]
        names = {origin.id: origin.name for origin in self.origins}
        return replace(self, wordings=wordings, warnings=[written_out(wording, names) for wording in wordings])
