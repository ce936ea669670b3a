"""A result as a report holds it: all that is needed to read, cite and repeat it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.conclusion import Outcome
from analysis.method import Table
from analysis.names import (
    NUMBER_MARK,
    GroupRenaming,
    group_names_from,
    neutral_group_name,
    with_new_name,
    without_file_name,
)
from mutuo_base.wording import format_time

# A study's warning can be about a recording that its reader may not see, and that is none of its origins.
UNREADABLE = "A recording that isn't shared with you"
# A range that falls short of the recording by less than this is all of it.
_WHOLE_WITHIN_S = 0.01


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
    """A figure in a report. `figure` is Plotly's JSON, and `share` the percentage of a row that it takes.

    It `is_main` if it belongs on the report's first page.
    """

    title: str
    share: int
    height: int
    figure: dict[str, Any]
    is_main: bool = False


def range_in_words(
    settings: Mapping[str, Any], recording_s: float | None = None, whole: str = "The whole recording"
) -> str:
    """A result's range as a sentence, from its settings and the recording's length. Empty if they name no range."""
    if "start_s" not in settings:
        return ""
    start_s = settings["start_s"] or 0
    length_s = settings.get("duration_s")
    during = f", during {settings['stage']} only" if settings.get("stage") else ""
    if not length_s or (recording_s and start_s + length_s > recording_s - _WHOLE_WITHIN_S):
        return f"From {format_time(start_s)} to the end{during}." if start_s else f"{whole}{during}."
    return f"From {format_time(start_s)} to {format_time(start_s + length_s)}{during}."


@dataclass(frozen=True, kw_only=True)
class Background:
    """What a report's first page says about a finding's recording. Only an Overview fills in all of it.

    `unanswered` has a sentence for each question whose analysis wasn't run.
    """

    recording: str
    quality: str
    analysed: str = ""
    unanswered: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Finding:
    """One analysis in a report. `wordings` follow the warnings, if any of those names a recording.

    `answer` is the start of `sentence`. `scope` says what was analysed, and `cautions` what else would give the result.
    A finding that `is_about_quality` is summed up by its `background`. What version 0.1 pinned has none of these, nor
    an `outcome`.
    """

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
    outcome: Outcome | None = None
    answer: str = ""
    scope: str = ""
    cautions: list[str] = field(default_factory=list)
    background: Background | None = None
    is_about_quality: bool = False

    @property
    def details(self) -> str:
        """What the sentence says after the answer."""
        return self.sentence.removeprefix(self.answer).strip()

    def renamed(self, recording_id: str, name: str) -> "Finding":
        """The finding with a recording's new name, and with nothing that came from the old one."""
        old = next((origin.name for origin in self.origins if origin.id == recording_id), name)
        origins = [replace(origin, name=name) if origin.id == recording_id else origin for origin in self.origins]
        finding = replace(self, origins=origins)._without_groups_named_after(old)
        finding = finding._with_cells(lambda cell: with_new_name(cell, old, name))

        def change(warning: str) -> str:
            return with_new_name(without_file_name(warning), old, name)

        return finding._with_warnings(change)._with_cautions(change)

    def _with_cautions(self, change: Callable[[str], str]) -> "Finding":
        background = self.background and replace(
            self.background,
            unanswered=list(map(change, self.background.unanswered)),
            cautions=list(map(change, self.background.cautions)),
        )
        return replace(self, cautions=list(map(change, self.cautions)), background=background)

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
            answer=renaming.in_sentence(self.answer),
            methods=renaming.in_methods(self.methods),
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
