"""The Overview's answers, its headline, and what its page is sent. See assets/js/overview.js."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from analysis.conclusion import Conclusion, Outcome
from analysis.method import SIGNIFICANCE
from analysis.methods.overview.recording_type import Profile
from components.figures import quality as quality_figures
from components.figures.style import Figure
from components.views.overview.questions import SEIZURE, Question
from components.views.overview.survey import Survey
from components.views.view import View
from mutuo_base.wording import counted, listed

QUALITY_NAME = quality_figures.DISPLAY.name
# The order in which answers are shown.
OUTCOMES: tuple[Outcome, ...] = ("found", "measured", "not_found", "cannot_tell")
_NO_READING = "Mutuo doesn't look for spikes or slowing, so this doesn't say whether the EEG is normal."


@dataclass(frozen=True, kw_only=True)
class Item:
    """A question with its answer. It has no `view` if its analysis wasn't run. `choices` open its page on it."""

    question: Question
    conclusion: Conclusion
    choices: dict[str, Any]
    view: View | None = None
    scope: str = ""

    @property
    def is_found(self) -> bool:
        return self.conclusion.outcome == "found"

    @property
    def is_drawn(self) -> bool:
        return self.view is not None and (self.is_found or self.question.is_always_drawn)

    def cautions(self) -> list[str]:
        """What else would give a finding: in general, and of the confounds that its data show."""
        if self.view and self.question.tells_warnings:
            return self.view.warnings()
        if not self.is_found or not self.view:
            return []
        seen = [each.message for each in self.view.confounds()]
        return list(filter(None, [self.question.alternatives, *seen]))

    def figure(self) -> Figure | None:
        """The main figure, on which a click sets no control, as the Overview has none."""
        figure = self.view.figures.get(self.question.slots[0].name) if self.view and self.is_drawn else None
        if not figure:
            return None
        traces = [{key: value for key, value in trace.items() if key != "meta"} for trace in figure["data"]]
        return figure | {"data": traces}

    def shown(self, known_warnings: Sequence[str]) -> dict[str, Any]:
        told = {*known_warnings, *self.cautions()}
        untold = [warning for warning in self.view.warnings() if warning not in told] if self.view else []
        more = f"Its page has {counted(len(untold), 'warning')}." if untold else ""
        return {
            "name": self.question.name,
            "title": self.question.title,
            "conclusion": self.conclusion.shown(),
            "scope": f"{self.scope} {more}".strip(),
            "cautions": [caution for caution in self.cautions() if caution not in known_warnings],
            "page": self.question.display.name if not self.question.obstacle else None,
            "choices": self.choices,
        }


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The answers so far, and the questions that are `waiting`. `problem` says why nothing could be analysed."""

    profile: Profile
    waiting: Sequence[Question]
    survey: Survey | None = None
    items: Sequence[Item] = ()
    problem: str = ""

    def with_outcome(self, outcome: Outcome) -> list[Item]:
        return [item for item in self.items if item.conclusion.outcome == outcome]

    def in_order(self) -> list[Item]:
        return [item for outcome in OUTCOMES for item in self.with_outcome(outcome)]

    @property
    def test_count(self) -> int:
        tested = [*self.with_outcome("found"), *self.with_outcome("not_found")]
        return sum(item.question.is_statistical for item in tested)

    def conclusion(self) -> Conclusion:
        """The headline."""
        subject = f"this {self.profile.name}"
        if not self.survey:
            return Conclusion(outcome="cannot_tell", answer=f"Nothing could be analysed. {self.problem}")
        found = self.with_outcome("found")
        measured = self.with_outcome("measured")
        outcome: Outcome
        if found:
            outcome = "found"
            count = "is one finding" if len(found) == 1 else f"are {len(found)} findings"
            answer = f"There {count} in {subject}: {_topics(found)}."
        elif self.with_outcome("not_found"):
            outcome = "not_found"
            answer = f"No test gave a finding in {subject}."
        elif measured and not self.profile.signals:
            outcome = "measured"
            answer = measured[0].conclusion.answer
        else:
            outcome = "cannot_tell"
            answer = f"No test was possible in {subject}{', but values were measured' if measured else ''}."
        return Conclusion(outcome=outcome, answer=answer, details=self._headline_details(self.survey, outcome))

    def _headline_details(self, survey: Survey, outcome: Outcome) -> str:
        sentences = [f"The signal quality is {survey.quality.grade}."]
        if outcome == "not_found":
            tested = self.with_outcome("not_found")
            # Nobody must take the headline to say that nothing happens at a marked seizure.
            of_seizure = [item.conclusion.answer for item in tested if item.question.name == SEIZURE]
            others = [item for item in tested if item.question.name != SEIZURE]
            also = "also " if of_seizure else ""
            of_others = [f"The recording was {also}tested for {_topics(others)}."] if others else []
            sentences = [*of_seizure, *of_others, *sentences]
        if untested := [item for item in self.with_outcome("cannot_tell") if item.question.is_statistical]:
            sentences.append(f"No valid test was possible for {_topics(untested)}.")
        if self.profile.has_eeg and outcome != "found":
            sentences.append(_NO_READING)
        return " ".join(sentences)

    def analysed(self) -> str:
        """The ranges that were analysed, and why."""
        if not self.survey:
            return ""
        questions = [*(item.question for item in self.items if item.view), *self.waiting]
        return self.survey.ranges_in_words(any(not each.is_on_segment and not each.obstacle for each in questions))

    def many_tests(self) -> str:
        """The caution that belongs beside a finding among several tests."""
        is_needed = self.test_count > 1 and any(item.question.is_statistical for item in self.with_outcome("found"))
        if not is_needed:
            return ""
        return (
            f"{self.test_count} tests were run, each at the {SIGNIFICANCE:.0%} level. So up to "
            f"{self.test_count * SIGNIFICANCE:.0%} of recordings without any of these effects would show a finding."
        )

    def view(self) -> "OverviewView":
        parts = {item.question.name: item.view for item in self.items if item.view}
        captions = {item.question.name: item.conclusion.text for item in self.items}
        figures = {item.question.name: item.figure() for item in self.items if item.view}
        if self.survey:
            parts = {QUALITY_NAME: self.survey.quality_view} | parts
            captions[QUALITY_NAME] = self.survey.quality.finding()
            figures[QUALITY_NAME] = self.survey.quality_view.figures[quality_figures.OVER_TIME.name]
        elif self.problem:
            captions[QUALITY_NAME] = self.problem
        return OverviewView(
            results=[],
            figures=figures,
            notes=self.survey.cautions() if self.survey else [],
            commands=[],
            headline="" if self.waiting else self.conclusion().text,
            captions=captions,
            parts=parts,
            summary=self,
        )

    def shown(self) -> dict[str, Any]:
        known_warnings = self.survey.cautions() if self.survey else []
        return {
            "quality": self.survey.quality_conclusion().shown() if self.survey else None,
            "analysed": self.analysed(),
            "items": [item.shown(known_warnings) for item in self.in_order()],
            "many_tests": self.many_tests(),
            "has_no_finding": not self.waiting and self.test_count > 0 and not self.with_outcome("found"),
        }


@dataclass(frozen=True)
class OverviewView(View):
    """The Overview as its page shows it. The texts of `captions` reach the page as part of the summary."""

    summary: Summary = field(kw_only=True)

    def so_far(self) -> dict[str, Any]:
        return {"figures": self.figures, "summary": self.summary.shown()}

    def to_json(self) -> dict[str, Any]:
        conclusion = self.summary.conclusion()
        headline = {"finding": conclusion.text, "conclusion": conclusion.shown()}
        return self.so_far() | headline | {"warnings": self.warnings()}


def _topics(items: Sequence[Item]) -> str:
    return listed([item.question.topic for item in items], most=len(items))
