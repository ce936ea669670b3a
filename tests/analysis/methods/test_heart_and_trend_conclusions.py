"""Each outcome of the trend, heart–brain, sleep coupling and the heartbeats, from signals with known truth."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.evidence.heart_brain import drifting_signals, state_change_trial
from analysis.methods import beats, heart_brain, symbolic, trend
from analysis.simulations.signals import ecg, resting_beats, rhythm
from mutuo_base.errors import InputError
from recordings.files import read_recording
from recordings.intervals import from_intervals
from recordings.model import Annotation
from tests.helpers import recording_of, red_noise, run

RATE_HZ = 100
# Episodes of unequal length, so that no circular shift fits them to themselves.
EPISODES = [("W", 70), ("N3", 130), ("W", 150), ("N3", 60), ("W", 40), ("N3", 110), ("W", 90), ("N3", 50)]
ENDS_S = np.cumsum([length_s for _, length_s in EPISODES])
STAGES = tuple(
    Annotation(float(end - length), length, stage) for (stage, length), end in zip(EPISODES, ENDS_S, strict=True)
)
IS_AWAKE = np.repeat([stage == "W" for stage, _ in EPISODES], [RATE_HZ * length_s for _, length_s in EPISODES])
SAMPLES = len(IS_AWAKE)


def said(module, recording, **settings):
    conclusion = run(module, recording, **settings).conclusion()
    return conclusion.outcome, conclusion.answer


def scored(signals):
    return replace(recording_of(signals), stages=STAGES)


def slow_or_fast(rng, is_fast):
    """An EEG of delta waves, and of beta waves where `is_fast`."""
    slow = rhythm(1, 4, len(is_fast), RATE_HZ, rng)
    fast = rhythm(15, 25, len(is_fast), RATE_HZ, rng)
    return 20 * np.where(is_fast, fast, slow)


@pytest.mark.parametrize(
    ("is_fast", "direction"),
    [
        (IS_AWAKE, "slowest in deep sleep (N3) and fastest in wake (W)"),
        (~IS_AWAKE, "slowest in wake (W) and fastest in deep sleep (N3)"),
    ],
)
def test_a_trend_says_in_which_stage_the_eeg_is_slowest(rng, is_fast, direction):
    assert said(trend, scored({"C3": slow_or_fast(rng, is_fast)})) == (
        "found",
        f"The EEG changes with the sleep stage: by the AMIF rate, it is {direction}.",
    )


def test_a_trend_finds_no_stages_in_steady_noise_and_can_t_tell_without_a_valid_test(rng):
    recording = scored({"C3": red_noise(rng, SAMPLES)})
    assert said(trend, recording) == (
        "not_found",
        "No significant change with the sleep stage was found in the AMIF rate of the EEG.",
    )
    cannot_tell = "Whether the EEG changes with the sleep stage can't be told, because there are too few"
    assert said(trend, recording, surrogates=5) == ("cannot_tell", f"{cannot_tell} surrogates for a test.")
    assert said(trend, recording, window_s=100) == ("cannot_tell", f"{cannot_tell} epochs, or their values don't vary.")


def test_a_trend_that_finds_nothing_says_if_no_stage_recurs(rng):
    recurring = scored({"C3": red_noise(rng, SAMPLES)})
    halves = replace(recurring, stages=(Annotation(0, 350, "W"), Annotation(350, 350, "N3")))
    assert ["hard to tell from drift" in run(trend, each).finding() for each in (recurring, halves)] == [False, True]


def test_a_bare_trend_is_measured_and_only_eeg_is_called_so(rng):
    values = slow_or_fast(rng, IS_AWAKE)
    assert said(trend, recording_of({"C3": values})) == (
        "measured",
        "The AMIF rate was measured in 70 of 70 epochs of 10 s.",
    )
    assert said(trend, scored({"EMG": values}))[1].startswith("The signal changes with the sleep stage")


def test_a_trend_follows_an_index_of_its_own_state_and_no_other(rng):
    awake = IS_AWAKE[::RATE_HZ]
    signals = {"C3": slow_or_fast(rng, IS_AWAKE), "BIS": 40 + 50 * awake + rng.random(len(awake))}
    signals["SpO2"] = 95 + rng.random(len(awake))
    recording = recording_of(signals, {"C3": RATE_HZ, "BIS": 1, "SpO2": 1})
    assert said(trend, recording, against="BIS") == (
        "found",
        "The AMIF rate of the EEG follows BIS: it is more negative when BIS is higher.",
    )
    assert said(trend, recording, against="SpO2") == (
        "not_found",
        "No significant relation to SpO2 was found in the AMIF rate of the EEG.",
    )
    signals["BIS"][100:120] = -1
    outcome, answer = said(trend, recording_of(signals, {"C3": RATE_HZ, "BIS": 1, "SpO2": 1}), against="BIS")
    assert (outcome, "because BIS is −1 at times" in answer) == ("cannot_tell", True)


def test_a_trend_answers_about_an_event_first_and_names_a_change_of_amplitude_alone(rng):
    is_after = np.arange(SAMPLES) >= 300 * RATE_HZ
    signals = {"C3": slow_or_fast(rng, ~is_after), "C4": 10 * red_noise(rng, SAMPLES) * (1 + is_after)}
    recording = scored(signals)
    assert said(trend, recording, event_s=300, channels=["C3"]) == (
        "found",
        "The EEG changes after 0:05:00: the AMIF rate becomes less negative in C3.",
    )
    assert said(trend, recording, event_s=300, channels=["C4"]) == (
        "not_found",
        "No significant change after 0:05:00 was found in the AMIF rate of C4, although the amplitude changes.",
    )
    assert said(trend, recording, event_s=3, channels=["C3"])[0] == "cannot_tell"


def test_a_real_night_slows_in_deep_sleep(data):
    conclusion = run(trend, read_recording(data / "ucddb/ucddb018_night.edf")).conclusion()
    assert conclusion.details.endswith("Blinks or muscle activity can give part of the difference; see the warning.")
    assert conclusion.answer == (
        "The EEG changes with the sleep stage: by the AMIF rate, it is slowest in deep sleep (N3) and fastest in "
        "wake (W)."
    )


def test_heart_brain_coupling_is_found_only_where_it_is_planted_and_can_be_tested(rng):
    linked = recording_of(drifting_signals(rng, linked=True))
    assert said(heart_brain, linked) == (
        "found",
        "Heart–brain coupling was found: alpha power at O1 varies with the HF power of the heart rhythm.",
    )
    assert said(heart_brain, linked, duration_s=480) == (
        "cannot_tell",
        "8 min is short: heart–brain coupling can be neither shown nor ruled out.",
    )
    assert said(heart_brain, linked, surrogates=5)[0] == "cannot_tell"
    independent = recording_of(drifting_signals(rng))
    for null in ("shift", "shuffle"):
        assert said(heart_brain, independent, null=null) == (
            "not_found",
            "No significant heart–brain coupling was found.",
        )


def test_ecg_artefact_and_a_change_of_state_are_not_heart_brain_coupling(rng):
    eeg, heart = drifting_signals(rng, linked=True).values()
    outcome, answer = said(heart_brain, recording_of({"O1": eeg + 0.03 * heart, "ECG": heart}))
    assert (outcome, "ECG artefact" in answer) == ("cannot_tell", True)
    conclusion = state_change_trial(rng).result.conclusion()
    assert (conclusion.outcome, "change of state" in conclusion.answer) == ("not_found", True)


@pytest.fixture
def heart(rng):
    duration_s = SAMPLES // RATE_HZ
    return ecg(resting_beats(duration_s, rng), duration_s, RATE_HZ, rng)


def test_sleep_coupling_says_in_which_stage_it_is_stronger(rng, heart):
    eeg = 10 * red_noise(rng, SAMPLES)
    assert said(symbolic, scored({"C3": eeg, "ECG": heart}), length=1000) == (
        "not_found",
        "No significant difference between W and N3 was found in the coupling of C3 and ECG.",
    )
    shared = rhythm(1, 4, SAMPLES, RATE_HZ, rng) * ~IS_AWAKE
    coupled = scored({"C3": eeg + 40 * shared, "ECG": heart + 150 * shared})
    assert said(symbolic, coupled, length=1000) == (
        "found",
        "The coupling of C3 and ECG changes with the sleep stage: it is stronger in N3 than in W.",
    )
    assert said(symbolic, coupled, length=1000, surrogates=0)[0] == "cannot_tell"


def test_what_else_differs_between_stages_is_not_called_a_change_of_coupling(rng, heart):
    eeg = 10 * red_noise(rng, SAMPLES)
    shared = 60 * rhythm(1, 4, SAMPLES, RATE_HZ, rng) * ~IS_AWAKE
    cases = {
        # The artefact is the same throughout, and larger waves hide it in deep sleep.
        "ECG artefact": {"C3": eeg * np.where(IS_AWAKE, 0.3, 5) + 0.1 * heart, "ECG": heart},
        "volume conduction": {"C3": eeg + shared, "C4": 10 * red_noise(rng, SAMPLES) + shared},
        "the ECG is unusable": {"C3": eeg, "ECG": rng.standard_normal(SAMPLES)},
    }
    for reason, signals in cases.items():
        outcome, answer = said(symbolic, scored(signals), length=1000)
        assert (outcome, reason in answer) == ("cannot_tell", True), answer


def test_without_stages_a_tiny_excess_is_no_finding(data):
    conclusion = run(symbolic, read_recording(data / "eegmat/Subject00_1.edf")).conclusion()
    assert (conclusion.outcome, conclusion.answer) == (
        "cannot_tell",
        "Whether the coupling of Fp1 and ECG changes with the sleep stage can't be told, because the recording has no "
        "sleep stages.",
    )
    assert "The excess is only 1.5% of that value" in conclusion.details


def test_a_lone_channel_is_sent_from_sleep_coupling_to_the_trend(rng):
    with pytest.raises(InputError, match="open the Trend page"):
        run(symbolic, scored({"C3": red_noise(rng, SAMPLES)}))


def test_heartbeats_are_measured_unless_there_is_a_pause_or_too_little_ecg(rng, heart):
    assert said(beats, from_intervals(np.array([0.8] * 40))) == (
        "measured",
        "The median heart rate is 75 beats a minute, and no pause of 2 s or more was detected.",
    )
    assert said(beats, from_intervals(np.array([0.8] * 20 + [3.5] + [0.8] * 20))) == (
        "found",
        "The heart pauses for 3.50 s, from 16.0 s.",
    )
    assert "many intervals are irregular" in said(beats, from_intervals(rng.uniform(0.4, 1.2, 200)))[1]
    heart[SAMPLES // 4 :] = 100 * rng.standard_normal(SAMPLES - SAMPLES // 4)
    assert said(beats, recording_of({"ECG": heart})) == (
        "cannot_tell",
        "The heart rate can't be measured reliably: ECG is unusable for most of the range.",
    )
