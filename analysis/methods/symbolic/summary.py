"""Symbolic partial MI as a measure for comparing groups."""

from analysis.methods.shared.measure import Measure, Reading
from analysis.methods.symbolic.method import METHOD
from analysis.methods.symbolic.result import SymbolicResult


def _readings(result: SymbolicResult) -> list[Reading]:
    whole = result.summaries[0]
    return [Reading(whole.pmi_nats - (whole.chance_nats or 0), whole.chance_nats)]


MEASURES = {
    "symbolic": Measure(
        title="Symbolic PMI minus chance level", unit="nats", base=METHOD, read=_readings, unused=("compare",)
    )
}
