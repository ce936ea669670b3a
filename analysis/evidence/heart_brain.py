"""The test of Zhukov et al. 2014 (TCSET), on an EEG and a heart whose link, or lack of one, is known."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.conclusion import Conclusion
from analysis.evidence.experiment import (
    Experiment,
    Outcome,
    Series,
    Trials,
    analyse,
    is_significant,
    not_supported,
    undecided,
)
from analysis.method import SIGNIFICANCE, numbers
from analysis.methods import heart_brain
from analysis.methods.heart_brain.result import HeartBrainResult
from analysis.simulations import night
from mutuo_base.arrays import Floats

RATE_HZ = 100
_PAPERS_DURATION_S = 1125  # The paper has 5 h from 16 children.
_CHANGING_DURATION_S = 3600
_STATE_RANGE_S = (240, 900)
# A test is not valid if it finds coupling in more than this share of independent cells.
_MOST_FALSE_SHARE = 2 * SIGNIFICANCE


@dataclass(frozen=True)
class Score:
    """What one run found. The shares of cells are before correction, and the findings after it."""

    result: HeartBrainResult

    @property
    def share_by_shifts(self) -> float:
        cells = self.result.cells
        return sum(is_significant(cell.p) for cell in cells) / len(cells)

    @property
    def share_by_shuffles(self) -> float:
        cells = self.result.cells
        return sum(is_significant(cell.p_shuffle) for cell in cells) / len(cells)

    @property
    def has_finding(self) -> bool:
        return any(cell.is_significant for cell in self.result.cells)

    @property
    def finds_planted_link(self) -> bool:
        (planted,) = (cell for cell in self.result.cells if (cell.eeg_band, cell.heart_band) == ("alpha", "hf"))
        return planted.is_significant

    @property
    def warns_of_leak(self) -> bool:
        return any(warning.code == "heartbeat_leak" for warning in self.result.warnings)

    @property
    def warns_of_shared_state(self) -> bool:
        return any(warning.code == "shared_state" for warning in self.result.warnings)

    @property
    def has_finding_without_warning(self) -> bool:
        """Whether a shared change of state would pass for a link."""
        return self.has_finding and not self.warns_of_shared_state


def drifting_signals(
    rng: np.random.Generator, memory_s: float = 120, linked: bool = False, duration_s: float = 1800
) -> dict[str, Floats]:
    """An EEG and an ECG in uV whose power drifts. If `linked`, alpha and the heart's HF share one drift."""
    eeg, ecg = night.eeg_and_ecg(duration_s, RATE_HZ, memory_s, linked, rng)
    return {"O1": eeg, "ECG": ecg}


def drift_trial(
    rng: np.random.Generator, memory_s: float = 120, linked: bool = False, duration_s: float = 1800, **settings: Any
) -> Score:
    """The heart–brain test on `drifting_signals`."""
    return _score(drifting_signals(rng, memory_s, linked, duration_s), rng, **settings)


def state_change_trial(rng: np.random.Generator, **settings: Any) -> Score:
    """The test on an hour in which both signals change state together every 4 to 15 min, and share nothing else."""
    shortest_s, longest_s = _STATE_RANGE_S
    states = _CHANGING_DURATION_S // shortest_s
    lengths_s = rng.integers(shortest_s, longest_s, states)
    state_is_sleep = np.arange(states) % 2 == 1
    asleep = np.repeat(state_is_sleep, lengths_s)[:_CHANGING_DURATION_S]
    eeg, ecg = night.changing_state(asleep, RATE_HZ, rng)
    return _score({"O1": eeg, "ECG": ecg}, rng, **settings)


def _score(signals: dict[str, Floats], rng: np.random.Generator, signal_unit: str = "uV", **settings: Any) -> Score:
    return Score(analyse(heart_brain.METHOD, signals, RATE_HZ, rng, signal_unit=signal_unit, **settings))


def judge_shuffles(false_share: float) -> Conclusion:
    """Independent signals can show that the paper's test is not valid, but never that its finding is true."""
    if false_share > _MOST_FALSE_SHARE:
        return not_supported("the test against shuffled series also finds coupling between independent signals")
    return undecided("shuffling gave few false findings here, and the paper's own recordings aren't available")


def _independent(trials: Trials) -> Outcome:
    scores = trials.of(lambda rng: drift_trial(rng, duration_s=_PAPERS_DURATION_S, signal_unit=""))
    shuffles = np.array([score.share_by_shuffles for score in scores])
    shifts = np.array([score.share_by_shifts for score in scores])
    findings = sum(score.has_finding for score in scores)
    sentence = (
        f"In independent signals whose power drifts, {shuffles.mean():.0%} of the cells are significant against "
        f"shuffled surrogates, and {shifts.mean():.0%} against time-shifted ones. After correction for multiple tests, "
        f"time shifts give a false finding in {findings} of {trials.runs} recordings."
    )
    series = [
        Series(name="Shuffles", x=[], y=numbers(100 * shuffles), style="box"),
        Series(name="Time shifts", x=[], y=numbers(100 * shifts), style="box"),
    ]
    return Outcome(sentence, series, judge_shuffles(float(shuffles.mean())))


SHUFFLES = Experiment(
    name="shuffles",
    title="Shuffled against time-shifted surrogates",
    claim="MI exceeds that of shuffled series in every cell, which shows that brain and heart are coupled.",
    axes=("", "Significant cells (%)"),
    runs=(4, 16),
    run_s=0.3,
    perform=_independent,
)
