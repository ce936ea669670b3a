"""The ways in which the published analysis of a pair's transfer entropy can mislead, as warnings."""

from analysis.methods.shared.chance import can_be_significant
from analysis.methods.te.result import Direction, Value
from analysis.signals.selection import Selection

_UNCONFIRMED_P = 0.2  # A second estimator with a higher p doesn't even lean towards a flow.
_LARGE_BIAS_BITS = 0.25


def estimators_disagree(ways: list[Direction], surrogate_count: int) -> bool:
    """Whether the box kernel and KSG point in opposite directions, before or after the chance level is subtracted.

    That doesn't count if a test finds neither estimator's favoured direction significant.
    """
    if can_be_significant(surrogate_count):
        favoured_values = [_favoured(ways, estimator).estimate(estimator) for estimator in ("kernel", "ksg")]
        if not any(value.is_significant for value in favoured_values):
            return False
    favour_differs = _favoured(ways, "kernel") is not _favoured(ways, "ksg")
    larger_differs = _larger(ways, "kernel") is not _larger(ways, "ksg")
    return favour_differs or larger_differs


def _favoured(ways: list[Direction], estimator: str) -> Direction:
    """The direction that lies further above its chance level."""
    return max(ways, key=lambda way: way.estimate(estimator).excess_bits)


def _larger(ways: list[Direction], estimator: str) -> Direction:
    """The direction with the larger value, whatever its chance level."""
    return max(ways, key=lambda way: way.estimate(estimator).value_bits)


def _disagreement_in_words(ways: list[Direction]) -> str:
    by_kernel = _favoured(ways, "kernel")
    by_ksg = _favoured(ways, "ksg")
    if by_kernel is not by_ksg:
        return (
            "In the published analysis, the estimators disagree on the direction: the box kernel favours "
            f"{by_kernel.name} and KSG {by_ksg.name}. Only the time-reversal test can tell which channel leads."
        )
    return (
        "In the published analysis, the estimators' values disagree on the direction: the box kernel's is larger for "
        f"{_larger(ways, 'kernel').name} and KSG's for {_larger(ways, 'ksg').name}. After the chance level is "
        f"subtracted, both favour {by_kernel.name}."
    )


def _is_unconfirmed(way: Direction) -> bool:
    second_p = way.estimates[1].p
    return way.is_significant and second_p is not None and second_p > _UNCONFIRMED_P


def _is_mostly_bias(value: Value) -> bool:
    if value.chance_bits is None:
        return False
    return value.chance_bits > _LARGE_BIAS_BITS and 2 * value.chance_bits > value.value_bits


def _is_kernel_below_every_surrogate(value: Value) -> bool:
    return value.estimator == "kernel" and value.p == 1


def note_pitfalls(selection: Selection, ways: list[Direction], surrogate_count: int, only_at_wider_radii: bool) -> None:
    """Warns of each pitfall that the two finished directions show."""
    if estimators_disagree(ways, surrogate_count):
        selection.note("estimators_disagree", _disagreement_in_words(ways))
    elif any(_is_unconfirmed(way) for way in ways):
        selection.note("unconfirmed", "In the published test, the second estimator doesn't confirm the first.")
    if any(way.estimate("ksg").value_bits < 0 for way in ways):
        selection.mention(
            "negative", "KSG estimates vary around the true value, so they can be negative if there is little flow."
        )
    with_source_lags = [way for way in ways if way.l]
    if any(_is_mostly_bias(way.estimate("kernel")) for way in with_source_lags):
        selection.note(
            "few_neighbours", "At this radius the box kernel's TE is mostly bias; raise the radius or lower the orders."
        )
    if not can_be_significant(surrogate_count):
        return
    if all(way.is_significant for way in ways):
        selection.note(
            "both_directions",
            "The published test is significant in both directions. This also happens when the channels record a "
            "common source, or when the target's order is too low.",
        )
    if only_at_wider_radii:
        selection.note(
            "depends_on_radius",
            "In the published test, a direction that is not significant at this radius exceeds the surrogates at "
            "larger radii. At a large radius, signal that the channels only share can look like a flow.",
        )
    if any(_is_kernel_below_every_surrogate(way.estimates[0]) for way in with_source_lags):
        selection.note(
            "below_chance",
            "The box kernel's TE is below that of every surrogate. This happens with strong volume conduction, and "
            "can hide a real flow from the published test.",
        )
