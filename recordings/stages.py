"""Sleep stages named in a recording's annotations."""

import re

from recordings.model import Recording

STAGES = ("W", "N1", "N2", "N3", "R")
_STAGE = re.compile(r"(?:sleep[ _])?stage[ _]N?(W|R|[1-4])(?:ake|EM)?", re.IGNORECASE)
# Stage 4 of the Rechtschaffen and Kales rules is part of N3.
_CODES = {"W": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N3", "R": "R"}


def stage_seconds(recording: Recording) -> dict[str, float]:
    """How long each stage lasts within the recording."""
    seconds = dict.fromkeys(STAGES, 0.0)
    for start_s, duration_s, text in recording.annotations:
        if match := _STAGE.fullmatch(text.strip()):
            within_s = min(start_s + duration_s, recording.duration_s) - max(start_s, 0.0)
            seconds[_CODES[match[1].upper()]] += max(within_s, 0.0)
    return seconds
