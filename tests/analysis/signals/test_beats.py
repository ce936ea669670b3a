from dataclasses import replace

import numpy as np
import pytest
import sleepecg
import wfdb
from scipy.signal import resample_poly
from wfdb.processing import compare_annotations

from analysis.methods import beats, coupling
from analysis.settings import Scope
from analysis.signals.heart import normal_intervals, rhythm_of, with_rhythms
from analysis.signals.selection import Selection
from analysis.simulations import signals as simulations
from components.figures.beats import whole_rhythm
from mutuo_base.errors import InputError
from recordings.files import read_recording
from recordings.intervals import from_intervals
from recordings.model import Annotation, BeatEdits, Span
from tests.helpers import codes, mutuo_json, recording_of, run

RECORDS = (100, 105, 108, 203, 207, 208)


def counts(data, record, times_s):
    """True, false and missed beats, against the database's reference labels, within 150 ms."""
    labels = wfdb.rdann(str(data / f"mitdb/{record}"), "atr")
    reference = labels.sample[np.isin(labels.symbol, list("NLRBAaJSVrFejnE/fQ?"))]
    compared = compare_annotations(reference, np.round(np.multiply(times_s, 360)).astype(int), 54)
    return np.array([compared.tp, compared.fp, compared.fn])


def f1(true, false, missed):
    return 2 * true / (2 * true + false + missed)


def both_detectors(data, record, lead=0):
    recording = read_recording(data / f"mitdb/{record}.hea")
    channel = recording.channels[lead]
    plain_s = sleepecg.detect_heartbeats(channel.stored[:], 360) / 360
    return counts(data, record, run(beats, recording, ecg=channel.label).times_s), counts(data, record, plain_s)


@pytest.fixture
def resting(rng):
    beats_s = simulations.resting_beats(200, rng)
    return beats_s[beats_s < 199.5], simulations.ecg(beats_s[beats_s < 199.5], 200, 250, rng)


def test_beats_on_mit_bih_are_no_worse_than_plain_sleepecgs(data):
    results = np.array([both_detectors(data, record) for record in RECORDS])
    for ours, plain in results:
        assert f1(*ours) >= f1(*plain) - 0.005
    assert f1(*results[:, 0].sum(axis=0)) >= f1(*results[:, 1].sum(axis=0))


def test_polarity_and_unit_change_no_beat_and_50_hz_loses_none(data):
    x = read_recording(data / "mitdb/100.hea").channels[0].stored[:]
    upright, inverted, tiny = (run(beats, recording_of({"ECG": scale * x}, 360)).times_s for scale in (1, -1, 1e-6))
    assert upright == inverted == tiny
    assert f1(*counts(data, 100, run(beats, recording_of({"ECG": resample_poly(x, 5, 36)}, 50)).times_s)) > 0.999


def test_a_noisy_ecg_is_reported_unusable_and_a_clean_one_usable(data):
    noise, clean = (mutuo_json("beats", data / f"eegmat/Subject0{n}_1.edf") for n in (2, 0))
    assert (noise["usable_fraction"], noise["times_s"], noise["warnings"][0]["code"]) == (0, [], "unusable_ecg")
    assert (clean["usable_fraction"] > 0.98, clean["warnings"]) == (True, [])


def test_the_inverted_50_hz_ecg_of_a_sleep_recording_is_usable(data):
    result = run(beats, read_recording(data / "dreams/excerpt3.edf"))
    assert (result.usable_fraction > 0.95, 50 < result.median_per_minute < 70) == (True, True)


@pytest.mark.parametrize("fault", ["missing", "flat", "noise"])
def test_a_bad_stretch_costs_only_its_own_beats(resting, rng, fault):
    beats_s, ecg = resting
    ecg[20_000:30_000] = {"missing": np.nan, "flat": 0, "noise": rng.normal(0, 300, 10_000)}[fault]
    result = run(beats, recording_of({"ECG": ecg}, 250))
    times_s = np.array(result.times_s)
    away = [times[(times < 79) | (times > 121)] for times in (times_s, beats_s)]
    np.testing.assert_allclose(*away, atol=0.006)
    assert not ((times_s > 80) & (times_s < 120)).any()
    assert result.usable_fraction == pytest.approx(0.8, abs=0.001)


def test_a_premature_beat_and_its_pause_are_dropped_but_sinus_arrhythmia_is_not():
    intervals_s = 0.9 + 0.1 * np.sin(np.arange(60.0) * 1.3)
    intervals_s[[20, 21, 40]] = 0.55, 1.0, 1.8
    assert np.flatnonzero(~normal_intervals(intervals_s)).tolist() == [20, 21, 40]


def test_on_record_100_the_dropped_intervals_are_those_around_its_ectopic_beats(data):
    result = run(beats, read_recording(data / "mitdb/100.hea"))
    labels = wfdb.rdann(str(data / "mitdb/100"), "atr")
    ectopic_s = labels.sample[np.isin(labels.symbol, ["A", "V"])] / 360
    ending_there = np.abs(np.subtract.outer(ectopic_s, result.times_s)).argmin(axis=1)
    assert np.mean(np.array(result.normal)[ending_there]) < 0.15
    assert result.dropped_intervals <= 2.1 * len(ectopic_s)


def test_the_cardiorhythmogram_is_a_channel_that_follows_the_intervals(resting, rng):
    beats_s, ecg = resting
    breath = np.sin(2 * np.pi * 0.25 * np.arange(50_000) / 250) + rng.normal(0, 0.1, 50_000)
    recording = recording_of({"ECG": ecg, "Resp": breath}, 250)
    selection = Selection(recording, Scope())
    values = selection.samples(selection.named("rr"))
    assert len(values) == 800
    expected = np.interp(np.arange(20, 780) / 4, beats_s[1:], 1000 * np.diff(beats_s))
    assert np.corrcoef(values[20:780], expected)[0, 1] > 0.97
    result = run(coupling, recording, channels=["RR", "Resp"], bins=4)
    assert ("resampled" in codes(result), result.value_bits[0][1] > 0.1) == (True, True)


def test_the_users_beats_and_exclusions_count(resting):
    beats_s, ecg = resting
    recording = recording_of({"ECG": ecg}, 250)
    edits = {"ECG": BeatEdits(added_s=(beats_s[30] + 0.4,), removed_s=(beats_s[10],))}
    result = run(beats, replace(recording, beat_edits=edits, excluded=(Span(100, 150),)))
    np.testing.assert_allclose(result.times_s, np.sort([*np.delete(beats_s, 10), beats_s[30] + 0.4]), atol=0.006)
    assert (result.excluded_s, result.unusable_s, result.usable_fraction) == (50, [], 1)


def test_an_rr_list_gives_its_own_beats():
    result = run(beats, from_intervals(np.array([0.8, 0.82, 0.81, 0.79])))
    assert (result.times_s, result.usable_fraction) == (pytest.approx([0, 0.8, 1.62, 2.43, 3.22]), 1)


def test_no_ecg_or_too_low_a_rate_gets_a_sentence(rng):
    with pytest.raises(InputError, match="No channel is marked as ECG"):
        run(beats, recording_of({"Cz": rng.standard_normal(1000)}))
    with pytest.raises(InputError, match="beat detection needs 50 Hz"):
        run(beats, recording_of({"ECG": rng.standard_normal(1000)}, 25))


def test_what_the_user_excluded_does_not_count_against_the_ecg_and_breaks_the_line(resting):
    recording = replace(recording_of({"ECG": resting[1]}, 250), excluded=(Span(20, 170),))
    result = run(beats, recording)
    assert (result.warnings, with_rhythms(recording)[-1].stored.notices()) == ([], [])
    assert "You excluded 150 s; 100% of the rest is usable" in result.finding()
    assert whole_rhythm(recording, rhythm_of(recording, recording.channels[0]))["data"][0]["y"].count(None) == 1
    result = run(beats, replace(recording, excluded=(Span(0, 200),)))
    assert result.warnings == []
    assert (
        result.finding() == "The heart rate can't be measured: ECG has no intervals left, as 200 s of it are excluded."
    )


def test_no_interval_spans_two_parts_of_a_stage():
    stages = (Annotation(0, 30, "N2"), Annotation(30, 30, "W"), Annotation(60, 30, "N2"))
    result = run(beats, replace(from_intervals(np.full(120, 0.77)), stages=stages), stage="N2")
    rows = result.tables()["Beats"].rows
    assert [row for row in rows if row[2] == "no"] == [[0, None, "no"], [pytest.approx(60.06), None, "no"]]
    assert [row[1] for row in rows if row[2] == "yes"] == pytest.approx([770] * (len(rows) - 2))
