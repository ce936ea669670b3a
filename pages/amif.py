"""The AMIF page."""

from components.figures.amif import DISPLAY
from components.guide import Guide
from pages.shell.analysis_page import AnalysisPage

_GUIDE = Guide(
    measure=(
        "The auto mutual information function (AMIF) shows how well a signal predicts itself after each lag. Its "
        "rate of decrease is the slope of the curve down to the first minimum. The 95% confidence interval is for "
        "the rate of decrease that a long recording in the same state would give."
    ),
    influences=(
        "The rate of decrease is more negative for a less predictable signal, and also for a faster rhythm: "
        "regular alpha with the eyes closed can give a more negative value than EEG with the eyes open. Slow "
        "waves bring it closer to zero. Artefacts change it too, and a short range without a clear rhythm can "
        "make it several times too steep."
    ),
    limits=(
        "It is a measurement, not a test: there is no normal range, and it gives no diagnosis. A difference "
        "between single channels can be noise, so look at their confidence intervals. Compare recordings only at "
        "the same sampling rate (see Resample to, under Advanced), filter, number of bins and length."
    ),
)
PAGE = AnalysisPage.showing(
    DISPLAY,
    explanation="The method follows Escudero et al. 2008.",
    tables=["Rates", "Curves", "Windows"],
    guide=_GUIDE,
)
