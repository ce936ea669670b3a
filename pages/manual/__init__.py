"""The manual's routes. They give plain HTML without a script, and need sign-in wherever the app does."""

from http import HTTPStatus
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from analysis.version import __version__
from components.manual import files, rendering
from components.manual.search import search
from server.guard import MEDIA_TYPES

_MOST_HITS = 40
_FEWEST_SECTIONS_LISTED = 4

routes = Blueprint("manual", __name__, url_prefix="/manual", template_folder="templates")


@routes.get("/")
def index() -> ResponseReturnValue:
    query = request.args.get("search", "").strip()
    if not query:
        return _page(files.INDEX)
    hits = search(query)
    return _framed("search", title="Search", query=query, hits=hits[:_MOST_HITS], count=len(hits))


@routes.get("/<path:address>")
def page_or_file(address: str) -> ResponseReturnValue:
    """An address is looked up among the manual's own, and never becomes a path."""
    if path := files.attachments().get(address):
        return _attachment(path)
    name = address.removesuffix("/").removesuffix(".md")
    if name != address and name in files.page_names():
        return redirect(url_for(".page_or_file", address=name))
    return _page(address)


def _attachment(path: Path) -> Response:
    return Response(path.read_bytes(), mimetype=MEDIA_TYPES.get(path.suffix, "text/plain"))


def _page(name: str) -> ResponseReturnValue:
    if name not in files.page_names():
        return _framed("missing", title="No such page"), HTTPStatus.NOT_FOUND
    page = rendering.page(name)
    parts = [section for section in page.sections if section.level == 2]
    is_outlined = len(parts) >= _FEWEST_SECTIONS_LISTED and name != files.INDEX
    return _framed("page", title=page.title, page=page, outline=parts if is_outlined else [])


def _framed(template: str, **values: Any) -> str:
    return render_template(f"manual/{template}.html", contents=rendering.contents(), version=__version__, **values)
