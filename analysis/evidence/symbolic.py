"""The curves of Zhang et al. 2013, on three signals that have nothing to do with each other."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis.conclusion import Conclusion
from analysis.evidence.experiment import (
    Experiment,
    Outcome,
    Series,
    Trials,
    analyse,
    not_supported,
    partly_supported,
    undecided,
)
from analysis.method import numbers
from analysis.methods import symbolic
from analysis.methods.symbolic.result import SweepPoint, SymbolicResult
from analysis.simulations import night
from mutuo_base.arrays import Floats
from mutuo_base.wording import format_number

_DURATION_S = 60
_RATE_HZ = 250
_MEMORY_S = 120
_NEGLIGIBLE_NATS = 0.1


def independent_trial(rng: np.random.Generator, **settings: Any) -> SymbolicResult:
    """The symbolic PMI of an EEG, an ECG and an EMG that are independent of each other."""
    eeg, ecg = night.eeg_and_ecg(_DURATION_S, _RATE_HZ, _MEMORY_S, linked=False, rng=rng)
    emg = rng.standard_normal(len(eeg))
    return analyse(symbolic.METHOD, {"C3": eeg, "ECG": ecg, "EMG": emg}, _RATE_HZ, rng, **settings)


def _mean_curves(sweeps: Sequence[list[SweepPoint]]) -> tuple[Floats, Floats]:
    """The PMI and its chance level in nats at each point of a sweep, as means over the runs."""
    pmi_nats = np.array([[point.pmi_nats for point in sweep] for sweep in sweeps], dtype=float)
    chance_nats = np.array([[point.chance_nats for point in sweep] for sweep in sweeps], dtype=float)
    return pmi_nats.mean(axis=0), chance_nats.mean(axis=0)


def _series(name: str, pmi_nats: Floats, chance_nats: Floats) -> list[Series]:
    steps = [float(step) for step in range(1, len(pmi_nats) + 1)]
    return [
        Series(name=name, x=steps, y=numbers(pmi_nats)),
        Series(name="Chance level", x=steps, y=numbers(chance_nats), style="chance"),
    ]


def judge_curves(by_length: Floats, by_word: Floats) -> Conclusion:
    """The judgement from the PMI of uncoupled signals, which a measure of coupling would put near zero."""
    if by_word[-1] <= _NEGLIGIBLE_NATS:
        return undecided("the symbolic PMI is near zero without coupling, and no coupled signals were tried")
    if by_length[-1] > by_length[0] and by_word[-1] > by_word[0]:
        return partly_supported("the symbolic PMI rises with L and N, but it is large without any coupling")
    return not_supported("the symbolic PMI doesn't rise with both L and N, and it is large without any coupling")


def _independent(trials: Trials) -> Outcome:
    results = trials.of(independent_trial)
    by_length, chance_by_length = _mean_curves([result.by_length for result in results])
    by_word, chance_by_word = _mean_curves([result.by_word for result in results])
    sentence = (
        f"With no coupling at all, the value goes from {format_number(by_length[0])} to "
        f"{format_number(by_length[-1])} nats as L goes from 500 to 3,000, and from {format_number(by_word[0], 2)} to "
        f"{format_number(by_word[-1])} as N goes from 1 to 6. At the paper's settings it is "
        f"{format_number(by_word[-1])} nats (chance level {format_number(chance_by_word[-1])})."
    )
    against_length = _series("Against L", by_length, chance_by_length)
    against_word = _series("Against N", by_word, chance_by_word)
    return Outcome(sentence, against_length + against_word, judge_curves(by_length, by_word))


LENGTHS = Experiment(
    name="symbolic",
    title="Symbolic PMI against segment length L and word length N",
    claim="The value rises with N, and with L until it levels off near 2,000, and it measures the degree of coupling.",
    axes=("N, or L in steps of 500", "PMI (nats)"),
    runs=(3, 15),
    run_s=0.2,
    perform=_independent,
)
