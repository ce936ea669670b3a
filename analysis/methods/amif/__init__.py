"""The auto mutual information function and its rate of decrease."""

from analysis.methods.amif import prose, summary
from analysis.methods.amif.method import (
    KINDS,
    MAX_WINDOWS,
    METHOD,
    AmifResult,
    AmifSettings,
    ChannelAmif,
    Window,
    estimate_s,
    run,
)
from analysis.methods.shared.declaration import Analysis

__all__ = [
    "ANALYSIS",
    "KINDS",
    "MAX_WINDOWS",
    "METHOD",
    "AmifResult",
    "AmifSettings",
    "ChannelAmif",
    "Window",
    "estimate_s",
    "run",
]

ANALYSIS = Analysis(
    method=METHOD,
    example={"channels": ["O1", "O2"], "duration_s": 30},
    example_finding="Of 2 channels, the auto mutual information falls fastest in ...",
    describe=prose.describe,
    references=prose.REFERENCES,
    measures=summary.MEASURES,
)
