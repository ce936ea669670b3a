"""Which of two channels leads."""

from analysis.methods.lead import prose
from analysis.methods.lead.method import (
    METHOD,
    Judgement,
    LeadSettings,
    estimate_s,
    history_of,
    judge,
    resolved,
    run,
    time_s,
)
from analysis.methods.shared.declaration import Analysis

__all__ = [
    "ANALYSIS",
    "METHOD",
    "Judgement",
    "LeadSettings",
    "estimate_s",
    "history_of",
    "judge",
    "resolved",
    "run",
    "time_s",
]

ANALYSIS = Analysis(
    method=METHOD,
    example={"source": "O1", "target": "O2", "duration_s": 30},
    example_finding="Neither O1 nor O2 was found to lead the other, ...",
    describe=prose.describe,
    references=prose.REFERENCES,
)
