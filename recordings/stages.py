"""Sleep stages: their names as scorers' programs write them, and how long each lasts."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from recordings.model import Annotation, Recording

STAGES = ("W", "N1", "N2", "N3", "R")
UNSCORED = "?"
EPOCH_S = 30.0

_PREFIX = r"(?:(?:sleep|schlaf)?(?:stage|stadium|stade)s?|sleep)"
# Stage 4 of the Rechtschaffen and Kales rules is part of N3.
_NAMES = {
    "W": r"w|wk|wake|awake|wach|[eé]veil|s0|n0",
    "N1": r"(?:n|s|nrem|nonrem)1",
    "N2": r"(?:n|s|nrem|nonrem)2",
    "N3": r"(?:n|s|nrem|nonrem)(?:3|4|34)|sws",
    "R": r"r|rem",
    UNSCORED: r"\?|a|art|artefa[ck]t|artifact|m|mt|mvt|movement|movementtime|"
    r"u|uns|unscored|unknown|notscored|nostage|l",
}


@lru_cache(maxsize=4096)
def stage_named(text: str) -> str | None:
    """The stage that this text names, UNSCORED for an epoch without one, None for any other text."""
    if not text.strip("0123456789.,+-"):  # A file of samples is asked about each of its numbers.
        return None
    word = re.sub(r"[\s_\-:/.]|\|.*", "", text.lower())
    if match := re.fullmatch(rf"{_PREFIX}([0-4])(?:sleep)?", word):
        word = f"s{match[1]}"
    word = re.sub(rf"^{_PREFIX}|sleep$", "", word)
    return next((stage for stage, pattern in _NAMES.items() if re.fullmatch(pattern, word)), None)


def merged(epochs: Iterable[Annotation]) -> tuple[Annotation, ...]:
    """Scored epochs in order, joined where one stage goes on. Where two overlap, the later one counts."""
    stages: list[Annotation] = []
    for start_s, duration_s, stage in sorted(epochs):
        if stages and stages[-1].start_s + stages[-1].duration_s > start_s - 0.05:
            last = stages.pop()
            if last.text == stage:
                start_s, duration_s = last.start_s, max(last.duration_s, start_s + duration_s - last.start_s)
            else:
                stages.append(last._replace(duration_s=min(last.duration_s, start_s - last.start_s)))
        stages.append(Annotation(start_s, duration_s, stage))
    return tuple(stage for stage in stages if stage.text != UNSCORED and stage.duration_s > 0)


def split_annotations(annotations: Iterable[Annotation]) -> tuple[tuple[Annotation, ...], tuple[Annotation, ...]]:
    """The sleep stages among the annotations, and the others."""
    epochs, others = [], []
    for annotation in annotations:
        stage, text = stage_named(annotation.text), annotation.text.lower()
        # R, S1 and the like are also the names of responses and stimuli, but those are brief.
        if stage and ("sta" in text or "sleep" in text or (annotation.duration_s >= 10 and stage != UNSCORED)):
            epochs.append(annotation._replace(text=stage))
        else:
            others.append(annotation)
    epochs.sort()
    ends_s = [epoch.start_s for epoch in epochs[1:]] + [epoch.start_s + EPOCH_S for epoch in epochs[-1:]]
    lasting = (
        e._replace(duration_s=e.duration_s or end_s - e.start_s) for e, end_s in zip(epochs, ends_s, strict=True)
    )
    return merged(lasting), tuple(others)


def separate_stages(recording: Recording) -> Recording:
    stages, others = split_annotations(recording.annotations)
    return replace(recording, stages=within(stages, recording.duration_s), annotations=others)


def within(stages: Iterable[Annotation], duration_s: float) -> tuple[Annotation, ...]:
    clipped = ((max(a.start_s, 0.0), min(a.start_s + a.duration_s, duration_s), a.text) for a in stages)
    return tuple(Annotation(start_s, stop_s - start_s, stage) for start_s, stop_s, stage in clipped if start_s < stop_s)


def stage_seconds(stages: Iterable[Annotation]) -> dict[str, float]:
    seconds = dict.fromkeys(STAGES, 0.0)
    for stage in stages:
        seconds[stage.text] += stage.duration_s
    return seconds
