"""Symbolic partial mutual information, by segment and sleep stage."""

from analysis.methods.shared.declaration import Analysis
from analysis.methods.symbolic import prose, summary, symbols
from analysis.methods.symbolic.method import ALL, METHOD, SymbolicSettings, estimate_s, run

__all__ = ["ALL", "ANALYSIS", "METHOD", "SYMBOLS", "SymbolicSettings", "estimate_s", "run"]

ANALYSIS = Analysis(
    method=METHOD,
    example={"pair": ("O1", "ECG"), "length": 2000},
    example_finding="Whether the coupling of O1 and ECG changes with the sleep stage can't be told, ...",
    describe=prose.describe,
    references=prose.REFERENCES,
    measures=summary.MEASURES,
)
SYMBOLS = Analysis(
    method=symbols.METHOD,
    example={"pair": ("O1", "ECG"), "length": 2000},
    example_finding="The segment from 0 s was coded as four symbols.",
)
