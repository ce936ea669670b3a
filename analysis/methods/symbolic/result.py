"""Symbolic partial MI through a recording as a result, with its tables."""

from dataclasses import astuple, dataclass

from analysis.conclusion import Conclusion
from analysis.estimators.significance.groups import Test
from analysis.method import SIGNIFICANCE, Result, Table, TableCell
from analysis.methods.shared.chance import TEST_COLUMNS, can_be_significant
from analysis.methods.symbolic import wording
from recordings.model import Annotation


@dataclass(frozen=True)
class Segment:
    """One segment's partial MI and its chance level.

    `stage` is the one that fills over half of it. A segment with a gap or an artefact has no values.
    """

    start_s: float
    stage: str | None
    pmi_nats: float | None
    chance_nats: float | None
    excess_nats: float | None


@dataclass(frozen=True)
class StageMean:
    """The mean over segments, tested against the same mean of each surrogate."""

    stage: str
    segments: int
    pmi_nats: float
    chance_nats: float | None
    excess_nats: float | None
    p: float | None

    @property
    def is_significant(self) -> bool:
        return self.p is not None and self.p <= SIGNIFICANCE


@dataclass(frozen=True)
class SweepPoint:
    """A stage's mean at another segment length or word length."""

    stage: str
    at: int
    pmi_nats: float
    chance_nats: float | None


@dataclass(frozen=True)
class StageGroup:
    """The segments of one stage or label. `members` are indices into the result's segments."""

    name: str
    members: list[int]


@dataclass(frozen=True)
class Comparison:
    """Tests of the first group minus the second, with a segment as the unit.

    `value` tests the raw partial MI and `excess` that minus its chance level. Each lists the test by shifted labels,
    then those of `groups.unpaired_tests` in their order. Without surrogates, `excess` is empty.
    """

    unit: str
    groups: list[StageGroup]
    value: list[Test]
    excess: list[Test]

    @property
    def main_test(self) -> Test:
        """The test of the excess by shifted labels, which allows for autocorrelation."""
        return self.excess[0]

    @property
    def is_testable(self) -> bool:
        """Whether there is an excess, and enough segments for the main test to be significant."""
        shifts = sum(len(group.members) for group in self.groups) - 1
        return bool(self.excess) and can_be_significant(shifts)

    @property
    def is_significant(self) -> bool:
        return self.is_testable and self.main_test.reaches(SIGNIFICANCE)

    @property
    def published_test(self) -> Test:
        """Student's t test of the raw value, as in the paper."""
        _shifted_labels, _mann_whitney, student, *_ = self.value
        return student


@dataclass(frozen=True, kw_only=True)
class SymbolicResult(Result):
    """The partial MI of each segment, its mean by sleep stage, and a comparison of two stages.

    The first of `summaries` is for all segments, and the others for a stage each. `is_eeg_pair` says that both channels
    of the pair are EEG.
    """

    segment_s: float
    surrogates: int
    stages: list[Annotation]
    segments: list[Segment]
    summaries: list[StageMean]
    by_length: list[SweepPoint]
    by_word: list[SweepPoint]
    comparison: Comparison | None
    is_eeg_pair: bool = False

    def conclusion(self) -> Conclusion:
        return wording.conclusion(self)

    def tables(self) -> dict[str, Table]:
        stage = {"stage": "Stage"}
        values = {"pmi_nats": "PMI (nats)", "chance_nats": "Chance level"}
        excess = {"excess_nats": "Excess (PMI minus chance level)"}
        tables = {}
        if self.comparison:
            tables["Comparison"] = _comparison_table(self.comparison)
        tables["Stages"] = Table(stage | {"segments": "Segments"} | values | excess | {"p": "p"}, _rows(self.summaries))
        tables["Segments"] = Table({"start_s": "Start (s)"} | stage | values | excess, _rows(self.segments))
        tables["Lengths"] = Table(stage | {"length": "Segment length L"} | values, _rows(self.by_length))
        tables["Words"] = Table(stage | {"word": "Word length N"} | values, _rows(self.by_word))
        return tables


def _rows(items: list[Segment] | list[StageMean] | list[SweepPoint]) -> list[list[TableCell]]:
    return [list(astuple(item)) for item in items]


def _comparison_table(comparison: Comparison) -> Table:
    rows: list[list[TableCell]] = [["Excess", *astuple(test)] for test in comparison.excess]
    rows += [["Value", *astuple(test)] for test in comparison.value]
    return Table({"on": "Tested on"} | TEST_COLUMNS, rows)
