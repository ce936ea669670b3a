"""The route by which a user marks segments, corrects beats, describes channels and marks them as bad."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast, get_args

from flask import Blueprint
from flask.typing import ResponseReturnValue

from analysis.methods.beats import source_of
from analysis.parameters import Choice, Number, Seconds, Switch
from analysis.signals import spans
from analysis.signals.heart.corrections import toggle_beat
from analysis.signals.positions import position_of
from mutuo_base.errors import InputError
from recordings import marked_bad
from recordings.edits import Edits
from recordings.hypnograms import own_numbered_stages
from recordings.hypnograms.scoring import Hypnogram
from recordings.intervals import ADDED_LIST, listed_beats, lost_beats
from recordings.labels import find_label, printable
from recordings.labels.caps import cap_positions
from recordings.labels.channels import Description
from recordings.model import Annotation, BeatEdits, Channel, Kind, Recording, Span
from server.routes.api import answer_errors, body
from server.storage.workspace import workspace

MAX_MARKS = 5000
_LONGEST_LABEL = 80  # characters
_USUAL_TOLERANCE_S = 0.1
_WIDEST_TOLERANCE_S = 0.3
_EARLIEST_FIRST_BEAT_S = -1e6
_KINDS = Choice({kind: kind for kind in get_args(Kind)})
_MARK_LISTS = Choice({name: name for name in ("labels", "excluded", "kept")})

routes = answer_errors(Blueprint("editing", __name__, url_prefix="/api/recordings"))
Change = dict[str, Any]


@routes.post("/<recording_id>/edits")
def edit(recording_id: str) -> ResponseReturnValue:
    """Apply one change to the recording's edits. Its `action` is a key of `_ACTIONS`."""
    change = body()
    library = workspace().library
    action_names = Choice({name: name for name in _ACTIONS})
    action_name = action_names.check("The action", change.get("action"))
    action = _ACTIONS[action_name]
    change["recording"] = recording_id
    library.edit(recording_id, lambda edits, recording: action(edits, recording, change))
    return {}


def _span(edits: Edits, recording: Recording, change: Change) -> Span:
    """The span of a new mark, cut off at the recording's end."""
    if len(edits.labels) + len(edits.excluded) + len(edits.kept) >= MAX_MARKS:
        raise InputError(f"A recording can have {MAX_MARKS:,} marks at most; remove some.")
    if None in (change.get("start_s"), change.get("stop_s")):
        raise InputError("There is no segment to mark; drag across it, or type where it starts and ends.")
    start_s = Seconds(0).check("The segment's start", change["start_s"])
    stop_s = Seconds(0).check("The segment's end", change["stop_s"])
    stop_s = min(stop_s, recording.duration_s)
    if start_s >= stop_s:
        raise InputError("The segment must end after it starts, and lie within the recording; correct its ends.")
    return Span(start_s, stop_s)


def _text(change: Change, key: str) -> str:
    return str(change.get(key) or "")


def _as_spans(rows: Any) -> tuple[Span, ...]:
    return tuple(Span(*row) for row in spans.union(rows).tolist())


def _label(edits: Edits, recording: Recording, change: Change) -> Edits:
    start_s, stop_s = _span(edits, recording, change)
    text = printable(_text(change, "text"))[:_LONGEST_LABEL]
    if not text:
        raise InputError("A label needs a text; type one.")
    labels = {*edits.labels, Annotation(start_s, stop_s - start_s, text)}
    return replace(edits, labels=tuple(sorted(labels)))


def _exclude(edits: Edits, recording: Recording, change: Change) -> Edits:
    span = _span(edits, recording, change)
    excluded = _as_spans([*edits.excluded, span])
    kept = _as_spans(spans.without(edits.kept, span))
    return replace(edits, excluded=excluded, kept=kept)


def _keep(edits: Edits, recording: Recording, change: Change) -> Edits:
    span = _span(edits, recording, change)
    kept = _as_spans([*edits.kept, span])
    excluded = _as_spans(spans.without(edits.excluded, span))
    return replace(edits, excluded=excluded, kept=kept)


def _unmark(edits: Edits, _recording: Recording, change: Change) -> Edits:
    list_name = _MARK_LISTS.check("The list", change.get("list"))
    marks = getattr(edits, list_name)
    remaining: Any = tuple(mark for mark in marks if list(mark) != change.get("mark"))
    return replace(edits, **{list_name: remaining})


def _toggle_beat(edits: Edits, recording: Recording, change: Change) -> Edits:
    channel = source_of(recording, change.get("channel"))
    time_s = Seconds(0, recording.duration_s).check("The beat's time", change.get("time_s"))
    near_s = Number(0, _WIDEST_TOLERANCE_S).check("The tolerance", change.get("near_s", _USUAL_TOLERANCE_S))
    before = edits.beats.get(channel.label, BeatEdits())
    after = toggle_beat(recording, channel, before, time_s, near_s)
    return replace(edits, beats=edits.beats | {channel.label: after})


def _reset_beats(edits: Edits, recording: Recording, change: Change) -> Edits:
    label = source_of(recording, change.get("channel")).label
    beats = dict(edits.beats)
    beats.pop(label, None)
    return replace(edits, beats=beats)


def _named_channel(recording: Recording, change: Change) -> Channel:
    """The channel that the change is about, which may be a bad one."""
    channels = recording.all_channels
    return channels[find_label([channel.label for channel in channels], str(change.get("channel")))]


def _mark_bad(edits: Edits, recording: Recording, change: Change) -> Edits:
    """Mark a channel as bad, or with `bad` off, undo that."""
    channel = _named_channel(recording, change)
    others = tuple(label for label in edits.bad_channels if label != channel.label)
    if not Switch().check("The mark", change.get("bad", True)):
        return replace(edits, bad_channels=others)
    if recording.is_interval_list(channel):
        raise InputError("An RR list can't be marked as bad; exclude the segments that are wrong instead.")
    # An added RR list doesn't count, as it can be removed again.
    remaining = [each for each in recording.channels if each is not channel and not recording.is_interval_list(each)]
    if not remaining:
        raise InputError("This is the last channel that isn't marked as bad; a recording needs at least one.")
    return replace(edits, bad_channels=(*others, channel.label))


def _describe_channel(edits: Edits, recording: Recording, change: Change) -> Edits:
    current = _named_channel(recording, change)
    kind: Any = _KINDS.check("The channel type", change.get("kind"))
    position = printable(_text(change, "position"))
    if position and position != current.position:
        if position_of(position) is None:
            raise InputError(f"'{position}' is not a position on the scalp; give a 10-20 name such as Cz or Fp1-F7.")
        kind = "eeg"
    if kind != "eeg":
        position = ""
    return _with_descriptions(edits, {current.label: Description(kind, position)})


def _with_descriptions(edits: Edits, descriptions: dict[str, Description]) -> Edits:
    kinds = {label: each.kind or "other" for label, each in descriptions.items()}
    positions = {label: each.position for label, each in descriptions.items()}
    return replace(edits, kinds=edits.kinds | kinds, positions=edits.positions | positions)


def _retype(edits: Edits, recording: Recording, change: Change) -> Edits:
    """Give all recorded channels of one type another."""
    old_kind = _KINDS.check("The channel type", change.get("old_kind"))
    new_kind = cast(Kind, _KINDS.check("The channel type", change.get("new_kind")))
    if new_kind == old_kind:
        return edits
    labels = [each.label for each in recording.all_channels if each.kind == old_kind and not each.is_derived]
    return _with_descriptions(edits, dict.fromkeys(labels, Description(new_kind, "")))


def _use_cap(edits: Edits, recording: Recording, change: Change) -> Edits:
    positions = cap_positions(recording.all_channels, str(change.get("cap")))
    return _with_descriptions(edits, {label: Description("eeg", position) for label, position in positions.items()})


def _revise_labels(edits: Edits, _recording: Recording, change: Change) -> Edits:
    """Accept what today's rules make of the channel labels of a recording in an earlier format."""
    return _with_descriptions(edits, workspace().library.outdated_labels(change["recording"]))


def _keep_labels(edits: Edits, recording: Recording, change: Change) -> Edits:
    """Confirm the channels' present types and positions, so that no revision is offered again."""
    outdated = workspace().library.outdated_labels(change["recording"])
    kept = [channel for channel in recording.all_channels if channel.label in outdated]
    return _with_descriptions(edits, {each.label: Description(each.kind, each.position) for each in kept})


def _decode_stages(edits: Edits, recording: Recording, change: Change) -> Edits:
    return replace(edits, hypnogram=own_numbered_stages(recording, _text(change, "text")))


def _add_intervals(edits: Edits, recording: Recording, change: Change) -> Edits:
    if recording.beats_s is not None:
        raise InputError("The recording already has an RR list; remove that first.")
    start_s = Seconds(_EARLIEST_FIRST_BEAT_S).check("The time of the first beat", change.get("start_s") or 0)
    intervals = workspace().library.recording(change.get("list"))
    beats_s = listed_beats(intervals, start_s, recording)
    labels = (*edits.labels, *lost_beats(intervals, start_s))
    return replace(edits, listed_beats_s=beats_s, labels=labels)


def _remove_intervals(edits: Edits, _recording: Recording, _change: Change) -> Edits:
    labels = tuple(label for label in edits.labels if not marked_bad.is_about(label, ADDED_LIST))
    return replace(edits, listed_beats_s=(), labels=labels)


_ACTIONS: dict[str, Callable[[Edits, Recording, Change], Edits]] = {
    "label": _label,
    "exclude": _exclude,
    "keep": _keep,
    "unmark": _unmark,
    "beat": _toggle_beat,
    "reset_beats": _reset_beats,
    "channel": _describe_channel,
    "bad_channel": _mark_bad,
    "retype": _retype,
    "cap": _use_cap,
    "revise_labels": _revise_labels,
    "keep_labels": _keep_labels,
    "reset_channels": lambda edits, *_: replace(edits, kinds={}, positions={}),
    "add_intervals": _add_intervals,
    "remove_intervals": _remove_intervals,
    "stage_codes": _decode_stages,
    "remove_hypnogram": lambda edits, *_: replace(edits, hypnogram=Hypnogram()),
}
