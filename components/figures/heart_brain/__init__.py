"""The figures of heart–brain coupling."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from analysis.methods import heart_brain
from analysis.methods.heart_brain import choices
from analysis.methods.heart_brain.cell import METHOD as CELL_METHOD
from analysis.methods.heart_brain.cell import CellSettings
from analysis.methods.heart_brain.series import NoHeartError
from analysis.settings import Spec
from components.figures.heart_brain import cell, table
from components.figures.style import Figure
from components.views.computing import Compute
from components.views.display import Display
from components.views.view import Slot, View

_SLOTS = [
    Slot("table", "MI divided by its chance level, for one channel", share=64, height=270, hint="click a cell"),
    Slot("scalp", "That cell over the scalp", share=36, height=270),
    Slot("series", "Band powers over time", share=68, height=280),
    Slot("scatter", "EEG power against heart power", share=32, height=280),
    Slot("boxes", "That cell across channels", height=220),
    Slot("delays", "MI against delay", share=33, height=220),
    Slot("lengths", "MI against window length", share=33, height=220),
    Slot("leak", "ECG artefact: the EEG around each beat", share=33, height=220),
]


def _view(compute: Compute, values: Mapping[str, Any]) -> View:
    try:
        result = compute(heart_brain.METHOD, heart_brain.HeartBrainSettings.from_values(values))
    except NoHeartError:
        powers = compute(CELL_METHOD, choices.settings_without_heart(values))
        hidden: dict[str, Figure | None] = dict.fromkeys(slot.name for slot in _SLOTS)
        return View([powers], hidden | cell.draw(powers))
    notes = []
    chosen = choices.strongest_fitting(result, values)
    if chosen is None:
        chosen = result.ranked()[0]
        notes.append("The chosen channel or band isn't in this result, so the strongest cell is shown.")
    details = compute(CELL_METHOD, choices.cell_settings(result, chosen, values))
    figures = table.draw(result, chosen) | cell.draw(details)
    return View([result, details], figures, notes=notes)


def _cell_specs() -> list[Spec]:
    """The controls for the cell that is shown, which is the strongest until the user chooses one."""
    specs = []
    for spec in CellSettings.specs():
        if spec.name in choices.CELL_CHOICES:
            specs.append(replace(spec, default=None, empty="strongest"))
        elif spec.name == "max_delay_s":
            specs.append(spec)
    return specs


DISPLAY = Display(
    name="heart-brain",
    command=heart_brain.METHOD.name,
    tab="Heart–brain",
    question="Does EEG band power vary with heart rate variability?",
    specs=[*heart_brain.HeartBrainSettings.specs(), *_cell_specs()],
    slots=_SLOTS,
    view=_view,
    kinds=("eeg",),
    suggest=lambda _: {"duration_s": None},
)
CELL = Display.of(
    CELL_METHOD,
    cell.draw,
    tab="Heart–brain cell",
    question="Does this EEG band vary with this band of heart rate variability?",
    slots=_SLOTS,
)
