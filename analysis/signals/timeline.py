"""Which times of a recording a range asks for, once it is limited to a sleep stage or an annotation."""

from analysis.settings import Range
from analysis.signals import spans
from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError
from mutuo_base.wording import listed
from recordings.model import Annotation, Recording
from recordings.stages import STAGES, stage_named

_GROUPS = {"nrem": ("N1", "N2", "N3"), "sleep": ("N1", "N2", "N3", "R")}
_MOST_LISTED_CONDITIONS = 12


def conditions(recording: Recording) -> list[str]:
    """What an analysis of this recording can be limited to."""
    scored = {each.text for each in recording.stages}
    present = [stage for stage in STAGES if stage in scored]
    groups = ["NREM", "Sleep"] if len(set(present) - {"W", "R"}) > 1 else []
    texts = (each.text for each in recording.annotations if each.duration_s > 0)
    return list(dict.fromkeys([*present, *groups, *texts]))


def condition_spans(recording: Recording, name: str) -> Floats:
    """The spans of a sleep stage, a group of stages, or the annotations with this text."""
    wanted = name.strip().casefold()
    stage_name = f"stage {wanted}" if wanted.isdigit() else wanted
    stages = _GROUPS.get(wanted) or (stage_named(stage_name),)
    found: list[Annotation] = [each for each in recording.stages if each.text in stages]
    found += [each for each in recording.annotations if each.text.casefold() == wanted and each.duration_s > 0]
    if found:
        return spans.union([(start_s, start_s + length_s) for start_s, length_s, _ in found])
    known = conditions(recording)
    if known:
        choices = listed(known, _MOST_LISTED_CONDITIONS)
        raise InputError(f"The recording has no stage or label called '{name}'; choose from {choices}.")
    raise InputError(f"The recording has no sleep stages or labels, so '{name}' can't be found; add a hypnogram.")


def wanted_spans(recording: Recording, chosen: Range) -> Floats:
    """The spans of the range that lie within the recording, and within its stage if it names one."""
    if chosen.start_s >= recording.duration_s:
        raise InputError(
            f"The range starts at {chosen.start_s:g} s but the recording ends at {recording.duration_s:g} s; "
            "start earlier."
        )
    stop_s = recording.duration_s
    if chosen.duration_s:
        stop_s = min(chosen.start_s + chosen.duration_s, stop_s)
    whole = spans.union([chosen.start_s, stop_s])
    if chosen.stage is None:
        return whole
    everywhere = condition_spans(recording, chosen.stage)
    limited = spans.overlap(whole, everywhere)
    if not len(limited):
        raise InputError(
            f"The range contains no {chosen.stage}, which first occurs at {everywhere[0, 0]:g} s; widen the range."
        )
    return limited
