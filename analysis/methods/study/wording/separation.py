"""How well the measure separates a study's groups, and in which channels and links they differ."""

from typing import TYPE_CHECKING

from analysis.conclusion import Conclusion
from analysis.estimators.significance import roc
from analysis.methods.compare.result import Auc, ChannelTest, LinkTest, significant
from analysis.methods.compare.wording import Claim, cautions, interval, obstacle, place_counts, side, subject
from analysis.methods.shared.chance import p_in_words
from analysis.methods.study.answers import Interval
from analysis.methods.study.wording.groups import other_causes
from mutuo_base.wording import capitalised, format_number, listed
from recordings.labels import spoken_labels

if TYPE_CHECKING:
    from analysis.methods.study.result import StudyResult

_CHANCE_AREA = 0.5


def by_measure(result: "StudyResult", auc: Auc) -> Conclusion:
    """Whether the AUC is significantly above its chance level, and how the cut-off does."""
    first = result.groups[0].spoken
    pair = f"{first} from {result.groups[-1].spoken}"
    details = (
        f"The AUC is {auc.value:.2f} ({interval(auc.low, auc.high)}; chance level {_CHANCE_AREA:.2f}). "
        f"{_cutoff(result, auc)}"
    )
    question = f"{subject(result)} separates {pair}"
    if not result.has_valid_test:
        answer = f"Mutuo can't tell whether {question}, because {obstacle(result)}."
        return Conclusion(outcome="cannot_tell", answer=answer, details=details)
    is_significant = auc.low > _CHANCE_AREA
    # For two independent groups the rank test is a test of the AUC too.
    has_second_test = len(result.groups) == 2 and not result.settings["paired"]
    if has_second_test and is_significant != result.groups_differ:
        answer = f"Mutuo can't tell whether {question}, because the result is at the border of significance."
        return Conclusion(outcome="cannot_tell", answer=answer, details=details)
    if not is_significant:
        answer = f"{capitalised(subject(result))} doesn't separate {pair} significantly better than chance."
        return Conclusion(outcome="not_found", answer=answer, details=details)
    in_first = f"{side(result, auc.first_is_higher)} in {first}"
    claim = Claim(
        statement=f"{capitalised(question)} significantly better than chance",
        question=f"{subject(result)} really separates {pair}",
        observed=f"with one value drawn from each group, it is {in_first} {auc.value:.0%} of the time",
    )
    return claim.unless_explained_by(other_causes(result), details)


def _cutoff(result: "StudyResult", auc: Auc) -> str:
    if result.cutoff is None:
        return f"A cross-validated cut-off needs {roc.FEWEST_TO_CROSS_VALIDATE} people in each group."
    rule = result.settings["cutoff"]
    aim = "the best balance" if rule == "youden" else f"{result.settings['cutoff_target']:g}% {rule}"
    return (
        f"The cut-off for {aim} puts values {'above' if auc.first_is_higher else 'below'} "
        f"{format_number(result.cutoff.value)} {result.unit} into {result.groups[0].spoken}. Cross-validated, the "
        f"sensitivity is {_percent(result.cutoff.sensitivity)} and the specificity "
        f"{_percent(result.cutoff.specificity)}. This describes the study, and is not a test for one patient."
    )


def _percent(share: Interval) -> str:
    return f"{share.value:.0%} ({share.low:.0%} to {share.high:.0%})"


def by_place(result: "StudyResult") -> Conclusion | None:
    """In how many channels and links the groups differ. None if the measure has no value for each channel."""
    counts = place_counts(result)
    if not counts:
        return None
    nouns = listed([f"{count.noun}s" for count in counts], conjunction="or")
    question = f"Mutuo can't tell whether {subject(result)} differs in single {nouns}"
    if not result.has_valid_test:
        return Conclusion(outcome="cannot_tell", answer=f"{question}, because {obstacle(result)}.")
    places = listed([count.in_words() for count in counts])
    corrected = "after correction for multiple tests"
    if result.has_differing_places:
        claim = Claim(
            statement=f"The groups differ in {places}",
            question=f"the groups really differ in {places}",
            observed=f"the difference in {subject(result)} is significant there {corrected}",
        )
        return claim.unless_explained_by(other_causes(result), " ".join(_clearest(result)))
    if result.warns_of("few_members"):
        answer = f"{question}, because the groups are too small for one channel alone to be significant {corrected}."
        return Conclusion(outcome="cannot_tell", answer=answer)
    answer = f"{capitalised(subject(result))} differs significantly in {places} {corrected}."
    return Conclusion(outcome="not_found", answer=answer)


def _clearest(result: "StudyResult") -> list[str]:
    sentences = []
    if channels := significant(result.channels):
        name = spoken_labels([channels[0].channel])[0]
        sentences.append(f"The clearest channel is {name} ({_evidence(channels[0])}).")
    if links := significant(result.links):
        sentences.append(f"The clearest link is {links[0].name} ({_evidence(links[0])}).")
    if result.adjusted:
        sentences.append("These tests aren't adjusted for the covariates.")
    return [*sentences, *cautions(result.confounds)]


def _evidence(test: ChannelTest | LinkTest) -> str:
    effect = f"Hedges g = {format_number(test.g, 2)}, {interval(test.g_low, test.g_high)}; " if test.g else ""
    return f"{effect}corrected {p_in_words(test.p_corrected)}"
