"""Each outcome of the analyses of channels and pairs arises from a signal whose truth is known."""

import re
from dataclasses import replace

import numpy as np
import pytest

from analysis.methods import amif, bins, coupling, lead, te
from analysis.methods.coupling import lags
from analysis.methods.te import windows
from analysis.simulations.signals import rhythm
from tests.helpers import recording_of, red_noise, run

SAMPLES = 3000  # 30 s at 100 Hz
WINDOWS = {"order": (1, 1), "delay": 3, "surrogates": 19, "overlap": 0, "window_s": 5}


def independent(rng):
    return {name: red_noise(rng, SAMPLES, 0.5) for name in "ab"}


def flowing(rng):
    """Channel b receives a, 30 ms later."""
    a, own = independent(rng).values()
    return {"a": a, "b": own + np.roll(a, 3)}


def conducted(rng):
    """One source in both channels, and no interaction."""
    source = red_noise(rng, SAMPLES, 0.9)
    return {"a": source + 0.05 * rng.standard_normal(SAMPLES), "b": source + rng.standard_normal(SAMPLES)}


def concluded(method, signals, rate_hz=100, **settings):
    """The conclusion, whose answer must be one sentence without statistics."""
    conclusion = run(method, recording_of(signals, rate_hz), **settings).conclusion()
    assert not re.search(r"\. |\bbits\b|\bp [=<≤]", conclusion.answer)
    assert "by chance" not in conclusion.text
    return conclusion


@pytest.mark.parametrize(
    ("method", "settings", "signals", "outcome", "answer"),
    [
        (lead, {}, flowing, "found", "a leads b by 30 ms."),
        (lead, {}, independent, "not_found", "Neither a nor b was found to lead the other, and no relation"),
        (lead, {}, conducted, "not_found", "a and b are related, but no lead can be claimed: they share signal at"),
        (lead, {"surrogates": 0}, flowing, "cannot_tell", "a or b leads: the number of surrogates is 0"),
        (lead, {"duration_s": 0.4}, flowing, "cannot_tell", "lengthen it to at least 2.1 s"),
        (lead, {"duration_s": 1.5}, independent, "cannot_tell", "too short to test the usual delays; lengthen it."),
        (lead, {"history_ms": 20}, flowing, "cannot_tell", "longer than the delays tested; raise the history."),
        (coupling, {"lag_s": 0.03}, flowing, "found", "by mutual information, which doesn't control for volume"),
        (coupling, {}, independent, "not_found", "No significant coupling was found between a and b by mutual"),
        (coupling, {}, conducted, "cannot_tell", "a and b interact: the result is mostly signal shared at zero lag"),
        (coupling, {"surrogates": 9}, flowing, "cannot_tell", "significance; use at least 19 surrogates."),
        (coupling, {"measure": "wsmi"}, conducted, "not_found", "between a and b by weighted symbolic MI."),
        (coupling, {"measure": "te"}, flowing, "found", "1 directed link was found between a and b: a leads b by 30"),
        (coupling, {"measure": "te"}, conducted, "not_found", "No directed link was found between a and b"),
        (coupling, {"measure": "te", "surrogates": 0}, flowing, "cannot_tell", "skips all tests; raise it."),
        (coupling, {"measure": "te", "duration_s": 1.5}, independent, "cannot_tell", "the usual delays; lengthen it."),
        (
            coupling,
            {"measure": "te", "estimator": "ksg", "order": (1, 1), "lag_s": 0.03},
            flowing,
            "cannot_tell",
            "test is too liberal on real EEG",
        ),
        (lags, {}, flowing, "measured", "a and b share most information at a lag of 30 ms, with a first."),
        (lags, {"pair": ("b", "a")}, flowing, "measured", "at a lag of 30 ms, with a first."),
        (lags, {}, independent, "measured", "has no peak that is clearly above its chance level."),
        (lags, {}, conducted, "cannot_tell", "volume conduction"),
        (windows, WINDOWS, flowing, "found", "found in 6 of 6 windows, which shows a dependence but not which channel"),
        (windows, WINDOWS, independent, "not_found", "between a and b was found in any of 6 windows."),
        (windows, WINDOWS | {"delay": 1}, conducted, "cannot_tell", "volume conduction"),
        (windows, WINDOWS | {"surrogates": 0}, flowing, "cannot_tell", "use at least 19 surrogates."),
        (bins, {}, conducted, "measured", "bins for a and b when you estimate their mutual information."),
        (bins, {}, independent, "cannot_tell", "; lengthen the range, or use few bins."),
    ],
)
def test_a_known_truth_gets_its_outcome_and_its_answer(rng, method, settings, signals, outcome, answer):
    conclusion = concluded(method, signals(rng), **settings)
    assert conclusion.outcome == outcome
    assert answer in conclusion.answer


def test_a_lead_that_is_not_found_is_not_ruled_out(rng):
    assert "doesn't rule out a weak lead" in concluded(lead, independent(rng)).details


@pytest.mark.parametrize(("p", "ending"), [(0.04, "evidence is weak; check it on another range."), (0.005, "30 ms.")])
def test_a_lead_that_is_only_just_significant_gets_a_caution(rng, p, ending):
    result = run(lead, recording_of(flowing(rng)))
    assert replace(result, lead=replace(result.lead, p=p)).conclusion().answer.endswith(ending)


def test_the_published_test_is_mentioned_and_does_not_change_the_answer(rng):
    signals = conducted(rng)
    verdict = concluded(lead, signals)
    published = " The published test is significant for a → b, but it can't show which channel leads."
    conclusion = concluded(te, signals, order=(1, 1), estimator="gaussian", max_points=500, radii=[1])
    assert conclusion == replace(verdict, details=verdict.details + published)


def test_too_short_a_range_for_its_channels_cannot_exclude_a_network(rng):
    conclusion = concluded(coupling, {f"ch {at}": red_noise(rng, 400, 0.5) for at in range(12)}, measure="te")
    assert conclusion.outcome == "cannot_tell"
    assert conclusion.answer.endswith("too short for so many channels; lengthen it, or choose fewer channels.")


def test_slow_channels_get_no_caution_about_volume_conduction(rng):
    conclusion = concluded(coupling, conducted(rng), rate_hz=2)
    assert conclusion.answer == "Significant coupling was found between a and b by mutual information."


def test_a_shared_drift_is_no_finding(rng):
    drift = np.linspace(0, 20, SAMPLES)
    conclusion = concluded(coupling, {name: drift + own for name, own in independent(rng).items()}, rate_hz=2)
    assert (conclusion.outcome, "the signals drift" in conclusion.answer) == ("cannot_tell", True)


def test_amif_names_the_faster_rhythm_without_calling_it_less_predictable_only(rng):
    signals = {"theta": rhythm(4, 6, 12_000, 200, rng), "beta": rhythm(16, 24, 12_000, 200, rng)}
    conclusion = concluded(amif, signals, rate_hz=200)
    assert conclusion.outcome == "measured"
    assert conclusion.answer == (
        "Of 2 channels, the auto mutual information falls fastest in beta (a less predictable signal, or a faster "
        "rhythm) and most slowly in theta."
    )


def test_amif_does_not_rank_two_realisations_of_one_process(rng):
    conclusion = concluded(amif, {name: rhythm(8, 12, 6000, 200, rng) for name in "ab"}, rate_hz=200)
    assert conclusion.answer.endswith("but the difference between them is uncertain.")


def test_amif_of_a_10_hz_rhythm_is_lowest_after_a_quarter_period(rng):
    conclusion = concluded(amif, {"alpha": rhythm(9, 11, 12_000, 200, rng)}, rate_hz=200)
    assert conclusion.answer == "alpha loses most of the information about its own past within 25 ms."


def test_amif_has_no_answer_for_white_noise_or_across_sampling_rates(rng):
    noise = concluded(amif, {"x": rng.standard_normal(SAMPLES)})
    assert (noise.outcome, noise.answer.endswith("as in white noise.")) == ("cannot_tell", True)
    rates_hz = {"a": 100, "b": 200}
    signals = {name: rhythm(8, 12, 30 * rate_hz, rate_hz, rng) for name, rate_hz in rates_hz.items()}
    mixed = concluded(amif, signals, rate_hz=rates_hz)
    assert (mixed.outcome, mixed.answer.endswith("resample them to one.")) == ("cannot_tell", True)
