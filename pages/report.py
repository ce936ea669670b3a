"""The Report page: the title, the pinned results, the notes and the download. See assets/js/report.js."""

from collections.abc import Iterable
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html, no_update
from dash.dcc.express import send_bytes

from analysis.conclusion import OUTCOME_LABELS
from analysis.findings import Finding
from components import ids
from components.graph import data
from components.report import render
from mutuo_base.errors import InputError
from mutuo_base.wording import counted, listed
from pages.shell.page import LibraryPage
from server.storage import report_cover
from server.storage.library import storage_error
from server.storage.pins import MAX_NOTE_LENGTH
from server.storage.report_cover import Cover
from server.storage.workspace import workspace

NAME = "report"
_NOTHING_PINNED = "Nothing is pinned yet. Click “Pin to the report” on any analysis, on Compare or on the Overview."
_HELP = (
    "The report is one HTML file that works offline; print it to get a PDF. Its first page is a summary that stands "
    "alone, and the details and methods follow. It shows the recordings' names, so rename any that identifies a "
    "patient. The title and the notes are saved as you type, and stay until you start a new report."
)


def layout() -> html.Div:
    pins = workspace().pins.all()
    cover = workspace().pins.cover
    problem = " ".join(filter(None, [cover.problem(), _about_hidden()]))
    return html.Div(
        [
            html.H1("What goes into the report?"),
            html.P(_HELP if pins else _NOTHING_PINNED),
            _cover_fields(cover.get(), has_pins=bool(pins)),
            html.P(problem, id=ids.REPORT_MESSAGE, className="problem", role="alert"),
            _about_several_recordings(pins.values()),
            *(_card(key, finding) for key, finding in pins.items()),
        ],
        className="library pins",
    )


def _cover_fields(cover: Cover, has_pins: bool) -> html.Div:
    title = html.Textarea(
        cover.title, id=ids.REPORT_TITLE, placeholder="Mutuo report", rows=1, maxLength=report_cover.MAX_TITLE_LENGTH
    )
    note = html.Textarea(cover.note, rows=2, maxLength=report_cover.MAX_NOTE_LENGTH)
    appendix = dmc.Checkbox(label="Add the appendix: tables, settings and commands", checked=cover.appendix, size="xs")
    actions = [
        html.Button("Download the report", className="button", disabled=not has_pins, **data(report="download")),
        html.Div(appendix, **data(cover="appendix")),
        html.Span(className="report-saved", role="status", **data(saved="")),
        html.Button("Start a new report", className="button quiet", **data(report="clear")),
    ]
    return html.Div(
        [
            html.Label([html.Span("Title"), title], **data(cover="title")),
            html.Label([html.Span("General note, for the first page"), note], **data(cover="note")),
            html.Div(actions, className="report-actions"),
        ],
        className="report-cover",
    )


def _about_several_recordings(findings: Iterable[Finding | None]) -> html.P | None:
    """A caution, since the last patient's results may have been left in the report."""
    names = {each.origins[0].id: each.origins[0].name for each in findings if each and len(each.origins) == 1}
    if len(names) < 2:
        return None
    return html.P(
        f"This report holds results of {len(names)} recordings: {listed(list(names.values()))}. "
        "Check that they belong together, and that the title and the notes fit them all.",
        className="warnings",
    )


def _about_hidden() -> str:
    if not (count := workspace().pins.hidden()):
        return ""
    return f"Left out: {counted(count, 'pinned result')} of recordings that are no longer shared with you."


def _card(key: str, finding: Finding | None) -> html.Section:
    remove = html.Button("Remove", className="link-button", **data(report="remove", key=key))
    if finding is None:
        return html.Section(
            [html.Header([html.H2("A result that is damaged, or from a newer Mutuo"), remove])], className="card"
        )
    whose = finding.origins[0].name if len(finding.origins) == 1 else f"{len(finding.origins):,} recordings"
    named: dict[str, Any] = {"aria-label": f"Your note on: {finding.question}"}
    note = html.Textarea(
        finding.note,
        placeholder="Your note on this result",
        rows=2,
        maxLength=MAX_NOTE_LENGTH,
        **named,
        **data(note=key),
    )
    return html.Section(
        [html.Header([html.H2(f"{finding.question} ({whose})"), remove]), _conclusion(finding), note],
        className="card",
    )


def _conclusion(finding: Finding) -> html.P:
    if not finding.outcome:
        return html.P(finding.sentence)
    about = data(outcome=finding.outcome, label=OUTCOME_LABELS[finding.outcome])
    answer = html.Span(finding.answer, className="conclusion-answer")
    return html.P([html.Span(className="conclusion-label", **about), answer, f" {finding.details}".rstrip()])


def register(app: Dash) -> None:
    @app.callback(
        Output(ids.REPORT_FILE, "data"),
        Output(ids.REPORT_ANSWER, "data"),
        Input(ids.REPORT_REQUEST, "data"),
        prevent_initial_call=True,
    )
    def change(request: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
        """Save, remove, clear or download. Every request brings all that has changed, in case it overtakes another."""
        pins = workspace().pins
        answer = {"ticket": request["ticket"], "action": request["action"]}
        try:
            cover = pins.cover.change(request)
            for key, note in request["notes"].items():
                pins.annotate(key, str(note))
        except (InputError, OSError) as error:
            return no_update, answer | {"message": str(storage_error(error) if isinstance(error, OSError) else error)}
        if request["action"] == "remove":
            pins.remove(request["key"])
        if request["action"] == "clear":
            pins.erase()
        if request["action"] != "download":
            return no_update, answer
        findings = [finding for finding in pins.all().values() if finding]
        if not findings:
            return no_update, answer | {"message": _about_hidden() or "Nothing is pinned any more."}
        content = render(findings, cover.title, cover.note, cover.appendix)
        recordings = sorted({origin.id for finding in findings for origin in finding.origins})
        workspace().audit.record("export", recordings=recordings, what="report")
        return send_bytes(content.encode(errors="replace"), "mutuo-report.html"), answer | {"message": _about_hidden()}


PAGE = LibraryPage(name=NAME, tab="Report", layout=lambda _choices: layout(), add_callbacks=register)
