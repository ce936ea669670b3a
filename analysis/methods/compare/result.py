"""A comparison of groups as a result, and how it is worded."""

from dataclasses import astuple, dataclass, field
from typing import Any, TypeVar

from analysis.estimators.significance.groups import Test
from analysis.findings import Wording
from analysis.method import SIGNIFICANCE, Result, Table, TableCell
from analysis.methods.shared.chance import TEST_COLUMNS, p_in_words
from analysis.methods.shared.measure import Reading
from mutuo_base.errors import Notice
from mutuo_base.wording import counted, format_number, listed
from recordings.labels import spoken_labels

_MOST_GROUPS_LISTED = 12


@dataclass(frozen=True)
class NamingNotice(Notice):
    """A warning that names recordings, with the wording from which a pinned copy is rewritten after a renaming."""

    wording: Wording


@dataclass(frozen=True)
class Member:
    """A recording or a part of one, in a group. Its first reading is for the whole, the others for a channel each."""

    name: str
    rate_hz: float
    duration_s: float
    readings: list[Reading]


@dataclass(frozen=True)
class Group:
    """A group's members and their values. In a paired comparison, the same place in each group is one subject."""

    name: str
    n: int
    median: float | None
    values: list[float]
    members: list[Member]

    @property
    def spoken(self) -> str:
        """The name in a sentence, where a bare number would be misread."""
        return f"group {self.name}" if self.name.isdecimal() else self.name


@dataclass(frozen=True)
class Failure:
    """A member that gave no value, and the sentence that says why."""

    group: str
    name: str
    error: str


@dataclass(frozen=True)
class ChannelTest:
    """The comparison of one channel.

    `p` is the rank test's, and `p_corrected` its false discovery rate over channels. `medians` follow the groups.
    """

    channel: str
    position: str
    medians: list[float]
    statistic: float | None
    p: float
    p_corrected: float
    t_p: float | None
    g: float | None
    g_low: float | None
    g_high: float | None


@dataclass(frozen=True)
class LinkTest:
    """The comparison of one link of a matrix, by ranks. `p_corrected` allows for all links, by permutation."""

    source: str
    target: str
    is_directed: bool
    medians: list[float]
    p: float
    p_corrected: float
    g: float | None = None
    g_low: float | None = None
    g_high: float | None = None

    @property
    def name(self) -> str:
        return (" → " if self.is_directed else " with ").join(spoken_labels([self.source, self.target]))


@dataclass(frozen=True)
class Auc:
    """The area under the ROC curve of the first group against the last, with its 95% confidence interval.

    It is taken in the direction that makes it 0.5 or more.
    """

    value: float
    low: float
    high: float
    first_is_higher: bool


Place = TypeVar("Place", ChannelTest, LinkTest)


def significant(tests: list[Place]) -> list[Place]:
    """The channels or links that differ after correction, the clearest first."""
    return sorted((each for each in tests if each.p_corrected <= SIGNIFICANCE), key=lambda each: each.p)


def _distinct_readings(member: Member) -> list[Reading]:
    """The member's readings, without that of a single channel, which would repeat the whole's."""
    return member.readings if len(member.readings) > 2 else member.readings[:1]


@dataclass(frozen=True, kw_only=True)
class CompareResult(Result):
    """The groups' values, and the tests of their difference.

    The first test goes by ranks, and `lowest_p` is the best that it could do with groups of this size. Only two groups
    have an `effect_size`.
    """

    measure: str
    unit: str
    groups: list[Group]
    tests: list[Test]
    lowest_p: float | None
    channels: list[ChannelTest]
    failures: list[Failure]
    member_settings: dict[str, Any]  # as the first member resolved them
    effect_size: Test | None = None
    auc: Auc | None = None
    links: list[LinkTest] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"warnings": [Notice(each.code, each.message) for each in self.warnings]}

    def finding(self) -> str:
        sentences = [self.difference_in_words()]
        if not self.can_be_tested:
            return sentences[0]
        sentences += self.places_in_words()
        finding = " ".join(sentences)
        return self.with_caveats(finding) if self.groups_differ or self.has_differing_places else finding

    @property
    def can_be_tested(self) -> bool:
        return self._is_large_enough and self.tests[0].p is not None

    @property
    def _is_large_enough(self) -> bool:
        return bool(self.tests) and self.lowest_p is not None and self.lowest_p <= SIGNIFICANCE

    @property
    def groups_differ(self) -> bool:
        return self.can_be_tested and self.tests[0].reaches(SIGNIFICANCE)

    @property
    def has_differing_places(self) -> bool:
        return bool(significant(self.channels) or significant(self.links))

    def difference_in_words(self) -> str:
        """The groups' medians, and whether they differ."""
        medians = [f"{format_number(group.median)} in {group.spoken} (n = {group.n:,})" for group in self.groups]
        about = ", ".join([self.unit, *self._about()])
        values = f"{self.measure} ({about}) has a median of {listed(medians, _MOST_GROUPS_LISTED)}."
        if not self._is_large_enough:
            return f"{values} The groups are too small for a test to reach significance."
        rank_test = self.tests[0]
        if rank_test.p is None:
            return f"{values} These values allow no test."
        verdict = "The groups differ" if self.groups_differ else "The difference is not significant"
        return f"{values} {verdict} ({rank_test.name}, {p_in_words(rank_test.p)}{self._effect_in_words()})."

    def places_in_words(self) -> list[str]:
        """How many channels differ, and how many links."""
        sentences = []
        for tests, noun in ((self.channels, "channel"), (self.links, "link")):
            differing = sum(each.p_corrected <= SIGNIFICANCE for each in tests)
            if tests:
                verb = "differ" if differing > 1 else "differs"
                sentences.append(f"After correction, {differing or 'none'} of {counted(len(tests), noun)} {verb}.")
        return sentences

    def _effect_in_words(self) -> str:
        effect = self.effect_size
        if effect is None or effect.estimate is None:
            return ""
        estimate, low, high = (format_number(value, 2) for value in (effect.estimate, effect.low, effect.high))
        return f"; Hedges g = {estimate}, 95% confidence interval {low} to {high}"

    def _about(self) -> list[str]:
        """The bands or channels that the measure was taken of, as far as the first member shows."""
        used = self.member_settings
        if "eeg_band" in used:
            return [f"EEG {used['eeg_band']} with heart {used['heart_band']}"]
        if "source" in used:
            return [" → ".join(spoken_labels([used["source"], used["target"]]))]
        return [" with ".join(spoken_labels(used["pair"]))] if "pair" in used else []

    def tables(self) -> dict[str, Table]:
        values: list[list[TableCell]] = [
            [
                group.name,
                member.name,
                reading.channel or "all",
                self.measure,
                reading.value,
                reading.chance,
                self.unit,
                member.rate_hz,
                member.duration_s,
            ]
            for group in self.groups
            for member in group.members
            for reading in _distinct_readings(member)
        ]
        channels: list[list[TableCell]] = [[each.channel, *each.medians, *astuple(each)[3:]] for each in self.channels]
        links: list[list[TableCell]] = [
            [each.source, each.target, *each.medians, each.p, each.p_corrected, each.g, each.g_low, each.g_high]
            for each in self.links
        ]
        medians = [f"median_{number}" for number in range(1, len(self.groups) + 1)]

        def table(keys: list[str], rows: list[list[TableCell]]) -> Table:
            return Table({key: key for key in keys}, rows)

        return {
            "Tests": Table(TEST_COLUMNS, [list(astuple(test)) for test in self.tests]),
            "Values": table("group member channel measure value chance unit rate_hz duration_s".split(), values),
            "Channels": table(["channel", *medians, *"statistic p p_corrected t_p g g_low g_high".split()], channels),
            "Links": table(["source", "target", *medians, *"p p_corrected g g_low g_high".split()], links),
            "Failures": table(["group", "member", "error"], [list(astuple(each)) for each in self.failures]),
        }
