"""Coupling between all pairs of channels, and one pair's against lag."""

from analysis.methods.coupling import lags, prose, summary
from analysis.methods.coupling.method import KINDS, MAX_TESTS, METHOD, CouplingResult, CouplingSettings, estimate_s, run
from analysis.methods.shared.declaration import Analysis

__all__ = [
    "ANALYSIS",
    "KINDS",
    "LAGS",
    "MAX_TESTS",
    "METHOD",
    "CouplingResult",
    "CouplingSettings",
    "estimate_s",
    "run",
]

ANALYSIS = Analysis(
    method=METHOD,
    example={"channels": ["O1", "O2", "Fz"], "duration_s": 10},
    example_finding="Significant coupling was found in 1 of 3 pairs of channels by mutual information, ...",
    describe=prose.describe,
    measures=summary.MEASURES,
)
LAGS = Analysis(
    method=lags.METHOD,
    example={"pair": ("O1", "O2"), "duration_s": 10},
    example_finding="O1 and O2 share most information at a lag of 0 ms. ...",
)
