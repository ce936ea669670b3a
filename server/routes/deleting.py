"""The routes by which a user deletes several recordings. Both take {recordings: [id]}."""

from dataclasses import asdict

from flask import Blueprint
from flask.typing import ResponseReturnValue

from mutuo_base.errors import InputError
from server.routes.api import answer_errors, body
from server.storage.deleting import delete_several, losses
from server.storage.disk import is_id
from server.storage.workspace import workspace

routes = answer_errors(Blueprint("deleting", __name__, url_prefix="/api/deletions"))


@routes.post("/preview")
def preview() -> ResponseReturnValue:
    """What else would be deleted. Nothing changes."""
    return asdict(losses(workspace(), _recording_ids()))


@routes.post("")
def delete() -> ResponseReturnValue:
    """Delete as many as possible. The answer's `failures` has the reason for each of the others, by id."""
    return {"failures": delete_several(workspace(), _recording_ids())}


def _recording_ids() -> list[str]:
    given = body().get("recordings")
    if not isinstance(given, list) or not given or not all(map(is_id, given)):
        raise InputError("No recordings were chosen; tick those that you want to delete.")
    return given
