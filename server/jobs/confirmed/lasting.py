"""One confirmed job while it runs, and what its end means for its record and for the pages that follow it."""

import threading
from dataclasses import dataclass, field

from server.jobs import answers
from server.jobs.answers import Answer
from server.jobs.confirmed.names import with_stand_ins
from server.jobs.confirmed.records import Record
from server.jobs.queueing import Job
from server.jobs.views import Request
from server.storage.workspace import Workspace


@dataclass(eq=False, kw_only=True)
class LastingJob:
    """A job that outlives the pages that follow it. `ended` is set once its record tells how it ended.

    `fingerprints` are those of its recordings at its start. `stand_ins` replace names in its stored sentence.
    It keeps its request's `workspace`, since a new one would make the home of a removed account anew.
    """

    job: Job
    record: Record
    workspace: Workspace
    fingerprints: dict[str, str]
    stand_ins: dict[str, str]
    is_saved: bool = False
    ended: threading.Event = field(default_factory=threading.Event)

    @property
    def user(self) -> str:
        return self.workspace.user

    def fraction(self) -> float | None:
        progress: Answer = self.job.progress or {}
        return progress.get("fraction")

    def final_record(self) -> Record:
        """The record of the job, now that it is done."""
        if self.job.failed or self.job.result is None:
            failure = answers.on_failure(self.record.request() | {"cause": self.job.cause})
            return self.record.ended("failed", failure["message"])
        if self.job.result["state"] == "done":
            return self.record.ended("done")
        return self.record.ended("failed", with_stand_ins(self.job.result["message"], self.stand_ins))

    def outcome(self, request: Request) -> Answer:
        """The last answer for a page that follows the job."""
        was_stopped = self.record.state == "cancelled" or self.record.values is None
        if was_stopped or self.job.failed or self.job.result is None:
            return answers.on_failure(request | {"cause": self.record.message})
        if request.get("rejoined") and self.record.state == "done":
            # The job's own view may be drawn for other controls, or with names that have changed since.
            return answers.on_cached(request)
        answer: Answer = self.job.result | {"ticket": request["ticket"]}
        return answer
