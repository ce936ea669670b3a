"""A trend's conclusion: whether the measure changes at an event, follows a slow channel, or differs between stages."""

from itertools import groupby
from statistics import median
from typing import TYPE_CHECKING

import numpy as np

from analysis.conclusion import Conclusion, joined
from analysis.method import SIGNIFICANCE
from analysis.methods.shared.chance import can_be_significant, p_in_words
from analysis.methods.shared.spectra import CONVENTIONAL
from analysis.signals.artefacts import SUSPICIONS
from mutuo_base.wording import capitalised, counted, format_number, format_time, listed
from recordings.labels import spoken_labels

if TYPE_CHECKING:
    from analysis.methods.trend.result import Against, Comparison, EpochsResult, EventChange, StageSummary, TrendResult

UNLABELLED = "no label"
_MOST_CHANNELS_NAMED = 3
_MOST_GROUPS_NAMED = 10
_FEWEST_FOR_PERCENTILES = 10
# The median of fewer epochs is too uncertain to be called the highest or the lowest.
_FEWEST_EPOCHS_TO_RANK = 5
_STAGE_NAMES = {"W": "wake (W)", "N3": "deep sleep (N3)", "R": "REM sleep (R)"}
_COMPARABLE = "It depends on the epoch length, so compare it only with epochs of the same length."
_NOTHING_TESTED = "No change was tested, as that needs two sleep stages or labels, an event or a slow channel."


def of_epochs(result: "EpochsResult") -> Conclusion:
    """The values alone, which answer no question."""
    values = [value for value in result.overall if value is not None]
    noun = capitalised(result.epoch_measure.noun)
    if len(result.channels) > 1:
        noun += f" of {len(result.channels)} channels"
    epochs = f"{len(values):,} of {counted(len(result.overall), 'epoch')} of {result.settings['window_s']:g} s"
    answer = f"{noun} was measured in {epochs}."
    if not values:
        return Conclusion(outcome="measured", answer=answer)
    details = f"Its median is {format_number(median(values))} {result.unit}"
    if len(values) >= _FEWEST_FOR_PERCENTILES:
        low, high = (format_number(float(each)) for each in np.percentile(values, [5, 95]))
        details += f", and 90% of the epochs lie between {low} and {high}"
    return Conclusion(outcome="measured", answer=answer, details=f"{details}. {_COMPARABLE}")


def of_trend(result: "TrendResult") -> Conclusion:
    """The answer about the event, or else the slow channel, or else the stages. The others follow in the details."""
    parts = []
    if result.event_not_analysed:
        parts.append(Conclusion(outcome="cannot_tell", answer=result.event_not_analysed))
    if result.event:
        parts.append(_at_event(result, result.event))
    if result.against:
        parts.append(_against(result, result.against))
    if len(result.stages) > 1:
        parts.append(_by_stage(result))
    if not parts:
        values = of_epochs(result)
        return Conclusion(outcome="measured", answer=values.answer, details=joined(values.details, _NOTHING_TESTED))
    if result.event_not_analysed and len(parts) == 1:
        parts.append(of_epochs(result))
    first, *others = parts
    details = joined(first.details, *(other.text for other in others))
    return Conclusion(outcome=first.outcome, answer=first.answer, details=details)


def _subject(result: "EpochsResult") -> str:
    return "the EEG" if result.is_eeg else "the signal"


def _why_untested(result: "TrendResult", test: "Comparison | None") -> str:
    """Why a test against surrogates can't answer, as a clause. Empty if it can."""
    if test is None:
        return "there are too few epochs, or their values don't vary"
    if not can_be_significant(result.settings["surrogates"]):
        return "there are too few surrogates for a test"
    return ""


def _unlike_conventional(test: "Comparison", verb: str) -> str:
    """A clause on the best conventional measure, if it is significant after Bonferroni's correction."""
    best = test.best_conventional()
    if best is None:
        return ""
    name, relation = best
    if relation.p is None or relation.p * len(test.conventional) > SIGNIFICANCE:
        return ""
    return f", although {CONVENTIONAL[name][0]} {verb}"


def _addition(test: "Comparison", noun: str) -> str:
    """Whether the measure says more than the conventional ones. Empty if that wasn't tested."""
    beyond = test.beyond_conventional
    if beyond is None or beyond.p is None:
        return ""
    spectral = "four band powers and the spectral edge"
    if not beyond.is_significant:
        return f"{capitalised(noun)} adds nothing significant to {spectral} ({p_in_words(beyond.p)})."
    return (
        f"{capitalised(noun)} adds to {spectral} ({p_in_words(beyond.p)}), but may only reflect finer spectral detail."
    )


def _by_stage(result: "TrendResult") -> Conclusion:
    noun = result.epoch_measure.noun
    subject = _subject(result)
    is_by_stage = result.settings["by"] == "stage"
    grouping = "the sleep stage" if is_by_stage else "the annotated state"
    places = [f"in {each.stage}" if is_by_stage else _in_group(result, each.stage) for each in result.stages]
    medians = [f"{format_number(each.median)} {place}" for each, place in zip(result.stages, places, strict=True)]
    values = f"The median of {noun} is {listed(medians, _MOST_GROUPS_NAMED)} ({result.unit})."
    test = result.stage_test
    reason = _why_untested(result, test)
    if reason or test is None:
        answer = f"Whether {subject} changes with {grouping} can't be told, because {reason}."
        return Conclusion(outcome="cannot_tell", answer=answer, details=values)

    explained = (
        f"{capitalised(grouping)} explains {test.measure.size:.0%} of its variation, apart from slow drift "
        f"(significant above {test.measure.chance:.0%}; {p_in_words(test.measure.p)})"
    )
    if best := test.best_conventional():
        name, relation = best
        explained += f", and {relation.size:.0%} of that of {CONVENTIONAL[name][0]}"
    if not test.measure.is_significant:
        answer = (
            f"No significant change with {grouping} was found in {noun} of {subject}"
            f"{_unlike_conventional(test, 'does change')}."
        )
        details = joined(values, f"{explained}.", _small_groups(result.stages), _single_episodes(result))
        return Conclusion(outcome="not_found", answer=answer, details=details)
    direction, spectral_edges = _direction_by_stage(result)
    answer = f"{capitalised(subject)} changes with {grouping}: {direction}."
    details = joined(values, spectral_edges, f"{explained}.", _addition(test, noun), _about_artefacts(result))
    return Conclusion(outcome="found", answer=answer, details=details)


def _about_artefacts(result: "TrendResult") -> str:
    if not any(map(result.warns_of, SUSPICIONS)):
        return ""
    return "Blinks or muscle activity can give part of the difference; see the warning."


def _small_groups(stages: "list[StageSummary]") -> str:
    small = [each.stage for each in stages if each.n < _FEWEST_EPOCHS_TO_RANK and each.stage != UNLABELLED]
    if not small:
        return ""
    return f"With fewer than {_FEWEST_EPOCHS_TO_RANK} epochs of {listed(small)}, a change can be missed."


def _single_episodes(result: "TrendResult") -> str:
    """A caution where no group recurs, since the test then removes much of a true change as drift."""
    episodes = [group for group, _ in groupby(filter(None, result.epoch_stages))]
    if len(episodes) > len(set(episodes)):
        return ""
    return "Each state occurs in one episode only, so a change is hard to tell from drift."


def _direction_by_stage(result: "TrendResult") -> tuple[str, str]:
    """A clause on where the measure is highest and lowest, and a sentence on the spectral edge if that is needed.

    The AMIF rate follows more than a signal's speed, so "slowest" is said only where the spectral edge agrees.
    """
    large = [each for each in result.stages if each.n >= _FEWEST_EPOCHS_TO_RANK]
    ranked = sorted(large if len(large) > 1 else result.stages, key=lambda each: each.median)
    lowest = ranked[0]
    highest = ranked[-1]
    in_lowest = _in_group(result, lowest.stage)
    in_highest = _in_group(result, highest.stage)
    measure = result.epoch_measure
    slow_hz = highest.conventional.get("edge")
    fast_hz = lowest.conventional.get("edge")
    if measure.rises_with_slowing and slow_hz and fast_hz and round(slow_hz) < round(fast_hz):
        edges = f"The spectral edge agrees: {slow_hz:.0f} Hz in {highest.stage} and {fast_hz:.0f} Hz in {lowest.stage}."
        return f"by {measure.noun}, it is slowest {in_highest} and fastest {in_lowest}", edges
    words = measure.comparatives
    return f"{measure.noun} is {words.highest} {in_highest} and {words.lowest} {in_lowest}", ""


def _in_group(result: "TrendResult", group: str) -> str:
    if result.settings["by"] == "stage":
        return f"in {_STAGE_NAMES.get(group, group)}"
    return "in unlabelled epochs" if group == UNLABELLED else f"during “{group}”"


def _against(result: "TrendResult", against: "Against") -> Conclusion:
    measure = result.epoch_measure
    (name,) = spoken_labels([against.label])
    subject = f"{measure.noun} of {_subject(result)}"
    cannot_tell = f"Whether {subject} follows {name} can't be told, because"
    if against.rho is None:
        return Conclusion(outcome="cannot_tell", answer=f"{cannot_tell} {name} is constant or missing in these epochs.")
    rho = f"Spearman's ρ = {format_number(against.rho, 2)} over {counted(against.n, 'epoch')}"
    test = against.test
    reason = _why_untested(result, test)
    if reason or test is None or against.p is None:
        return Conclusion(outcome="cannot_tell", answer=f"{cannot_tell} {reason}.", details=f"{rho}.")

    details = (
        f"{rho} ({p_in_words(against.p)}). Without linear drift, ρ is {format_number(test.measure.size, 2)} "
        f"(significant beyond ±{format_number(test.measure.chance, 2)})."
    )
    known = {key: value for key, value in against.conventional_rho.items() if value is not None}
    if known:
        best = max(known, key=lambda key: abs(known[key]))
        details += f" The best conventional measure, {CONVENTIONAL[best][0]}, has ρ = {format_number(known[best], 2)}."
    for confound in result.confounds:
        if confound.code == "undeclared_missing":
            return Conclusion(outcome="cannot_tell", answer=f"{cannot_tell} {confound.headline}", details=details)
    if against.p > SIGNIFICANCE:
        answer = f"No significant relation to {name} was found in {subject}{_unlike_conventional(test, 'has one')}."
        return Conclusion(outcome="not_found", answer=answer, details=details)
    direction = measure.comparatives.higher if against.rho > 0 else measure.comparatives.lower
    answer = f"{capitalised(subject)} follows {name}: it is {direction} when {name} is higher."
    return Conclusion(outcome="found", answer=answer, details=joined(details, _addition(test, measure.noun)))


def _at_event(result: "TrendResult", event: "EventChange") -> Conclusion:
    measure = result.epoch_measure
    time = format_time(event.time_s)
    when = f"after “{event.text}” at {time}" if event.text else f"after {time}"
    names = spoken_labels([each.label for each in event.channels])
    changed = [(name, each) for name, each in zip(names, event.channels, strict=True) if each.is_significant]
    name, largest = changed[0] if changed else (names[0], event.channels[0])
    is_alone = len(event.channels) == 1
    amplitude_changes = sum(each.amplitude_p_corrected <= SIGNIFICANCE for each in event.channels)

    verb = "goes" if changed or is_alone else "changes most,"
    sentences = [
        f"{name} {verb} from {format_number(largest.before)} to {format_number(largest.after)} {result.unit} "
        f"({event.after_s:g} s against a baseline of {event.baseline_s:g} s; a change is significant beyond "
        f"±{format_number(largest.chance, 2)})."
    ]
    if is_alone:
        sentences.append(f"Its amplitude changes by {format_number(largest.amplitude_db, 2)} dB.")
    elif changed or not amplitude_changes:
        channels = counted(amplitude_changes, "channel") if amplitude_changes else "no channel"
        sentences.append(f"The amplitude changes significantly in {channels}.")
    if event.untested:
        sentences.append(f"{counted(len(event.untested), 'further channel')} had too few clean epochs to test.")

    if not changed:
        where = name if is_alone else f"any of {len(event.channels)} channels"
        answer = f"No significant change {when} was found in {measure.channel_noun} of {where}"
        if amplitude_changes:
            answer += ", although the amplitude changes"
            answer += "" if is_alone else f" in {amplitude_changes} of them"
        return Conclusion(outcome="not_found", answer=f"{answer}.", details=joined(*sentences))
    direction = measure.comparatives.higher if largest.change > 0 else measure.comparatives.lower
    answer = f"{capitalised(_subject(result))} changes {when}: {measure.channel_noun} becomes {direction} in {name}"
    if others := [other for other, _ in changed[1:]]:
        answer += f", and also changes in {listed(others, _MOST_CHANNELS_NAMED)}"
    if not is_alone:
        answer += f" ({len(changed)} of {len(event.channels)} channels)"
    return Conclusion(outcome="found", answer=f"{answer}.", details=joined(*sentences))
