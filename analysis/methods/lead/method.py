"""Which of two channels leads, by how much, and how surely.

A shift surrogate only tests whether two channels are independent, and scalp channels never are. So the verdict rests
on time reversal, which leaves instantaneous mixing as it is and turns a delayed flow around.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from analysis.estimators.conditional_te import FORWARD, REVERSED
from analysis.method import SIGNIFICANCE, Method, Runner, numbers, used
from analysis.methods.lead import time_reversal
from analysis.methods.lead.result import DelayCurve, Lead, LeadResult, Verdict
from analysis.methods.lead.time_reversal import LeadCandidate
from analysis.methods.shared import confounds, pasts, transfer
from analysis.methods.shared.pasts import Pasts
from analysis.methods.shared.transfer import PairSettings
from analysis.settings import seed_setting, surrogates_setting
from analysis.signals.history import History, are_slow, history_for
from analysis.signals.montage import Trace
from analysis.signals.selection import Selection, common_rate
from mutuo_base.arrays import Floats
from recordings.model import Recording

_FIXED_TIME_S = 0.15
_SAMPLES_PER_S = 2e5
_PROGRESS_AFTER_READING = 0.3
_CONFOUND_OF_REASON = {"near_zero_lag": "volume_conduction"}


@dataclass(frozen=True, kw_only=True)
class LeadSettings(PairSettings):
    """The settings of the verdict on which channel leads."""

    history_ms: float | None = pasts.history_setting("Delays up to this length are tested.")
    surrogates: int = surrogates_setting(99)
    seed: int = seed_setting()

    def longest_delay_ms(self, rate_hz: float) -> float:
        """The longest delay that other settings ask the history to cover."""
        return 0.0


class Judgement(NamedTuple):
    """A verdict, its lead if it names one, and the `pasts` that it rests on, unless the range was too short."""

    lead: Lead | None
    verdict: Verdict
    pasts: Pasts | None


class _Signs(NamedTuple):
    """What the data show besides the tests' results. Each is a reason for a relation without a lead."""

    ecg_artefact: bool
    volume_conduction: bool
    longer_delay: bool
    shared_amplitude: bool
    zero_lag: bool


def history_of(selection: Selection, traces: list[Trace], settings: LeadSettings) -> History:
    """The history that was set, or else the default, which grows to cover the delays that other settings ask for."""
    history = history_for(traces, settings.history_ms)
    if settings.history_ms:
        pasts.check_length(selection, history)
        return history
    longest_ms = settings.longest_delay_ms(common_rate(traces))
    if longest_ms > history.length_ms:
        return history_for(traces, longest_ms)
    return history


def judge(selection: Selection, traces: list[Trace], signals: list[Floats], settings: LeadSettings) -> Judgement:
    """The verdict on which channel leads, with warnings of the confounds that the data show.

    `traces` are the source, the target and perhaps a conditioning channel, and `signals` are at their common rate.
    """
    recorded_hz = common_rate(traces)
    pair = traces[:2]
    checks = confounds.Checks(selection, pair, signals[:2], rate_hz=recorded_hz)
    zero_lag = checks.zero_lag()
    has_ecg_artefact = bool(checks.ecg_artefact()) and not are_slow(traces)
    consequence = (
        "The time-reversal test controls for this, but a test with time-shifted surrogates can mistake it for a flow."
    )
    is_conducted = checks.volume_conduction(consequence, confounds.bipolar_remedy(selection, pair), zero_lag)
    shares_amplitude = checks.shared_amplitude()

    history = history_of(selection, traces, settings)
    if history.rate_hz < recorded_hz:
        signals = [selection.samples(trace, history.rate_hz) for trace in traces]
    try:
        found = pasts.pasts_of(selection, signals, history, is_set=bool(settings.history_ms))
    except pasts.TooShortError as error:
        return Judgement(lead=None, verdict=Verdict(outcome="untested", reason=str(error)), pasts=None)

    candidates = [time_reversal.linear(found, zero_lag, recorded_hz, settings.seed)]
    if nonlinear := time_reversal.nonlinear(found, settings.seed):
        candidates.append(nonlinear)
    verdict = _untested(candidates, traces, found.history)
    if not settings.surrogates:
        return Judgement(lead=None, verdict=verdict, pasts=found)

    signs = _Signs(
        ecg_artefact=has_ecg_artefact,
        volume_conduction=is_conducted,
        longer_delay=pasts.note_longer_delay(selection, found, [(0, 1)], recorded_hz, settings.seed),
        shared_amplitude=shares_amplitude,
        zero_lag=bool(zero_lag.is_shared[0, 1]),
    )
    candidates.sort(key=lambda each: each.p)
    significant = [each for each in candidates if each.p <= SIGNIFICANCE]
    reason = _obstacle(significant, signs, found.history, settings)
    if not significant and not reason and time_reversal.one_predicts_the_other(found, settings.seed):
        reason = "symmetric"
    if reason or not significant:
        selection.mark_undoing(_CONFOUND_OF_REASON.get(reason, reason))
        outcome = "related" if reason else "nothing"
        verdict = replace(verdict, outcome=outcome, reason=reason, p=candidates[0].p)
        return Judgement(lead=None, verdict=verdict, pasts=found)

    best = next(each for each in significant if each.source is not None)
    assert best.source is not None
    lead = Lead(
        source=pair[best.source].label,
        target=pair[1 - best.source].label,
        delay_ms=round(best.delay * history.step_ms, 6),
        p=best.p,
    )
    confounds.Checks(selection, pair, signals[:2], findings=[(0, 1)]).ecg_artefact_in_both()
    verdict = replace(
        verdict,
        outcome="lead",
        reason="",
        p=best.p,
        estimator=best.estimator,
        value_bits=best.bits(FORWARD),
        reversed_bits=best.bits(REVERSED),
    )
    return Judgement(lead=lead, verdict=verdict, pasts=found)


def _untested(candidates: list[LeadCandidate], traces: list[Trace], history: History) -> Verdict:
    """The values, without a verdict on them. The linear candidate comes first."""
    bits = candidates[0].by_delay.sum(axis=-1)
    net = bits[:, 0] - bits[:, 1]
    return Verdict(
        outcome="untested",
        reason=pasts.TESTS_SKIPPED,
        history_ms=history.length_ms,
        rate_hz=history.rate_hz,
        net_bits=float(net[FORWARD]),
        net_reversed_bits=float(net[REVERSED]),
        curves=[_curve(each, source, traces, history) for each in candidates for source in (0, 1)],
    )


def _obstacle(significant: list[LeadCandidate], signs: _Signs, history: History, settings: LeadSettings) -> str:
    """Why the channels count as related without a lead, as a key of REASONS. Empty if nothing says so."""
    if not significant:
        shown = [reason for reason, is_shown in signs._asdict().items() if is_shown]
        return shown[0] if shown else ""
    directed = [each for each in significant if each.source is not None]
    best = directed[0] if directed else significant[0]
    delay = best.delay
    if signs.ecg_artefact and confounds.is_within_heartbeat(delay * history.step_ms, settings):
        return "ecg_artefact"
    if signs.longer_delay:
        return "longer_delay"
    # Recorders sample and filter their channels a little differently, which tilts a large zero-lag peak.
    if signs.volume_conduction and delay <= 1:
        return "near_zero_lag"
    if not directed:
        return "direction_unclear"
    sources = {each.source for each in directed}
    return "tests_disagree" if len(sources) > 1 else ""


def _curve(candidate: LeadCandidate, source: int, traces: list[Trace], history: History) -> DelayCurve:
    return DelayCurve(
        estimator=candidate.estimator,
        source=traces[source].label,
        target=traces[1 - source].label,
        delays_ms=numbers(history.step_ms * np.arange(1, history.lags + 1)),
        value_bits=numbers(candidate.by_delay[FORWARD, source]),
        reversed_bits=numbers(candidate.by_delay[REVERSED, source]),
    )


def resolved(selection: Selection, traces: list[Trace], verdict: Verdict) -> dict[str, object]:
    """What the open settings came to."""
    roles = ("source", "target", "given")
    labels = {role: trace.label for role, trace in zip(roles, traces, strict=False)}
    return selection.resolved(traces) | labels | {"history_ms": verdict.history_ms}


def run(recording: Recording, settings: LeadSettings, runner: Runner) -> LeadResult:
    selection = Selection(recording, settings, auto_band=False)
    traces = transfer.flow_traces(selection, settings)
    signals = transfer.read_flow(selection, traces)
    runner.report(_PROGRESS_AFTER_READING)
    lead, verdict, _ = judge(selection, traces, signals, settings)
    return LeadResult(
        settings=used(settings, **resolved(selection, traces, verdict)),
        lead=lead,
        verdict=verdict,
        **selection.remarks(),
    )


def time_s(selection: Selection, traces: list[Trace], settings: LeadSettings) -> float:
    """The estimated time for reading these traces and judging them."""
    history = history_of(selection, traces, settings)
    samples = selection.duration_s * history.rate_hz
    return 2 * selection.reading_time_s(traces) + _FIXED_TIME_S + samples / _SAMPLES_PER_S


def estimate_s(recording: Recording, settings: LeadSettings) -> float:
    selection = Selection(recording, settings, auto_band=False)
    return time_s(selection, transfer.flow_traces(selection, settings), settings)


METHOD = Method(name="lead", settings=LeadSettings, result=LeadResult, run=run, estimate_s=estimate_s)
