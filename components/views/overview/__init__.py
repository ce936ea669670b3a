"""The Overview: the signal quality of a recording, and the answers to the questions that suit it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from analysis.conclusion import Conclusion
from analysis.findings import range_in_words
from analysis.methods import quality
from analysis.methods.amif import AmifSettings
from analysis.methods.overview import segment
from analysis.methods.overview.recording_type import Profile, profile_of
from analysis.methods.overview.segment import SegmentSettings
from analysis.settings import Range
from components.figures import quality as quality_figures
from components.views.catalogue import displays_with_pages
from components.views.computing import Compute
from components.views.opened import choice_key
from components.views.overview.questions import Question, questions_for
from components.views.overview.summary import QUALITY_NAME, Item, OverviewView, Summary
from components.views.overview.survey import Survey
from mutuo_base.errors import InputError

NAME = "overview"
# The settings that a report can give to every analysis.
SPECS = [
    spec
    for spec in AmifSettings.specs()
    if spec.name in ("start_s", "duration_s", "stage", "band", "surrogates", "seed")
]
# The displays that the Overview can draw on, by page.
PARTS = {QUALITY_NAME: replace(quality_figures.DISPLAY, specs=[]), **displays_with_pages()}


def check(common: Mapping[str, Any]) -> None:
    """Refuse a wrong value of SPECS, which would otherwise only keep each part from running."""
    AmifSettings.from_values(common)


def view(compute: Compute, common: Mapping[str, Any]) -> OverviewView:
    """Answer every question that suits the recording. `common` may hold values of SPECS, which then hold for all."""
    given = {spec.name: common[spec.name] for spec in SPECS if common.get(spec.name) is not None}
    profile = profile_of(compute.opened.recording)
    questions = questions_for(profile)
    summary = Summary(profile=profile, waiting=questions)
    report = compute.progress

    def progress(fraction: float, _draw: object) -> None:
        # The parts' own partial figures are for their own pages.
        steps_done = len(summary.items) + bool(summary.survey)
        report((steps_done + fraction) / (len(questions) + 1), summary.view)

    compute.progress = progress
    needs_segment = any(question.is_on_segment and not question.obstacle for question in questions)
    try:
        survey = _survey(compute, profile, given, needs_segment)
    except InputError as error:
        return replace(summary, waiting=[], problem=str(error)).view()
    summary = replace(summary, survey=survey)
    for place, question in enumerate(questions):
        item = _answered(compute, question, survey, given)
        summary = replace(summary, items=[*summary.items, item], waiting=questions[place + 1 :])
    return summary.view()


def not_run(overview: OverviewView) -> list[str]:
    """A sentence for each analysis that the recording didn't allow."""
    summary = overview.summary
    if summary.problem:
        return [f"{PARTS[QUALITY_NAME].tab}: Not run. {summary.problem}"]
    return [f"{item.question.title}: Not run. {item.conclusion.answer}" for item in summary.items if not item.view]


def _survey(compute: Compute, profile: Profile, given: Mapping[str, Any], needs_segment: bool) -> Survey:
    asked = Range.from_values(given)
    is_given = "start_s" in given or "duration_s" in given
    of_quality = compute(quality.METHOD, asked)
    found = compute(segment.METHOD, SegmentSettings(**vars(asked), as_given=is_given)) if profile.signals else None
    return Survey(
        profile=profile, asked=asked, is_given=is_given, quality=of_quality, found=found, needs_segment=needs_segment
    )


def _answered(compute: Compute, question: Question, survey: Survey, given: Mapping[str, Any]) -> Item:
    choices = _choices(question, survey)

    def unanswered(reason: str) -> Item:
        return Item(question=question, conclusion=Conclusion(outcome="cannot_tell", answer=reason), choices=choices)

    if question.obstacle:
        return unanswered(question.obstacle)
    values = question.display.first_values(replace(compute.opened, choices=choices)) | dict(given)
    try:
        part = question.view(compute, values)
    except InputError as error:
        return unanswered(str(error))
    result = part.results[0]
    scope = range_in_words(result.settings, survey.profile.recording.duration_s)
    return Item(
        question=question,
        conclusion=_judged(result.conclusion(), question, survey),
        choices=choices,
        view=part,
        scope=f"{scope} {question.remark}".strip(),
    )


def _choices(question: Question, survey: Survey) -> dict[str, Any]:
    """The choices under which the question's page shows the same numbers."""
    display = question.display
    controls = survey.range_controls(question.is_on_segment) | dict(question.controls)
    if survey.clearer_ecg and any(spec.name == "ecg" for spec in display.specs):
        controls["ecg"] = survey.clearer_ecg
    return {choice_key(display.name, name, display.own): value for name, value in controls.items()}


def _judged(conclusion: Conclusion, question: Question, survey: Survey) -> Conclusion:
    """The conclusion, unless the Overview knows why its test says nothing about the recording."""
    if conclusion.outcome not in ("found", "not_found"):
        return conclusion
    if survey.includes_calibration(question.is_on_segment):
        answer = f"The test for {question.topic} is not valid, as its range includes calibration or a test signal."
        return Conclusion(outcome="cannot_tell", answer=answer)
    return replace(conclusion, outcome="measured") if question.has_arbitrary_pair else conclusion
