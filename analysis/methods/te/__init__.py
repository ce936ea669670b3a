"""Transfer entropy of a pair, for the whole range and in moving windows."""

from analysis.methods.shared.declaration import Analysis
from analysis.methods.te import prose, summary, windows
from analysis.methods.te.method import METHOD, TeResult, TeSettings, estimate_s, run

__all__ = ["ANALYSIS", "METHOD", "WINDOWS", "TeResult", "TeSettings", "estimate_s", "run"]

ANALYSIS = Analysis(
    method=METHOD,
    example={"source": "O1", "target": "O2", "duration_s": 4, "surrogates": 19},
    example_finding="O1 and O2 are related, but no lead can be claimed: ...",
    describe=prose.describe,
    references=prose.REFERENCES,
    measures=summary.MEASURES,
)
WINDOWS = Analysis(
    method=windows.METHOD,
    example={"source": "O1", "target": "O2", "duration_s": 8, "surrogates": 19},
    example_finding="No significant transfer entropy between O1 and O2 was found in any of ... windows. ...",
)
