"""The pages' registration with Dash Pages.

Dash Pages finds the page from the address. The user's choices live in their browser tab, so they come with each change
of page, in the ROUTE store: {choices, study, visit, ticket}.
"""

from collections.abc import Callable
from typing import Any

import dash
from dash import Dash, Input, dcc, html
from flask import current_app

from components import ids
from mutuo_base.errors import InputError
from pages import library, report
from pages.shell import account, auditing, navigation
from pages.shell.addresses import text_ids, with_texts
from pages.shell.catalogue import PAGES
from pages.shell.page import LibraryPage, OpenedOnPage, RecordingPage
from server.auth.openings import borrowed_now
from server.jobs.manager import PoolManager
from server.storage.workspace import workspace

# What Dash Pages passes to a layout beside the address.
ROUTING_INPUTS: dict[str, Any] = {"route": Input(ids.ROUTE, "data")}
_NO_ROUTE = {"choices": {"recording": None}, "study": {}, "visit": None, "ticket": 0}
# Dash keeps one registry of pages for the whole process, so a layout finds its own app through the request.
_EXTENSION = "mutuo.pages"


def register_pages(app: Dash, manager: PoolManager) -> None:
    app.server.extensions[_EXTENSION] = app, manager
    register_page: Callable[..., None] = dash.register_page
    for order, (module, page) in enumerate(PAGES.items()):
        title = f"{page.tab} · Mutuo"
        register_page(module, path=f"/{page.name}", name=page.tab, title=title, order=order, layout=_layout_of(page))
        if page.add_callbacks:
            page.add_callbacks(app)
    # Dash shows the page of this name for an address that it doesn't know.
    register_page("pages.not_found_404", path="/not-found", layout=_layout_of(library.PAGE))


def _layout_of(page: LibraryPage | RecordingPage) -> Callable[..., html.Div]:
    def layout(route: dict[str, Any] | None = None, **_query: Any) -> html.Div:
        return _shown(page, route or _NO_ROUTE)

    return layout


def _shown(page: LibraryPage | RecordingPage, route: dict[str, Any]) -> html.Div:
    """The page, with a store from which the scripts bring the frame up to date."""
    app, manager = current_app.extensions[_EXTENSION]
    manager.end_visit(route["visit"])
    options = library.options()
    recordings = [option["value"] for option in options]
    choices = route["choices"]
    if choices["recording"] is None and recordings:
        choices = {"recording": recordings[0]}
    frame: dict[str, Any] = {
        "name": page.tab,
        "tabs": navigation.groups(app, current=page.under or page.name),
        "account": account.menu(app),
        "options": options,
        "recording": choices["recording"] if choices["recording"] in recordings else None,
        "borrowed": borrowed_now() if workspace().name else None,
        "text_ids": {},
    }
    if isinstance(page, LibraryPage):
        content = _about_library(page, route["study"])
    else:
        content, frame["text_ids"] = _about_recording(page, choices)
    # A new key has the page built afresh, instead of patched from the one before.
    return html.Div([dcc.Store(id={ids.FRAME: page.name}, data=frame), content], key=str(route["ticket"]))


def _about_library(page: LibraryPage, choices: dict[str, Any]) -> html.Div:
    auditing.record_shown(choices.get(f"{page.name}.id"))
    if page.name == report.NAME:
        auditing.record_pins()
    return page.layout(choices)


def _about_recording(page: RecordingPage, choices: dict[str, Any]) -> tuple[html.Div, dict[str, str]]:
    """The page, or else the Recordings page with the reason, and the ids of the recording's texts."""
    recording_id = choices["recording"]
    if recording_id is None:
        return library.layout(f"The {page.tab} page needs a recording: drop one here, or try an example."), {}
    try:
        entry = workspace().library.entry(recording_id)
        recording = workspace().library.recording(recording_id)
    except InputError as error:
        return library.layout(str(error)), {}
    auditing.record_shown(entry.id)
    ids_by_text = text_ids(entry, (mark.text for mark in recording.annotations))
    return page.layout(OpenedOnPage(entry, recording, with_texts(choices, ids_by_text))), ids_by_text
