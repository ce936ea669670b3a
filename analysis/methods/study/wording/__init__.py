"""The sentences that answer a study's questions."""

from collections import Counter
from statistics import median
from typing import TYPE_CHECKING

from analysis.estimators.significance import roc
from analysis.method import SIGNIFICANCE
from analysis.methods.compare.result import significant
from analysis.methods.shared.chance import p_in_words
from analysis.methods.study.answers import Adjusted, Conventional, Correlation, Interval, Placement
from mutuo_base.wording import counted, format_number, listed
from recordings.labels import spoken_labels

if TYPE_CHECKING:
    from analysis.methods.study.result import StudyResult

_MOST_GROUPS_LISTED = 12
_CHANCE_AREA = 0.5


def answers(result: "StudyResult") -> dict[str, str]:
    sentences = {
        "participants": _participants(result),
        "groups": "" if result.why_no_groups else _groups(result),
        "adjusted": _adjusted(result, result.adjusted) if result.adjusted else "",
        "separation": _separation(result),
        "score": _score(result, result.correlation) if result.correlation else "",
        "conventional": _conventional(result, result.conventional) if result.conventional else "",
        "where": _where(result),
        "patient": _patient(result, result.patient) if result.patient else "",
    }
    return {key: sentence for key, sentence in sentences.items() if sentence}


def headline(result: "StudyResult") -> str:
    """The answer to the main question, with what adjusting makes of it."""
    if result.why_no_groups:
        if result.correlation:
            return _score(result, result.correlation)
        if result.patient:
            return _patient(result, result.patient)
        everyone = result.groups[0]
        values = f"{result.measure} has a median of {_amount(everyone.median, result)} (n = {everyone.n:,})."
        return f"{values} {result.why_no_groups}"
    sentences = [_groups(result)]
    if result.adjusted and result.can_be_tested:
        sentences.append(f"{_adjusted_verdict(result, result.adjusted)} ({p_in_words(result.adjusted.cautious_p)}).")
    return " ".join(sentences)


def _amount(value: float | None, result: "StudyResult") -> str:
    return f"{format_number(value)} {result.unit}"


def _interval(low: float | None, high: float | None, digits: int = 2) -> str:
    return f"95% confidence interval {format_number(low, digits)} to {format_number(high, digits)}"


def _percent(share: Interval) -> str:
    return f"{share.value:.0%} ({share.low:.0%} to {share.high:.0%})"


def _participants(result: "StudyResult") -> str:
    rows = result.participants
    analysed = [each for each in rows if not each.left_out]
    people = result.groups[0].n if result.settings["paired"] else sum(group.n for group in result.groups)
    whose = f"{people:,} {'person' if people == 1 else 'people'}"
    sentences = [f"Analysed: {len(analysed):,} of {counted(len(rows), 'recording')}, from {whose}."]
    if not result.why_no_groups:
        sizes = listed([f"{group.n:,} in {group.spoken}" for group in result.groups], _MOST_GROUPS_LISTED)
        sentences.append(f"There are {sizes}{', paired by subject' if result.settings['paired'] else ''}.")
    if left_out := Counter(each.group for each in rows if each.left_out):
        parts = [
            f"{count:,} of '{group}'" if group else f"{count:,} without a group" for group, count in left_out.items()
        ]
        sentences.append(f"Left out: {left_out.total():,}." if result.why_no_groups else f"Left out: {listed(parts)}.")
    clean_s = median(each.quality.clean_s for each in analysed if each.quality)
    return " ".join([*sentences, _common(result), f"The median clean time is {clean_s:,.4g} s."])


def _common(result: "StudyResult") -> str:
    """What the recordings were brought to."""
    common = result.common
    parts = []
    if common.duration_s is not None:
        parts.append(f"for {common.duration_s:,.6g} s")
    if common.rate_hz is not None:
        parts.append(f"resampled to {common.rate_hz:g} Hz")
    if common.channels is not None:
        parts.append(f"in the same {counted(len(common.channels), 'channel')}")
    if not parts:
        return "Each was analysed as recorded."
    dropped = f" (not all have {listed(spoken_labels(list(common.dropped)))})" if common.dropped else ""
    return f"Each was analysed {listed(parts)}{dropped}."


def _groups(result: "StudyResult") -> str:
    sentences = [result.difference_in_words()]
    if result.settings["paired"]:
        sentences.append(f"The values are paired by '{result.settings['subject']}'.")
    contrasts = [
        f"{format_number(effect.estimate, 2)} for {group.spoken} ({_interval(effect.low, effect.high)})"
        for group, effect in zip(result.groups, result.contrasts, strict=False)
    ]
    if contrasts:
        sentences.append(f"Against {result.groups[-1].spoken}, Hedges g is {listed(contrasts, _MOST_GROUPS_LISTED)}.")
    effect = result.effect_size
    if effect and result.can_be_tested and not result.groups_differ and (effect.low or 0) * (effect.high or 0) > 0:
        sentences.append("The interval of g assumes many values without outliers, so go by the rank test.")
    sentence = " ".join(sentences)
    return result.with_caveats(sentence) if result.groups_differ else sentence


def _versus(result: "StudyResult") -> str:
    return f"{result.groups[0].spoken} against {result.groups[-1].spoken}"


def _adjusted_verdict(result: "StudyResult", adjusted: Adjusted) -> str:
    """What adjusting changes. That is judged against the same test unadjusted, and not against the rank test."""
    did_differ = adjusted.unadjusted_p is not None and adjusted.unadjusted_p <= SIGNIFICANCE
    if not result.can_be_tested:
        verdict = "the groups are still too small for a verdict"
    elif adjusted.cautious_p <= SIGNIFICANCE and result.groups_differ:
        verdict = "the groups still differ"
    elif adjusted.cautious_p <= SIGNIFICANCE:
        verdict = "the means differ, as they do unadjusted, but the ranks don't" if did_differ else "the groups differ"
    elif adjusted.overall_p <= SIGNIFICANCE:
        verdict = "the difference is significant only if the groups are assumed to vary alike"
    else:
        verdict = f"the difference is {'no longer' if did_differ else 'not'} significant"
    return f"After adjusting for {listed(adjusted.covariates)}, {verdict}"


def _difference(result: "StudyResult", adjusted: Adjusted) -> str:
    is_in_doubt = adjusted.overall_p <= SIGNIFICANCE < adjusted.cautious_p
    robust = f", but robust {p_in_words(adjusted.robust_p)}" if is_in_doubt else ""
    return (
        f"{result.groups[0].spoken} minus {result.groups[-1].spoken} is {_amount(adjusted.estimate, result)} "
        f"({_interval(adjusted.low, adjusted.high, 3)}; {p_in_words(adjusted.p)}{robust}; n = {adjusted.n:,})"
    )


def _adjusted(result: "StudyResult", adjusted: Adjusted) -> str:
    overall = f" ({p_in_words(adjusted.overall_p)} over all groups)" if len(result.groups) > 2 else ""
    sentence = f"{_adjusted_verdict(result, adjusted)}{overall}: {_difference(result, adjusted)}."
    if adjusted.unadjusted:
        sentence += (
            f" Unadjusted, it is {_amount(adjusted.unadjusted.value, result)} ({p_in_words(adjusted.unadjusted_p)})."
        )
    return sentence


def _separation(result: "StudyResult") -> str:
    auc = result.auc
    if auc is None:
        return ""
    side = "higher" if auc.first_is_higher else "lower"
    sentence = (
        f"The AUC is {auc.value:.2f} ({_interval(auc.low, auc.high)}; chance is {_CHANCE_AREA:.2f}) for "
        f"{_versus(result)}, with {side} values in {result.groups[0].spoken}."
    )
    if auc.low <= _CHANCE_AREA and not (result.effect_size and result.groups_differ):
        sentence += " That is not significantly better than chance."
    if result.cutoff is None:
        return f"{sentence} A cross-validated cut-off needs {roc.FEWEST_TO_CROSS_VALIDATE} people in each group."
    rule = result.settings["cutoff"]
    aim = "the best balance" if rule == "youden" else f"{result.settings['cutoff_target']:g}% {rule}"
    return (
        f"{sentence} For {aim}, values {'above' if auc.first_is_higher else 'below'} "
        f"{_amount(result.cutoff.value, result)} count as {result.groups[0].spoken}. Cross-validated, the sensitivity "
        f"is {_percent(result.cutoff.sensitivity)} and the specificity {_percent(result.cutoff.specificity)}."
    )


def _rho(correlation: Correlation) -> str:
    return (
        f"ρ = {format_number(correlation.rho, 2)}, {_interval(correlation.low, correlation.high)}; "
        f"{p_in_words(correlation.p)}; n = {correlation.n:,}"
    )


def _is_clear(correlation: Correlation) -> bool:
    return correlation.p <= SIGNIFICANCE and correlation.excludes_zero


def _is_borderline(correlation: Correlation) -> bool:
    """Whether p and the interval disagree, as two approximations can with few people."""
    return (correlation.p <= SIGNIFICANCE) != correlation.excludes_zero


def _score(result: "StudyResult", correlation: Correlation) -> str:
    follows = _is_clear(correlation)
    if follows:
        verdict = f"{'rises' if correlation.rho > 0 else 'falls'} with"
    else:
        verdict = f"shows {'a borderline' if _is_borderline(correlation) else 'no significant'} correlation with"
    sentences = [f"{result.measure} {verdict} {correlation.column} (Spearman {_rho(correlation)})."]
    if result.settings["paired"]:
        sentences.append("Each person counts with their means over the groups.")
    if partial := result.partial_correlation:
        if _is_clear(partial):
            outcome = "significant"
        elif _is_borderline(partial):
            outcome = "borderline"
        else:
            outcome = f"{'no longer' if follows else 'not'} significant"
        sentences.append(
            f"Controlling for {listed(partial.controlling_for)}, the correlation is {outcome} ({_rho(partial)})."
        )
    return result.with_caveats(" ".join(sentences)) if follows else " ".join(sentences)


def _conventional(result: "StudyResult", conventional: Conventional) -> str:
    sentences = []
    if not result.why_no_groups:
        has_power = result.lowest_p is not None and result.lowest_p * len(conventional.bands) <= SIGNIFICANCE
        sentences += (
            _bands_by_group(result, conventional) if has_power else ["The groups are too small to test the bands."]
        )
    if partial := conventional.added_to_score:
        verdict = "adds to" if _is_clear(partial) else "adds nothing significant to"
        sentences.append(
            f"For {partial.column}, {result.measure} {verdict} {listed(partial.controlling_for)} ({_rho(partial)})."
        )
    return " ".join(sentences)


def _bands_by_group(result: "StudyResult", conventional: Conventional) -> list[str]:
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
    alone = conventional.auc_of_bands
    together = conventional.auc_with_measure
    if added := conventional.added:
        if added.cautious_p > SIGNIFICANCE:
            verdict = "adds nothing significant to the band powers"
        elif alone is not None and together is not None and together <= alone:
            verdict = "differs beyond the band powers, but doesn't separate the groups better"
        else:
            verdict = "adds to the band powers"
        sentences.append(
            f"{result.measure} {verdict}: controlling for {listed(added.covariates)}, {_difference(result, added)}."
        )
    if alone is not None and together is not None:
        sentences.append(f"The cross-validated AUC of all bands is {alone:.2f}, and {together:.2f} with the measure.")
    return sentences


def _where(result: "StudyResult") -> str:
    if not result.can_be_tested:
        return ""
    sentences = result.places_in_words()
    if channels := significant(result.channels):
        best = channels[0]
        effect = f"Hedges g = {format_number(best.g, 2)}, {_interval(best.g_low, best.g_high)}; " if best.g else ""
        name = spoken_labels([best.channel])[0]
        sentences.append(f"The clearest channel is {name} ({effect}corrected {p_in_words(best.p_corrected)}).")
    if links := significant(result.links):
        link = links[0]
        effect = f"Hedges g = {format_number(link.g, 2)}, {_interval(link.g_low, link.g_high)}; " if link.g else ""
        sentences.append(f"The clearest link is {link.name} ({effect}corrected {p_in_words(link.p_corrected)}).")
    if result.has_differing_places and result.adjusted:
        sentences.append("These tests aren't adjusted for the covariates.")
    sentence = " ".join(sentences)
    return result.with_caveats(sentence) if result.has_differing_places else sentence


def _patient(result: "StudyResult", placement: Placement) -> str:
    who = f"{placement.subject} (row {placement.row})" if placement.subject else f"The recording of row {placement.row}"
    share = placement.percentile
    z = "" if placement.z is None else f"; z = {format_number(placement.z, 2)}"
    extremes = {0.0: "lower than in all", 100.0: "higher than in all"}
    place = extremes.get(share.value, f"percentile {share.value:.0f} among")
    sentence = (
        f"{who} has {_amount(placement.value, result)}, which is {place} {placement.n:,} people of "
        f"{placement.reference} (95% confidence interval: percentile {share.low:.0f} to {share.high:.0f}{z})."
    )
    if placement.channels:
        outside = sum(channel.is_outside for channel in placement.channels)
        sentence += (
            f" Outside their range: {outside or 'none'} of {len(placement.channels)} channels, where chance gives "
            f"{placement.outside_by_chance:.1f} on average."
        )
    return f"{sentence} This is no diagnosis."
