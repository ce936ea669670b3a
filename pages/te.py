"""The Transfer entropy page."""

from components.figures.te import DISPLAY
from components.guide import Guide
from pages.shell.analysis_page import AnalysisPage

_GUIDE = Guide(
    measure=(
        "Transfer entropy (TE) is how much one channel's past improves the prediction of another, beyond that "
        "channel's own past. The answer comes from the time-reversal test: a true lead changes direction when the "
        "signals are played backwards, and volume conduction does not. In the first plots, a lead shows as a "
        "solid curve that peaks above its dotted, time-reversed curve."
    ),
    influences=(
        "TE rises when one channel follows the other after a delay. Volume conduction, a common reference and ECG "
        "artefact raise it too, and often make the published test significant in both directions. Filters can "
        "hide a direction or create a false one."
    ),
    limits=(
        "A lead is not a cause: an unrecorded source that reaches one channel first looks the same. With flow "
        "both ways, the stronger direction is named, or none; with a strong common reference, a weak lead is often "
        "missed and sometimes reversed. It does not locate a seizure's onset, and gives no diagnosis."
    ),
)
PAGE = AnalysisPage.showing(
    DISPLAY,
    explanation=(
        "The answer rests on the time-reversal test of Haufe et al. 2013. The plots marked 'As published' follow "
        "Zhu et al. 2012, whose transfer entropy is mostly bias at a small radius."
    ),
    tables=["Directions", "Time reversal", "Curves", "Search", "Delays", "Windows"],
    guide=_GUIDE,
)
