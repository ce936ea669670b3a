"""The controls and figures of a comparison of groups."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pydantic import BaseModel, TypeAdapter

from analysis.methods.compare import CompareSettings
from analysis.methods.compare.summaries import MEASURES
from analysis.settings import Spec
from components.views.values import from_controls
from components.views.view import Slot

NAME = "compare"
QUESTION = "Do the groups differ?"
BOXES = Slot("boxes", "Every value, by group", share=58, height=320)
SCALP = Slot("scalp", "Difference of medians (★ significant)", share=42, height=320)
CHANNELS = Slot("channels", "Medians by channel", height=200)
LINKS = Slot("links", "Difference of medians by link (● significant after correction)", height=380)
SLOTS = [BOXES, SCALP, CHANNELS, LINKS]
_UNFOLDED = ("start_s", "duration_s", "channels", "pair", "source", "target", "eeg_band", "heart_band")


class TickedGroup(BaseModel):
    """A group as the user fills it on the page. Its members are ids of recordings.

    In a page's address, `name_id` stands for a typed name and `stage_id` for the stage.
    """

    name: str = ""
    stage: str | None = None
    members: list[str]
    name_id: str | None = None
    stage_id: str | None = None


TICKED_GROUPS = TypeAdapter(list[TickedGroup])


def specs_for(measure: Any) -> list[Spec]:
    """The comparison's settings and the measure's."""
    return [*CompareSettings.specs(), *measure_specs(measure)]


def measure_specs(measure: Any) -> list[Spec]:
    """The measure's settings, folded away but for range and channels."""
    own = MEASURES.get(str(measure), MEASURES[CompareSettings.measure]).specs()
    return [replace(spec, advanced=spec.name not in _UNFOLDED) for spec in own]


def values_from(specs: Sequence[Spec], controls: Mapping[str, Any]) -> dict[str, Any]:
    values = from_controls(specs, controls)
    if isinstance(values.get("channels"), str):  # Recordings differ in their channels, so these are typed.
        values["channels"] = [name.strip() for name in values["channels"].split(",") if name.strip()] or None
    return values
