"""The Sleep coupling page."""

from components.figures.symbolic import DISPLAY
from components.guide import Guide
from pages.shell.analysis_page import AnalysisPage

_GUIDE = Guide(
    measure=(
        "Each signal is coded as short patterns (words) of four symbols. Partial mutual information (PMI) is what the "
        "EEG's words tell about the ECG's, conditioned on a third channel, usually the EMG. Read the excess, which is "
        "PMI minus its chance level; two stages are compared on it."
    ),
    influences=(
        "The raw value is almost all estimation bias, which depends on the segment length, the word length and the "
        "stage. Any waveform that both channels share raises the excess. That includes ECG artefact, movement and, "
        "between two EEG channels, volume conduction."
    ),
    limits=(
        "It doesn't show whether the EEG itself changes with the sleep stage: the Trend page answers that. Only the "
        "two chosen stages are compared, and only in this recording. It shows no direction of influence, and gives no "
        "diagnosis."
    ),
)

PAGE = AnalysisPage.showing(
    DISPLAY,
    explanation=("After Zhang et al. 2013. The chance level comes from shifting the first channel in time."),
    guide=_GUIDE,
    tables=["Comparison", "Stages", "Segments", "Lengths", "Words"],
)
