"""The conclusion of a coupling matrix, and of a directed network."""

from typing import TYPE_CHECKING

from analysis.conclusion import Conclusion, cannot_tell, joined
from analysis.method import SIGNIFICANCE
from analysis.methods.shared.chance import (
    SLOW_DRIFT,
    against_chance,
    against_reversal,
    can_be_significant,
    p_in_words,
    why_untested,
)
from analysis.methods.shared.confounds import WSMI_LOWERED
from analysis.methods.shared.pasts import SHORT_HISTORY, TESTS_SKIPPED
from analysis.methods.shared.spectra import LOWEST_EEG_RATE_HZ
from analysis.signals.history import delay_in_words
from mutuo_base.wording import capitalised, counted, format_number
from recordings.labels import spoken_labels

if TYPE_CHECKING:
    from analysis.methods.coupling.result import CouplingResult

LIBERAL_TEST = "liberal_test"  # the code of the confound that lies in the test, and not in the data
_MEASURES = {"mi": "mutual information", "wsmi": "weighted symbolic MI", "te": "transfer entropy"}
_LEVEL = f"corrected p ≤ {SIGNIFICANCE}"


def of_pairs(result: "CouplingResult") -> Conclusion:
    """The conclusion where each pair was tested by itself, with time-shifted surrogates."""
    measure = _MEASURES[result.settings["measure"]] + _condition(result)
    opening = f"{capitalised(measure)} can't tell whether {_channels(result)} interact"
    strongest = _strongest_pair(result)
    if not can_be_significant(result.surrogates):
        reason = why_untested(drawn=result.surrogates, asked=result.settings["surrogates"])
        return cannot_tell(opening, [reason], strongest)

    significant = result.significant_pairs()
    if not significant:
        missed = "Weak coupling can be missed."
        if result.warns_of(WSMI_LOWERED):
            missed = "Volume conduction lowers this measure, so true coupling can be missed."
        return Conclusion(
            outcome="not_found",
            answer=f"No significant coupling was found {_among(result)} by {measure}.",
            details=joined(strongest, missed),
        )
    pair_count = len(result.links())
    share = f"{len(significant):,} of {counted(pair_count, 'ordered pair' if result.directed else 'pair')}"
    if doubts := _doubts(result):
        count = f"The test is significant for {share} ({_LEVEL})." if pair_count > 1 else ""
        return cannot_tell(opening, doubts, joined(count, strongest, _leader(result)))
    where = _among(result) if len(result.labels) == 2 else f"in {share} of channels"
    # The check for volume conduction misses a faint one, which is enough to make MI significant.
    may_be_conducted = result.settings["measure"] == "mi" and (result.rate_hz or 0) >= LOWEST_EEG_RATE_HZ
    caution = ", which doesn't control for volume conduction" if may_be_conducted else ""
    return Conclusion(
        outcome="found",
        answer=f"Significant coupling was found {where} by {measure}{caution}.",
        details=joined(strongest, _leader(result)),
    )


def of_network(result: "CouplingResult") -> Conclusion:
    """The conclusion where each link was conditioned on the other channels, and tested against time reversal."""
    opening = f"This analysis can't tell whether there are directed links {_among(result)}"
    if not result.settings["surrogates"]:
        return cannot_tell(opening, [TESTS_SKIPPED])
    test = f"time-reversal test of delays up to {delay_in_words(result.settings['history_ms'])}"
    significant = result.significant_pairs()
    if not significant:
        return _without_links(result, opening, f"No link passed the {test} ({_LEVEL}).")

    row, column = significant[0]
    name = result.pair_name(row, column, spoken_labels(result.labels))
    p = f"corrected {p_in_words(result.p_corrected[row][column])}"
    values = against_reversal(result.value_bits[row][column], result.chance_bits[row][column], p)
    links = counted(len(significant), "directed link")
    details = joined(
        f"In the {test}, the transfer entropy of {name} is {values}.",
        _leader(result),
        "The range is short for so many channels, so some links may be indirect." if _is_crowded(result) else "",
        "Links that an artefact could explain are not counted." if result.has_withheld_links else "",
    )
    if caveats := result.caveats():
        return cannot_tell(opening, caveats, f"The test is significant for {links}. {details}")

    source, target = spoken_labels([result.labels[row], result.labels[column]])
    delay = delay_in_words(1000 * (result.best_lag_s[row][column] or 0))
    lead = f"{source} leads {target} by {delay}"
    if len(significant) == 1:
        answer = f"{links} was found {_among(result)}: {lead}."
    else:
        answer = f"{links} were found {_among(result)}; in the strongest, {lead}."
    return Conclusion(outcome="found", answer=answer, details=details)


def _without_links(result: "CouplingResult", opening: str, test: str) -> Conclusion:
    if _is_crowded(result):
        reason = "The range is too short for so many channels; lengthen it, or choose fewer channels."
        return cannot_tell(opening, [reason], test)
    if result.warns_of(SHORT_HISTORY):
        return cannot_tell(opening, ["The range is too short to test the usual delays; lengthen it."], test)
    answer = f"No directed link was found {_among(result)}"
    missed = "This doesn't rule out a link: the test misses weak links, nonlinear ones, and equal flow both ways."
    if result.has_withheld_links:
        answer += ", except for links that volume conduction or ECG artefact could explain"
        test = "The warnings name the links that are not counted."
    return Conclusion(outcome="not_found", answer=f"{answer}.", details=f"{test} {missed}")


def _is_crowded(result: "CouplingResult") -> bool:
    """Whether the range was too short to condition each link on every other channel."""
    return result.components is not None


def _channels(result: "CouplingResult") -> str:
    if len(result.labels) == 2:
        return " and ".join(spoken_labels(result.labels))
    return f"the {len(result.labels)} channels"


def _among(result: "CouplingResult") -> str:
    if len(result.labels) == 2:
        return f"between {_channels(result)}"
    return f"among {len(result.labels)} channels"


def _condition(result: "CouplingResult") -> str:
    given = result.settings["given"]
    return f" conditioned on {spoken_labels([given])[0]}" if given else ""


def _doubts(result: "CouplingResult") -> list[str]:
    """Why significant pairs may not be coupled, in sentences. Confounds in the data come before faults of the test."""
    undoing = [each for each in result.confounds if each.undoes]
    undoing.sort(key=lambda each: each.code == LIBERAL_TEST)
    doubts = [each.headline for each in undoing]
    if result.warns_of(SLOW_DRIFT):
        doubts.append("The signals drift, which makes the test unreliable; lengthen the range, or filter them.")
    return doubts


def _strongest_pair(result: "CouplingResult") -> str:
    """The sentence on the strongest pair. Empty unless its value is positive and above its chance level."""
    row, column = (result.significant_pairs() or result.links())[0]
    value_bits = result.value_bits[row][column]
    if value_bits is None or value_bits <= 0 or result.excess_bits(row, column) <= 0:
        return ""
    name = result.pair_name(row, column, spoken_labels(result.labels))
    p = result.p_corrected[row][column]
    has_several = len(result.links()) > 1
    test = ""
    if p is not None and can_be_significant(result.surrogates):
        test = f"corrected {p_in_words(p)}" if has_several else p_in_words(p)
    values = against_chance(value_bits, result.chance_bits[row][column], test)
    return f"The strongest pair is {name}: {values}." if has_several else f"The value for {name} is {values}."


def _leader(result: "CouplingResult") -> str:
    """The sentence on the channel with the largest net outflow.

    Empty unless that channel sends a significant link and its net outflow is outside its chance range, and empty
    if a confound in the data undoes the finding.
    """
    is_undone = any(each.undoes for each in result.confounds if each.code != LIBERAL_TEST)
    if is_undone or not result.outflows:
        return ""
    first = result.outflows[0]
    sends = any(link.source == first.label for link in result.significant_links())
    if not sends or first.chance_high_bits is None or first.net_bits <= max(first.chance_high_bits, 0):
        return ""
    name = spoken_labels([first.label])[0]
    return (
        f"{name} has the largest net outflow: {format_number(first.net_bits)} bits per channel "
        f"(chance range up to {format_number(first.chance_high_bits)})."
    )
