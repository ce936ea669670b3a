"""The conclusion of symbolic partial MI: whether the coupling differs between two sleep stages or labels."""

from statistics import fmean
from typing import TYPE_CHECKING

from analysis.conclusion import Conclusion, Outcome, joined
from analysis.estimators.significance.groups import Test
from analysis.methods.shared.chance import can_be_significant, p_in_words
from mutuo_base.wording import counted, format_number
from recordings.labels import spoken_labels
from recordings.stages import STAGES

if TYPE_CHECKING:
    from analysis.methods.symbolic.result import Comparison, SymbolicResult

# An excess below this share of the value is called small.
_SMALL_EXCESS_SHARE = 0.05


def conclusion(result: "SymbolicResult") -> Conclusion:
    outcome, answer = _answer(result)
    sentences = []
    if result.comparison and result.comparison.is_testable:
        sentences += _difference(result, result.comparison)
    sentences.append(_whole_range(result))
    if outcome != "found":
        sentences.append(_doubt(result))
    return Conclusion(outcome=outcome, answer=answer, details=joined(*sentences))


def _answer(result: "SymbolicResult") -> tuple[Outcome, str]:
    first, second = spoken_labels(result.settings["pair"])
    coupling = f"the coupling of {first} and {second}"
    comparison = result.comparison
    if comparison is None:
        reason = "two stages with enough clean segments are needed"
        if _warns_of(result, "no_stages"):
            reason = "the recording has no sleep stages"
        return "cannot_tell", f"Whether {coupling} changes with the sleep stage can't be told, because {reason}."

    one, other = (group.name for group in comparison.groups)
    if reason := _why_unanswered(result, comparison):
        return "cannot_tell", f"Whether {coupling} differs between {one} and {other} can't be told, because {reason}."
    if not comparison.is_significant:
        return "not_found", f"No significant difference between {one} and {other} was found in {coupling}."
    stronger, weaker = (one, other) if _is_first_higher(comparison.main_test) else (other, one)
    grouping = "the sleep stage" if one in STAGES and other in STAGES else "the label"
    return "found", (
        f"The coupling of {first} and {second} changes with {grouping}: it is stronger in {stronger} than in {weaker}."
    )


def _why_unanswered(result: "SymbolicResult", comparison: "Comparison") -> str:
    """Why the test of the two groups is not valid, or its result can't be believed, as a clause. Otherwise empty."""
    if not can_be_significant(result.surrogates):
        return "there are too few surrogates for a test"
    if not comparison.is_testable:
        return "they have too few segments for a valid test; shorten the segments, or compare other stages"
    if _warns_of(result, "unusable_ecg"):
        return "the ECG is unusable"
    if not comparison.is_significant:
        return ""
    # How much of the EEG is artefact, or comes from a shared source, changes with the stage too.
    undoing = {each.code for each in result.confounds if each.undoes}
    if "ecg_artefact" in undoing:
        return "ECG artefact in the EEG alone can give the difference"
    if "leak_subtracted" in undoing:
        return "what the subtraction leaves of the ECG artefact can give the difference"
    if result.is_eeg_pair:
        return "between two EEG channels, volume conduction or a common reference alone can give the difference"
    return ""


def _warns_of(result: "SymbolicResult", code: str) -> bool:
    return any(notice.code == code for notice in result.warnings)


def _is_first_higher(test: Test) -> bool:
    return test.estimate is not None and test.estimate > 0


def _difference(result: "SymbolicResult", comparison: "Comparison") -> list[str]:
    """The two groups' excess with its test, and the paper's test of the raw value."""
    excesses = []
    for group in comparison.groups:
        mean_nats = fmean(result.segments[index].excess_nats or 0 for index in group.members)
        excesses.append(f"{format_number(mean_nats)} nats in {group.name}")
    published = comparison.published_test
    direction = "higher" if _is_first_higher(published) else "lower"
    return [
        f"The excess over the chance level is {' and '.join(excesses)} ({p_in_words(comparison.main_test.p)}).",
        f"The raw value, which the paper tests, is {direction} in {comparison.groups[0].name} "
        f"(t test, {p_in_words(published.p)}), but it includes the chance level.",
    ]


def _whole_range(result: "SymbolicResult") -> str:
    whole = result.summaries[0]
    words = f"Over all {counted(whole.segments, 'segment')}, the pair shares {format_number(whole.pmi_nats)} nats"
    if given := result.settings["given"]:
        words += f" conditioned on {spoken_labels([given])[0]}"
    if whole.chance_nats is None:
        return f"{words}."
    remarks = [f"chance level {format_number(whole.chance_nats)}"]
    if can_be_significant(result.surrogates):
        verdict = "significant" if whole.is_significant else "not significant"
        test = f"{verdict}, p = {format_number(whole.p, 2)}"
        if whole.p == 1 / (1 + result.surrogates):
            test += f", the smallest possible with {result.surrogates} surrogates"
        remarks.append(test)
    return f"{words} ({'; '.join(remarks)})."


def _doubt(result: "SymbolicResult") -> str:
    """What else can give a significant excess over the whole range."""
    whole = result.summaries[0]
    if not whole.is_significant:
        return ""
    if undoing := [each.headline for each in result.confounds if each.undoes]:
        return " ".join(undoing)
    if result.is_eeg_pair:
        return "Two EEG channels also share information through volume conduction."
    share = (whole.excess_nats or 0) / whole.pmi_nats
    if share < _SMALL_EXCESS_SHARE:
        return f"The excess is only {share:.1%} of that value, and may be no more than faint ECG artefact."
    return ""
