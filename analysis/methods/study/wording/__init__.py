"""The conclusions that answer a study's questions."""

from typing import TYPE_CHECKING

from analysis.conclusion import Conclusion
from analysis.methods.study.wording import bands, groups, people, score, separation

if TYPE_CHECKING:
    from analysis.methods.study.result import StudyResult


def conclusions(result: "StudyResult") -> dict[str, Conclusion]:
    found = {
        "participants": people.participants(result),
        "groups": None if result.why_no_groups else groups.difference(result),
        "adjusted": groups.adjusted_difference(result, result.adjusted) if result.adjusted else None,
        "separation": separation.by_measure(result, result.auc) if result.auc else None,
        "score": score.correlation(result, result.correlation) if result.correlation else None,
        "conventional": bands.added_value(result, result.conventional) if result.conventional else None,
        "where": separation.by_place(result),
        "patient": people.patient(result, result.patient) if result.patient else None,
    }
    return {key: conclusion for key, conclusion in found.items() if conclusion}


def headline(result: "StudyResult") -> Conclusion:
    """The answer to the main question: the groups if there are any, else the score, else the patient."""
    if not result.why_no_groups:
        return groups.difference(result)
    if result.correlation:
        return score.correlation(result, result.correlation)
    if result.patient:
        return people.patient(result, result.patient)
    return people.everyone(result)
