"""Each channel's mean coupling, as measures for comparing groups."""

from dataclasses import replace
from statistics import mean
from typing import Any

from analysis.method import Method, Runner
from analysis.methods.coupling.method import METHOD, run
from analysis.methods.coupling.result import CouplingResult
from analysis.methods.coupling.settings import CouplingSettings
from analysis.methods.shared.measure import Matrix, Measure, Reading, with_overall
from recordings.model import Recording

_ONLY_FOR_TE = ("order", "max_order", "history_ms")
_MOST_LINKED_CHANNELS = 64  # A larger matrix for each of many recordings would not fit into memory.


def _channel_reading(result: CouplingResult, row: int) -> Reading:
    others = [column for column in range(len(result.labels)) if column != row]
    chances = [bits for bits in result.chance_bits[row] if bits is not None]
    return Reading(
        value=mean(result.excess_bits(row, column) for column in others),
        chance=mean(chances) if chances else None,
        channel=result.labels[row],
        position=result.positions[row],
    )


def _readings(result: CouplingResult) -> list[Reading]:
    channels = [_channel_reading(result, row) for row in range(len(result.labels))]
    readings = with_overall(channels, mean, "There is no channel to take the mean of.")
    if result.is_network:  # Over all pairs, what a flow adds one way it takes from the other, so only links count.
        total_bits = sum(result.excess_bits(*pair) for pair in result.significant_pairs())
        readings[0] = replace(readings[0], value=total_bits / len(result.links()))
    return readings


def _matrix(result: CouplingResult) -> Matrix | None:
    if len(result.labels) > _MOST_LINKED_CHANNELS:
        return None
    values = [
        [None if bits is None else result.excess_bits(row, column) for column, bits in enumerate(cells)]
        for row, cells in enumerate(result.value_bits)
    ]
    return Matrix(values=values, is_directed=result.directed)


def _run_with_tests(recording: Recording, settings: CouplingSettings, runner: Runner) -> CouplingResult:
    return run(recording, replace(settings, surrogates=1), runner)


def _outflow_method(settings: CouplingSettings) -> Method[Any, Any]:
    """The method for net outflow. A network's value needs its tests, even if the user asks for no surrogates."""
    return replace(METHOD, run=_run_with_tests) if settings.is_network else METHOD


MEASURES = {
    "coupling": Measure(
        title="MI minus chance level",
        unit="bits",
        base=METHOD,
        read=_readings,
        read_matrix=_matrix,
        fixed={"measure": "mi"},
        unused=_ONLY_FOR_TE,
    ),
    "wsmi": Measure(
        title="Weighted symbolic MI minus chance level",
        unit="bits",
        base=METHOD,
        read=_readings,
        read_matrix=_matrix,
        fixed={"measure": "wsmi"},
        unused=(*_ONLY_FOR_TE, "bins"),
    ),
    "outflow": Measure(
        title="Outgoing TE minus chance level",
        unit="bits",
        base=METHOD,
        read=_readings,
        read_matrix=_matrix,
        fixed={"measure": "te"},
        unused=("bins",),
        choose=_outflow_method,
        is_time_reversed=lambda result: result.is_network,
    ),
}
