"""Whether the measure adds anything to the relative band powers."""

from typing import TYPE_CHECKING

from analysis.conclusion import Conclusion
from analysis.method import SIGNIFICANCE
from analysis.methods.compare.confounds import in_signals
from analysis.methods.compare.wording import Claim, causes_of, subject
from analysis.methods.study.answers import Adjusted, Conventional, Correlation
from analysis.methods.study.wording.groups import mean_difference
from analysis.methods.study.wording.score import is_borderline, is_clear, rho_in_words
from mutuo_base.wording import capitalised, listed

if TYPE_CHECKING:
    from analysis.methods.study.result import StudyResult

_BANDS = "the relative band powers"


def added_value(result: "StudyResult", conventional: Conventional) -> Conclusion:
    """The answer for the groups or, where they give none, for the score."""
    can_test_bands = result.lowest_p is not None and result.lowest_p * len(conventional.bands) <= SIGNIFICANCE
    sentences = _of_groups(result, conventional) if can_test_bands else []
    partial = conventional.added_to_score
    if partial:
        verdict = "significant" if is_clear(partial) else "not significant"
        sentences.append(
            f"Controlling for {listed(partial.controlling_for)}, the correlation with {partial.column} is {verdict} "
            f"({rho_in_words(partial)})."
        )
    details = " ".join(sentences)
    if can_test_bands and conventional.added:
        return _for_groups(result, conventional, conventional.added, details)
    if partial:
        return _for_score(result, partial, details)
    return _unclear(result, "there are too few people for that test", details)


def _for_groups(result: "StudyResult", conventional: Conventional, added: Adjusted, details: str) -> Conclusion:
    if added.cautious_p > SIGNIFICANCE:
        return _adds_nothing(result, "in telling the groups apart", details)
    alone = conventional.auc_of_bands
    together = conventional.auc_with_measure
    if alone is not None and together is not None and together <= alone:
        why = "it still differs between the groups when they are controlled for, but doesn't separate the groups better"
        return _unclear(result, why, details)
    claim = _adds(result, observed="it differs significantly between the groups when they are controlled for")
    return claim.unless_explained_by(causes_of(result.confounds), details)


def _for_score(result: "StudyResult", partial: Correlation, details: str) -> Conclusion:
    if is_borderline(partial):
        return _unclear(result, "the result is at the border of significance", details)
    if not is_clear(partial):
        return _adds_nothing(result, f"in explaining {partial.column}", details)
    claim = _adds(result, observed=f"it is significantly correlated with {partial.column} when they are controlled for")
    return claim.unless_explained_by(causes_of(in_signals(result.confounds)), details)


def _adds(result: "StudyResult", observed: str) -> Claim:
    return Claim(
        statement=f"{capitalised(subject(result))} adds to {_BANDS}",
        question=f"{subject(result)} really adds to {_BANDS}",
        observed=observed,
    )


def _adds_nothing(result: "StudyResult", purpose: str, details: str) -> Conclusion:
    answer = f"{capitalised(subject(result))} adds nothing significant to {_BANDS} {purpose}."
    return Conclusion(outcome="not_found", answer=answer, details=details)


def _unclear(result: "StudyResult", why: str, details: str) -> Conclusion:
    answer = f"Mutuo can't tell whether {subject(result)} adds to {_BANDS}: {why}."
    return Conclusion(outcome="cannot_tell", answer=answer, details=details)


def _of_groups(result: "StudyResult", conventional: Conventional) -> list[str]:
    sentences = []
    differing = [
        each.band for each in conventional.bands if each.p_corrected is not None and each.p_corrected <= SIGNIFICANCE
    ]
    areas = {each.band: each.auc for each in conventional.bands if each.auc}
    if differing:
        best = max(differing, key=lambda band: areas[band].value)
        auc = areas[best]
        sentences.append(
            f"The groups differ in relative {listed(differing)} power; the AUC of {best} is {auc.value:.2f} "
            f"({auc.low:.2f} to {auc.high:.2f})."
        )
    elif areas:
        sentences.append("The groups differ significantly in no band.")
    if added := conventional.added:
        sentences.append(f"Controlling for {listed(added.covariates)}, {mean_difference(result, added)}.")
    alone = conventional.auc_of_bands
    together = conventional.auc_with_measure
    if alone is not None and together is not None:
        sentences.append(f"The cross-validated AUC of all bands is {alone:.2f}, and {together:.2f} with the measure.")
    return sentences
