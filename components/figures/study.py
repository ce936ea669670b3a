"""Figures of a study, beyond those of its comparison of groups."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.estimators.significance import roc
from analysis.methods.study import StudyResult
from analysis.methods.study.answers import Conventional, Correlation, Interval, Placement
from components.figures import compare
from components.figures.compare import DIVERGING, group_marker
from components.figures.head import scalp_map
from components.figures.style import (
    BLUE,
    CHANCE_LINE,
    GREY,
    ORANGE,
    Figure,
    PlotlyTrace,
    figure,
    line,
    markers,
    plain,
    vertical,
)

_CHANCE_AREA = 0.5
_LONGEST_LABEL_CHARACTERS = 26
_FOREST_LABELS_PX = 170
_STRIP_JITTER = 0.25


class _Estimate(NamedTuple):
    """A line of a forest plot."""

    label: str
    interval: Interval
    colour: str = BLUE


def draw(result: StudyResult) -> dict[str, Figure | None]:
    return compare.draw(result) | {
        "adjusted": _adjusted(result),
        "separation": _roc_curve(result),
        "score": _scatter(result, result.correlation) if result.correlation else None,
        "conventional": _conventional(result, result.conventional) if result.conventional else None,
        "patient": _patient(result, result.patient) if result.patient else None,
        "participants": _clean_time(result),
    }


def _forest(estimates: Sequence[_Estimate], x_title: str, chance: float) -> Figure:
    """Estimates with their confidence intervals, beside a dotted line at the chance level."""
    places = list(range(len(estimates)))
    intervals = [each.interval for each in estimates]
    bars = {
        "array": [each.high - each.value for each in intervals],
        "arrayminus": [each.value - each.low for each in intervals],
        "color": GREY,
        "width": 4,
    }
    style = {"color": [each.colour for each in estimates], "size": 10}
    dots = markers([each.value for each in intervals], places, "Estimates", style, error_x=bars, hoverinfo="x")
    labels = [plain(each.label[:_LONGEST_LABEL_CHARACTERS]) for each in estimates]
    return figure(
        [dots],
        x_title,
        yaxis={"tickvals": places, "ticktext": labels, "range": [len(estimates) - 0.4, -0.6], "showgrid": False},
        shapes=[vertical(chance, GREY, "dot")],
        margin={"l": _FOREST_LABELS_PX, "t": 8},
        showlegend=False,
    )


def _adjusted(result: StudyResult) -> Figure | None:
    adjusted = result.adjusted
    if adjusted is None:
        return None
    estimates = [_Estimate("Adjusted", Interval(adjusted.estimate, adjusted.low, adjusted.high))]
    if adjusted.unadjusted:
        estimates.insert(0, _Estimate("Unadjusted", adjusted.unadjusted, GREY))
    return _forest(estimates, f"Difference of means ({result.unit})", chance=0)


def _roc_curve(result: StudyResult) -> Figure | None:
    if result.auc is None:
        return None
    sign = 1 if result.auc.first_is_higher else -1
    cases, *_, controls = (sign * np.array(group.values) for group in result.groups)
    _, sensitivity, false_positives = roc.curve(cases, controls)
    traces = [
        line([0, 1], [0, 1], "Chance level", CHANCE_LINE, hoverinfo="skip"),
        line(false_positives.round(4).tolist(), sensitivity.round(4).tolist(), "ROC curve", {"color": BLUE}),
    ]
    if cutoff := result.cutoff:
        style = {"color": ORANGE, "size": 10, "symbol": "diamond"}
        traces.append(
            markers([1 - cutoff.specificity.value], [cutoff.sensitivity.value], "Cross-validated cut-off", style)
        )
    axis = {"range": [-0.02, 1.02], "tickformat": ".0%"}
    return figure(traces, "1 − specificity", "Sensitivity", xaxis=axis, yaxis=axis, showlegend=True)


def _scatter(result: StudyResult, correlation: Correlation) -> Figure:
    traces = []
    for number, name in enumerate([*(group.name for group in result.groups), ""]):
        if points := [point for point in result.points if point.group == name]:
            style = group_marker(number) if name else {"color": GREY, "symbol": "circle-open"}
            scores = [point.score for point in points]
            traces.append(markers(scores, [point.value for point in points], plain(name or "No group"), style))
    return figure(
        traces,
        plain(correlation.column),
        f"{result.measure} ({result.unit})",
        showlegend=len(traces) > 1,
        margin={"l": 66},
    )


def _conventional(result: StudyResult, conventional: Conventional) -> Figure | None:
    if result.auc is None:
        return None
    estimates = [_Estimate(result.measure, Interval(result.auc.value, result.auc.low, result.auc.high))]
    for each in conventional.bands:
        if each.auc:
            interval = Interval(each.auc.value, each.auc.low, each.auc.high)
            estimates.append(_Estimate(f"Relative {each.band} power", interval, GREY))
    return _forest(estimates, f"AUC (chance level {_CHANCE_AREA:g})", chance=_CHANCE_AREA)


def _patient(result: StudyResult, placement: Placement) -> Figure | None:
    drawn = scalp_map(
        labels=[each.channel for each in placement.channels],
        places=[each.position for each in placement.channels],
        values=[each.percentile for each in placement.channels],
        unit="",
        control=None,
        title=f"Percentile among {placement.n:,}; ★ outside their range",
        starred={each.channel for each in placement.channels if each.is_outside},
    )
    if drawn is None:
        return _strip(result, placement)
    drawn["layout"]["coloraxis"] |= {"colorscale": DIVERGING, "cmin": 0, "cmax": 100, "reversescale": False}
    return drawn


def _strip(result: StudyResult, placement: Placement) -> Figure:
    """The patient among the reference group's values, where there is no scalp to draw on."""
    values = placement.reference_values
    jitter = np.random.default_rng(0).uniform(-_STRIP_JITTER, _STRIP_JITTER, len(values)).round(3).tolist()
    traces = [
        markers(values, jitter, plain(placement.reference), {"color": GREY, "opacity": 0.6}, hoverinfo="x"),
        markers([placement.value], [0], "This patient", {"color": ORANGE, "size": 14, "symbol": "diamond"}),
    ]
    return figure(traces, f"{result.measure} ({result.unit})", yaxis={"visible": False, "range": [-1, 1]})


def _clean_time(result: StudyResult) -> Figure:
    measured = [(each, each.quality.clean_s) for each in result.participants if each.quality]
    traces: list[PlotlyTrace] = []
    series = [(group.name, group_marker(number)) for number, group in enumerate(result.groups)]
    for name, style in [*series, (None, {"color": GREY, "symbol": "x-thin-open"})]:
        if name is None:
            own = [(each, clean_s) for each, clean_s in measured if each.left_out]
        else:
            own = [(each, clean_s) for each, clean_s in measured if each.group == name and not each.left_out]
        if own:
            rows = [each.row for each, _ in own]
            traces.append(markers(rows, [round(clean_s, 2) for _, clean_s in own], plain(name or "Left out"), style))
    return figure(traces, "Row of the table", "Clean time (s)", yaxis={"rangemode": "tozero"}, showlegend=True)
