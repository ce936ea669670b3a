"""A comparison's conclusion, and the phrases that a study's answers share with it.

Groups are named only through `group_with_size`, so that a pinned conclusion can follow a renaming.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from analysis.conclusion import Conclusion
from analysis.method import SIGNIFICANCE
from analysis.methods.compare.confounds import CAUSES
from analysis.methods.compare.ranking import rank_scores
from analysis.methods.shared.chance import p_in_words
from analysis.names import group_with_size
from analysis.remarks import Confound
from mutuo_base.wording import counted, format_number, listed
from recordings.labels import spoken_labels

if TYPE_CHECKING:
    from analysis.methods.compare.result import CompareResult, Group

MOST_GROUPS_LISTED = 12


class Sides(NamedTuple):
    """The words that compare values of a measure."""

    higher: str = "higher"
    lower: str = "lower"
    highest: str = "highest"
    lowest: str = "lowest"


# The rate is negative, so a "higher rate of decrease" would be understood the wrong way round.
_SIDES = {
    "amif": Sides(
        higher="less negative (a slower decrease)",
        lower="more negative (a faster decrease)",
        highest="least negative (the slowest decrease)",
        lowest="most negative",
    )
}


class Claim(NamedTuple):
    """What a significant test would show: as a statement, as what follows "whether", and what was observed."""

    statement: str
    question: str
    observed: str

    def unless_explained_by(self, causes: Sequence[str], details: str) -> Conclusion:
        """The claim as found, or as in doubt if there are other causes that could explain the observation."""
        if not causes:
            return Conclusion(outcome="found", answer=f"{self.statement}: {self.observed}.", details=details)
        others = listed(list(causes), conjunction="or")
        answer = f"Mutuo can't tell whether {self.question}: {self.observed}, but {others} could explain that."
        return Conclusion(outcome="cannot_tell", answer=answer, details=details)


def conclusion_of(result: "CompareResult") -> Conclusion:
    """Whether the groups differ. The test of the recordings' values decides, and not those of single channels."""
    if not result.has_valid_test:
        return untested(result, numbers(result))
    details = [numbers(result), *_places(result)]
    if result.groups_differ or result.has_differing_places:
        details += cautions(result.confounds)
    if result.groups_differ:
        return difference(result).unless_explained_by(causes_of(result.confounds), " ".join(details))
    return no_difference(result, " ".join(details))


def untested(result: "CompareResult", details: str) -> Conclusion:
    """Why a comparison without a valid test has no answer."""
    question = f"{subject(result)} differs {between(result)}"
    answer = f"Mutuo can't tell whether {question}, because {obstacle(result)}."
    return Conclusion(outcome="cannot_tell", answer=answer, details=details)


def obstacle(result: "CompareResult") -> str:
    """Why there is no valid test, in words that follow "because"."""
    if not result.is_large_enough:
        return "the groups are too small for a test to reach significance"
    if not result.can_be_tested:
        return "the values vary too little for a test"
    return "the groups share samples, which makes the test invalid"


def difference(result: "CompareResult") -> Claim:
    return Claim(statement="The groups differ", question="the groups really differ", observed=direction(result))


def no_difference(result: "CompareResult", details: str) -> Conclusion:
    answer = f"No significant difference in {subject(result)} was found {between(result)}"
    if result.has_differing_places:
        answer += f" overall, although it differs in single {_differing_places(result)}"
        if causes := causes_of(result.confounds):
            answer += f", which {listed(causes, conjunction='or')} could explain"
    return Conclusion(outcome="not_found", answer=f"{answer}.", details=details)


def causes_of(confounds: Sequence[Confound]) -> list[str]:
    """What else could give a significant result."""
    return list(dict.fromkeys(CAUSES[each.code] for each in confounds if each.undoes))


def cautions(confounds: Sequence[Confound]) -> list[str]:
    return [each.headline for each in confounds if each.undoes]


def subject(result: "CompareResult") -> str:
    """The measure within a sentence, with the bands or channels that it was taken of."""
    title = result.measure
    starts_with_abbreviation = title[1:2].isupper()
    if not starts_with_abbreviation:
        title = title[:1].lower() + title[1:]
    about = _about(result)
    return f"{title} ({about})" if about else title


def _about(result: "CompareResult") -> str:
    """The bands or channels, as far as the first member shows."""
    used = result.member_settings
    if "eeg_band" in used:
        return f"EEG {used['eeg_band']} with heart {used['heart_band']}"
    if "source" in used:
        return " → ".join(spoken_labels([used["source"], used["target"]]))
    return " with ".join(spoken_labels(used["pair"])) if "pair" in used else ""


def _named(group: "Group") -> str:
    return group_with_size(group.name, group.n)


def between(result: "CompareResult") -> str:
    if len(result.groups) > 2:
        return f"between the {len(result.groups)} groups"
    return f"between {_named(result.groups[0])} and {_named(result.groups[-1])}"


def _scores(result: "CompareResult") -> list[float]:
    return rank_scores([group.values for group in result.groups], result.settings["paired"])


def first_ranks_higher(result: "CompareResult") -> bool:
    scores = _scores(result)
    return scores[0] > scores[-1]


def _sides(result: "CompareResult") -> Sides:
    return _SIDES.get(result.settings["measure"], Sides())


def side(result: "CompareResult", is_higher: bool) -> str:
    """The measure's word for "higher", or for "lower"."""
    return _sides(result).higher if is_higher else _sides(result).lower


def direction(result: "CompareResult") -> str:
    """Which group has the higher values."""
    if len(result.groups) == 2:
        return first_against_last(result, first_ranks_higher(result))
    scores = _scores(result)
    highest = _named(result.groups[scores.index(max(scores))])
    lowest = _named(result.groups[scores.index(min(scores))])
    sides = _sides(result)
    return f"{subject(result)} is {sides.highest} in {highest} and {sides.lowest} in {lowest}"


def first_against_last(result: "CompareResult", is_higher: bool) -> str:
    groups = f"in {_named(result.groups[0])} than in {_named(result.groups[-1])}"
    return f"{subject(result)} is {side(result, is_higher)} {groups}"


def numbers(result: "CompareResult") -> str:
    """The medians and the test. Those of two groups are in the order in which the answer names them."""
    if len(result.groups) == 2:
        first, second = (format_number(group.median) for group in result.groups)
        medians = f"The medians are {first} and {second} {result.unit}"
    else:
        each = [f"{format_number(group.median)} {result.unit} in {_named(group)}" for group in result.groups]
        medians = f"The median is {listed(each, MOST_GROUPS_LISTED)}"
    if not result.has_valid_test:
        return f"{medians}."
    rank_test = result.tests[0]
    sentence = f"{medians} ({rank_test.name}, {p_in_words(rank_test.p)}{_effect(result)})."
    if _medians_mislead(result):
        sentence += " The direction is that of the rank test, which the medians don't show here."
    return sentence


def _medians_mislead(result: "CompareResult") -> bool:
    if len(result.groups) > 2 or not result.groups_differ:
        return False
    first, second = (group.median or 0.0 for group in result.groups)
    return first <= second if first_ranks_higher(result) else first >= second


def interval(low: float | None, high: float | None, digits: int = 2) -> str:
    return f"95% confidence interval {format_number(low, digits)} to {format_number(high, digits)}"


def _effect(result: "CompareResult") -> str:
    effect = result.effect_size
    if effect is None or effect.estimate is None:
        return ""
    return f"; Hedges g = {format_number(effect.estimate, 2)}, {interval(effect.low, effect.high)}"


class PlaceCount(NamedTuple):
    """How many channels, or links, were tested, and how many of them differ after correction."""

    noun: str
    tested: int
    differing: int

    def in_words(self) -> str:
        return f"{self.differing or 'none'} of {counted(self.tested, self.noun)}"


def place_counts(result: "CompareResult") -> list[PlaceCount]:
    corrected = {
        "channel": [each.p_corrected for each in result.channels],
        "link": [each.p_corrected for each in result.links],
    }
    return [
        PlaceCount(noun=noun, tested=len(own), differing=sum(p <= SIGNIFICANCE for p in own))
        for noun, own in corrected.items()
        if own
    ]


def _differing_places(result: "CompareResult") -> str:
    return listed([f"{count.noun}s" for count in place_counts(result) if count.differing])


def _places(result: "CompareResult") -> list[str]:
    """How many channels differ, and how many links."""
    counts = listed([count.in_words() for count in place_counts(result)])
    return [f"After correction for multiple tests, the difference is significant in {counts}."] if counts else []
