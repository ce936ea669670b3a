"""An open recording, with what the user has chosen. The choices follow them from page to page, in their browser tab."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from analysis.methods.shared.first_choices import first_range_s
from analysis.settings import Spec
from analysis.signals.montage import Trace, derive, in_reading_order
from analysis.signals.timeline import conditions
from components.views.values import to_controls
from mutuo_base.errors import InputError
from recordings.entry import Entry
from recordings.model import Recording

# The controls that pages share.
SHARED = (
    "start_s",
    "duration_s",
    "stage",
    "keep_artefacts",
    "leave_out_blinks",
    "band",
    "notch_hz",
    "montage",
    "channels",
    "source",
    "target",
)
_CHANNEL_CONTROLS = ("source", "target", "given", "highlight", "ecg", "against")
_STAGE_CONTROLS = ("stage", "first_stage", "second_stage")


def choice_key(page: str, control: str, own: Sequence[str]) -> str:
    """The key of a control's choice. `own` are the controls that this page doesn't share, though others do."""
    return control if control in SHARED and control not in own else f"{page}.{control}"


@dataclass(frozen=True)
class Opened:
    """A recording, with the choices made about it. A page's own choices are keyed 'page.control'."""

    entry: Entry
    recording: Recording
    choices: Mapping[str, Any]

    def traces(self) -> list[Trace]:
        try:
            return in_reading_order(derive(self.recording, self.choices.get("montage") or "recorded"))
        except InputError:  # The controls must still be drawn; the result says what is wrong.
            return in_reading_order(derive(self.recording, "recorded"))

    def labels(self) -> list[str]:
        return [trace.label for trace in self.traces()]

    def event_texts(self) -> list[str]:
        return list(dict.fromkeys(mark.text for mark in self.recording.annotations if mark.text))

    def values(
        self, page: str, specs: Sequence[Spec], suggested: Mapping[str, Any], own: Sequence[str] = ()
    ) -> dict[str, Any]:
        """Each control's value: the user's, or else the one suggested for its setting, or else the default."""
        range_s = None if self.entry.example else first_range_s(self.recording)
        values = to_controls(specs, {"duration_s": range_s, **suggested})
        labels = self.labels()
        for name in values:
            key = choice_key(page, name, own)
            if key not in self.choices:
                continue
            chosen = self.choices[key]
            if name == "channels":
                values[name] = self.ticked(values[name])
            elif name in _STAGE_CONTROLS:
                values[name] = chosen if chosen in conditions(self.recording) else None
            elif name == "event":
                values[name] = chosen if chosen in self.event_texts() else None
            elif name == "against" and chosen is None:  # The user has cleared what was suggested.
                values[name] = None
            elif name not in _CHANNEL_CONTROLS or chosen in labels:  # The montage may lack it.
                values[name] = chosen
        return values

    def ticked(self, at_first: Sequence[str]) -> list[str]:
        """A page's first channels, with those that the user has ticked or unticked on any page."""
        ticks = self.choices.get("channels", {})
        labels = self.labels()
        ticked = [label for label in labels if ticks.get(label, label in at_first)]
        not_unticked = [label for label in labels if ticks.get(label, True)]
        return ticked or not_unticked[: len(at_first)] or list(at_first)
