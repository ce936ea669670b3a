"""The numbers that answer a study's questions. A pair of `low` and `high` is always a 95% confidence interval."""

from dataclasses import dataclass, field

from analysis.methods.compare.result import Auc
from analysis.methods.study.profile import Quality


@dataclass(frozen=True)
class Interval:
    """A value with its confidence interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Adjusted:
    """The first group's mean minus the last's, controlling for the covariates, in the `n` people who have them all.

    `overall_p` is for any difference among more than two groups, and `robust_p` is that without assuming that
    the groups vary alike. `unadjusted` and its p are those of the same people and the same test.
    """

    estimate: float
    low: float
    high: float
    p: float
    overall_p: float
    n: int
    covariates: list[str]
    unadjusted: Interval | None
    unadjusted_p: float | None
    robust_p: float | None

    @property
    def cautious_p(self) -> float:
        return max(self.overall_p, self.robust_p or 0.0)


@dataclass(frozen=True, kw_only=True)
class Correlation:
    """Spearman's correlation with a score in `n` people. It is partial if it is `controlling_for` anything."""

    rho: float
    low: float
    high: float
    p: float
    n: int
    column: str
    controlling_for: list[str] = field(default_factory=list)

    @property
    def excludes_zero(self) -> bool:
        return not self.low <= 0 <= self.high


@dataclass(frozen=True)
class Point:
    """One person's score and value. `group` is empty for somebody in none, or in several."""

    score: float
    value: float
    group: str


@dataclass(frozen=True, kw_only=True)
class Cutoff:
    """The cut-off that the rule gives for everybody, and how the rule does in people who had no part in choosing it."""

    value: float
    sensitivity: Interval
    specificity: Interval


@dataclass(frozen=True, kw_only=True)
class BandTest:
    """One band's relative power, tested as the measure is. Each p is multiplied by the number of bands."""

    band: str
    medians: list[float]
    p_corrected: float | None
    auc: Auc | None
    rho: float | None
    rho_p_corrected: float | None


@dataclass(frozen=True, kw_only=True)
class Conventional:
    """The relative band powers, and what the measure adds to them.

    `added` is the groups' difference in the measure, controlling for all bands and the covariates, and `added_to_score`
    its correlation with the score likewise. The two areas are cross-validated.
    """

    bands: list[BandTest]
    added: Adjusted | None = None
    added_to_score: Correlation | None = None
    auc_of_bands: float | None = None
    auc_with_measure: float | None = None


@dataclass(frozen=True, kw_only=True)
class ChannelPercentile:
    """Where one channel of the patient lies among the `n` people of the reference group who have it."""

    channel: str
    position: str
    value: float
    percentile: float
    n: int
    is_outside: bool  # of the range of those people


@dataclass(frozen=True, kw_only=True)
class Placement:
    """Where the recording of one row lies among the `n` other people of the reference group.

    `z` is in their standard deviations. `outside_by_chance` is how many channels of one more such person would, on
    average, lie outside their range.
    """

    row: int
    subject: str
    reference: str
    n: int
    value: float
    percentile: Interval
    z: float | None
    channels: list[ChannelPercentile]
    outside_by_chance: float
    reference_values: list[float]


@dataclass(frozen=True, kw_only=True)
class Participant:
    """A row of the table, with all that its recording gave. `left_out` says why it is in no group, if it isn't."""

    row: int
    recording: str
    cells: list[str]
    group: str
    left_out: str
    quality: Quality | None = None
    value: float | None = None
    chance: float | None = None
    channels: dict[str, float] = field(default_factory=dict)
    bands: dict[str, float] = field(default_factory=dict)
    others: dict[str, float] = field(default_factory=dict)
