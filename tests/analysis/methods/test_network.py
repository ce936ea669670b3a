"""The directed network."""

import numpy as np
import pytest

from analysis.evidence import public_eeg, trials
from analysis.method import Runner
from analysis.methods import coupling
from analysis.methods.compare.summaries import MEASURES
from analysis.simulations import signals as simulations
from analysis.simulations.signals import TEN_TWENTY
from components.figures.coupling import network as figures
from mutuo_base.errors import InputError
from tests.helpers import codes, mutuo_json, recording_of, red_noise, run, write_edf

PLANTED = {("Fp1", "F7"): 30, ("F7", "C3"): 50}


def planted(rng, channels=10, samples=6000):
    signals = {label: red_noise(rng, samples, 0.7) for label in TEN_TWENTY[:channels]}
    for (source, target), delay_ms in PLANTED.items():
        signals[target] += 0.5 * trials.delayed(signals[source], delay_ms, 100)
    return signals


def network(signals, rate_hz=100, **settings):
    return run(coupling, recording_of(signals, rate_hz), measure="te", **settings)


def links(result):
    return {(link.source, link.target): link.delay_ms for link in result.significant_links()}


@pytest.mark.parametrize("name", ["8 channels", "19 channels"])
def test_on_real_backgrounds_the_planted_links_are_found(data, name):
    scores = public_eeg.network_scores(data, name, runs=10)
    assert sum(score.delay_is_right for score in scores) >= 0.9 * sum(score.planted for score in scores)
    assert sum(score.other_links > 0 for score in scores) <= 1


def test_mixing_alone_makes_no_link_on_real_backgrounds(data):
    scores = public_eeg.network_scores(data, "19 channels, neighbours mixed, no link", runs=10)
    assert sum(score.other_links for score in scores) <= 1


@pytest.mark.parametrize("estimator", ["auto", "copula"])
def test_a_chain_shows_its_two_links_and_not_the_indirect_one(rng, estimator):
    signals = planted(rng)
    result = network(signals, estimator=estimator)
    assert links(result) == PLANTED
    assert result.finding().startswith("2 directed links were found among 10 channels")
    assert (result.outflows[0].label, result.outflows[-1].label, codes(result)) == ("Fp1", "C3", set())
    assert links(network({label: signals[label] for label in ("Fp1", "C3")})) == {("Fp1", "C3"): 80}
    assert links(network(signals, channels=["Fp1", "C3"], given="F7")) == {}


def test_an_exact_delayed_copy_is_a_link(rng):
    x = red_noise(rng, 7500)
    assert links(network({"x": x, "y": np.roll(x, 10)}, 250)) == {("x", "y"): 40}


def test_the_compared_outflow_counts_links_and_not_mixing(rng):
    def value(signals):
        method = MEASURES["outflow"].method
        return method.run(recording_of(signals), method.settings(measure="te"), Runner()).readings[0].value

    a = red_noise(rng, 6000)
    noise = rng.standard_normal((2, 6000))
    assert value({"clean": a + 0.1 * noise[0], "noisy": a + noise[1]}) == 0
    assert value({"a": a, "b": np.roll(a, 3) + noise[1]}) > 0.1


def test_the_number_of_threads_does_not_change_it(rng):
    recording = recording_of(planted(rng))
    assert run(coupling, recording, threads=3, measure="te") == run(coupling, recording, measure="te")


def test_without_a_link_no_leader_is_named(rng):
    result = network({label: red_noise(rng, 3000) for label in "abcde"})
    assert result.finding() == (
        "No directed link was found among 5 channels. No link passed the time-reversal test of delays up to 100 ms "
        "(corrected p ≤ 0.05). This doesn't rule out a link: the test misses weak links, nonlinear ones, and equal "
        "flow both ways."
    )


@pytest.mark.parametrize("estimator", ["gaussian", "copula"])
def test_an_average_reference_keeps_the_links(rng, estimator):
    result = network(planted(rng, 19), montage="average", estimator=estimator)
    assert links(result) == PLANTED
    assert [note.code for note in result.notes] == ["dependent_channels"]


def test_a_duplicate_channel_shares_its_twins_links(rng):
    signals = planted(rng)
    assert links(network(signals | {"O2": -3 * signals["Fp1"]})) == PLANTED | {("O2", "F7"): 30}


def test_with_more_channels_than_the_samples_support_components_stand_in(rng):
    signals = planted(rng, samples=1000) | {f"ch {number}": red_noise(rng, 1000) for number in range(20)}
    signals["F7"] += trials.delayed(signals["Fp1"], 30, 100)
    result = network(signals, channels=list(signals))
    assert (result.components, links(result)["Fp1", "F7"]) == (7, 30)
    assert not any(end.startswith("ch") for link in links(result) for end in link)
    assert "lengthen it to 16 s, or choose at most 19 channels" in result.warnings[0].message


def test_a_recorders_skew_between_mixed_channels_is_named_and_not_claimed(rng):
    shared, first, second = (simulations.rhythm(1, 40, 120_000, 1000, rng) for _ in range(3))
    result = network({"C3": shared + 0.1 * first, "C4": np.roll(shared, 1) + 0.3 * second}, 1000)
    assert (links(result), result.p_corrected[0][1]) == ({}, None)
    assert "can't be told from volume conduction: C3 → C4" in result.warnings[-1].message
    assert result.conclusion().outcome == "not_found"
    assert "except for links that volume conduction" in result.conclusion().answer


def test_options_in_samples_and_seconds_set_the_history(rng):
    signals = planted(rng, 9)
    assert network(signals, order=(2, 4)).settings["history_ms"] == 40
    assert network(signals, max_lag_s=0.2).settings["history_ms"] == 240
    cut_short = network(signals, history_ms=40)
    assert "the clearest delay is 50 ms" in cut_short.conclusion().answer
    assert cut_short.conclusion().outcome == "cannot_tell"
    assert links(network(signals, **cut_short.confounds[0].settings)) == PLANTED


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"duration_s": 0.3}, "lengthen it to at least 2.1 s"), ({"history_ms": 5000}, "or shorten the history")],
)
def test_too_short_a_range_gets_a_sentence(rng, settings, message):
    with pytest.raises(InputError, match=message):
        network(planted(rng), **settings)


def test_the_older_estimators_are_labelled_and_a_negative_value_is_no_link(rng):
    x = red_noise(rng, 1000, 0.95)
    result = network({"x": x, "y": x + 0.01 * rng.standard_normal(1000)}, estimator="ksg", order=(1, 1))
    assert "liberal_test" in codes(result)
    assert all(link.value_bits > 0 for link in result.significant_links())
    negative = coupling.CouplingResult(
        **vars(result) | {"value_bits": [[None, -0.01], [-0.02, None]], "p_corrected": [[None, 0.01], [0.01, None]]}
    )
    assert negative.finding() == (
        "No significant coupling was found between x and y by transfer entropy. Weak coupling can be missed."
    )


def test_the_command_lists_the_links_that_are_drawn(rng, tmp_path):
    signals = planted(rng)
    answer = mutuo_json("coupling", write_edf(tmp_path / "a.edf", signals), "--measure", "te")
    assert {(link["source"], link["target"]): link["delay_ms"] for link in answer["links"]} == PLANTED
    assert list(answer["links"][0]) == ["source", "target", "value_bits", "delay_ms", "p_corrected"]
    on_head = figures.draw(network(signals | {"ECG": red_noise(rng, 6000)}))
    on_circle = figures.draw(network({f"ch {at}": values for at, values in enumerate(signals.values())}))
    for drawn, nodes in ((on_head, "Electrodes"), (on_circle, "Channels")):
        traces = {trace["name"]: trace for trace in drawn["data"]}
        assert (sorted(traces["Delays"]["text"]), nodes in traces) == (["30 ms", "50 ms"], True)
