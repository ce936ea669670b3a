"""The routes by which a user makes, edits, shares and deletes studies. See assets/js/studies.js."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from flask import Blueprint
from flask.typing import ResponseReturnValue
from pydantic import TypeAdapter, ValidationError

from mutuo_base.errors import InputError
from recordings.participants.table import ParticipantsTable
from server.auth.gate import colleagues
from server.routes.api import answer_errors, body
from server.routes.studies import edits
from server.routes.studies.review import Drop, review
from server.storage.studies import Study
from server.storage.workspace import workspace

T = TypeVar("T")
_EMPTY = Study(id="", name="", table=ParticipantsTable(columns=(), rows=()), recordings=())

routes = answer_errors(Blueprint("studies", __name__, url_prefix="/api/studies"))


@dataclass(frozen=True)
class _Readers:
    readers: list[str]


@dataclass(frozen=True)
class _NewStudy(edits.Merge):
    name: str = ""


@routes.post("")
def create() -> ResponseReturnValue:
    """Make a study from a `name`, and what `edits.Merge` takes."""
    wanted = _parsed(_NewStudy)
    filled = wanted.apply(_EMPTY)
    study = workspace().studies.create(wanted.name, filled.table, filled.recordings)
    return {"id": study.id}, 201


@routes.post("/review")
def review_drop() -> ResponseReturnValue:
    """What a drop would make of the `study`, or of a new one. Nothing is stored."""
    study_id = body().get("study")
    study = workspace().studies.own(study_id) if study_id else _EMPTY
    return review(_parsed(Drop), study, workspace().library)


@routes.post("/<study_id>/edits")
def edit(study_id: str) -> ResponseReturnValue:
    """Apply one change to this `revision` of the study. Its `action` is a key of `edits.ACTIONS`."""
    change = _parsed(_chosen_from(edits.ACTIONS))
    study = workspace().change_study(study_id, body().get("revision"), change.apply, colleagues())
    return {"revision": study.revision}


@routes.delete("/<study_id>")
def delete(study_id: str) -> ResponseReturnValue:
    workspace().delete_study(study_id, colleagues())
    return {}


@routes.get("/<study_id>/readers")
def readers(study_id: str) -> ResponseReturnValue:
    """Each colleague's name, and whether they may read the study."""
    study = workspace().studies.own(study_id)
    everybody = colleagues()
    reading = workspace().study_readers(study.id, everybody)
    return {"colleagues": [[name, name in reading] for name in everybody]}


@routes.put("/<study_id>/readers")
def share(study_id: str) -> ResponseReturnValue:
    workspace().share_study(study_id, _parsed(_Readers).readers, colleagues())
    return {}


@routes.post("/<study_id>/give-back")
def give_back(study_id: str) -> ResponseReturnValue:
    workspace().give_back_study(study_id)
    return {}


def _chosen_from(actions: Mapping[str, T]) -> T:
    action = str(body().get("action"))
    if action not in actions:
        raise InputError(f"The action must be one of {', '.join(actions)}.")
    return actions[action]


def _parsed(kind: type[T]) -> T:
    """The request's body as this dataclass."""
    try:
        return TypeAdapter(kind).validate_python(body())
    except ValidationError as error:
        key = error.errors()[0]["loc"][0]
        raise InputError(f"The request's '{key}' is missing or not usable; reload the page and try again.") from error
