"""Whether a heart–brain coupling is only a change of state, such as falling asleep, that moves both signals."""

from typing import NamedTuple

import numpy as np

from analysis.estimators import histogram
from analysis.estimators.significance import surrogates
from analysis.methods.heart_brain import series as heart_series
from analysis.methods.heart_brain.series import SeriesSettings
from analysis.methods.shared.confounds import Remedy, confound
from analysis.signals import spans
from analysis.signals.selection import Selection
from mutuo_base.arrays import Floats
from mutuo_base.wording import counted

_SHIFTS = 399
_MOST_CELLS_SHARE = 2 / 3
_SURVIVING_P = 0.01  # stricter than usual, as the cell was picked for standing out
_REMOVE_SLOW_CHANGES = Remedy(
    "Remove the slow changes", {"remove_slow_changes": True}, "Remove the slow changes, or analyse one state only."
)


class PowerPair(NamedTuple):
    """A cell's two series of band power, window by window."""

    eeg: Floats
    heart: Floats


def note_shared_state(
    selection: Selection, settings: SeriesSettings, findings: list[PowerPair], bins: int, starts_s: Floats
) -> None:
    """Warn if the significant cells rest on slow changes alone, and remark on a range of several sleep stages.

    `findings` are the significant cells, the strongest first, and `starts_s` their windows within the range.
    """
    stages = _stages_visited(selection, starts_s + settings.window_s / 2)
    only_slow = []
    if not settings.remove_slow_changes:
        only_slow = [_is_only_slow(pair, settings, bins) for pair in findings]
    if not _explains_the_finding(only_slow):
        if len(stages) > 1:
            selection.mention("stage_changes", "The range spans several sleep stages; you can repeat this within one.")
        return
    remedy = _REMOVE_SLOW_CHANGES
    if len(stages) > 1:
        selection.note(
            "stage_changes", "A change of sleep stage affects both brain and heart; repeat this within one stage."
        )
        main_stage = stages[0]
        remedy = Remedy(button=f"Analyse {main_stage} only", settings={"stage": main_stage}, advice=remedy.advice)
    message = (
        f"In {sum(only_slow)} of {counted(len(only_slow), 'significant combination')}, both powers shift slowly, as "
        "with a change of state, and no coupling is left without those shifts."
    )
    headline = "This rests on slow shifts of both powers, which a shared change of state gives without any coupling."
    selection.confound(confound("shared_state", message, undoes=True, headline=headline, remedy=remedy))


def _explains_the_finding(only_slow: list[bool]) -> bool:
    """Whether the strongest significant cell, or most of them, rest on slow changes alone."""
    if not only_slow:
        return False
    # Beside a true link, cells of overlapping bands pass weakly, and fail this harder test.
    return only_slow[0] or sum(only_slow) / len(only_slow) > _MOST_CELLS_SHARE


def _is_only_slow(pair: PowerPair, settings: SeriesSettings, bins: int) -> bool:
    """Whether the two series are no longer coupled once their slow changes are removed."""
    powers = heart_series.scaled(np.array(pair), settings.linear)
    fast_eeg, fast_heart = heart_series.without_slow_changes(powers, settings.step_s, settings.window_s)
    eeg_codes = histogram.quantise_with_gaps(fast_eeg, bins)
    heart_codes = histogram.quantise_with_gaps(fast_heart, bins)
    orders = heart_series.reorderings("shift", len(eeg_codes), _SHIFTS, settings.seed)
    bits = histogram.reordered_mi(eeg_codes[None], heart_codes[None], orders, bins)[:, 0, 0]
    p = surrogates.p_value(np.nan_to_num(bits))
    return bool(p > _SURVIVING_P)


def _stages_visited(selection: Selection, times_s: Floats) -> list[str]:
    """The stages that hold any of these times within the range, the one with most of them first."""
    times_s = selection.start_s + times_s
    counts: dict[str, int] = {}
    for stage in selection.recording.stages:
        span = spans.union([stage.start_s, stage.start_s + stage.duration_s])
        inside = int(spans.holds(span, times_s, times_s).sum())
        if inside:
            counts[stage.text] = counts.get(stage.text, 0) + inside
    return sorted(counts, key=lambda stage: -counts[stage])
