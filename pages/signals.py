"""The Signals page."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from dash import html

from analysis.method import Runner
from analysis.methods.shared.range_spectrum import range_spectra
from analysis.settings import Scope, channels_setting
from analysis.signals import artefacts, spans
from analysis.signals.montage import Trace
from analysis.signals.overview import Line, detailed_line, longest_detail_s
from analysis.signals.selection import Selection, is_flat, suitable
from components import ids
from components.controls import side_panel
from components.figures import spectrum
from components.figures.overviews import hypnogram
from components.figures.traces import draw, fitting_scales
from components.graph import graph_card
from components.guide import Guide
from components.viewer import marking, others_marks, timeline, traces_with_events, viewer
from components.views.view import Slot
from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError
from mutuo_base.wording import listed
from pages.shell.page import OpenedOnPage, RecordingPage, saved_montages
from pages.shell.viewing import as_recorded, listed_events, listed_marks, viewer_store
from recordings.labels import short_labels
from recordings.labels.triggers import is_trigger
from recordings.model import BRAIN_KINDS, Channel, Recording, Span
from server.storage.workspace import workspace

NAME = "signals"
MOST_TRACES = 64
_TRACES_AT_FIRST = 32
# Artefacts nearer to each other than this share of the view are shaded as one.
_BRIDGED_SHARE = 1 / 300
_SPECTRUM = Slot("spectrum", "Power spectrum of the range", height=460, has_caption=True)
_NO_EEG = "The spectrum is of EEG channels; tick one, or correct a channel's type on the Channels page."
_GUIDE = Guide(
    measure=(
        "These are the recorded signals, in the chosen montage and filter. Most analyses use the blue range; drag over "
        "the traces to change it. The power spectrum of that range is below the traces."
    ),
    influences=(
        "The gain changes only the drawing, while the montage and the filter change the analyses too. Amber segments "
        "are detected artefacts and grey ones are excluded by you; analyses leave both out. Blinks and muscle are "
        "shaded, but stay in unless you leave them out."
    ),
    limits=(
        "Mutuo doesn't detect spikes or seizures, and doesn't score sleep. The artefact checks miss some artefacts, "
        "and can mistake a seizure for a very large one. Look at the shaded segments, and mark them Keep where they "
        "are real activity."
    ),
)


@dataclass(frozen=True, kw_only=True)
class _Shown(Scope):
    channels: tuple[str, ...] | None = channels_setting()


def layout(opened: OpenedOnPage) -> html.Div:
    traces = opened.traces()
    specs = sorted(
        (spec for spec in _Shown.specs() if spec.name not in ("stage", "keep_artefacts", "leave_out_blinks")),
        key=lambda spec: spec.advanced,
    )
    values = opened.values(NAME, specs, {"channels": _shown_at_first(traces)})
    staged = bool(opened.recording.stages)
    cards = [
        timeline(Slot(ids.OVERVIEW, "Sleep stages", height=84) if staged else None),
        traces_with_events("Signals", 318 if staged else 216, has_events=bool(opened.recording.annotations)),
    ]
    marks = marking(labels=True)
    drags = ["select", "mark", "zoom", "pan"]
    if opened.entry.shared_by:
        marks = others_marks()
        drags.remove("mark")
    controls = side_panel(
        specs, values, [trace.label for trace in traces], fold=False, more=[marks], montages=saved_montages()
    )
    frame = viewer(cards, drags, more=[graph_card(_SPECTRUM, hidden=True)], guide=_GUIDE, title="Signals")
    return html.Div([controls, frame, viewer_store(opened, NAME, spectrum=_SPECTRUM.name)], className="with-controls")


def _shown_at_first(traces: list[Trace]) -> list[str]:
    """The labels of the first recorded traces, without event and status channels unless there are no others."""
    recorded = suitable(traces, ())
    signals = [trace for trace in recorded if not is_trigger(trace.channel)]
    return [trace.label for trace in signals or recorded][:_TRACES_AT_FIRST]


def view(request: dict[str, Any]) -> dict[str, Any]:
    """The traces in view or, for a request that asks for the `spectrum`, only that."""
    recording = workspace().library.recording(request["recording"])
    shown = _Shown.from_values(request["values"])
    chosen = Selection(recording, shown)
    if request.get("spectrum"):
        return {"spectrum": _spectrum(chosen, shown.channels)}
    start_s, stop_s = request["view_s"]
    in_view = Selection(recording, replace(shown, start_s=start_s, duration_s=stop_s - start_s), as_recorded=True)
    traces = in_view.pick(shown.channels, ())
    if len(traces) > MOST_TRACES:
        raise InputError(f"At most {MOST_TRACES} traces fit on the page; tick fewer channels.")
    if detailed := stop_s - start_s <= longest_detail_s(traces):
        in_view.prepare(traces)
        lines = list(Runner(threads=2).map(lambda trace: detailed_line(in_view, trace), traces))
    else:
        lines = as_recorded(request, recording, traces)

    # The browser hands the scales back, so that they stay put from one screenful to the next.
    mode = "detail" if detailed else "overview"
    scales = fitting_scales(lines) | request["scales"].get(mode, {})
    amplified = {label: scale / request["gain"] for label, scale in scales.items()}
    range_s = chosen.start_s, chosen.start_s + chosen.duration_s
    marks, reasons = _artefacts(recording, lines, (start_s, stop_s))

    finding = f"The analyses use the blue range, {range_s[0]:g} to {range_s[1]:g} s of {recording.duration_s:g} s"
    finding += f", sampled at {max(trace.channel.rate_hz for trace in traces):.6g} Hz."
    if reasons:
        finding += f" Amber segments are {listed(reasons, conjunction='or')}, and are left out."
    if not detailed:
        finding += (
            f" This long view shows the raw signals; zoom in to {longest_detail_s(traces):.0f} s to see the filter "
            "and the montage."
        )
    warnings = [notice.message for notice in dict.fromkeys(chosen.notices + in_view.notices)]
    if flat := [line.trace.label for line in lines if is_flat(line.values)]:
        warnings.append(f"These channels are flat or missing in this view: {listed(short_labels(flat))}.")
    negative_up = bool(request.get("negative_up"))
    # In a longer view they would be thinner than a pixel.
    suspected = [_suspected(recording, line, Span(start_s, stop_s)) for line in lines] if detailed else None
    figure = draw(recording, lines, marks, amplified, (start_s, stop_s), range_s, suspected, negative_up=negative_up)
    return {
        "finding": finding,
        "figure": figure,
        "events": listed_events(recording) if request.get("events") else None,
        "overview": hypnogram(recording) if request.get("overview") and recording.stages else None,
        "warnings": warnings,
        "marks": listed_marks(request["recording"]),
        "scales": request["scales"] | {mode: scales},
        "range_s": range_s,
    }


def _spectrum(chosen: Selection, labels: tuple[str, ...] | None) -> dict[str, Any]:
    """The figure and the caption of the spectrum's card. Where there is no spectrum, the caption says why."""
    traces = [trace for trace in chosen.pick(labels, ()) if trace.channel.kind in BRAIN_KINDS][:MOST_TRACES]
    figure = None
    caption = _NO_EEG
    if traces:
        try:
            found = range_spectra(chosen, traces)
        except InputError as error:
            caption = str(error)
        else:
            figure = spectrum.draw(found)
            caption = spectrum.caption(found, (chosen.start_s, chosen.start_s + chosen.duration_s))
    return {"figures": {_SPECTRUM.name: figure}, "captions": {_SPECTRUM.name: caption}}


def _electrodes(line: Line) -> list[Channel]:
    """The trace's own channel, and its partner if it is bipolar."""
    partner = line.trace.reference if len(line.trace.reference) == 1 else ()
    return [line.trace.channel, *partner]


def _suspected(recording: Recording, line: Line, view: Span) -> dict[str, Floats]:
    """The trace's blinks and muscle in view."""
    found = [artefacts.suspected(recording, channel, within=view) for channel in _electrodes(line)]
    return {reason: spans.union(np.concatenate([each[reason] for each in found])) for reason in artefacts.SUSPICIONS}


def _artefacts(recording: Recording, lines: list[Line], view_s: tuple[float, float]) -> tuple[list[Floats], list[str]]:
    """Each trace's artefacts in view, those of a bipolar partner included, and the reasons among them."""
    marks = []
    reasons = set()
    for line in lines:
        found = []
        for channel in _electrodes(line):
            for reason, rows in artefacts.marks(recording, channel).items():
                if len(rows) and len(visible := spans.overlap(rows, view_s)):
                    found += visible.tolist()
                    reasons.add(reason)
        marks.append(spans.union(found, bridge_s=(view_s[1] - view_s[0]) * _BRIDGED_SHARE))
    return marks, [reason for reason in artefacts.REASONS if reason in reasons]


PAGE = RecordingPage(name=NAME, tab="Signals", layout=layout)
