"""Transfer entropy in moving windows, by KSG, which needs no radius chosen for each window."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from analysis.conclusion import Conclusion, cannot_tell
from analysis.estimators import ksg
from analysis.estimators.embedding import standardise
from analysis.estimators.significance import surrogates
from analysis.method import SIGNIFICANCE, Method, Result, Runner, Table, TableCell, numbers, used
from analysis.methods.shared import confounds, transfer
from analysis.methods.shared.chance import against_chance, can_be_significant, why_untested
from analysis.methods.shared.transfer import Flow, FlowSettings
from analysis.parameters import Number
from analysis.settings import seed_setting, setting, surrogates_setting
from analysis.signals.montage import Trace
from analysis.signals.overview import thin
from analysis.signals.selection import Selection, common_rate, is_flat
from mutuo_base.arrays import Floats, Indices
from mutuo_base.errors import InputError
from mutuo_base.wording import counted
from recordings.labels import spoken_labels
from recordings.model import Annotation, Recording

_MOST_POINTS_A_WINDOW = 512
_DEFAULT_WINDOWS_A_RANGE = 10
_SHORTEST_DEFAULT_WINDOW_SAMPLES = 300
_MOST_WINDOWS = 20_000
_MOST_ANNOTATIONS = 12
_USUAL_SEARCH_STEPS = 5
_OUTLINE_DECIMALS = 3


@dataclass(frozen=True, kw_only=True)
class WindowSettings(FlowSettings):
    """The settings of transfer entropy in moving windows."""

    window_s: float | None = setting(
        None, Number(0.01, step=1), "Window", "The plot over time uses windows this long.", unit="s", empty="auto"
    )
    overlap: float = setting(0.5, Number(0, 0.99, 0.1), "Overlap", "Windows overlap by this fraction.")
    surrogates: int = surrogates_setting(99)
    seed: int = seed_setting()


@dataclass(frozen=True)
class Course:
    """One direction, window by window. p is corrected for the number of windows."""

    source: str
    target: str
    value_bits: list[float | None]
    chance_bits: list[float | None]
    chance_low_bits: list[float | None]
    chance_high_bits: list[float | None]
    p_corrected: list[float | None]

    @property
    def name(self) -> str:
        return " → ".join(spoken_labels([self.source, self.target]))

    def significant(self) -> list[int]:
        """The indices of the windows with a significant p and a positive value."""
        found = []
        for index, (p, bits) in enumerate(zip(self.p_corrected, self.value_bits, strict=True)):
            if p is None or bits is None:
                continue
            if p <= SIGNIFICANCE and bits > 0:
                found.append(index)
        return found

    def in_words(self, starts_s: list[float]) -> str:
        found = self.significant()
        if not found:
            return f"{self.name} is not significant in any window."
        peak = max(found, key=lambda index: self.value_bits[index] or 0)
        highest = against_chance(self.value_bits[peak], self.chance_bits[peak])
        return (
            f"{self.name} is significant in {counted(len(found), 'window')}, "
            f"and highest in the one that starts at {starts_s[peak]:g} s: {highest}."
        )


@dataclass(frozen=True)
class Outline:
    """A standardised signal, thinned for drawing above the windows."""

    label: str
    times_s: list[float]
    values: list[float | None]


@dataclass(frozen=True, kw_only=True)
class WindowResult(Result):
    """Both directions' TE in the windows that begin at `starts_s`, with the signals and annotations to draw."""

    starts_s: list[float]
    forward: Course
    backward: Course
    outlines: list[Outline]
    annotations: list[Annotation]

    def conclusion(self) -> Conclusion:
        pair = " and ".join(spoken_labels([self.forward.source, self.forward.target]))
        opening = f"Transfer entropy in moving windows can't tell whether {pair} interact"
        surrogate_count = self.settings["surrogates"]
        if not can_be_significant(surrogate_count):
            return cannot_tell(opening, [why_untested(drawn=surrogate_count, asked=surrogate_count)])
        tested = counted(sum(bits is not None for bits in self.forward.value_bits), "window")
        found = {*self.forward.significant(), *self.backward.significant()}
        if not found:
            return Conclusion(
                outcome="not_found",
                answer=f"No significant transfer entropy between {pair} was found in any of {tested}.",
                details="Each window is short, so a weak flow can be missed.",
            )
        details = " ".join(course.in_words(self.starts_s) for course in (self.forward, self.backward))
        if caveats := self.caveats():
            return cannot_tell(opening, caveats, details)
        answer = (
            f"Significant transfer entropy between {pair} was found in {len(found):,} of {tested}, "
            "which shows a dependence but not which channel leads."
        )
        return Conclusion(outcome="found", answer=answer, details=details)

    def tables(self) -> dict[str, Table]:
        columns = {
            "source": "Source",
            "target": "Target",
            "start_s": "Start (s)",
            "value_bits": "TE (bits)",
            "chance_bits": "Chance level (bits)",
            "p_corrected": "Corrected p",
        }
        rows: list[list[TableCell]] = []
        for course in (self.forward, self.backward):
            for window in zip(self.starts_s, course.value_bits, course.chance_bits, course.p_corrected, strict=True):
                rows.append([course.source, course.target, *window])
        return {"Windows": Table(columns, rows)}


def run(recording: Recording, settings: WindowSettings, runner: Runner) -> WindowResult:
    selection, traces, length, starts = _plan(recording, settings)
    rate_hz = common_rate(traces)
    signals = selection.varying_pair(traces)
    settings = settings.in_samples(rate_hz)
    orders = _orders(Flow.of(signals), settings)
    lags = transfer.set_lags(orders, settings.delay, bool(settings.given))
    count = min(length - lags.reach(), _MOST_POINTS_A_WINDOW)
    transfer.check_points(count, lags.k + lags.l + 1, f"windows with orders {lags.k} and {lags.l}", "widen the window")
    shifts = surrogates.draw_shifts(count, settings.surrogates, settings.seed)
    bits = np.full((len(shifts), 2, len(starts)), np.nan)  # by shift, direction and window
    p = np.full((2, len(starts)), np.nan)
    first, _ = selection.bounds(rate_hz)

    def fill(task: tuple[int, int]) -> None:
        index, way = task
        parts = [values[starts[index] : starts[index] + length] for values in signals]
        if any(np.isnan(part).any() or is_flat(part) for part in parts):
            return
        flow = Flow.of(parts)
        if way == 1:
            flow = flow.reversed()
        times = flow.seamless_times(lags.reach(), _MOST_POINTS_A_WINDOW)
        own_shifts = _rescaled(shifts, count, len(times))
        points = lags.points(flow, times)
        bits[:, way, index] = ksg.information_bits(points, own_shifts, settings.theiler, settings.seed)

    def course(way: int) -> Course:
        own = bits[:, way]
        low, high = surrogates.chance_band(own)
        return Course(
            source=traces[way].label,
            target=traces[1 - way].label,
            value_bits=numbers(own[0]),
            chance_bits=numbers(surrogates.chance_level(own)),
            chance_low_bits=numbers(low),
            chance_high_bits=numbers(high),
            p_corrected=numbers(p[way]),
        )

    def result() -> WindowResult:
        resolved = {
            "source": traces[0].label,
            "target": traces[1].label,
            "order": (lags.k, lags.l),
            "window_s": length / rate_hz,
        }
        return WindowResult(
            settings=used(settings, **selection.resolved(traces), **resolved),
            **selection.remarks(),
            starts_s=[(first + start) / rate_hz for start in starts],
            forward=course(0),
            backward=course(1),
            outlines=[_outline(traces[index].label, signals[index], first, rate_hz) for index in (0, 1)],
            annotations=_annotations_within(selection),
        )

    tasks = product(range(len(starts)), (0, 1))
    for done, _ in enumerate(runner.map(fill, tasks), start=1):
        runner.report(done / (2 * len(starts)), result)
    is_whole = ~np.isnan(bits[0, 0])
    _check_broken_windows(selection, broken=int((~is_whole).sum()), total=len(starts))
    # The windows of both directions are one family of tests.
    family = bits[:, :, is_whole].reshape(len(shifts), -1)
    p[:, is_whole] = surrogates.corrected_p(family).reshape(2, -1)

    findings = [(0, 1)] if np.any(p <= SIGNIFICANCE) else []
    checks = confounds.Checks(selection, traces[:2], signals[:2], findings=findings, rate_hz=rate_hz)
    checks.ecg_artefact()
    checks.volume_conduction(confounds.MISTAKEN_FOR_FLOW, confounds.NO_REMEDY)
    checks.shared_amplitude()
    return result()


def _rescaled(shifts: Indices, drawn_for: int, points: int) -> Indices:
    """Shifts that were drawn for more points, scaled to fit these. They are rounded up, so that none becomes 0."""
    return -(-shifts * (points - 1) // (drawn_for - 1))


def _check_broken_windows(selection: Selection, broken: int, total: int) -> None:
    if broken == total:
        raise InputError("Every window contains a gap or an excluded segment; shorten the window.")
    if broken:
        message = f"There is no value for {counted(broken, 'window')} with a gap or an excluded segment."
        selection.note("broken_windows", message)


def _annotations_within(selection: Selection) -> list[Annotation]:
    end_s = selection.start_s + selection.duration_s
    within = [each for each in selection.recording.annotations if selection.start_s < each.start_s < end_s]
    return within[:_MOST_ANNOTATIONS]


def shared_orders(orders: list[tuple[int, int]]) -> tuple[int, int]:
    """One pair of orders for both directions and all windows. A flow that is absent overall may show in some."""
    highest_k = max(k for k, _ in orders)
    highest_l = max(l for _, l in orders)
    return max(highest_k, 1), max(highest_l, 1)


def _orders(flow: Flow, settings: WindowSettings) -> tuple[int, int]:
    if not isinstance(settings.order, str):
        return settings.order
    orders = []
    for way in (flow, flow.reversed()):
        *_, found = transfer.search_lags(way, settings.order, settings.max_order, settings.delay, settings.seed)
        orders.append((found.k, found.l))
    return shared_orders(orders)


def _outline(label: str, values: Floats, first: int, rate_hz: float) -> Outline:
    kept = thin(values)
    return Outline(
        label=label,
        times_s=numbers((first + kept) / rate_hz),
        values=numbers(standardise(values)[kept].round(_OUTLINE_DECIMALS)),
    )


def estimate_s(recording: Recording, settings: WindowSettings) -> float:
    selection, traces, length, starts = _plan(recording, settings)
    search_s = 0.0
    if isinstance(settings.order, str):
        search_s = 2 * transfer.search_time_s(selection.length(*traces), 2 * settings.max_order, _USUAL_SEARCH_STEPS)
    estimate_time_s = transfer.ksg_time_s(min(length, _MOST_POINTS_A_WINDOW), settings.surrogates)
    return selection.reading_time_s(traces) + search_s + 2 * len(starts) * estimate_time_s


def _plan(recording: Recording, settings: WindowSettings) -> tuple[Selection, list[Trace], int, range]:
    """The selection, its traces, and the windows' length and starts in samples."""
    selection = Selection(recording, settings, auto_band=False)
    traces = transfer.flow_traces(selection, settings)
    samples = selection.length(*traces)
    if settings.window_s:
        length = round(settings.window_s * common_rate(traces))
    else:
        length = max(samples // _DEFAULT_WINDOWS_A_RANGE, _SHORTEST_DEFAULT_WINDOW_SAMPLES)
    step = max(round(length * (1 - settings.overlap)), 1)
    starts = range(0, samples - length + 1, step)
    if not starts:
        raise InputError("The range is shorter than one window; lengthen it or shorten the window.")
    if len(starts) > _MOST_WINDOWS:
        raise InputError(f"That makes over {_MOST_WINDOWS:,} windows; lengthen them or lower their overlap.")
    return selection, traces, length, starts


METHOD = Method(name="te-windows", settings=WindowSettings, result=WindowResult, run=run, estimate_s=estimate_s)
