"""Mutuo's own claim, that it names a lead only where there is one, tried on pairs whose truth is known."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analysis.conclusion import Conclusion
from analysis.evidence import backgrounds
from analysis.evidence.experiment import (
    Experiment,
    Outcome,
    Series,
    Trials,
    analyse,
    are_too_many,
    is_most,
    not_supported,
    partly_supported,
    supported,
    undecided,
)
from analysis.evidence.trials import RUN_IN_S, TRIAL_S, WITH_LEAD, WITHOUT_LEAD, Backgrounds, Trial
from analysis.method import SIGNIFICANCE
from analysis.methods import lead
from analysis.methods.lead.result import LeadResult
from mutuo_base.errors import InputError
from recordings.model import Recording

DELAY_TOLERANCE_MS = 10
_TRIALS = (*WITHOUT_LEAD, *WITH_LEAD)


class Score(NamedTuple):
    """What one run said. `right` and `wrong` are about the lead; where there is none, any lead is wrong."""

    right: bool
    wrong: bool
    delay_is_right: bool
    result: LeadResult


def score(trial: Trial, drawn: Backgrounds) -> Score:
    """Runs one trial at the default settings, and scores the verdict against the truth."""
    x, y = trial.signals(drawn)
    result = analyse(lead.METHOD, {"X": x, "Y": y}, drawn.rate_hz, drawn.rng)
    found = result.lead
    if found is None:
        return Score(right=False, wrong=False, delay_is_right=False, result=result)
    if trial.delay_ms is None or found.source != "X":
        return Score(right=False, wrong=True, delay_is_right=False, result=result)
    is_timed = delay_is_right(found.delay_ms, trial.delay_ms)
    return Score(right=True, wrong=False, delay_is_right=is_timed, result=result)


def delay_is_right(found_ms: float, true_ms: float) -> bool:
    return abs(found_ms - true_ms) <= DELAY_TOLERANCE_MS


def judge_leads(*, false_leads: int, without_lead: int, timed: int, with_lead: int) -> Conclusion:
    """The judgement from the false leads among pairs without one, and the rightly timed leads among the rest."""
    allowed = f"{SIGNIFICANCE:.0%}"
    if are_too_many(false_leads, without_lead):
        return not_supported(f"a false lead is named in significantly more than {allowed} of the pairs")
    if false_leads > SIGNIFICANCE * without_lead:
        return undecided(f"a false lead is named in more than {allowed} of the pairs, but not significantly more")
    if not is_most(timed, with_lead):
        return partly_supported("false leads are rare, but half or more of the true leads are missed or mistimed")
    return supported("false leads are rare, and most true leads are found with their delay")


def _perform(trials: Trials, draw: Callable[[np.random.Generator], Backgrounds]) -> Outcome:
    def run(rng: np.random.Generator) -> list[tuple[bool, bool, bool]]:
        scores = (score(trial, draw(rng)) for trial in _TRIALS)
        return [(each.right, each.wrong, each.delay_is_right) for each in scores]

    # Each is a number of runs for every trial.
    right, wrong, timed = np.sum(trials.of(run), axis=0).T
    false_leads = wrong[: len(WITHOUT_LEAD)].sum()
    reversed_leads = wrong[len(WITHOUT_LEAD) :].sum()
    sentence = (
        f"Where neither channel leads, a lead is named in {false_leads} of {len(WITHOUT_LEAD) * trials.runs} pairs. "
        f"Where one does, it is found in {right.sum()} of {len(WITH_LEAD) * trials.runs}, with its delay within "
        f"{DELAY_TOLERANCE_MS} ms in {timed.sum()}, and the wrong channel is named in {reversed_leads}."
    )
    titles = [trial.title for trial in _TRIALS]
    series = []
    for name, counts in (("The true lead", right), ("A false lead", wrong)):
        percentages = 100 * counts / trials.runs
        series.append(Series(name=name, x=[], y=percentages.tolist(), style="bar", labels=titles))
    judgement = judge_leads(
        false_leads=int(false_leads),
        without_lead=len(WITHOUT_LEAD) * trials.runs,
        timed=int(timed.sum()),
        with_lead=len(WITH_LEAD) * trials.runs,
    )
    return Outcome(sentence, series, judgement)


SIMULATED = Experiment(
    name="direction",
    title="Known flows and confounds, on simulated EEG",
    claim="A lead is named in at most 5% of pairs that have none, and weak flows are found with their delay.",
    axes=("Runs (%)", ""),
    runs=(5, 200),
    run_s=1.8,
    perform=lambda trials: _perform(trials, backgrounds.simulated),
)
OWN_NAME = "direction-own"
OWN_TITLE = "The same trials, on two recordings of your own"


def on_recordings(recordings: Sequence[Recording], key: str = "") -> Experiment:
    """The same experiment on two recordings of different people. `key` tells them from any others, for a cache."""

    def perform(trials: Trials) -> Outcome:
        if len(recordings) != 2:
            raise InputError("These trials need two recordings of different people; choose two.")
        rate_hz = backgrounds.eeg_rate_hz(recordings)
        people = [backgrounds.Person(each, rate_hz, TRIAL_S + RUN_IN_S) for each in recordings]
        return _perform(trials, lambda rng: backgrounds.of_two_people(people, rate_hz, rng))

    return replace(SIMULATED, name=OWN_NAME, title=OWN_TITLE, perform=perform, key=key)
