"""The Trend page."""

from components.figures.trend import DISPLAY
from components.guide import Guide
from pages.shell.analysis_page import AnalysisPage

_GUIDE = Guide(
    measure=(
        "One measure is computed for every epoch, and compared with sleep stages, an event or a slow channel such as "
        "BIS. The default is the AMIF rate: how fast the signal loses information about its own past. It is negative, "
        "and nearer to zero when the signal is slower."
    ),
    influences=(
        "Slow waves, as in deep sleep or anaesthesia, bring the AMIF rate towards zero; fast activity, including "
        "muscle artefact in wake, makes it more negative. It also depends on the epoch length, the sampling rate and "
        "the filter. An epoch with a gap or a detected artefact stays blank, but blinks and muscle stay in unless you "
        "leave them out."
    ),
    limits=(
        "The tests hold for this recording only, and give no normal range, sleep score or diagnosis. A change at an "
        "event doesn't locate a seizure's onset, and the test of the amplitude is significant too easily. In the "
        "recordings tried, conventional measures such as the spectral edge did at least as well as the AMIF rate."
    ),
)

PAGE = AnalysisPage.showing(
    DISPLAY,
    explanation=(
        "The AMIF rate is after Escudero et al. 2008. The tests allow for autocorrelation, and those by stage and "
        "against a channel for drift too."
    ),
    guide=_GUIDE,
    tables=["Stages", "Against", "Event", "Channels", "Epochs"],
)
