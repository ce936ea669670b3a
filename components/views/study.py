"""The controls and figures of a study."""

from dataclasses import replace
from typing import Any

from analysis.methods.study import StudyResult, StudySettings, tables
from analysis.methods.study.result import QUESTIONS
from analysis.settings import Range, Spec
from components.figures.study import draw
from components.views import comparison
from components.views.concluding import ConcludingView
from components.views.view import Slot, View

NAME = "study"
SLOTS = [
    comparison.BOXES,
    comparison.SCALP,
    Slot("separation", QUESTIONS["separation"], share=50, height=260, has_caption=True),
    Slot("conventional", QUESTIONS["conventional"], share=50, height=220, has_caption=True),
    Slot("adjusted", QUESTIONS["adjusted"], share=50, height=150, has_caption=True),
    Slot("score", QUESTIONS["score"], share=50, height=240, has_caption=True),
    replace(comparison.CHANNELS, title=QUESTIONS["where"], has_caption=True),
    comparison.LINKS,
    Slot("patient", QUESTIONS["patient"], share=50, height=280, has_caption=True),
    Slot("participants", QUESTIONS["participants"], share=50, height=220, has_caption=True),
]
# The tables on the page, below the first.
FURTHER_TABLES = (tables.BY_GROUP, tables.BY_RECORDING)
# The one card that isn't named like its question.
_QUESTION_OF = {comparison.CHANNELS.name: "where"}
# What a card says while its question has no answer.
_PROMPTS = {
    "separation": "This needs two groups.",
    "conventional": "This needs EEG, and two groups or a score.",
    "adjusted": "Choose covariates under “Adjust for”.",
    "score": "Choose a column of numbers under “Score”.",
    "where": "This needs two groups, and a measure with a value for each channel.",
    "patient": "Choose a recording under “One patient”.",
}
_UNANSWERED = "This question can't be answered; the warnings say why."
_FOLDED_TOO = ("start_s", "duration_s", "channels")
_STAGE = next(spec for spec in Range.specs() if spec.name == "stage")


def specs_for(measure: Any) -> list[Spec]:
    """The study's settings, and the measure's."""
    own = comparison.measure_specs(measure)
    own = [replace(spec, advanced=True) if spec.name in _FOLDED_TOO else spec for spec in own]
    return [*StudySettings.specs(), _STAGE, *own]


def view_of(result: StudyResult, chosen: StudySettings, **more: Any) -> View:
    is_asked = {"adjusted": chosen.covariates, "score": chosen.correlate, "patient": chosen.patient}
    prompts = {key: _UNANSWERED if is_asked.get(key) else prompt for key, prompt in _PROMPTS.items()}
    if chosen.covariates and result.why_no_groups:
        prompts["adjusted"] = prompts["separation"]
    answered = result.conclusions()
    questions = {slot.name: _QUESTION_OF.get(slot.name, slot.name) for slot in SLOTS if slot.has_caption}
    conclusions = {name: answered[key] for name, key in questions.items() if key in answered}
    captions = {name: answered[key].text if key in answered else prompts[key] for name, key in questions.items()}
    return ConcludingView(
        [result], draw(result), captions=captions, conclusions=conclusions, further_tables=FURTHER_TABLES, **more
    )
