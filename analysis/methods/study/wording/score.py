"""Whether the measure is correlated with a score."""

from typing import TYPE_CHECKING

from analysis.conclusion import Conclusion
from analysis.method import SIGNIFICANCE
from analysis.methods.compare.confounds import in_signals
from analysis.methods.compare.wording import Claim, causes_of, cautions, interval, side, subject
from analysis.methods.shared.chance import p_in_words
from analysis.methods.study.answers import Correlation
from mutuo_base.wording import capitalised, format_number, listed

if TYPE_CHECKING:
    from analysis.methods.study.result import StudyResult


def is_clear(found: Correlation) -> bool:
    return found.p <= SIGNIFICANCE and found.excludes_zero


def is_borderline(found: Correlation) -> bool:
    """Whether p and the confidence interval disagree, as two approximations can with few people."""
    return (found.p <= SIGNIFICANCE) != found.excludes_zero


def rho_in_words(found: Correlation) -> str:
    return (
        f"ρ = {format_number(found.rho, 2)}, {interval(found.low, found.high)}; {p_in_words(found.p)}; n = {found.n:,}"
    )


def correlation(result: "StudyResult", found: Correlation) -> Conclusion:
    """The correlation counts as found only if it is also there when the group and the covariates are controlled for."""
    partial = result.partial_correlation
    controlling = f"controlling for {listed(partial.controlling_for)}" if partial else ""
    sentences = [f"Spearman's {rho_in_words(found)}."]
    if partial:
        sentences.append(f"{capitalised(controlling)}, {rho_in_words(partial)}.")
    if result.settings["paired"]:
        sentences.append("Each person counts with their means over the groups.")
    details = " ".join(sentences)
    pair = f"{subject(result)} and {found.column}"
    unclear = f"Mutuo can't tell whether {pair} are correlated"
    if is_borderline(found):
        answer = f"{unclear}, because the result is at the border of significance."
        return Conclusion(outcome="cannot_tell", answer=answer, details=details)
    if not is_clear(found):
        exception = f", except when {controlling}" if partial and is_clear(partial) else ""
        answer = f"No significant correlation was found between {pair}{exception}."
        return Conclusion(outcome="not_found", answer=answer, details=details)

    is_positive = found.rho > 0
    observed = f"{subject(result)} is {side(result, is_positive)} in people with a higher {found.column}"
    if partial and is_borderline(partial):
        answer = f"{unclear}: {observed}, but that is at the border of significance when {controlling}."
        return Conclusion(outcome="cannot_tell", answer=answer, details=details)
    if partial and not is_clear(partial):
        answer = f"No significant correlation is left when {controlling}, although otherwise {observed}."
        return Conclusion(outcome="not_found", answer=answer, details=details)
    if partial and (partial.rho > 0) != is_positive:
        answer = f"Mutuo can't tell which way the correlation goes: {observed}, but the reverse when {controlling}."
        return Conclusion(outcome="cannot_tell", answer=answer, details=details)
    also = f", also when {controlling}" if partial else ""
    claim = Claim(
        statement=f"There is a significant correlation{also}", question="the correlation is real", observed=observed
    )
    # A flaw in the design of the groups is controlled for with the group.
    confounds = in_signals(result.confounds)
    return claim.unless_explained_by(causes_of(confounds), " ".join([details, *cautions(confounds)]))
