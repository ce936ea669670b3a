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
    if result.adjusted:
        sentences.append(f"{_adjusted_verdict(result, result.adjusted)} ({p_in_words(result.adjusted.overall_p)}).")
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
        sizes = listed([f"{group.n:,} in {group.name}" for group in result.groups], _MOST_GROUPS_LISTED)
        sentences.append(f"There are {sizes}{', paired by subject' if result.settings['paired'] else ''}.")
    if left_out := Counter(each.group or "no group" for each in rows if each.left_out):
        sentences.append(f"Left out: {listed([f'{count:,} of {group}' for group, count in left_out.items()])}.")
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
        return "Each was taken as recorded."
    dropped = f" (not all have {listed(spoken_labels(list(common.dropped)))})" if common.dropped else ""
    return f"All were taken {listed(parts)}{dropped}."


def _groups(result: "StudyResult") -> str:
    sentences = [result.difference_in_words()]
    if result.settings["paired"]:
        sentences.append(f"The values are paired by '{result.settings['subject']}'.")
    if result.contrast and result.contrast.estimate is not None:
        effect = result.contrast
        sentences.append(
            f"For {_versus(result)}, Hedges g is {format_number(effect.estimate, 2)} "
            f"({_interval(effect.low, effect.high)})."
        )
    sentence = " ".join(sentences)
    return result.with_caveats(sentence) if result.groups_differ else sentence


def _versus(result: "StudyResult") -> str:
    return f"{result.groups[0].name} against {result.groups[-1].name}"


def _adjusted_verdict(result: "StudyResult", adjusted: Adjusted) -> str:
    if adjusted.overall_p <= SIGNIFICANCE:
        verdict = "the groups still differ" if result.groups_differ else "the groups do differ"
    else:
        verdict = f"the difference is {'no longer' if result.groups_differ else 'not'} significant"
    return f"After adjusting for {listed(adjusted.covariates)}, {verdict}"


def _difference(result: "StudyResult", adjusted: Adjusted) -> str:
    return (
        f"{result.groups[0].name} minus {result.groups[-1].name} is {_amount(adjusted.estimate, result)} "
        f"({_interval(adjusted.low, adjusted.high, 3)}; {p_in_words(adjusted.p)}; n = {adjusted.n:,})"
    )


def _adjusted(result: "StudyResult", adjusted: Adjusted) -> str:
    overall = f" ({p_in_words(adjusted.overall_p)} over all groups)" if len(result.groups) > 2 else ""
    sentence = f"{_adjusted_verdict(result, adjusted)}{overall}: {_difference(result, adjusted)}."
    if adjusted.unadjusted:
        sentence += f" Unadjusted, it is {_amount(adjusted.unadjusted.value, result)}."
    return sentence


def _separation(result: "StudyResult") -> str:
    auc = result.auc
    if auc is None:
        return ""
    side = "higher" if auc.first_is_higher else "lower"
    sentence = (
        f"The AUC is {auc.value:.2f} ({_interval(auc.low, auc.high)}; chance is {_CHANCE_AREA:.2f}) for "
        f"{_versus(result)}, with {side} values in {result.groups[0].name}."
    )
    if auc.low <= _CHANCE_AREA:
        sentence += " That is not significantly better than chance."
    if result.cutoff is None:
        return f"{sentence} A cross-validated cut-off needs {roc.FEWEST_TO_CROSS_VALIDATE} people in each group."
    rule = result.settings["cutoff"]
    aim = "the best balance" if rule == "youden" else f"{result.settings['cutoff_target']:g}% {rule}"
    return (
        f"{sentence} The cut-off for {aim} is {_amount(result.cutoff.value, result)}. Cross-validated, its sensitivity "
        f"is {_percent(result.cutoff.sensitivity)} and its specificity {_percent(result.cutoff.specificity)}."
    )


def _rho(correlation: Correlation) -> str:
    return (
        f"ρ = {format_number(correlation.rho, 2)}, {_interval(correlation.low, correlation.high)}; "
        f"{p_in_words(correlation.p)}; n = {correlation.n:,}"
    )


def _score(result: "StudyResult", correlation: Correlation) -> str:
    follows = correlation.p <= SIGNIFICANCE
    if follows:
        verdict = f"{'rises' if correlation.rho > 0 else 'falls'} with"
    else:
        verdict = "shows no significant correlation with"
    sentence = f"{result.measure} {verdict} {correlation.column} (Spearman {_rho(correlation)})."
    if partial := result.partial_correlation:
        holds = partial.p <= SIGNIFICANCE
        outcome = "significant" if holds else f"{'no longer' if follows else 'not'} significant"
        sentence += (
            f" Controlling for {listed(partial.controlling_for)}, the correlation is {outcome} ({_rho(partial)})."
        )
    return result.with_caveats(sentence) if follows else sentence


def _conventional(result: "StudyResult", conventional: Conventional) -> str:
    sentences = []
    tested = [(each.band, each.auc, each.p_corrected) for each in conventional.bands if each.auc]
    if tested:
        differing = [band for band, _, p in tested if p is not None and p <= SIGNIFICANCE]
        band, auc, _ = max(tested, key=lambda each: each[1].value)
        verdict = f"differ in relative {listed(differing)} power" if differing else "differ significantly in no band"
        sentences.append(f"The groups {verdict}; {band} separates them best, with an AUC of {auc.value:.2f}.")
    if added := conventional.added:
        verdict = "adds to" if added.overall_p <= SIGNIFICANCE else "adds nothing significant to"
        controlling = f"controlling for {listed(added.covariates)}"
        sentences.append(f"{result.measure} {verdict} the band powers: {controlling}, {_difference(result, added)}.")
    if conventional.auc_of_bands is not None and conventional.auc_with_measure is not None:
        sentences.append(
            f"The cross-validated AUC of all bands is {conventional.auc_of_bands:.2f}, and "
            f"{conventional.auc_with_measure:.2f} with the measure."
        )
    if partial := conventional.added_to_score:
        verdict = "adds to" if partial.p <= SIGNIFICANCE else "adds nothing significant to"
        sentences.append(f"For {partial.column}, it {verdict} {listed(partial.controlling_for)} ({_rho(partial)}).")
    return " ".join(sentences)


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
    sentence = (
        f"{who} has {_amount(placement.value, result)}, which is percentile {share.value:.0f} among "
        f"{placement.n:,} people of {placement.reference} (95% confidence interval {share.low:.0f} to "
        f"{share.high:.0f}{z})."
    )
    if placement.channels:
        outside = sum(channel.is_outside for channel in placement.channels)
        sentence += (
            f" Outside their range: {outside or 'none'} of {len(placement.channels)} channels, where chance gives "
            f"{placement.outside_by_chance:.1f} on average."
        )
    return f"{sentence} This is no diagnosis."
