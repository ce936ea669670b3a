"""A measure through a whole night, an operation or a seizure."""

from analysis.methods.shared.declaration import Analysis
from analysis.methods.trend import prose
from analysis.methods.trend.method import METHOD
from analysis.methods.trend.result import TrendResult
from analysis.methods.trend.settings import TrendSettings

__all__ = ["ANALYSIS", "METHOD", "TrendResult", "TrendSettings"]

ANALYSIS = Analysis(
    method=METHOD,
    example={"channels": ["O1", "O2"], "window_s": 5, "event_s": 65},
    example_finding="No significant change after 0:01:05 was found in the AMIF rate of any of 2 channels, ...",
    describe=prose.describe,
)
