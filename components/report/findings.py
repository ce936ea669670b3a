"""From what a page shows to what a report holds."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.findings import Finding, Origin
from analysis.method import Table
from analysis.methods import prose
from analysis.methods.compare.result import CompareResult
from analysis.methods.compare.summaries import MEASURES
from analysis.methods.study import StudyResult
from components.report.parts import pictures_of, wordings_of
from components.report.study import study_findings
from components.views import comparison, overview
from components.views.computing import Compute
from components.views.view import Slot, View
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
    parts = view.parts if page == overview.NAME else {page: view}
    made = []
    for name, part in parts.items():
        display = overview.PARTS[name]
        call = compute.calls(part)[0]
        methods = prose.paragraph(call.method.name, call.result.settings)
        made.append(_finding(display.question, display.slots, part, compute, origins, methods))
    return made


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
    question: str, slots: Sequence[Slot], view: View, compute: Compute, origins: list[Origin], methods: str
) -> Finding:
    result = view.results[0]
    title, table = next(iter(result.tables().items()))
    stage = result.settings.get("stage")
    return Finding(
        question=question,
        origins=origins,
        sentence=f"During {stage}: {result.finding()}" if stage else result.finding(),
        pictures=pictures_of(slots, view),
        warnings=view.warnings(),
        table_title=title,
        table=Table(table.columns, table.rows[:_MOST_ROWS]),
        more_rows=len(table.rows[_MOST_ROWS:]),
        settings=result.settings,
        commands=compute.commands(view),
        methods=methods,
        version=result.version,
    )
