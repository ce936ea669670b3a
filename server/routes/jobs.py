"""The routes of a user's list of confirmed jobs. See assets/js/jobs.js."""

from flask import Blueprint, current_app
from flask.typing import ResponseReturnValue

from server.jobs.confirmed import confirmed_jobs
from server.jobs.confirmed.reopening import choices_for
from server.jobs.queueing import Pool
from server.routes.api import answer_errors

routes = answer_errors(Blueprint("jobs", __name__, url_prefix="/api/jobs"))


@routes.get("")
def listing() -> ResponseReturnValue:
    """The list, and how the workers stand. Pages poll it, so it doesn't count as activity."""
    pool: Pool = current_app.extensions["pool"]
    is_starting = pool.is_connected and not pool.is_warm and not pool.failure
    return {"jobs": confirmed_jobs().listed(), "starting": is_starting, "compiling": pool.is_compiling}


@routes.get("/<job_id>")
def reopen(job_id: str) -> ResponseReturnValue:
    """The job's page and recording, and the choices under which that page makes the job's request."""
    record = confirmed_jobs().record(job_id)
    return {"page": record.page, "recording": record.recording, "choices": choices_for(record)}


@routes.post("/<job_id>/cancel")
def cancel(job_id: str) -> ResponseReturnValue:
    confirmed_jobs().cancel(job_id)
    return {}


@routes.post("/<job_id>/again")
def run_again(job_id: str) -> ResponseReturnValue:
    confirmed_jobs().run_again(job_id)
    return {}


@routes.delete("/<job_id>")
def dismiss(job_id: str) -> ResponseReturnValue:
    confirmed_jobs().dismiss(job_id)
    return {}
