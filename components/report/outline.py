"""What goes where in a report: its subjects, their first-page summaries, and each finding's figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from analysis.conclusion import Outcome
from analysis.findings import Background, Finding, Origin, Picture, range_in_words
from components.report.length import pictures_that_fit
from mutuo_base.wording import counted

# Results that version 0.1 pinned have no outcome.
_HEADINGS: dict[Outcome | None, str] = {
    "found": "Findings",
    None: "Results",
    "measured": "Measurements",
    "not_found": "Tested and not found",
    "cannot_tell": "Could not be tested",
}
_MOST_MAIN_PICTURES = 4
_MOST_CAUTION_CHARACTERS = 500


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A finding with its number in the report. Its `further_pictures` go into the appendix."""

    number: int
    finding: Finding
    pictures: list[Picture]
    further_pictures: list[Picture]

    @property
    def scope(self) -> str:
        settings = self.finding.settings
        if len(self.finding.origins) == 1:
            return self.finding.scope or range_in_words(settings)
        stages = settings.get("stages", {})
        limits = [f"{name} was limited to {stage}." for name, stage in stages.items() if stage]
        return " ".join([range_in_words(settings, whole="The whole of each recording"), *limits]).strip()

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self.finding.cautions, *self.finding.warnings]))

    @property
    def needs_table(self) -> bool:
        """Whether its table is all that it has to show, as for the exclusions of a study."""
        return len(self.finding.origins) > 1 and not self.finding.pictures and bool(self.finding.table.rows)


class Caution(NamedTuple):
    """A reason for doubt, with the numbers of the findings that it is about. It has none if it is about all."""

    text: str
    numbers: list[int]


class Cautions(NamedTuple):
    """The cautions that fit on a first page, and how many more there are."""

    shown: list[Caution]
    left_out: int


@dataclass(frozen=True, kw_only=True)
class Subject:
    """One recording, or the recordings of a comparison or study, with the findings about it."""

    origins: list[Origin]
    entries: list[Entry]

    @property
    def name(self) -> str:
        return self.origins[0].name if len(self.origins) == 1 else counted(len(self.origins), "recording")

    @property
    def overview(self) -> Background | None:
        """The background from its latest Overview, if that was pinned."""
        return next((each for each in reversed(self._backgrounds) if each.analysed), None)

    @property
    def description(self) -> str:
        return self._backgrounds[-1].recording if self._backgrounds else ""

    @property
    def analysed(self) -> str:
        """Empty if the results have different ranges, which then stand beside each."""
        if self.overview:
            return self.overview.analysed
        scopes = {entry.scope for entry in self.entries}
        return scopes.pop() if len(scopes) == 1 else ""

    @property
    def quality(self) -> str:
        if self.overview:
            return self.overview.quality
        numbers: dict[str, list[int]] = {}
        for entry in self.entries:
            if entry.finding.background and entry.finding.background.quality:
                numbers.setdefault(entry.finding.background.quality, []).append(entry.number)
        if len(numbers) == 1:
            return next(iter(numbers))
        return " ".join(f"{text} {of}" for text, of in numbers.items())

    @property
    def unanswered(self) -> list[str]:
        return self.overview.unanswered if self.overview else []

    @property
    def results(self) -> list[Entry]:
        """The entries without that on the signal quality, the most important first."""
        listed = [entry for entry in self.entries if not entry.finding.is_about_quality]
        return sorted(listed, key=lambda entry: list(_HEADINGS).index(entry.finding.outcome))

    @property
    def has_negative_test(self) -> bool:
        return any(entry.finding.outcome == "not_found" for entry in self.results)

    @property
    def leading_outcomes(self) -> tuple[Outcome, ...]:
        """What a brief summary of its Overview shows: the findings, and the measurements if nothing was tested."""
        is_tested = any(entry.finding.outcome in ("found", "not_found") for entry in self.results)
        return ("found",) if is_tested else ("found", "measured")

    def groups(self) -> list[tuple[Outcome | None, str, list[Entry]]]:
        """Each outcome with its heading and its entries, if any."""
        return [
            (outcome, heading, [entry for entry in self.results if entry.finding.outcome == outcome])
            for outcome, heading in _HEADINGS.items()
        ]

    def cautions(self) -> Cautions:
        numbers: dict[str, list[int]] = {}
        # An Overview runs many analyses, so those that claim nothing keep their warnings to their details.
        claims = [each for each in self.results if each.finding.outcome not in ("not_found", "cannot_tell")]
        entries = claims if self.overview else self.results
        weightiest_first = [
            *((text, entry) for entry in entries for text in entry.finding.cautions),
            *((text, entry) for entry in entries for text in entry.finding.warnings),
        ]
        for text, entry in weightiest_first:
            if entry.number not in numbers.setdefault(text, []):
                numbers[text].append(entry.number)
        general = self.overview.cautions if self.overview else []
        cautions = [Caution(text, []) for text in general]
        cautions += [Caution(text, of) for text, of in numbers.items() if text not in general]
        shown: list[Caution] = []
        for caution in cautions:
            if sum(len(each.text) for each in shown) < _MOST_CAUTION_CHARACTERS:
                shown.append(caution)
        return Cautions(shown=shown, left_out=len(cautions) - len(shown))

    def main_pictures(self) -> list[Picture]:
        """The figures for the first page, as far as they fit: those that are marked, or the first of each result."""
        entries = [*self.results, *(entry for entry in self.entries if entry.finding.is_about_quality)]
        marked = [picture for entry in entries for picture in entry.pictures if picture.is_main]
        firsts = [entry.pictures[0] for entry in entries if entry.pictures]
        others = [picture for entry in entries for picture in entry.pictures[1:]]
        return (marked or [*firsts, *others])[:_MOST_MAIN_PICTURES]

    @property
    def _backgrounds(self) -> list[Background]:
        return [entry.finding.background for entry in self.entries if entry.finding.background]


def subjects_of(findings: Sequence[Finding]) -> list[Subject]:
    """The findings by subject, numbered in that order."""
    grouped: dict[object, list[Finding]] = {}
    for finding in findings:
        recordings = tuple((origin.id, origin.name, *origin.hashes) for origin in finding.origins)
        grouped.setdefault(recordings, []).append(finding)
    subjects = []
    count = 0
    for own in grouped.values():
        counts = pictures_that_fit(own)
        entries = [
            Entry(number=number, finding=each, pictures=each.pictures[:most], further_pictures=each.pictures[most:])
            for number, (each, most) in enumerate(zip(own, counts, strict=True), start=count + 1)
        ]
        subjects.append(Subject(origins=own[0].origins, entries=entries))
        count += len(own)
    return subjects


def in_rows(pictures: Sequence[Picture]) -> list[list[Picture]]:
    """The pictures in rows of one or two, by their shares of a row."""
    rows: list[list[Picture]] = []
    for picture in pictures:
        if rows and len(rows[-1]) == 1 and rows[-1][0].share + picture.share <= 100:
            rows[-1].append(picture)
        else:
            rows.append([picture])
    return rows
