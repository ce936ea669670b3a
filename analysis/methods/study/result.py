"""A study's result: a comparison of its groups, with the answers to its other questions."""

from dataclasses import dataclass, field
from typing import Any

from analysis.conclusion import Conclusion
from analysis.estimators.significance.groups import Test
from analysis.method import Table
from analysis.methods.compare.result import CompareResult
from analysis.methods.study import wording
from analysis.methods.study.answers import (
    Adjusted,
    Conventional,
    Correlation,
    Cutoff,
    Participant,
    Placement,
    Point,
)
from analysis.methods.study.common import Common

# Each question by its key.
QUESTIONS = {
    "participants": "Who was analysed?",
    "groups": "Do the groups differ?",
    "adjusted": "Do they differ after adjusting for covariates?",
    "separation": "How well does the measure separate the groups?",
    "score": "Is the measure correlated with the score?",
    "conventional": "Does the measure add to the relative band powers?",
    "where": "Where do the groups differ?",
    "patient": "Where does this patient lie within the reference group?",
}


@dataclass(frozen=True, kw_only=True)
class StudyResult(CompareResult):
    """The comparison of a study's groups, whose members are people, with the reference group last.

    Without two groups, all people are in one, and `why_no_groups` says why. `participants` are the table's rows, with a
    cell for each of its `columns`. An answer is None if its question wasn't asked, or a warning says why it has none.
    """

    columns: list[str]
    participants: list[Participant]
    people: int
    common: Common
    why_no_groups: str = ""
    contrasts: list[Test] = field(default_factory=list)  # of more than two groups: each one's g against the last
    cutoff: Cutoff | None = None
    adjusted: Adjusted | None = None
    correlation: Correlation | None = None
    partial_correlation: Correlation | None = None
    points: list[Point] = field(default_factory=list)
    conventional: Conventional | None = None
    patient: Placement | None = None

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"answers": self.answers(), "conclusions": self.conclusions()}

    def conclusions(self) -> dict[str, Conclusion]:
        """The conclusion for each question that has one, by the question's key."""
        return wording.conclusions(self)

    def answers(self) -> dict[str, str]:
        """The same conclusions, each as one text."""
        return {key: conclusion.text for key, conclusion in self.conclusions().items()}

    def conclusion(self) -> Conclusion:
        return wording.headline(self)

    def tables(self) -> dict[str, Table]:
        from analysis.methods.study import tables

        return tables.of_study(self, super().tables())
