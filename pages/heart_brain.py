"""The Heart–brain page."""

from components.figures.heart_brain import DISPLAY
from components.guide import Guide
from pages.shell.analysis_page import AnalysisPage

_GUIDE = Guide(
    measure=(
        "The power of each EEG band is compared, window by window, with that of each band of heart rate variability: "
        "very low (VLF), low (LF) and high frequency (HF). Each cell of the table is their mutual information (MI) "
        "divided by its chance level, so 1 is what unrelated signals give. Only a cell with a star is significant."
    ),
    influences=(
        "MI is higher when the two powers vary together, in the same or in opposite directions. ECG artefact in the "
        "EEG and a shared change of state, such as falling asleep, raise it too, and Mutuo checks for both. In a short "
        "recording, ratios well above 1 are common without any coupling."
    ),
    limits=(
        "It doesn't show whether the brain drives the heart or the reverse, and a third influence, such as breathing, "
        "may drive both. With under 10 min of clean signal at the default window, coupling can be neither shown nor "
        "ruled out. It gives no diagnosis of autonomic function."
    ),
)

PAGE = AnalysisPage.showing(
    DISPLAY,
    explanation=("After Zhukov et al. 2014."),
    guide=_GUIDE,
    tables=["Cells", "Published", "Powers", "Delays", "Windows"],
)
