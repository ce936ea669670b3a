"""Which common sampling rates a trace can be brought to."""

import math

from analysis.signals.montage import Trace
from analysis.signals.selection import Selection
from mutuo_base.errors import InputError
from recordings.labels import spoken_labels

_RESAMPLED_BAND_SHARE = 0.4  # of the new sampling rate; the anti-alias filter is flat up to there


def check_resampling(selection: Selection, trace: Trace, rate_hz: float) -> None:
    """Refuse a sampling rate above the trace's own, or one too low for its pass band."""
    own_hz = trace.channel.rate_hz
    if rate_hz > own_hz:
        raise InputError(
            f"{spoken_labels([trace.label])[0]} was recorded at {own_hz:.10g} Hz, and resampling to {rate_hz:.10g} Hz "
            f"would add no information; resample to {own_hz:.10g} Hz or less."
        )
    _, high_hz = selection.bands_hz([trace])[trace.label]
    if rate_hz < own_hz and high_hz and rate_hz < high_hz / _RESAMPLED_BAND_SHARE:
        needed_hz = min(math.ceil(high_hz / _RESAMPLED_BAND_SHARE), own_hz)
        raise InputError(
            f"Resampling to {rate_hz:g} Hz keeps frequencies up to {_RESAMPLED_BAND_SHARE * rate_hz:g} Hz, but the "
            f"band-pass reaches {high_hz:g} Hz; raise the sampling rate to {needed_hz:g} Hz, or narrow the band."
        )
