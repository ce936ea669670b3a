"""A pair's transfer entropy as a measure for comparing groups."""

from typing import Any

from analysis.method import Method
from analysis.methods import lead
from analysis.methods.lead.result import LeadResult
from analysis.methods.shared.measure import Measure, Reading
from analysis.methods.te.method import METHOD
from analysis.methods.te.result import TeResult
from analysis.methods.te.settings import TeSettings
from mutuo_base.errors import InputError


def _method_for(settings: TeSettings) -> Method[Any, Any]:
    """The verdict alone, unless the user has chosen an option of the published analysis."""
    return METHOD if settings.steers_published else lead.METHOD


def _readings(result: LeadResult) -> list[Reading]:
    """The source's TE minus the time shifts' mean, or for a verdict alone, its net TE minus the time-reversed one."""
    if isinstance(result, TeResult):
        return [Reading(result.forward.estimates[0].excess_bits, result.forward.chance_bits)]
    verdict = result.verdict
    if verdict.net_bits is None or verdict.net_reversed_bits is None:
        raise InputError(verdict.reason)
    return [Reading(verdict.net_bits - verdict.net_reversed_bits, verdict.net_reversed_bits)]


MEASURES = {
    "te": Measure(
        title="TE minus chance level",
        unit="bits",
        base=METHOD,
        read=_readings,
        unused=("both_methods",),
        choose=_method_for,
        is_time_reversed=lambda result: not isinstance(result, TeResult),
    )
}
