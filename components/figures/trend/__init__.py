"""The figures of a trend, and of the epoch that the user has clicked."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from analysis.method import Runner
from analysis.methods import amif, trend
from analysis.methods.trend import TrendResult, TrendSettings, choices, epochs
from analysis.methods.trend.method import run_with
from analysis.methods.trend.result import EpochsResult
from analysis.parameters import Seconds
from analysis.settings import Spec
from analysis.signals import artefacts, spans
from analysis.signals.overview import detailed_line
from analysis.signals.selection import Selection
from components.figures import amif as amif_figures
from components.figures import traces
from components.figures.style import Figure
from components.figures.trend import relations, timeline
from components.figures.trend.timeline import EPOCH_SLOT, SHOWN
from components.views.computing import Compute
from components.views.display import Display
from components.views.view import Slot, View
from mutuo_base.errors import InputError
from mutuo_base.wording import format_number, format_time
from recordings.model import Recording, Span

_MOST_TRACES = 32
_SHOWN_SPEC = Spec(
    name=SHOWN,
    default=None,
    parameter=Seconds(0, step=30),
    label="Epoch shown",
    help="You can also click the trend.",
    unit="s",
    empty="the first",
)


def _view(compute: Compute, values: Mapping[str, Any]) -> View:
    settings = TrendSettings.from_values(values)
    clicked_s = None if values[SHOWN] is None else _SHOWN_SPEC.parameter.check(_SHOWN_SPEC.label, values[SHOWN])
    recording = compute.opened.recording

    def filling(partial: EpochsResult) -> View:
        return View([partial], {"trend": timeline.draw(partial, recording)})

    def run(own: Recording, chosen: TrendSettings, runner: Runner) -> TrendResult:
        return run_with(lambda of_epochs: compute(epochs.METHOD, of_epochs, filling), own, chosen, runner)

    result = compute(replace(trend.METHOD, run=run), settings)
    start_s = choices.epoch_to_show(result, clicked_s)
    figures = {"trend": timeline.draw(result, recording, start_s), **relations.draw(result)}
    figures[EPOCH_SLOT] = _epoch_traces(recording, result, settings, start_s)
    figures["epoch-amif"] = _epoch_curves(compute, result, settings, start_s)
    return View([result], figures, captions={EPOCH_SLOT: _epoch_caption(result, start_s)})


def _epoch_caption(result: TrendResult, start_s: float) -> str:
    at = result.starts_s.index(start_s)
    stage = result.epoch_stages[at] if result.epoch_stages else None
    when = f"From {start_s:.10g} s ({format_time(start_s)})"
    value = result.overall[at]
    measured = "blank" if value is None else f"{format_number(value)} {result.unit}"
    return f"{when}, {stage}: {measured}." if stage else f"{when}: {measured}."


def _epoch_traces(recording: Recording, result: TrendResult, settings: TrendSettings, start_s: float) -> Figure:
    view_s = start_s, start_s + result.settings["window_s"]
    scope = replace(settings, start_s=start_s, duration_s=result.settings["window_s"], stage=None)
    selection = Selection(recording, scope, auto_band=result.epoch_measure.is_band_passed, as_recorded=True)
    shown = [selection.named(channel.label) for channel in result.channels[:_MOST_TRACES]]
    lines = [detailed_line(selection, trace) for trace in shown]
    marks = []
    for trace in shown:
        found = [
            span for rows in artefacts.marks(recording, trace.channel).values() for span in spans.overlap(rows, view_s)
        ]
        marks.append(spans.union(found))
    suspected = [artefacts.suspected(recording, trace.channel, within=Span(*view_s)) for trace in shown]
    return traces.draw(recording, lines, marks, traces.fitting_scales(lines), view_s, view_s, suspected)


def _epoch_curves(compute: Compute, result: TrendResult, settings: TrendSettings, start_s: float) -> Figure | None:
    at = result.starts_s.index(start_s)
    if result.overall[at] is None:
        return None
    try:
        curves = compute(amif.METHOD, choices.amif_settings(result, settings, start_s))
    except InputError:  # Another measure's epochs can be too short for the AMIF.
        return None
    return amif_figures.draw(curves, None)["curves"]


DISPLAY = Display(
    name="trend",
    command=trend.METHOD.name,
    tab="Trend",
    question="Does the EEG change with the sleep stage, at an event, or over time?",
    specs=[*TrendSettings.specs(), _SHOWN_SPEC],
    slots=[
        Slot("trend", "Epoch by epoch", height=400, hint="click one to see it"),
        Slot("change", "At the event: each channel's change (★ corrected p ≤ 0.05)", share=64, height=220),
        Slot("change-map", "The change over the scalp", share=36, height=220),
        Slot("amplitude", "The conventional measure: each channel's change of amplitude", share=64, height=220),
        Slot("amplitude-map", "The amplitude change over the scalp", share=36, height=220),
        Slot("network-before", "Which channels lead, before the event", share=50, height=280),
        Slot("network-after", "Which channels lead, after the event", share=50, height=280),
        Slot("against", "Against the slow channel", share=50, height=220),
        Slot("against-conventional", "The best conventional measure against it", share=50, height=220),
        Slot("stages", "By stage or label", share=50, height=220),
        Slot("stages-conventional", "The best conventional measure by stage or label", share=50, height=220),
        Slot(EPOCH_SLOT, "The epoch at the dotted line", share=64, height=340, has_caption=True),
        Slot("epoch-amif", "That epoch's AMIF", share=36, height=340),
    ],
    view=_view,
    kinds=epochs.KINDS,
    suggest=lambda opened: choices.first_values(opened.recording, opened.traces()),
    # The range that other pages analyse is seldom that of a trend.
    own=("start_s", "duration_s", "stage"),
    fills_in=True,
)
