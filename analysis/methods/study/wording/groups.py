"""Whether a study's groups differ, before and after adjusting for covariates."""

from typing import TYPE_CHECKING, Literal

from analysis.conclusion import Conclusion
from analysis.method import SIGNIFICANCE
from analysis.methods.compare import wording as comparing
from analysis.methods.compare.wording import MOST_GROUPS_LISTED, Claim, causes_of, cautions, interval, subject
from analysis.methods.shared.chance import p_in_words
from analysis.methods.study.answers import Adjusted
from mutuo_base.wording import format_number, listed

if TYPE_CHECKING:
    from analysis.methods.study.result import StudyResult

# What adjusting does to the difference. With the last three, the tests contradict each other.
Effect = Literal["stays", "appears", "vanishes", "absent", "reverses", "not_robust", "only_ranks", "only_means"]
_WHY_UNCLEAR: dict[Effect, str] = {
    "not_robust": "the difference is significant only if the groups are assumed to have equal variances",
    "only_ranks": "their ranks differ significantly, but their means don't, with or without adjusting",
    "only_means": "their means differ significantly, with or without adjusting, but their ranks don't",
}


def effect_of_adjusting(result: "StudyResult", adjusted: Adjusted) -> Effect:
    """What adjusting changes. That is judged against the same test unadjusted, and not against the rank test."""
    means_differed = adjusted.unadjusted_p is not None and adjusted.unadjusted_p <= SIGNIFICANCE
    if adjusted.cautious_p <= SIGNIFICANCE:
        if not result.groups_differ:
            return "only_means" if means_differed else "appears"
        keeps_direction = (adjusted.estimate > 0) == comparing.first_ranks_higher(result)
        return "stays" if keeps_direction or len(result.groups) > 2 else "reverses"
    if adjusted.overall_p <= SIGNIFICANCE:
        return "not_robust"
    if not result.groups_differ:
        return "absent"
    return "vanishes" if means_differed else "only_ranks"


def other_causes(result: "StudyResult") -> list[str]:
    """What could explain a significant result that isn't adjusted: the confounds, and covariates that undo it."""
    adjusted = result.adjusted
    if adjusted and effect_of_adjusting(result, adjusted) in ("vanishes", "reverses"):
        return [*causes_of(result.confounds), f"the groups' difference in {listed(adjusted.covariates)}"]
    return causes_of(result.confounds)


def difference(result: "StudyResult") -> Conclusion:
    """Whether the groups differ, with what adjusting makes of it."""
    details = _numbers(result)
    if not result.has_valid_test:
        return comparing.untested(result, " ".join(details))
    if result.adjusted:
        details.append(_adjusted_test(result.adjusted))
        return _after_adjusting(result, result.adjusted, details)
    if result.settings["covariates"]:
        details.append("This isn't adjusted for any covariate; the warnings say why.")
    if not result.groups_differ:
        return comparing.no_difference(result, " ".join(details))
    return _unless_confounded(comparing.difference(result), result, details)


def _adjusted_test(adjusted: Adjusted) -> str:
    robust = "" if adjusted.robust_p is None else f" (robust {p_in_words(adjusted.robust_p)})"
    return f"The adjusted test gives {p_in_words(adjusted.overall_p)}{robust}."


def _numbers(result: "StudyResult") -> list[str]:
    sentences = [comparing.numbers(result)]
    if result.settings["paired"]:
        sentences.append(f"The values are paired by '{result.settings['subject']}'.")
    contrasts = [
        f"{format_number(effect.estimate, 2)} for {group.spoken} ({interval(effect.low, effect.high)})"
        for group, effect in zip(result.groups, result.contrasts, strict=False)
    ]
    if contrasts:
        sentences.append(f"Against {result.groups[-1].spoken}, Hedges g is {listed(contrasts, MOST_GROUPS_LISTED)}.")
    effect = result.effect_size
    excludes_zero = effect is not None and (effect.low or 0) * (effect.high or 0) > 0
    if excludes_zero and result.has_valid_test and not result.groups_differ:
        sentences.append("The confidence interval of g assumes many values without outliers, so rely on the rank test.")
    return sentences


def _unless_confounded(claim: Claim, result: "StudyResult", details: list[str]) -> Conclusion:
    return claim.unless_explained_by(causes_of(result.confounds), " ".join([*details, *cautions(result.confounds)]))


def _after_adjusting(result: "StudyResult", adjusted: Adjusted, details: list[str]) -> Conclusion:
    effect = effect_of_adjusting(result, adjusted)
    after = f"after adjusting for {listed(adjusted.covariates)}"
    text = " ".join(details)
    if effect == "stays":
        claim = comparing.difference(result)._replace(statement=f"The groups differ, also {after}")
        return _unless_confounded(claim, result, details)
    if effect == "appears":
        claim = Claim(
            statement=f"The groups differ, but only {after}",
            question=f"the groups really differ {after}",
            observed=_adjusted_direction(result, adjusted),
        )
        return _unless_confounded(claim, result, details)
    if effect == "vanishes":
        answer = f"No significant difference is left {after}, although before adjusting {comparing.direction(result)}."
        return Conclusion(outcome="not_found", answer=answer, details=text)
    if effect == "absent":
        groups = comparing.between(result)
        answer = f"No significant difference in {subject(result)} was found {groups}, before or {after}."
        return Conclusion(outcome="not_found", answer=answer, details=text)
    if effect == "reverses":
        observed = comparing.direction(result)
        answer = f"Mutuo can't tell which way the groups differ: {observed}, but the reverse {after}."
        return Conclusion(outcome="cannot_tell", answer=answer, details=text)
    question = f"{subject(result)} differs {comparing.between(result)} {after}"
    answer = f"Mutuo can't tell whether {question}: {_WHY_UNCLEAR[effect]}."
    return Conclusion(outcome="cannot_tell", answer=answer, details=text)


def _adjusted_direction(result: "StudyResult", adjusted: Adjusted) -> str:
    if len(result.groups) > 2:
        return f"the adjusted means of {subject(result)} are significantly different"
    return comparing.first_against_last(result, is_higher=adjusted.estimate > 0)


def adjusted_difference(result: "StudyResult", adjusted: Adjusted) -> Conclusion:
    """Whether the groups differ after adjusting, and by how much."""
    details = [f"Adjusted, {mean_difference(result, adjusted)}."]
    if len(result.groups) > 2:
        details.append(f"Over all groups, {p_in_words(adjusted.overall_p)}.")
    if adjusted.unadjusted:
        unadjusted = f"{format_number(adjusted.unadjusted.value)} {result.unit}"
        details.append(f"Unadjusted, the difference is {unadjusted} ({p_in_words(adjusted.unadjusted_p)}).")
    if not result.has_valid_test:
        return comparing.untested(result, " ".join(details))
    return _after_adjusting(result, adjusted, details)


def mean_difference(result: "StudyResult", adjusted: Adjusted) -> str:
    is_in_doubt = adjusted.overall_p <= SIGNIFICANCE < adjusted.cautious_p
    robust = f", but robust {p_in_words(adjusted.robust_p)}" if is_in_doubt else ""
    return (
        f"{result.groups[0].spoken} minus {result.groups[-1].spoken} is {format_number(adjusted.estimate)} "
        f"{result.unit} ({interval(adjusted.low, adjusted.high, 3)}; {p_in_words(adjusted.p)}{robust}; "
        f"n = {adjusted.n:,})"
    )
