"""What can give a significant difference between groups that don't really differ."""

from collections import Counter
from collections.abc import Sequence

from analysis.methods.shared.measure import Summary
from analysis.remarks import Confound
from mutuo_base.errors import Notice
from mutuo_base.wording import capitalised

# By a warning's code, the cause as a conclusion names it.
_IN_SIGNALS = {
    "volume_conduction": "volume conduction",
    "wsmi_lowered": "volume conduction",
    "shared_amplitude": "a shared change of amplitude",
    "ecg_artefact": "ECG artefact",
    "shared_state": "a shared change of state",
}
_IN_DESIGN = {
    "rates_differ": "the groups' different sampling rates",
    "lengths_differ": "the different lengths analysed",
    "parts_as_units": "the dependence between segments of one recording",
}
CAUSES = _IN_SIGNALS | _IN_DESIGN
_ADVICE = {
    "rates_differ": "The sampling rate alone changes this measure, so compare the groups at the same one.",
    "lengths_differ": "The length alone changes this measure, so analyse the same length in every group.",
    "parts_as_units": "A valid test needs one value for each person.",
}
# The measures that a flaw of the design leaves alone: the heart's mean values, and means over fixed segments.
_UNAFFECTED = {
    "rates_differ": ("beats", "mean-nn"),
    "lengths_differ": ("beats", "mean-nn", "rmssd", "pnn50", "symbolic"),
}
# A confound bears on the comparison if it affects this share of the values.
_MANY_VALUES = 0.25


def of_signals(summaries: Sequence[Summary], warnings: Sequence[Notice]) -> list[Confound]:
    """The confounds that bear on many of the values. Their remedies are for single results, so they are left off."""
    counts = Counter(each.code for summary in summaries for each in summary.confounds)
    messages = {notice.code: notice.message for notice in warnings}
    total = len(summaries)
    return [
        _confound(code, messages[code], f"{capitalised(cause)} affects {counts[code]:,} of the {total:,} values.")
        for code, cause in _IN_SIGNALS.items()
        if counts[code] >= _MANY_VALUES * total
    ]


def of_design(warnings: Sequence[Notice], measure: str, same_rates: bool) -> list[Confound]:
    """The warnings of an unfair design that bear on this measure.

    With `same_rates` the groups have the same median sampling rate, so a few other ones favour none of them.
    """
    return [
        _confound(notice.code, notice.message, _ADVICE[notice.code])
        for notice in warnings
        if measure not in _UNAFFECTED.get(notice.code, ()) and not (same_rates and notice.code == "rates_differ")
    ]


def in_signals(confounds: Sequence[Confound]) -> list[Confound]:
    """Those that bear on each value, and not only on a difference between the groups."""
    return [each for each in confounds if each.code in _IN_SIGNALS]


def _confound(code: str, message: str, headline: str) -> Confound:
    return Confound(code=code, message=message, undoes=True, headline=headline, remedy="", settings={})
