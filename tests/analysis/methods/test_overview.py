"""The type of a recording, its cleanest segment, and what the Overview makes of them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from analysis.methods import quality
from analysis.methods.overview import segment
from analysis.methods.overview.recording_type import profile_of
from analysis.simulations.signals import ecg, resting_beats
from components.views import overview
from components.views.computing import Compute
from components.views.opened import Opened
from components.views.overview.questions import questions_for
from recordings.entry import Entry
from recordings.files import read_recording
from recordings.model import Annotation, Channel, Recording, Span, Stretch, unbroken
from tests.analysis.signals import planting
from tests.helpers import mutuo_json, recording_of, red_noise, run, write_edf

RATE_HZ = planting.RATE_HZ


def calibration(length, rate_hz, rng, frequency_hz=1.0, shape=np.sign):
    """A square wave of 50 µV, as an amplifier with a time constant of 0.3 s and some noise records it."""
    wave = 50 * shape(np.sin(2 * np.pi * frequency_hz * np.arange(length) / rate_hz + 0.1))
    return sosfilt(butter(1, 0.53, "highpass", fs=rate_hz, output="sos"), wave) + rng.normal(0, 0.5, length)


def summary_of(recording, **given):
    compute = Compute(Opened(Entry(id="", name="", added=""), recording, {}), threads=1)
    return overview.view(compute, given).summary


def noise(rng, labels, length_s=200):
    return {label: 10 * red_noise(rng, 100 * length_s) for label in labels}


@pytest.fixture(scope="module")
def rest(data):
    return planting.eegmat(data, "03_1")


CALIBRATIONS = {
    "square wave": lambda _, rng: calibration(60 * RATE_HZ, RATE_HZ, rng),
    "slow square wave": lambda _, rng: calibration(60 * RATE_HZ, RATE_HZ, rng, 0.25),
    "sine wave": lambda _, rng: calibration(60 * RATE_HZ, RATE_HZ, rng, 10, shape=np.asarray),
    "one derivation": lambda rest, rng: (rest["Fp1"] - rest["O2"])[-60 * RATE_HZ :] + rng.normal(0, 1, 60 * RATE_HZ),
}


@pytest.mark.parametrize("name", CALIBRATIONS)
def test_real_eeg_with_blinks_is_preferred_to_a_spotless_calibration(rest, rng, name):
    blinking = planting.with_blinks(rest, planting.times_in(rest, rng), rng)
    signals = {label: np.concatenate([CALIBRATIONS[name](rest, rng), x]) for label, x in blinking.items()}
    found = run(segment, recording_of(signals, RATE_HZ))
    assert found.calibration_s == [[0, 65]]
    assert (found.start_s >= 65, found.stop_s - found.start_s, found.signal_s[0]) == (True, 60, 65)


def test_calibration_is_seen_in_one_channel_and_at_the_end(rest, rng):
    x = np.concatenate([rest["Cz"], calibration(40 * RATE_HZ, RATE_HZ, rng)])
    found = run(segment, recording_of({"Cz": x}, RATE_HZ))
    assert (found.calibration_s, found.signal_s) == ([[175, 220]], [0, 175])


@pytest.mark.parametrize("clean_from_s", [0, 55, 115])
def test_the_one_minute_without_planted_artefacts_is_found(rest, rng, clean_from_s):
    times_s = planting.times_in(rest, rng, every_s=3)
    times_s = times_s[(times_s < clean_from_s - 2) | (times_s > clean_from_s + 61)]
    signals = planting.with_blinks(rest, times_s[::2], rng)
    for label in ("T3", "T4", "F7", "F8"):
        signals[label], _ = planting.with_muscle(signals[label], times_s[1::2], rng, rms_uv=30)
    assert run(segment, recording_of(signals, RATE_HZ)).start_s == pytest.approx(clean_from_s, abs=5)


@pytest.mark.parametrize(
    "name", ["eegmat/Subject05_1.edf", "seizures/chb01_03_seizure.edf", "ucddb/ucddb018_night.edf"]
)
def test_alpha_a_seizure_and_a_steady_line_are_no_calibration(data, name):
    assert run(segment, read_recording(data / name)).calibration_s == []


def test_padding_gaps_exclusions_and_a_marked_seizure_are_avoided(rng):
    signals = noise(rng, ("C3", "C4"), 700)
    for x in signals.values():
        x[:10_000] = 0
    recording = replace(
        recording_of(signals),
        stretches=(Stretch(0, 150), Stretch(160, 550)),
        excluded=(Span(200, 210),),
        annotations=(Annotation(255, 0, "Seizure onset"),),
    )
    assert run(segment, recording).start_s == 555
    shortened = run(segment, replace(recording, excluded=(Span(200, 210), Span(555, 710))))
    assert (shortened.start_s, shortened.stop_s) == (100, 150)


def test_a_night_s_segment_lies_in_its_commonest_stage_unless_another_is_asked_for(rng):
    stages = (Annotation(0, 120, "W"), Annotation(120, 90, "R"), Annotation(210, 190, "N2"))
    recording = replace(recording_of(noise(rng, ("C3", "C4"), 400)), stages=stages)
    found = [run(segment, recording, stage=stage) for stage in (None, "R")]
    assert [(each.stage, each.start_s) for each in found] == [("N2", 210), ("R", 120)]


def test_of_80_hours_the_search_reads_under_five(rng, monkeypatch):
    hour = (10 * red_noise(rng, 50 * 3600)).astype(np.float32)
    recording = unbroken([Channel("Cz", "eeg", 50, "uV", np.tile(hour, 80), position="Cz")])
    read = []
    original = Recording.read

    def counting(self, channel, first, last):
        read.append(last - first)
        return original(self, channel, first, last)

    run(quality, recording)  # The marks, which an import makes.
    monkeypatch.setattr(Recording, "read", counting)
    assert run(segment, recording).is_sampled
    assert 0 < sum(read) < 5 * len(hour)


def with_kinds(recording, kind):
    return replace(recording, channels=tuple(replace(each, kind=kind) for each in recording.channels))


TYPES = [
    (("Fp1", "Fp2", "Cz"), {}, "scalp EEG", "trend amif coupling network heart-brain"),
    (("C3", "C4", "ECG"), {}, "scalp EEG", "trend heartbeats amif coupling te heart-brain"),
    (("Cz",), {}, "one-channel EEG", "trend amif heart-brain"),
    (("Cz", "BIS"), {}, "EEG with a depth-of-anaesthesia index", "trend heart-brain"),
    (("C3", "ECG"), {"stages": (Annotation(0, 9, "N2"),)}, "sleep recording", "trend heartbeats heart-brain sleep"),
    (("Cz",), {"annotations": (Annotation(5, 0, "Seizure"),)}, "one-channel EEG", "seizure amif heart-brain"),
    (("ECG",), {}, "ECG", "heartbeats"),
    (("x", "y", "z"), {}, "recording", "trend amif coupling network"),
]


@pytest.mark.parametrize(("labels", "more", "name", "asked"), TYPES)
def test_each_type_of_recording_gets_its_own_questions(rng, labels, more, name, asked):
    profile = profile_of(replace(recording_of(noise(rng, labels, 10), unit=""), **more))
    assert (profile.name, [question.name for question in questions_for(profile)]) == (name, asked.split())


def test_intracranial_eeg_is_named_and_a_part_of_its_channels_is_owned_up_to(rng):
    profile = profile_of(with_kinds(recording_of(noise(rng, [f"G{number}" for number in range(40)], 2)), "ieeg"))
    remarks = {question.name: question.remark for question in questions_for(profile)}
    assert profile.description() == "Intracranial EEG of 2 s, with 40 channels."
    assert (remarks["amif"], remarks["network"]) == ("", "The first 32 of 40 channels were used.")


def test_a_planted_lead_heads_the_summary_beside_the_number_of_tests(rng):
    signals = noise(rng, ("C3", "C4"))
    signals["C4"][3:] += 0.5 * signals["C3"][:-3]
    summary = summary_of(recording_of(signals))
    (item,) = [each for each in summary.with_outcome("found") if each.question.name == "te"]
    assert item.conclusion.answer.startswith("C3 leads C4")
    assert "a channel that leads the other" in summary.conclusion().answer
    assert summary.many_tests().startswith("2 tests were run, each at the 5% level. So up to 10% of recordings")


def test_a_pause_is_a_finding_of_an_ecg(rng):
    beats_s = resting_beats(130, rng)
    beats_s = beats_s[(beats_s < 60) | (beats_s > 63)]
    summary = summary_of(recording_of({"ECG": ecg(beats_s, 130, 250, rng)}, 250))
    assert summary.conclusion().answer == "There is one finding in this ECG: a pause of the heart rhythm."
    assert (summary.analysed(), summary.many_tests()) == ("The whole recording was analysed.", "")


def test_the_user_s_range_wins_and_its_calibration_gives_no_finding(rng, tmp_path):
    signals = noise(rng, ("C3", "C4", "Cz"))
    for x in signals.values():
        x[:6000] = calibration(6000, 100, rng)
    words = ["report", write_edf(tmp_path / "a.edf", signals), "--output", tmp_path / "a.html"]
    chosen = mutuo_json(*words)
    given = mutuo_json(*words, "--start", 0)
    start_s, stop_s = chosen["segment_s"]
    assert (start_s >= 65, stop_s - start_s, given["segment_s"]) == (True, 60, [0, 60])
    assert (chosen["cautions"], chosen["conclusions"]["coupling"]["outcome"]) == ([], "not_found")
    assert given["conclusions"]["coupling"]["outcome"] == "cannot_tell"
    assert given["cautions"][0].startswith("The range analysed includes a signal that repeats itself")


def test_quality_is_graded_and_followed_through_time(rng):
    signals = noise(rng, ("C3", "C4", "Cz", "Pz"), 120)
    assert run(quality, recording_of(signals)).grade == "good"
    signals["C3"][:6000] = 0
    result = run(quality, recording_of(signals))
    assert result.conclusion().answer == "The signal quality is mixed: less than 80% of the time is usable in C3."
    assert result.over_time.lost == [0.25] * 60 + [0] * 60
    assert run(quality, replace(recording_of(signals), excluded=(Span(60, 100),))).grade == "poor"
