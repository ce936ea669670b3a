"""The links to the pages, grouped by what the user has come to do."""

from typing import Any

from dash import Dash, html

from components.graph import data
from pages.shell.catalogue import HELP, TASKS
from pages.shell.page import Page


def groups(app: Dash, current: str) -> list[html.Div]:
    """Each task's name with its links. `current` is the name of the page on show."""
    links = {
        task: [_link(app, page, is_current=page.name == current) for page in pages.values() if page.under is None]
        for task, pages in TASKS.items()
    }
    links[HELP].append(_manual_link(app))
    return [_group(task, each) for task, each in links.items()]


def _group(task: str, links: list[html.A]) -> html.Div:
    named: dict[str, Any] = {"aria-label": task}
    return html.Div([html.Span(task), *links], role="group", className="task", **named)


def _link(app: Dash, page: Page, is_current: bool) -> html.A:
    marked: dict[str, Any] = {"className": "current", "aria-current": "page"} if is_current else {}
    address = app.get_relative_path(f"/{page.name}")
    return html.A(page.tab, href=address, title=page.hint or None, **marked, **data(page=page.name))


def _manual_link(app: Dash) -> html.A:
    # In this tab, it would interrupt an upload or an analysis.
    return html.A("Manual", href=app.get_relative_path("/manual/"), target="_blank", title="Opens in a new tab")
