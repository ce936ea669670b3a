"""The questions that the Overview asks of each type of recording, and the analyses that answer them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.method import Runner
from analysis.methods import amif, coupling, heart_brain, lead, trend
from analysis.methods.heart_brain.result import SHORT_BELOW_WINDOWS
from analysis.methods.overview.recording_type import Profile, length_in_words
from analysis.methods.shared.first_choices import first_channels
from analysis.methods.trend import epochs
from analysis.methods.trend.method import run_with
from analysis.signals.montage import Trace, derive, in_reading_order
from analysis.signals.selection import MOST_CHANNELS_AT_FIRST
from components.figures import amif as amif_figures
from components.figures import lead as lead_figures
from components.figures.coupling import matrix
from components.figures.heart_brain import table as heart_brain_figures
from components.figures.trend import relations, timeline
from components.views.catalogue import display_of, displays_with_pages
from components.views.computing import Compute
from components.views.display import Display
from components.views.view import Slot, View
from recordings.model import Recording

Values = Mapping[str, Any]

SEIZURE = "seizure"
# The analyses that this module decides on. Any other one with a page is run as that page would open. The bin rule
# only serves other analyses, and Transfer as published takes any dependence for a flow.
_KNOWN = ("trend", "amif", "bins", "coupling", "te", "heart-brain", "symbolic")
_MOST_SINGLE_CHANNELS = 128
_SHORTEST_NIGHT_S = 4 * 3600
_LEGEND_PX = 46
_COLOUR_BAR_TITLE_PX = 16
_EVENT_AXIS = "y6"
_MISSING_DEPTH = "-1, 0"
_OF_A_LEAD = "An unrecorded source that reaches one channel first would give this too. A lead shows no cause or focus."


@dataclass(frozen=True, kw_only=True)
class Question:
    """A question of the Overview, and how it is answered.

    `topic` names what is looked for, as it stands in a sentence. `controls` are the values that differ from those with
    which the `display`'s page opens. `view` computes no more than the answer and the figures of `slots`, the main one
    first. `alternatives` says what else would give a finding, and `obstacle` why the question can't be answered.
    """

    name: str
    title: str
    text: str
    topic: str
    display: Display
    view: Callable[[Compute, Values], View]
    slots: list[Slot]
    controls: Values = field(default_factory=dict)
    is_on_segment: bool = False
    # Whether its main figure is worth showing when nothing is found.
    is_always_drawn: bool = False
    # Whether its warnings are news in themselves, as that of an irregular rhythm is.
    tells_warnings: bool = False
    is_statistical: bool = True
    has_arbitrary_pair: bool = False
    alternatives: str = ""
    remark: str = ""
    obstacle: str = ""


def questions_for(profile: Profile) -> list[Question]:
    """The questions that suit the recording, the most important first."""
    questions = []
    has_states = profile.type in ("sleep", "anaesthesia")
    if profile.signals and profile.seizure:
        questions.append(_seizure(profile))
    if profile.signals and (has_states or not profile.seizure):
        questions.append(_trend(profile))
    if profile.has_heart:
        questions.append(_heartbeats(profile))
    if profile.signals and not has_states:  # Through changing states, one segment's value says little.
        questions.append(_amif(profile))
    if len(profile.signals) > 1:
        questions += [_coupling(profile), _network(profile) if len(profile.signals) > 2 else _lead(profile)]
    if profile.has_eeg:
        questions.append(_heart_brain(profile))
    is_long = profile.type == "scalp" and profile.recording.duration_s >= _SHORTEST_NIGHT_S
    if profile.type == "sleep" and any(channel.kind == "ecg" for channel in profile.recording.channels):
        questions.append(_sleep())
    elif is_long:
        obstacle = "No sleep is scored in this recording. If it holds a night, add its hypnogram."
        topic = "a change of the EEG with the sleep stage"
        questions.append(replace(_sleep(), title="Sleep stages", topic=topic, obstacle=obstacle))
    added = [display for display in displays_with_pages().values() if display.command not in _KNOWN]
    return questions + [question for display in added for question in _added(display, profile)]


def _slots(display: Display, *names: str) -> list[Slot]:
    by_name = {slot.name: slot for slot in display.slots}
    return [by_name[name] for name in names]


def _ticks(display: Display, profile: Profile, wanted: list[Trace], at_first: list[str] | None = None) -> Values:
    """The value of the channels' control that makes the page use these, as far as it wouldn't anyway."""
    traces = in_reading_order(derive(profile.recording, "recorded"))
    ticked = at_first or first_channels(traces, display.kinds)
    labels = {trace.label for trace in wanted}
    ticks = {label: label in labels for label in sorted(labels.symmetric_difference(ticked))}
    return {"channels": ticks} if ticks else {}


def _channel_remark(profile: Profile, most: int) -> str:
    return f"The first {most} of {len(profile.signals)} channels were used." if len(profile.signals) > most else ""


def _trend_view(compute: Compute, values: Values) -> View:
    def run(recording: Recording, settings: trend.TrendSettings, runner: Runner) -> trend.TrendResult:
        return run_with(lambda of_epochs: compute(epochs.METHOD, of_epochs), recording, settings, runner)

    result = compute(replace(trend.METHOD, run=run), trend.TrendSettings.from_values(values))
    # With one channel there is no row for each, which would be unreadable at this size.
    through_time = timeline.draw(replace(result, channels=result.channels[:1]), compute.opened.recording)
    through_time["layout"]["margin"]["t"] = _LEGEND_PX
    for trace in through_time["data"]:
        if trace.get("yaxis") == _EVENT_AXIS:
            trace["name"] = "Events"  # Here they can't be clicked.
    return View([result], {"trend": through_time, **relations.draw(result)})


def _trend(profile: Profile) -> Question:
    display = display_of("trend")
    traces = in_reading_order(derive(profile.recording, "recorded"))
    at_first = first_channels(epochs.fastest(traces), display.kinds)
    wanted = epochs.fastest(profile.signals)[:_MOST_SINGLE_CHANNELS]
    of_all = " (median over channels)" if len(wanted) > 1 else ""
    question = Question(
        name="trend",
        title="Trend",
        text="How does the signal change through the recording?",
        topic="a change in the course of the recording",
        display=display,
        view=_trend_view,
        slots=[Slot("trend", f"The AMIF rate{of_all} and the spectrum through the recording", height=280)],
        controls={**_ticks(display, profile, wanted, at_first), "event": None},
        is_always_drawn=True,
        alternatives="Muscle activity, eye movements or a change of electrodes in one period would give this too.",
        remark=_channel_remark(profile, _MOST_SINGLE_CHANNELS),
    )
    by_stage = [*question.slots, *_slots(display, "stages", "stages-conventional")]
    if profile.depth_index and profile.type != "sleep":
        return replace(
            question,
            title="Depth of anaesthesia",
            text="Does the EEG follow the depth-of-anaesthesia index?",
            topic="a relation of the AMIF rate to that index",
            slots=[*question.slots, *_slots(display, "against", "against-conventional")],
            controls={**question.controls, "missing": _MISSING_DEPTH},
            alternatives="The monitor computes its index from the EEG, so some relation is expected.",
            remark="Index values of −1 and 0 were taken as missing.",
        )
    if profile.type == "sleep":
        return replace(
            question,
            title="Sleep stages",
            text="Does the EEG change with the sleep stage?",
            topic="a change of the EEG's AMIF rate with the sleep stage",
            slots=by_stage,
            controls={**question.controls, "against": None},
            alternatives="The stages were scored from the EEG, so some change is expected in anyone who sleeps.",
        )
    return replace(question, slots=by_stage)


def _seizure(profile: Profile) -> Question:
    question = _trend(profile)
    return replace(
        question,
        name=SEIZURE,
        title="Marked seizure",
        text="Does the signal change at the marked seizure?",
        topic="a change of the AMIF rate at the marked seizure",
        slots=[question.slots[0], *_slots(question.display, "change", "amplitude")],
        controls={name: value for name, value in question.controls.items() if name == "channels"} | {"against": None},
        alternatives="Muscle or movement artefact in a seizure would give this too. It doesn't locate the onset.",
        remark=_channel_remark(profile, _MOST_SINGLE_CHANNELS),
    )


def _heartbeats(profile: Profile) -> Question:
    display = replace(display_of("beats"), suggest=lambda _: {"duration_s": None})
    intervals = Slot("intervals", "RR intervals through the recording (ms)", height=170)
    return Question(
        name="heartbeats",
        title="Heart rhythm",
        text="What are the heart rate and its variability, and are there pauses?",
        topic="a pause of the heart rhythm",
        display=display,
        view=display.view,
        slots=[intervals, *_slots(display, "spectrum", "poincare")],
        is_always_drawn=not profile.signals,
        tells_warnings=True,
        is_statistical=False,
    )


def _amif_view(compute: Compute, values: Values) -> View:
    result = compute(amif.METHOD, amif.AmifSettings.from_values(values))
    figures = amif_figures.draw(result, None)
    if scalp := figures["scalp"]:
        margin = scalp["layout"]["margin"]
        scalp["layout"]["margin"] = margin | {"r": margin["r"] + _COLOUR_BAR_TITLE_PX}
    by_channel = figures["intervals"] if len(result.channels) > 1 else None
    return View([result], {"rates": figures["scalp"] or by_channel or figures["curves"]})


def _amif(profile: Profile) -> Question:
    display = display_of("amif")
    return Question(
        name="amif",
        title="Predictability (AMIF)",
        text=display.question,
        topic="the AMIF's rate of decrease",
        display=display,
        view=_amif_view,
        slots=[Slot("rates", "How fast the AMIF decreases in each channel", share=50, height=230)],
        controls=_ticks(display, profile, profile.signals[:_MOST_SINGLE_CHANNELS]),
        is_on_segment=True,
        is_always_drawn=True,
        is_statistical=False,
        remark=_channel_remark(profile, _MOST_SINGLE_CHANNELS),
    )


def _coupling_view(compute: Compute, values: Values) -> View:
    result = compute(coupling.METHOD, coupling.CouplingSettings.from_values(values))
    figures = matrix.draw(result, None)
    return View([result], figures if result.significant_pairs() else figures | {"links": None})


def _coupling(profile: Profile) -> Question:
    """In an EEG, volume conduction makes plain MI significant for nearly every pair, so wSMI is asked for."""
    display = display_of("coupling")
    ticks = _ticks(display, profile, profile.signals[:MOST_CHANNELS_AT_FIRST])
    return Question(
        name="coupling",
        title="Coupling",
        text=display.question,
        topic="coupling beyond volume conduction" if profile.has_eeg else "coupling between channels",
        display=display,
        view=_coupling_view,
        slots=[replace(slot, share=50, height=280) for slot in _slots(display, "matrix", "links")],
        controls={**ticks, "measure": "wsmi" if profile.has_eeg else "mi"},
        is_on_segment=True,
        alternatives="A third source that reaches both channels, such as an artefact, would give this too.",
        remark=_channel_remark(profile, MOST_CHANNELS_AT_FIRST),
    )


def _network(profile: Profile) -> Question:
    question = _coupling(profile)
    (variant,) = question.display.variants
    return replace(
        question,
        name=variant.name,
        title="Direction",
        text=variant.question,
        topic="a channel that leads another",
        slots=[Slot(variant.headline, "Which channels lead which", share=50, height=280)],
        controls={**question.controls, **variant.values},
        alternatives=_OF_A_LEAD,
    )


def _lead_view(compute: Compute, values: Values) -> View:
    result = compute(lead.METHOD, lead.LeadSettings.from_values(values))
    return View([result], lead_figures.draw(result))


def _lead(profile: Profile) -> Question:
    """For a recording with just two signals, whose pair is no arbitrary choice."""
    first, second = profile.signals
    return Question(
        name="te",
        title="Direction",
        text=lead_figures.DISPLAY.question,
        topic="a channel that leads the other",
        display=display_of("te"),
        view=_lead_view,
        slots=lead_figures.DISPLAY.slots,
        controls={"source": first.label, "target": second.label},
        is_on_segment=True,
        alternatives=_OF_A_LEAD,
    )


def _heart_brain_view(compute: Compute, values: Values) -> View:
    result = compute(heart_brain.METHOD, heart_brain.HeartBrainSettings.from_values(values))
    return View([result], heart_brain_figures.draw(result, result.ranked()[0]))


def _heart_brain(profile: Profile) -> Question:
    display = display_of("heart-brain")
    shortest_s = SHORT_BELOW_WINDOWS * heart_brain.HeartBrainSettings.window_s
    obstacle = ""
    if not profile.has_heart:
        obstacle = "The recording has no ECG, which heart–brain coupling needs."
    elif profile.recording.duration_s < shortest_s:
        needed = length_in_words(shortest_s)
        length = length_in_words(profile.recording.duration_s)
        obstacle = f"A test of heart–brain coupling needs {needed}, and this recording has {length}."
    return Question(
        name="heart-brain",
        title="Heart–brain",
        text=display.question,
        topic="heart–brain coupling",
        display=display,
        view=_heart_brain_view,
        slots=_slots(display, "table", "scalp"),
        alternatives="Arousals, movements and breathing act on both the heart and the EEG, and would give this too.",
        remark=_channel_remark(profile, MOST_CHANNELS_AT_FIRST),
        obstacle=obstacle,
    )


def _sleep() -> Question:
    display = display_of("symbolic")
    return Question(
        name="sleep",
        title="EEG and ECG in sleep",
        text=display.question,
        topic="coupling of the EEG with the ECG in sleep",
        display=display,
        view=display.view,
        slots=_slots(display, "night", "excesses"),
        alternatives="ECG artefact in the EEG would give this too, even where it is too small to be detected.",
    )


def _added(display: Display, profile: Profile) -> list[Question]:
    """The questions of an analysis that this module knows nothing about: its own, and one for each variant."""
    is_arbitrary = display.starts_with_pair and len(profile.recording.channels) > 2
    question = Question(
        name=display.name,
        title=display.tab,
        text=display.question,
        topic=f"a result of “{display.tab}”",
        display=display,
        view=display.view,
        slots=display.slots_main_first(),
        is_on_segment=bool(profile.signals),
        has_arbitrary_pair=is_arbitrary,
        remark="Only the first two channels were used, so this is no finding." if is_arbitrary else "",
    )
    variants = [
        replace(
            question,
            name=variant.name,
            title=variant.tab,
            text=variant.question,
            slots=_slots(display, variant.headline),
            controls=variant.values,
        )
        for variant in display.variants
    ]
    return [question, *variants]
