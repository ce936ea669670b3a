"""A study as the findings of a report: one for each question that has an answer."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.findings import Finding, Origin
from analysis.method import Table, TableCell
from analysis.methods.study import StudyResult, prose, tables
from analysis.methods.study.result import QUESTIONS
from components.report.parts import pictures_of, wordings_of
from components.views.study import SLOTS
from components.views.view import View
from mutuo_base.wording import counted

# The figures of the questions that don't have just the one of their own key, with their titles in print.
_FIGURES = {
    "participants": {"participants": "Clean time"},
    "groups": {"boxes": "", "scalp": ""},
    "adjusted": {"adjusted": "The difference, with its 95% confidence interval"},
    "separation": {"separation": "ROC curve"},
    "score": {"score": "Each person's value and score"},
    "conventional": {"conventional": "Each measure's AUC, with its 95% confidence interval"},
    "where": {"channels": "Medians by channel", "links": ""},
    "patient": {"patient": "The patient against the reference group"},
}
_TABLES = {
    "participants": tables.BY_GROUP,
    "groups": "Tests",
    "separation": tables.ANSWERS,
    "conventional": tables.BANDS,
}
# Their figures go onto the report's first page.
_MAIN_QUESTIONS = ("groups", "score")
_NO_TABLE = Table({}, [])


def study_findings(result: StudyResult, view: View, commands: Sequence[str], origins: list[Origin]) -> list[Finding]:
    """The findings, which name recordings only in their warnings, so that they can follow a renaming."""
    methods = prose.paragraphs(result)
    all_tables = result.tables()
    slots = {slot.name: slot for slot in SLOTS}
    found = []
    for key, conclusion in result.conclusions().items():
        titled = [replace(slots[name], title=title or slots[name].title) for name, title in _FIGURES[key].items()]
        title = _TABLES.get(key, "")
        finding = Finding(
            question=QUESTIONS[key],
            origins=origins,
            sentence=conclusion.text,
            pictures=[replace(picture, is_main=key in _MAIN_QUESTIONS) for picture in pictures_of(titled, view)],
            warnings=[],
            table_title=title,
            table=all_tables.get(title, _NO_TABLE),
            more_rows=0,
            settings=result.settings,
            commands=list(commands),
            methods=methods[key],
            version=result.version,
            outcome=conclusion.outcome,
            answer=conclusion.answer,
        )
        found.append(finding)
    participants, *answers = found
    warnings = [notice.message for notice in result.warnings]
    participants = replace(participants, warnings=warnings, wordings=wordings_of(result))
    return [participants, *_exclusions(result, found[0]), *answers]


def _exclusions(result: StudyResult, participants: Finding) -> list[Finding]:
    rows: list[list[TableCell]] = [
        [each.row, each.group, each.left_out] for each in result.participants if each.left_out
    ]
    if not rows:
        return []
    answer = f"{counted(len(rows), 'recording')} {'was' if len(rows) == 1 else 'were'} left out."
    exclusions = replace(
        participants,
        question="Which recordings were left out?",
        sentence=f"{answer} The table of exclusions gives the reasons.",
        outcome="measured",
        answer=answer,
        pictures=[],
        table_title="Exclusions",
        table=Table({"row": "Row of the table", "group": "Group", "reason": "Reason"}, rows),
    )
    return [exclusions]
