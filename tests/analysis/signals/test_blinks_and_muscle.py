from dataclasses import replace

import numpy as np
import pytest

from analysis.methods import amif, coupling, quality
from analysis.settings import Scope
from analysis.signals import artefacts, spans
from analysis.signals.selection import Selection
from analysis.signals.timeline import condition_spans
from components.figures.quality import draw
from recordings import marked_bad
from recordings.files import read_recording
from recordings.model import Annotation, Recording, Span, Stretch
from server.storage.library import Library
from tests.analysis.signals import planting
from tests.analysis.signals.planting import RATE_HZ
from tests.helpers import codes, recording_of, red_noise, run

PEAKS_S = np.array([10.0, 25.0, 40.0])


def background(rng, length_s=60, rate_hz=RATE_HZ):
    noise = red_noise(rng, length_s * rate_hz)
    return 8 * noise / noise.std()


@pytest.fixture
def signals(rng):
    """A minute with three blinks, and muscle at T3 from 50 to 53 s."""
    clean = {label: background(rng) for label in ("Fp1", "Fp2", "F3", "C3", "T3", "O1")}
    clean["T3"][50 * RATE_HZ : 53 * RATE_HZ] += 50 * rng.standard_normal(3 * RATE_HZ)
    return planting.with_blinks(clean, PEAKS_S, rng, (150, 150))


@pytest.fixture
def recording(signals):
    return recording_of(signals, RATE_HZ)


def suspected(recording, index=0, **more):
    return artefacts.suspected(recording, recording.channels[index], **more)


def blinks_at(recording, index=0):
    """The middle of each mark, to the second."""
    return suspected(recording, index)["blinks"].mean(axis=1).round().tolist()


def with_first(recording, **changes):
    return replace(recording, channels=(replace(recording.channels[0], **changes), *recording.channels[1:]))


def test_blinks_are_marked_at_the_front_and_muscle_in_its_own_channel(recording):
    assert [blinks_at(recording, index) for index in (0, 1, 2, 5)] == [[10, 25, 40]] * 3 + [[]]
    assert [suspected(recording, index)["muscle"].tolist() for index in (3, 4)] == [[], [[49.75, 53.25]]]


def test_a_channel_further_back_is_marked_where_the_blink_shows_in_it(rng):
    train = planting.blink_train(60 * RATE_HZ, PEAKS_S, rng, (300, 300))
    signals = {"Cz": background(rng) + 0.25 * train, "O1": background(rng), "EOG": background(rng) + train}
    recording = recording_of(signals, RATE_HZ)
    assert [blinks_at(recording, index) for index in range(3)] == [[10, 25, 40], [], []]


def test_a_wave_that_is_as_large_centrally_is_no_blink_nor_is_a_step_or_a_rhythm(rng):
    train = planting.blink_train(60 * RATE_HZ, PEAKS_S, rng, (150, 150))
    widespread = {"Fp1": background(rng) + train, "C3": background(rng) + train}
    times_s = np.arange(60 * RATE_HZ) / RATE_HZ
    step = {"Fp1": background(rng) + 200 * (times_s > 30)}
    rhythm = {"Fp1": background(rng) + 200 * np.sin(2 * np.pi * 2 * times_s)}
    assert [blinks_at(recording_of(each, RATE_HZ)) for each in (widespread, step, rhythm)] == [[], [], []]


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_and_an_offset_neither_hide_nor_fake_anything(signals, mains_hz):
    times_s = np.arange(60 * RATE_HZ) / RATE_HZ
    hum = 200 * (1 + np.sin(times_s / 5)) * np.sin(2 * np.pi * mains_hz * times_s)
    recording = recording_of({label: x + hum + 60_000 for label, x in signals.items()}, RATE_HZ)
    assert blinks_at(recording) == [10, 25, 40]
    assert [suspected(recording, index)["muscle"].tolist() for index in (3, 4)] == [[], [[49.75, 53.25]]]


def test_intracranial_channels_have_neither(recording):
    inside = replace(recording, channels=tuple(replace(each, kind="ieeg") for each in recording.channels))
    assert [len(rows) for index in (0, 4) for rows in suspected(inside, index).values()] == [0] * 4


@pytest.mark.parametrize("values", [np.zeros(5000), np.full(5000, np.nan), np.full(5000, 7.3), np.arange(3.0)])
def test_a_flat_missing_or_tiny_channel_has_neither(values):
    assert [len(rows) for rows in suspected(recording_of({"Fp1": values}, unit="")).values()] == [0, 0]


def test_marks_after_a_long_gap_are_at_their_true_time(recording):
    broken = Recording(recording.channels, (Stretch(0, 20), Stretch(1_000_020, 40)))
    assert blinks_at(broken) == [10, 1_000_025, 1_000_040]


def test_no_blinks_are_marked_where_the_user_keeps_the_signal_or_sleep_is_scored(recording):
    assert blinks_at(replace(recording, kept=(Span(20, 30),))) == [10, 40]
    assert blinks_at(replace(recording, stages=(Annotation(0, 30, "W"), Annotation(30, 30, "N2")))) == [10, 25]


def test_blinks_are_not_sought_in_a_bad_channel(rng):
    popping = background(rng) + planting.blink_train(60 * RATE_HZ, PEAKS_S, rng, (150, 150))
    recording = recording_of({"Fp1": background(rng), "Fp2": popping}, RATE_HZ)
    assert blinks_at(recording) == [10, 25, 40]
    assert blinks_at(replace(recording, annotations=(marked_bad.channel_mark("Fp2", 0, 60),))) == []


def test_a_range_reads_only_its_section_and_gets_the_same_marks(rng, monkeypatch):
    peaks_s = [600, 1199.9, 2400.1, 3000]
    x = background(rng, 3600, 100) + planting.blink_train(360_000, peaks_s, rng, (200, 200), rate_hz=100)
    whole = suspected(recording_of({"Fp1": x}))["blinks"]
    assert planting.blinks_found(whole, np.array(peaks_s)).all()
    np.testing.assert_array_equal(
        suspected(recording_of({"Fp1": x}), within=Span(1200, 2400))["blinks"], spans.overlap(whole, [1200, 2400])
    )
    ends = []
    read = Recording.read
    monkeypatch.setattr(Recording, "read", lambda *given: ends.append(given[-1]) or read(*given))
    suspected(recording_of({"Fp1": x}), within=Span(580, 640))
    assert max(ends) == 120_500


def test_stored_marks_are_found_at_import_and_anew_after_a_position_is_corrected(recording, tmp_path, monkeypatch):
    library = Library(tmp_path)
    entry = library.add(recording, "blinking")
    assert blinks_at(with_first(library.recording(entry.id), position="C4"), index=2) == []
    monkeypatch.delattr(Recording, "read")
    assert blinks_at(library.recording(entry.id), index=2) == [10, 25, 40]


def test_analyses_warn_with_a_remedy_and_keep_the_samples(recording, signals):
    selection = Selection(recording, Scope(band="none"))
    np.testing.assert_array_equal(selection.samples(selection.named("Fp1")), signals["Fp1"])
    result = run(coupling, recording, channels=["Fp1", "F3", "T3"], surrogates=0)
    found = {each.code: each for each in result.confounds}
    assert found["blinks"].message.startswith("Blinks affect up to 2.4 s (4.0%) of the range in Fp1")
    assert found["muscle"].message.startswith("Muscle activity affects 3.5 s (5.8%) of the range in T3.")
    assert (found["blinks"].undoes, found["blinks"].settings) == (False, {"leave_out_blinks": True})
    assert {"blinks", "muscle"} <= codes(run(amif, recording))


def test_nothing_is_said_of_what_is_not_analysed_or_only_viewed(recording):
    excluded = replace(recording, excluded=(Span(5, 45),))
    results = [
        run(amif, recording, channels=["O1"]),
        run(amif, recording, duration_s=9),
        run(amif, excluded, channels=["Fp1"]),
    ]
    assert [codes(each) & {"blinks", "muscle"} for each in results] == [set()] * 3
    viewed = Selection(recording, Scope(leave_out_blinks=True), as_recorded=True)
    assert (np.isnan(viewed.samples(viewed.named("Fp1"))).any(), viewed.notices) == (False, [])


def test_one_blink_in_ten_minutes_is_not_worth_a_warning(rng):
    x = background(rng, 600, 100) + planting.blink_train(60_000, [20], rng, (150, 150), rate_hz=100)
    recording = recording_of({"Fp1": x})
    assert ["blinks" in codes(run(amif, recording, duration_s=length_s)) for length_s in (60, 600)] == [True, False]


def test_the_switch_equals_excluding_the_marks_by_hand_and_names_the_reason(recording):
    result = run(amif, recording, channels=["Fp1"], leave_out_blinks=True)
    excluded = replace(recording, excluded=tuple(Span(*each) for each in suspected(recording)["blinks"]))
    assert result.channels[0].amif == run(amif, excluded, channels=["Fp1"]).channels[0].amif
    assert "blinks" not in codes(result)
    assert any(notice.message.startswith("Left out as blinks: 2.4") for notice in result.warnings)


def test_quality_gives_both_shares_and_still_calls_them_clean(recording):
    result = run(quality, recording)
    assert [each.clean for each in result.channels] == [1] * 6
    assert (result.channels[0].blinks, result.channels[4].muscle) == pytest.approx((2.4 / 60, 3.5 / 60), abs=0.001)
    assert "The share with muscle activity is highest in T3, at 5.8%." in result.finding()
    assert result.tables()["Quality"].records()[4]["muscle"] == result.channels[4].muscle
    assert [trace.get("name") for trace in draw(result)["data"][1:]] == [
        "Blinks (not left out)",
        "Muscle (not left out)",
    ]


@pytest.mark.parametrize("layout", planting.LAYOUTS)
def test_nine_in_ten_blinks_planted_in_real_eeg_are_found(data, rng, layout):
    clean = planting.eegmat(data, "03_1")
    peaks_s = planting.times_in(clean, rng)
    recording = planting.LAYOUTS[layout](planting.with_blinks(clean, peaks_s, rng, (100, 300)))
    marked = suspected(recording)["blinks"]
    assert planting.blinks_found(marked, peaks_s).mean() >= 0.9
    assert len(marked) <= 1.1 * len(peaks_s)


def test_muscle_planted_in_real_eeg_is_found(data, rng):
    clean = planting.eegmat(data, "03_1")
    x, bursts = planting.with_muscle(clean["T3"], planting.times_in(clean, rng, 10), rng, rms_uv=20)
    assert planting.bursts_found(suspected(recording_of({"T3": x}, RATE_HZ))["muscle"], bursts).mean() >= 0.9


def test_deep_sleep_is_not_taken_for_either_even_without_its_hypnogram(data):
    night = read_recording(data / "ucddb/ucddb018_night.edf")
    deep = condition_spans(night, "N3")
    for marked in suspected(replace(night, stages=())).values():
        assert spans.total_s(spans.overlap(marked, deep)) < 0.02 * spans.total_s(deep)
