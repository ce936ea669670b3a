"""How the methods word their tests against chance."""

from analysis.method import SIGNIFICANCE, figure
from analysis.signals.selection import Selection


def can_be_significant(surrogates: int) -> bool:
    return 1 / (1 + surrogates) <= SIGNIFICANCE


def note_surrogates(selection: Selection, asked: int, drawn: int) -> None:
    if drawn < asked:
        selection.note("fewer_surrogates", f"The range allows only {drawn} different shifts of the {asked} asked for.")
    if asked and not can_be_significant(drawn):
        remedy = "lengthen the range" if drawn < asked else "use at least 19"
        selection.note("cannot_reach_significance", f"With {drawn} surrogates no p can reach 0.05; {remedy}.")


def against_chance(value_bits: float | None, chance_bits: float | None) -> str:
    if chance_bits is None:
        return f"{figure(value_bits)} bits"
    return f"{figure(value_bits)} bits, against {figure(chance_bits)} by chance"


def untested(surrogates: int) -> str:
    """Why nothing can be said about significance."""
    if surrogates == 0:
        return "There were no surrogates, so nothing was tested against chance."
    return f"With only {surrogates} surrogates no test can reach significance."
