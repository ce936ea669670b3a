"""Transfer entropy of a pair in both directions, by the box kernel (Zhu et al. 2012).

Beyond the paper: a chance band from circular shifts, a stated rule for the radius, and an evenly spread
subset of the times where the range is long.
"""

from dataclasses import dataclass

import numpy as np

from analysis.estimators import box_kernel, surrogates
from analysis.estimators.embedding import embed
from analysis.method import SIGNIFICANCE, Cell, Method, Result, Runner, Table, figure, number, numbers, used
from analysis.methods.chance import against_chance, can_be_significant, note_drift, note_surrogates, untested
from analysis.parameters import ChannelName, Integer, Number, Orders, Radii
from analysis.settings import Scope, seed_setting, setting, surrogates_setting
from analysis.signals.montage import Trace
from analysis.signals.selection import Selection, common_rate
from recordings.labels import spoken_labels
from recordings.messages import InputError
from recordings.model import Floats, Recording

_POINTS_PER_COORDINATE = 20
_ENOUGH_NEIGHBOURS = 100  # The bias falls as neighbours are added, but a wide box blurs the signal.
_SHIFTS_AT_ONCE = 100


@dataclass(frozen=True, kw_only=True)
class TeSettings(Scope):
    source: str | None = setting(None, ChannelName(), "Source", "The channel that may lead.", empty="the first")
    target: str | None = setting(None, ChannelName(), "Target", "The channel that may follow.", empty="the next")
    order: tuple[int, int] = setting((1, 1), Orders(), "Orders", "How many past samples of each channel count.")
    radius: float | None = setting(
        None,
        Number(0.001, 100, 0.05),
        "Radius",
        "How near two points must be to count as alike. Or click a plot.",
        unit="SD",
        empty="auto",
    )
    radii: tuple[float, ...] | None = setting(
        None, Radii(), "Radii", "Where the curves are computed.", unit="SD", empty="20 from 0.05 to 3", advanced=True
    )
    max_points: int = setting(
        4096,
        Integer(100, 200_000),
        "Moments used",
        "A longer range is thinned evenly to this many.",
        advanced=True,
    )
    surrogates: int = surrogates_setting(99)
    seed: int = seed_setting()


@dataclass(frozen=True)
class Direction:
    """The curves follow the result's `radii`; `value_bits`, `chance_bits` and `p` are at `radius`."""

    source: str
    target: str
    k: int
    l: int
    target_lags: list[int]
    source_lags: list[int]
    ln_correlation_sum: list[float]
    curve_bits: list[float]
    chance_curve_bits: list[float | None]
    chance_low_bits: list[float | None]
    chance_high_bits: list[float | None]
    radius: float
    value_bits: float
    chance_bits: float | None
    p: float | None
    best_delay: int | None = None

    @property
    def name(self) -> str:
        return " → ".join(spoken_labels([self.source, self.target]))

    @property
    def is_significant(self) -> bool:
        return self.p is not None and self.p <= SIGNIFICANCE


@dataclass(frozen=True, kw_only=True)
class TeResult(Result):
    radii: list[float]
    linear_region: list[float]
    points: int
    surrogates: int
    forward: Direction
    backward: Direction

    def finding(self) -> str:
        both = self.forward, self.backward
        values = "; ".join(
            f"{way.name}: {against_chance(way.value_bits, way.chance_bits)}"
            + ("" if way.p is None else f" (p = {figure(way.p, 2)})")
            for way in both
        )
        if not can_be_significant(self.surrogates):
            return f"{values}. {untested(self.surrogates)}"
        found = [way for way in both if way.is_significant]
        if len(found) == 1:
            source, target = spoken_labels([found[0].source, found[0].target])
            verdict = f"The past of {source} carries information about {target}; the reverse is within chance"
        elif found:
            verdict = "Each channel's past carries information about the other"
        else:
            verdict = "Neither direction is above chance"
        return f"{verdict}. {values}."

    def tables(self) -> dict[str, Table]:
        both = self.forward, self.backward
        summary: list[list[Cell]] = [
            [way.source, way.target, way.k, way.l, way.radius, way.value_bits, way.chance_bits, way.p] for way in both
        ]
        curves: list[list[Cell]] = [
            [way.source, way.target, *point]
            for way in both
            for point in zip(self.radii, way.ln_correlation_sum, way.curve_bits, way.chance_curve_bits, strict=True)
        ]
        pair, radius = {"source": "Source", "target": "Target"}, {"radius": "Radius (SD)"}
        value = {"value_bits": "TE (bits)", "chance_bits": "By chance (bits)"}
        return {
            "Directions": Table(pair | {"k": "k", "l": "l"} | radius | value | {"p": "p"}, summary),
            "Curves": Table(pair | radius | {"ln_correlation_sum": "ln C(r)"} | value, curves),
        }


def run(recording: Recording, settings: TeSettings, runner: Runner) -> TeResult:
    selection, traces = _plan(recording, settings)
    signals = selection.varying_pair(traces)
    missing = int(np.count_nonzero(np.isnan(signals[0]) | np.isnan(signals[1])))
    selection.note_left_out(missing / common_rate(traces))
    note_drift(selection, traces, signals)
    k, l = settings.order
    points = [embed(signals[way], signals[1 - way], k, l, settings.max_points) for way in (0, 1)]
    count = len(points[0])
    _check_points(count, settings, traces)
    if count == settings.max_points < len(signals[0]) - missing - max(k, l):
        selection.note("thinned", f"For speed, {count:,} moments were used, evenly spread over the range.")
    counters = [box_kernel.BoxCounter(each) for each in points]
    shifts = surrogates.draw_shifts(count, settings.surrogates, settings.seed)
    note_surrogates(selection, settings.surrogates, len(shifts) - 1)

    radii = list(settings.radii or box_kernel.DEFAULT_RADII)
    # A radius off the curve is computed like the others, in a last column.
    grid = radii + ([settings.radius] if settings.radius and settings.radius not in radii else [])
    cells = [(way, column) for column in range(len(grid)) for way in (0, 1)]
    te_bits = np.full((2, len(shifts), len(grid)), np.nan)
    sums = np.empty((2, len(grid)))
    for cell, estimate in zip(cells, runner.map(lambda c: counters[c[0]].estimate(grid[c[1]]), cells), strict=True):
        te_bits[cell[0], 0, cell[1]], sums[cell] = estimate.te_bits[0], estimate.correlation_sum
        runner.report(0.0)
    region = _linear_radii(radii, sums[:, : len(radii)])
    filled = [radius for radius in region if sums[:, grid.index(radius)].min() * count >= _ENOUGH_NEIGHBOURS]
    radius = settings.radius or min(filled, default=region[-1])
    chosen = grid.index(radius)
    if (sums[:, chosen] * count).min() < 5:
        selection.note(
            "few_neighbours",
            "At this radius points have few neighbours, so TE is mostly bias; raise it or lower the orders.",
        )

    def direction(way: int) -> Direction:
        values = te_bits[way]
        chance, (low, high) = surrogates.chance_level(values), surrogates.chance_band(values)
        shown = slice(len(radii))
        return Direction(
            source=traces[way].label,
            target=traces[1 - way].label,
            k=k,
            l=l,
            target_lags=list(range(1, k + 1)),
            source_lags=list(range(1, l + 1)),
            ln_correlation_sum=numbers(np.log(sums[way, shown])),
            curve_bits=numbers(values[0, shown]),
            chance_curve_bits=numbers(chance[shown]),
            chance_low_bits=numbers(low[shown]),
            chance_high_bits=numbers(high[shown]),
            radius=radius,
            value_bits=float(values[0, chosen]),
            chance_bits=number(chance[chosen]),
            p=None if np.isnan(chance[chosen]) else float(surrogates.p_value(values[:, chosen])),
        )

    def result() -> TeResult:
        names = {"source": traces[0].label, "target": traces[1].label}
        return TeResult(
            settings=used(settings, **selection.resolved(traces), **names, radii=radii, radius=radius),
            warnings=selection.notices,
            radii=radii,
            linear_region=[region[0], region[-1]],
            points=count,
            surrogates=len(shifts) - 1,
            forward=direction(0),
            backward=direction(1),
        )

    def shifted(task: tuple[int, slice, int]) -> None:
        way, rows, column = task
        te_bits[task] = counters[way].estimate(grid[column], shifts[rows]).te_bits

    batches = [slice(first, first + _SHIFTS_AT_ONCE) for first in range(1, len(shifts), _SHIFTS_AT_ONCE)]
    tasks = [(way, rows, column) for way, column in cells for rows in batches]
    runner.report(0.0, result)
    for index, _ in enumerate(runner.map(shifted, tasks)):
        runner.report((index + 1) / len(tasks), result)
    _note_pitfalls(selection, te_bits[:, :, chosen], te_bits[:, :, [r > radius for r in grid]])
    return result()


def estimate_s(recording: Recording, settings: TeSettings) -> float:
    selection, traces = _plan(recording, settings)
    count = min(selection.length(*traces), settings.max_points)
    k, l = settings.order
    passes = 2 * len(settings.radii or box_kernel.DEFAULT_RADII) * ((settings.surrogates + 2) * (l + 1) + 2 * k)
    return selection.reading_time_s(traces) + passes * count * max(count, 1024) / 5.5e10


def _plan(recording: Recording, settings: TeSettings) -> tuple[Selection, list[Trace]]:
    selection = Selection(recording, settings, auto_band=False)
    traces = selection.pair(settings.source, settings.target)
    selection.prepare(traces, together=True)
    _check_points(min(selection.length(*traces) - max(settings.order), settings.max_points), settings, traces)
    if isinstance(settings.band, tuple) or settings.notch_hz:
        selection.note(
            "filtered", "Filters mix past and future samples, which can blur or fake a direction; compare with none."
        )
    return selection, traces


def _check_points(count: int, settings: TeSettings, traces: list[Trace]) -> None:
    k, l = settings.order
    needed = _POINTS_PER_COORDINATE * (k + l + 1)
    if count < needed:
        needed_s = (needed + max(k, l) + 1) / common_rate(traces)
        remedy = "use more moments" if settings.max_points < needed else f"lengthen it to at least {needed_s:.3g} s"
        raise InputError(f"The range is too short for orders {k} and {l}; lower them or {remedy}.")


def _note_pitfalls(selection: Selection, te_bits: Floats, wider_bits: Floats) -> None:
    """`te_bits` has a row for each direction: its value at the chosen radius, then its surrogates.
    `wider_bits` has a third axis, for the larger radii.
    """
    if not can_be_significant(te_bits.shape[1] - 1):
        return
    if (surrogates.p_value(te_bits.T) <= SIGNIFICANCE).all():
        selection.note(
            "both_directions",
            "Both directions also appear when the target's order is too low for its memory, or when the channels "
            "share a source; see whether one goes as k rises.",
        )
    missed = surrogates.p_value(te_bits.T) > SIGNIFICANCE
    if ((wider_bits[missed, 0] > wider_bits[missed, 1:].max(axis=1)).sum(axis=1) >= 3).any():
        selection.note(
            "depends_on_radius",
            "A direction that is within chance here is above it at larger radii. Wide boxes blur the target's past, "
            "so signal that the channels merely share can look like a flow there.",
        )
    if (te_bits[:, 0] < te_bits[:, 1:].min(axis=1)).any():
        selection.note(
            "below_chance",
            "TE lies below every surrogate. That happens when the channels share much signal at the same instant, "
            "and can hide a real flow; try the bipolar montage or channels further apart.",
        )


def _linear_radii(radii: list[float], sums: Floats) -> list[float]:
    """The radii in the straight part of ln C(r), rising. Both directions share them, so that they compare."""
    rising, first_at = np.unique(radii, return_index=True)
    first, last = box_kernel.linear_region(rising, np.sqrt(sums.prod(axis=0))[first_at])
    return list(rising[first : last + 1].tolist())


METHOD = Method("te", TeSettings, TeResult, run, estimate_s)
