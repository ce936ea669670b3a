"""The Coupling page."""

from components.figures.coupling import DISPLAY
from components.guide import Guide
from pages.shell.analysis_page import AnalysisPage

_GUIDE = Guide(
    measure=(
        "Mutual information (MI) is how much one channel tells about another; it is tested against surrogates, "
        "which are copies shifted in time. Weighted symbolic MI does the same for short wave patterns, and "
        "ignores those that volume conduction gives. Transfer entropy looks for directed links, in which one "
        "channel leads another, conditioned on all other channels."
    ),
    influences=(
        "On the scalp, MI is mostly raised by volume conduction and a common reference, and also by ECG artefact, "
        "blinks and shared changes of amplitude. Volume conduction lowers weighted symbolic MI, which can hide "
        "true coupling. A longer range lets weaker coupling reach significance."
    ),
    limits=(
        "Coupling doesn't show a cause or an anatomical connection, and gives no diagnosis. A directed link is a "
        "net lead that can also appear at neighbouring channels; it does not locate a seizure's onset. Most weak "
        "links are missed in scalp EEG, so finding none doesn't show that there are none."
    ),
)
PAGE = AnalysisPage.showing(
    DISPLAY,
    explanation=(
        "Weighted symbolic MI follows King et al. 2013, and the time-reversal test Haufe et al. 2013. The p "
        "values are corrected for the number of pairs."
    ),
    tables=["Pairs", "Links", "Outflow", "Lags"],
    guide=_GUIDE,
)
