"""A comparison of groups as a result."""

from dataclasses import astuple, dataclass, field
from typing import Any, TypeVar

from analysis.conclusion import Conclusion
from analysis.estimators.significance.groups import Test
from analysis.findings import Wording
from analysis.method import SIGNIFICANCE, Result, Table, TableCell
from analysis.methods.compare.wording import conclusion_of
from analysis.methods.shared.chance import TEST_COLUMNS
from analysis.methods.shared.measure import Reading
from analysis.names import spoken_group
from mutuo_base.errors import Notice
from recordings.labels import spoken_labels

_VALUE_COLUMNS = {
    "group": "Group",
    "member": "Recording",
    "channel": "Channel",
    "measure": "Measure",
    "value": "Value",
    "chance": "Chance level",
    "unit": "Unit",
    "rate_hz": "Sampling rate (Hz)",
    "duration_s": "Length (s)",
}
_P_COLUMNS = {"p": "p", "p_corrected": "Corrected p"}
_EFFECT_COLUMNS = {"g": "Hedges g", "g_low": "95% CI, lower", "g_high": "95% CI, upper"}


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
        return spoken_group(self.name)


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

    def conclusion(self) -> Conclusion:
        return conclusion_of(self)

    @property
    def is_large_enough(self) -> bool:
        return bool(self.tests) and self.lowest_p is not None and self.lowest_p <= SIGNIFICANCE

    @property
    def can_be_tested(self) -> bool:
        return self.is_large_enough and self.tests[0].p is not None

    @property
    def has_valid_test(self) -> bool:
        return self.can_be_tested and not self.warns_of("groups_overlap")

    @property
    def groups_differ(self) -> bool:
        return self.can_be_tested and self.tests[0].reaches(SIGNIFICANCE)

    @property
    def has_differing_places(self) -> bool:
        return bool(significant(self.channels) or significant(self.links))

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
        medians = {f"median_{number}": f"Median in {group.spoken}" for number, group in enumerate(self.groups, 1)}
        of_channels = {"statistic": "Statistic", **_P_COLUMNS, "t_p": "p of the test of means", **_EFFECT_COLUMNS}
        failures: list[list[TableCell]] = [list(astuple(each)) for each in self.failures]
        return {
            "Tests": Table(TEST_COLUMNS, [list(astuple(test)) for test in self.tests]),
            "Values": Table(_VALUE_COLUMNS, values),
            "Channels": Table({"channel": "Channel", **medians, **of_channels}, channels),
            "Links": Table({"source": "From", "target": "To", **medians, **_P_COLUMNS, **_EFFECT_COLUMNS}, links),
            "Failures": Table({"group": "Group", "member": "Recording", "error": "Reason"}, failures),
        }
