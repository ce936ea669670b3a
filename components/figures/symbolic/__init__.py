"""The figures of symbolic partial mutual information."""

from collections.abc import Mapping
from typing import Any

from analysis.methods import symbolic
from analysis.methods.symbolic import choices, symbols
from analysis.parameters import Number
from analysis.settings import Spec
from components.figures.symbolic.segments import SHOWN, draw, thresholds
from components.views.computing import Compute
from components.views.display import Display
from components.views.view import Slot, View

_SHOWN_SPEC = Spec(
    name=SHOWN,
    default=None,
    parameter=Number(0, step=10),
    label="Segment shown",
    help="You can also click the curve.",
    unit="s",
    empty="the first",
)


def _view(compute: Compute, values: Mapping[str, Any]) -> View:
    shown_s = _SHOWN_SPEC.parameter.check(_SHOWN_SPEC.label, values[SHOWN] or 0)
    result = compute(symbolic.METHOD, symbolic.SymbolicSettings.from_values(values))
    segment = compute(symbols.METHOD, choices.segment_settings(result, shown_s, values))
    return View([result, segment], draw(result, segment))


DISPLAY = Display(
    name="sleep",
    command=symbolic.METHOD.name,
    tab="Sleep",
    question="Does the coupling of EEG and ECG change with the sleep stage?",
    specs=[*symbolic.SymbolicSettings.specs(), _SHOWN_SPEC],
    slots=[
        Slot("night", "Partial mutual information (PMI), segment by segment", height=310),
        Slot("excesses", "The excess (PMI minus chance level), by stage", share=50, height=185),
        Slot("values", "The raw PMI, by stage (as published)", share=50, height=185),
        Slot("lengths", "Against segment length (dotted: chance level)", share=50, height=230),
        Slot("words", "Against word length (dotted: chance level)", share=50, height=230),
        Slot("thresholds", "The thresholds, in the segment marked above", height=300),
    ],
    view=_view,
    suggest=lambda opened: choices.first_values(opened.recording, opened.traces()),
    own=("source", "target"),
)
SYMBOLS = Display.of(
    symbols.METHOD,
    lambda result: {"thresholds": thresholds(result)},
    tab="Symbols",
    question="Where do the thresholds between the symbols lie?",
    slots=[Slot("thresholds", "The thresholds", height=300)],
)
