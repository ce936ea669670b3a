"""Signals resampled to suit a history, for the analyses that ask which channel leads."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from analysis.estimators.embedding import standardise, usable_times
from analysis.estimators.significance import reversal, surrogates
from analysis.methods.shared.confounds import Pair, Remedy, confound
from analysis.parameters import Number
from analysis.settings import setting
from analysis.signals.history import History, delay_in_words
from analysis.signals.selection import Selection
from mutuo_base.arrays import Floats, Indices
from mutuo_base.errors import InputError

_SAMPLES_PER_LAG = 20
_FEWEST_LAGS = 3
_SLOW_HISTORY_MS = 1000
_NYQUIST_CYCLES_PER_SAMPLE = 0.5
_RESAMPLED_BAND_CYCLES_PER_SAMPLE = 0.42  # The anti-aliasing filter leaves little but mains hum above this.
DELAY_MARGIN = 1.2  # A history reaches past a delay of interest, so that its peak isn't cut off.
# The look beyond the history.
_LONGER_HISTORIES = 5
_LONGER_BLOCKS = 20
_LONGER_P = 0.005
_MOST_LONGER_POINTS = 100_000
SHORT_HISTORY = "short_history"  # the code of the warning that the range cut the default history short
TESTS_SKIPPED = "The number of surrogates is 0, which skips all tests; raise it."


class TooShortError(InputError):
    """The range is too short even for a shortened default history."""


class Pasts(NamedTuple):
    """Standardised signals as rows, and the times that have a whole history before them."""

    signals: Floats
    times: Indices
    history: History

    def highest_frequency(self, recorded_hz: float) -> float:
        """The highest frequency that the signals hold, in cycles a sample."""
        is_resampled = self.history.rate_hz < recorded_hz
        return _RESAMPLED_BAND_CYCLES_PER_SAMPLE if is_resampled else _NYQUIST_CYCLES_PER_SAMPLE

    def shifts(self, times: Indices, count: int, seed: int) -> Indices:
        """Shifts of these times that lie two histories apart, or as far as the range has room for.

        A smaller one would bring the source's present into its past.
        """
        two_histories = math.ceil(2 * self.history.lags * len(times) / len(self.times))
        widest_possible = len(times) // (count + 1)
        spacing = max(min(two_histories, widest_possible), 1)
        return surrogates.draw_shifts_for_search(len(times), count, seed, spacing)


def history_setting(help: str) -> Any:
    return setting(
        None,
        Number(0.1, 3_600_000, 10),
        "History",
        f"{help} Auto is 100 ms for EEG and ECG, and 5,000 ms for heart rate and respiration.",
        unit="ms",
        empty="auto",
        flag="--history",
    )


def check_length(selection: Selection, history: History) -> None:
    """Refuses a history that the user set and the range can't hold, before anything is read."""
    if selection.duration_s * history.rate_hz < (_SAMPLES_PER_LAG + 1) * history.lags:
        raise InputError(_too_short(history, "or shorten the history"))


def pasts_of(selection: Selection, signals: Sequence[Floats], history: History, is_set: bool) -> Pasts:
    """The pasts of `signals`, which are at the history's rate.

    A history that the user hasn't set is shortened if the range needs that.
    """
    shortest = history.lags if is_set else min(_FEWEST_LAGS, history.lags)
    for lags in range(history.lags, shortest - 1, -1):
        times = usable_times(signals, lags)
        if len(times) >= _SAMPLES_PER_LAG * lags:
            break
    else:
        if is_set:
            raise InputError(_too_short(history, "or shorten the history"))
        why = (
            " (the default is long for a slow channel, such as RR intervals)"
            if history.length_ms >= _SLOW_HISTORY_MS
            else ""
        )
        raise TooShortError(_too_short(history, f"or set a shorter history{why}"))
    fitted = replace(history, lags=lags)
    if fitted != history:
        selection.note(
            SHORT_HISTORY,
            f"The range allows only delays up to {delay_in_words(fitted.length_ms)}; lengthen it to at least "
            f"{_needed_s(history):.3g} s for the usual {delay_in_words(history.length_ms)}.",
        )
    standardised = np.array([standardise(values) for values in signals])
    return Pasts(signals=standardised, times=times, history=fitted)


def note_longer_delay(selection: Selection, found: Pasts, pairs: Sequence[Pair], recorded_hz: float, seed: int) -> bool:
    """Whether any pair differs most from its time reversal at a delay beyond the history.

    A rhythm such as alpha echoes that flow at shorter delays, which would be reported in its place.
    """
    lags = found.history.lags
    reach = min(_LONGER_HISTORIES * lags, len(found.times) // (_LONGER_BLOCKS * 2))
    if reach <= lags:
        return False
    first = int(found.times[0]) - lags
    last = int(found.times[:_MOST_LONGER_POINTS][-1])
    excerpt = found.signals[:, first : last + 1]
    highest = found.highest_frequency(recorded_hz)
    peaks = [reversal.asymmetry(excerpt[list(pair)], lags, highest, seed, reach) for pair in pairs]
    longer_delays = [peak.delay for peak in peaks if peak.delay > lags and peak.p <= _LONGER_P]
    if not longer_delays:
        return False
    longest_ms = max(longer_delays) * found.history.step_ms
    wanted_ms = float(f"{DELAY_MARGIN * longest_ms:.2g}")  # rounded to two digits
    headline = (
        f"The clearest delay is {delay_in_words(longest_ms)}, which is beyond the history "
        f"(the longest delay tested, {delay_in_words(found.history.length_ms)})."
    )
    remedy = Remedy(
        button=f"Raise the history to {delay_in_words(wanted_ms)}",
        settings={"history_ms": wanted_ms},
        advice="Raise the history.",
    )
    selection.confound(confound("longer_delay", message=headline, undoes=True, headline=headline, remedy=remedy))
    return True


def _needed_s(history: History) -> float:
    return (_SAMPLES_PER_LAG + 1) * history.length_ms / 1000


def _too_short(history: History, other_remedy: str) -> str:
    return (
        f"The range is too short for a history of {delay_in_words(history.length_ms)}; lengthen it to at least "
        f"{_needed_s(history):,.4g} s of clean signal, {other_remedy}."
    )
