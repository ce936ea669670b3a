"""The Bins page."""

from components.figures.bins import DISPLAY
from components.guide import Guide
from pages.shell.analysis_page import AnalysisPage

_GUIDE = Guide(
    measure=(
        "To estimate mutual information (MI), each signal's amplitude is divided into levels, called bins. Too "
        "few bins miss information, and too many raise the chance level. The rule finds the number of bins at "
        "which this pair's MI levels off."
    ),
    influences=(
        "The number depends on the length of the range and on the distribution of the amplitudes, which large "
        "artefacts distort. With weak coupling, slow drift or a short range, the rule often gives no number."
    ),
    limits=(
        "The number is a setting for other analyses, and says nothing about the patient. The MI shown here is not "
        "tested for significance, and volume conduction raises it. Use the Coupling page to test a pair."
    ),
)
PAGE = AnalysisPage.showing(
    DISPLAY,
    explanation="The method follows Zhukov et al. 2014.",
    tables=["Rules", "Surface"],
    guide=_GUIDE,
)
