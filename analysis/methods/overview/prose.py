"""The methods text for what the Overview does by itself."""


def survey_text(has_segment: bool) -> str:
    """How quality was judged and, if Mutuo chose one, how the segment was found."""
    quality = (
        "Signal counted as usable unless it was missing, flat, clipped, very large, marked as bad, excluded, or an ECG "
        "without clear beats. Blinks and muscle activity were detected in scalp EEG, but not left out."
    )
    segment = (
        "The segment was the one with the least of all these, outside gaps and calibration (a signal that repeats "
        "itself exactly or is the same in most channels). It was chosen before any analysis was run."
    )
    return f"{quality} {segment}" if has_segment else quality
