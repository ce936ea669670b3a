"""EEG band powers against heart rhythm band powers."""

from analysis.methods.heart_brain import cell, prose, summary
from analysis.methods.heart_brain.method import METHOD, HeartBrainSettings, estimate_s, run
from analysis.methods.shared.declaration import Analysis

__all__ = ["ANALYSIS", "CELL", "METHOD", "HeartBrainSettings", "estimate_s", "run"]

ANALYSIS = Analysis(
    method=METHOD,
    example={"channels": ["O1"]},
    example_finding="2 min is short: heart–brain coupling can be neither shown nor ruled out. ...",
    describe=prose.describe,
    references=prose.REFERENCES,
    measures=summary.MEASURES,
)
CELL = Analysis(
    method=cell.METHOD,
    example={"highlight": "O1"},
    example_finding="The MI of total power at O1 with the heart's total power is ...",
)
