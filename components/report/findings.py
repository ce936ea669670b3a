"""From what a page shows to what a report holds."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.conclusion import Conclusion
from analysis.findings import Background, Finding, Origin, range_in_words
from analysis.method import Runner, Table
from analysis.methods import prose, quality
from analysis.methods.compare.result import CompareResult
from analysis.methods.compare.summaries import MEASURES
from analysis.methods.overview.prose import survey_text
from analysis.methods.overview.recording_type import profile_of
from analysis.methods.study import StudyResult
from analysis.settings import Range
from components.report.parts import pictures_of, wordings_of
from components.report.study import study_findings
from components.views import comparison, overview
from components.views.computing import Compute
from components.views.overview.summary import QUALITY_NAME, OverviewView, Summary
from components.views.view import Slot, View
from mutuo_base.errors import InputError
from recordings.entry import Entry

_MOST_ROWS = 24


def origin_of(entry: Entry) -> Origin:
    return Origin(entry.id, entry.name, list(entry.file_hashes) or [f"stored samples {entry.content_hash}"])


def findings(page: str, view: View, compute: Compute, origins: list[Origin]) -> list[Finding]:
    """A finding for each analysis on the page."""
    first = next(iter(view.results), None)
    if isinstance(first, StudyResult):
        return study_findings(first, view, compute.commands(view), origins)
    if isinstance(first, CompareResult):
        return [_comparison(first, view, compute, origins)]
    if isinstance(view, OverviewView):
        return _of_overview(view.summary, compute, origins)
    display = overview.PARTS[page]
    finding = _finding(display.question, display.slots_main_first(), view, compute, origins, _methods(view, compute))
    recording = compute.opened.recording
    background = Background(recording=profile_of(recording).description(), quality=_quality_during(view, compute))
    return [replace(finding, scope=range_in_words(finding.settings, recording.duration_s), background=background)]


def _methods(view: View, compute: Compute) -> str:
    call = compute.calls(view)[0]
    return prose.paragraph(call.method.name, call.result.settings)


def _quality_during(view: View, compute: Compute) -> str:
    """The signal quality in a result's range. The marks that it rests on were made when the recording was imported."""
    try:
        result = quality.run(compute.opened.recording, Range.from_values(view.results[0].settings), Runner())
    except InputError:  # A channel that the result doesn't use may be damaged.
        return ""
    return result.conclusion().answer


def _of_overview(summary: Summary, compute: Compute, origins: list[Origin]) -> list[Finding]:
    """A finding on the signal quality, and one for each analysis that was run."""
    survey = summary.survey
    if survey is None:
        return []
    background = Background(
        recording=summary.profile.description(),
        quality=survey.quality_conclusion().answer,
        analysed=summary.analysed(),
        unanswered=[f"{item.question.title}: {item.conclusion.answer}" for item in summary.items if not item.view],
        cautions=list(filter(None, [summary.many_tests(), *survey.cautions()])),
    )
    display = overview.PARTS[QUALITY_NAME]
    methods = survey_text(has_segment=survey.needs_segment and not survey.is_given)
    of_quality = _finding(display.question, display.slots, survey.quality_view, compute, origins, methods)
    made = [replace(_with_main_picture(of_quality), is_about_quality=True)]
    for item in summary.in_order():
        if part := item.view:
            question = item.question
            methods = _methods(part, compute)
            finding = _finding(question.text, question.slots, part, compute, origins, methods, item.conclusion)
            finding = replace(finding, scope=item.scope, cautions=item.cautions())
            made.append(_with_main_picture(finding) if item.figure() else finding)
    return [replace(finding, background=background) for finding in made]


def _with_main_picture(finding: Finding) -> Finding:
    pictures = [replace(picture, is_main=place == 0) for place, picture in enumerate(finding.pictures)]
    return replace(finding, pictures=pictures)


def _comparison(result: CompareResult, view: View, compute: Compute, origins: list[Origin]) -> Finding:
    method = MEASURES[result.settings["measure"]].base.name
    rank_test = result.tests[0].name if result.tests else None
    of_members = prose.paragraph(method, result.member_settings)
    of_groups = prose.comparison_paragraph(
        result.measure, result.settings, rank_test, bool(result.channels), bool(result.links)
    )
    finding = _finding(comparison.QUESTION, comparison.SLOTS, view, compute, origins, f"{of_members} {of_groups}")
    return replace(finding, warnings=[notice.message for notice in result.warnings], wordings=wordings_of(result))


def _finding(
    question: str,
    slots: Sequence[Slot],
    view: View,
    compute: Compute,
    origins: list[Origin],
    methods: str,
    conclusion: Conclusion | None = None,
) -> Finding:
    """The view's main result. A `conclusion` takes the place of its own."""
    result = view.results[0]
    title, table = next(iter(result.tables().items()))
    conclusion = conclusion or result.conclusion()
    stage = result.settings.get("stage")
    during = f"During {stage}: " if stage else ""
    return Finding(
        question=question,
        origins=origins,
        sentence=during + conclusion.text,
        pictures=pictures_of(slots, view),
        warnings=view.warnings(),
        table_title=title,
        table=Table(table.columns, table.rows[:_MOST_ROWS]),
        more_rows=len(table.rows[_MOST_ROWS:]),
        settings=result.settings,
        commands=compute.commands(view),
        methods=methods,
        version=result.version,
        outcome=conclusion.outcome,
        answer=during + conclusion.answer,
    )
