"""The answers that describe people and test nothing: who was analysed, and where one patient lies."""

from collections import Counter
from statistics import median
from typing import TYPE_CHECKING

from analysis.conclusion import Conclusion
from analysis.methods.compare.wording import MOST_GROUPS_LISTED, side, subject
from analysis.methods.study.answers import Placement
from analysis.methods.study.common import Common
from mutuo_base.wording import counted, format_number, listed
from recordings.labels import spoken_labels

if TYPE_CHECKING:
    from analysis.methods.study.result import StudyResult


def participants(result: "StudyResult") -> Conclusion:
    rows = result.participants
    analysed = [each for each in rows if not each.left_out]
    people = result.groups[0].n if result.settings["paired"] else sum(group.n for group in result.groups)
    answer = f"The analysis includes {len(analysed):,} of {counted(len(rows), 'recording')}, from {_people(people)}"
    if not result.why_no_groups:
        sizes = listed([f"{group.n:,} in {group.spoken}" for group in result.groups], MOST_GROUPS_LISTED)
        answer += f": {sizes}{', paired by subject' if result.settings['paired'] else ''}"
    sentences = []
    if left_out := Counter(each.group for each in rows if each.left_out):
        parts = [
            f"{count:,} of '{group}'" if group else f"{count:,} without a group" for group, count in left_out.items()
        ]
        sentences.append(f"It leaves out {f'{left_out.total():,}' if result.why_no_groups else listed(parts)}.")
    clean_s = median(each.quality.clean_s for each in analysed if each.quality)
    sentences += [_preparation(result.common), f"The median clean time is {clean_s:,.4g} s."]
    return Conclusion(outcome="measured", answer=f"{answer}.", details=" ".join(sentences))


def _people(count: int) -> str:
    return f"{count:,} {'person' if count == 1 else 'people'}"


def _preparation(common: Common) -> str:
    """What the recordings were brought to."""
    parts = []
    if common.duration_s is not None:
        parts.append(f"for {common.duration_s:,.6g} s")
    if common.rate_hz is not None:
        parts.append(f"resampled to {common.rate_hz:g} Hz")
    if common.channels is not None:
        parts.append(f"in the same {counted(len(common.channels), 'channel')}")
    if not parts:
        return "Each recording was analysed as recorded."
    dropped = f" (not all have {listed(spoken_labels(list(common.dropped)))})" if common.dropped else ""
    return f"Each recording was analysed {listed(parts)}{dropped}."


def everyone(result: "StudyResult") -> Conclusion:
    """What is left to say without groups, a score or a patient."""
    group = result.groups[0]
    value = f"{subject(result)} has a median of {format_number(group.median)} {result.unit} in {_people(group.n)}"
    if result.settings["by"] is None:
        return Conclusion(outcome="measured", answer=f"No groups are compared; {value}.", details=result.why_no_groups)
    answer = f"Mutuo can't tell whether the groups differ, because '{result.settings['by']}' gives none to compare."
    return Conclusion(outcome="cannot_tell", answer=answer, details=f"{result.why_no_groups} Overall, {value}.")


def patient(result: "StudyResult", placement: Placement) -> Conclusion:
    who = f"{placement.subject} (row {placement.row})" if placement.subject else f"the recording of row {placement.row}"
    share = placement.percentile
    extremes = {
        0.0: f"{side(result, is_higher=False)} than in all",
        100.0: f"{side(result, is_higher=True)} than in all",
    }
    place = extremes.get(share.value, f"at percentile {share.value:.0f} among")
    answer = f"In {who}, {subject(result)} is {place} {placement.n:,} people of the group {placement.reference}."
    z = "" if placement.z is None else f"; z = {format_number(placement.z, 2)}"
    sentences = [
        f"The value is {format_number(placement.value)} {result.unit} (95% confidence interval of the percentile "
        f"{share.low:.0f} to {share.high:.0f}{z})."
    ]
    if placement.channels:
        outside = sum(channel.is_outside for channel in placement.channels)
        sentences.append(
            f"It lies outside their range in {outside or 'none'} of {len(placement.channels)} channels "
            f"(chance level {placement.outside_by_chance:.1f})."
        )
    return Conclusion(outcome="measured", answer=answer, details=" ".join([*sentences, "This is not a diagnosis."]))
