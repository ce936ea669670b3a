"""How the methods word their chance levels and their tests of significance."""

import math

import numpy as np

from analysis.method import SIGNIFICANCE
from analysis.signals.montage import Trace
from analysis.signals.selection import Selection
from mutuo_base.arrays import Floats
from mutuo_base.wording import counted, format_number, listed
from recordings.labels import spoken_labels

_SMALLEST_SHOWN_P = 0.001
_FEWEST_SURROGATES = math.ceil(1 / SIGNIFICANCE) - 1
_DRIFT_PARTS = 20
_DRIFT_VARIANCE_SHARE = 0.7
SLOW_DRIFT = "slow_drift"  # a warning's code

# For the fields of a Test.
TEST_COLUMNS = {
    "test": "Test",
    "statistic": "Statistic",
    "p": "p",
    "df": "df",
    "estimate": "Difference or g",
    "low": "95% CI, lower",
    "high": "95% CI, upper",
}


def can_be_significant(surrogates: int) -> bool:
    """Whether the smallest p that this many surrogates can give is significant."""
    return 1 / (1 + surrogates) <= SIGNIFICANCE


def note_surrogates(selection: Selection, asked: int, drawn: int) -> None:
    """Warns if fewer surrogates were drawn than asked for, or too few for a significant p."""
    if drawn < asked:
        selection.note("fewer_surrogates", f"The range allows only {drawn} of the {asked} surrogates asked for.")
    if asked and not can_be_significant(drawn):
        selection.note("cannot_reach_significance", why_untested(drawn, asked))


def note_drift(selection: Selection, traces: list[Trace], signals: list[Floats]) -> None:
    """Warns if several signals drift.

    A circular shift joins a signal's end to its start, which is a fair copy only if its autocorrelation is short.
    """
    labels = [trace.label for trace, values in zip(traces, signals, strict=True) if _drifts(values)]
    if len(labels) > 1:
        selection.note(
            SLOW_DRIFT,
            f"{listed(spoken_labels(labels))} drift over much of the range, so the p values are too small; "
            "lengthen the range, or remove the drift with a band-pass filter.",
        )


def _drifts(values: Floats) -> bool:
    """Whether most of the variance lies between the means of equal parts of the range."""
    present = values[~np.isnan(values)]
    if len(present) < 2 * _DRIFT_PARTS:
        return False
    means = [part.mean() for part in np.array_split(present, _DRIFT_PARTS)]
    return bool(np.var(means) > _DRIFT_VARIANCE_SHARE * present.var())


def against_chance(value_bits: float | None, chance_bits: float | None, test: str = "") -> str:
    """A value in words. Its chance level and the `test`, such as "p = 0.01", follow in brackets if there are any."""
    chance = "" if chance_bits is None else f"chance level {format_number(chance_bits)}"
    return _with_brackets(value_bits, chance, test)


def against_reversal(value_bits: float | None, reversed_bits: float | None, test: str = "") -> str:
    """A value in words, whose chance level is the value of the time-reversed signals."""
    return _with_brackets(value_bits, f"chance level {format_number(reversed_bits)}, with time reversed", test)


def _with_brackets(value_bits: float | None, *remarks: str) -> str:
    value = f"{format_number(value_bits)} bits"
    inside = "; ".join(remark for remark in remarks if remark)
    return f"{value} ({inside})" if inside else value


def untested(surrogates: int) -> str:
    """Why nothing can be said about significance."""
    if surrogates == 0:
        return "There were no surrogates, so significance was not tested."
    return f"With only {counted(surrogates, 'surrogate')} no test can reach significance."


def why_untested(drawn: int, asked: int) -> str:
    """The same with its remedy, which depends on whether the range allowed all the surrogates that were asked for."""
    remedy = "lengthen the range" if can_be_significant(asked) else f"use at least {_FEWEST_SURROGATES} surrogates"
    return f"{untested(drawn).removesuffix('.')}; {remedy}."


def p_in_words(p: float | None) -> str:
    if p is not None and p < _SMALLEST_SHOWN_P:
        return f"p < {_SMALLEST_SHOWN_P}"
    return f"p = {format_number(p, 2)}"
