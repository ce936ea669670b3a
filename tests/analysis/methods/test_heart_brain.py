"""Zhukov et al. 2014, TCSET."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import periodogram

from analysis.estimators import histogram
from analysis.estimators.significance import surrogates
from analysis.evidence.experiment import repeat
from analysis.evidence.heart_brain import drift_trial, drifting_signals
from analysis.methods import heart_brain
from analysis.methods.heart_brain import cell as heart_brain_cell
from analysis.signals.band_power import WelchPower, periodogram_power
from analysis.signals.heart import leak
from analysis.simulations import night
from mutuo_base.errors import InputError
from recordings.model import Annotation
from tests import literal
from tests.helpers import codes, mutuo, mutuo_json, note_codes, recording_of, run, write_edf

RATES = {"O1": 100, "RR": 4}


def with_intervals(rng, delay_s=0, duration_s=1200):
    """Alpha's amplitude leads that of the heart's HF wave."""
    slow = night.drift(duration_s, 30, rng)
    eeg = sum(night.drifting_bands(duration_s, 100, 30, rng, slow).values())
    times_s = np.arange(4 * duration_s) / 4
    wave = np.sin(2 * np.pi * 0.25 * times_s) * np.exp(0.4 * np.roll(slow[:-1], 4 * delay_s))
    return {"O1": eeg, "RR": 900 + 25 * wave + rng.normal(0, 10, len(times_s))}


def test_band_power_is_the_area_under_scipys_periodogram(rng):
    x = rng.standard_normal(4000)
    frequencies_hz, density = periodogram(x[500:1500], 100, "hann")
    expected = 0.1 * density[(frequencies_hz > 7.95) & (frequencies_hz < 13.05)].sum()
    assert periodogram_power(x, 100, np.array([5.0]), 10, [(7.95, 13.05)])[0, 0] == pytest.approx(expected)


def test_a_sine_puts_half_its_squared_amplitude_in_its_own_band_and_no_window_spans_a_gap():
    x = 1000 + 6 * np.sin(2 * np.pi * 10.3 * np.arange(9000) / 100)
    x[4000] = np.nan
    power = WelchPower(x, 100, [(8, 13), (0.5, 4)]).windows(np.array([0, 10, 10.5, 41, 60]), 30)
    np.testing.assert_allclose(power, [[18, 18, 18, 18, 18], [0] * 5], atol=1e-3)
    assert np.isnan(WelchPower(x, 100, [(8, 13)]).windows(np.array([11.0, 40]), 30)).all()


def test_reordered_mi_equals_the_literal_mi_of_the_pairs_that_are_present(rng):
    x, y = rng.standard_normal((2, 300))
    x[:40] = np.nan
    y[100:130] = np.nan
    orders = np.array([np.arange(300), rng.permutation(300)])
    found = histogram.reordered_mi(*(histogram.quantise_with_gaps(v, 5)[None] for v in (x, y)), orders, 5)
    edges = [np.linspace(np.nanmin(v), np.nanmax(v), 6) for v in (x, y)]
    for bits, order in zip(found[:, 0, 0], orders, strict=True):
        both = ~np.isnan(x + y[order])
        assert bits == pytest.approx(literal.mutual_information(x[both], y[order][both], *edges))


def test_levelling_takes_off_a_line_and_keeps_gaps():
    np.testing.assert_allclose(surrogates.levelled(np.array([np.nan, 3, 5, np.nan, 9])), [np.nan, 1, 1, np.nan, 1])


def test_shuffles_find_coupling_in_independent_drift_and_shifts_do_not():
    scores = repeat(drift_trial, runs=12, memory_s=120)
    assert all(None not in (cell.p, cell.p_shuffle) for score in scores for cell in score.result.cells)
    assert np.mean([score.share_by_shifts for score in scores]) <= 0.09
    assert np.mean([score.has_finding for score in scores]) <= 2 / 12
    assert np.mean([score.share_by_shuffles for score in scores]) > 0.3
    assert not any(score.warns_of_leak for score in scores)


def test_a_planted_link_survives_correction():
    scores = repeat(drift_trial, runs=5, memory_s=60, linked=True)
    assert all(score.finds_planted_link for score in scores)


def test_a_visible_ecg_in_the_eeg_is_warned_of_and_can_be_subtracted(rng):
    eeg, ecg = drifting_signals(rng, duration_s=400).values()
    recording = recording_of({"O1": eeg + 0.03 * ecg, "ECG": ecg})
    assert "heartbeat_leak" in codes(run(heart_brain, recording))
    assert codes(run(heart_brain, recording, subtract_heartbeat=True)) & {"heartbeat_leak", "leak_subtracted"} == {
        "leak_subtracted"
    }
    only_leak = recording_of({"O1": 0.05 * ecg + rng.normal(0, 1, 40_000), "ECG": ecg})
    before, after = (
        np.nanmean(np.array(run(heart_brain_cell, only_leak, subtract_heartbeat=on).eeg_power["total"], float))
        for on in (False, True)
    )
    assert after < before / 5


def test_subtraction_leaves_what_is_not_locked_to_the_beat(rng):
    beats_s = 1 + np.cumsum(rng.uniform(0.6, 1.1, 300)).round(2)
    noise = rng.standard_normal(27_000)
    x = noise.copy()
    x[np.round(100 * beats_s).astype(int)] += 20
    leak.subtract(x, 100, beats_s, leak.beat_average(x, 100, beats_s))
    assert np.abs(x - noise).max() < 0.4


def test_rr_intervals_serve_as_the_heart_and_the_delay_curve_peaks_at_a_planted_delay(rng):
    recording = recording_of(with_intervals(rng, delay_s=20), RATES, unit="")
    result = run(heart_brain_cell, recording, eeg_band="alpha", heart_band="HF")
    assert result.delays.at_s[np.argmax(result.delays.mi_bits)] == 20
    table = run(heart_brain, recording)
    (cell,) = (each for each in table.cells if (each.eeg_band, each.heart_band) == ("alpha", "hf"))
    at_30_s = result.window_lengths.mi_bits[result.window_lengths.at_s.index(30)]
    assert cell.mi_bits == at_30_s == result.delays.mi_bits[result.delays.at_s.index(0)]
    assert cell.ratio == pytest.approx(cell.mi_bits / cell.chance_bits)
    x, y = (np.log10(series) for series in (result.eeg_power["alpha"], result.heart_power["hf"]))
    assert cell.mi_bits == pytest.approx(literal.lagged_mi(x, y, 0, table.settings["bins"]))
    assert "leak_unchecked" in codes(table)


def test_as_published_there_are_20_shuffles_a_rank_sum_test_and_a_normality_check(rng):
    result = run(heart_brain, recording_of(with_intervals(rng), RATES, unit=""), null="shuffle")
    assert (result.surrogates, len(result.cells), len(result.published)) == (20, 30, 30)
    (linked,) = (each for each in result.published if (each.eeg_band, each.heart_band) == ("alpha", "hf"))
    assert linked.rank_sum_p == pytest.approx(1 / 21, abs=0.02)
    assert (linked.ratio > 5, 0 < linked.normality_p < 1, "shuffles_mislead" in codes(result)) == (True, True, True)


def test_only_clean_stretches_of_two_minutes_within_the_stage_count(rng):
    signals = with_intervals(rng)
    signals["O1"][10_000] = np.nan
    stages = Annotation(0, 400, "N2"), Annotation(400, 700, "W"), Annotation(1100, 100, "N2")
    recording = replace(recording_of(signals, RATES, unit=""), stages=stages)
    result = run(heart_brain, recording, stage="N2")
    assert (result.clean_s, result.channels[0].windows) == (295, 54)  # from 105 to 400 s
    assert ["stage_changes" in note_codes(each) for each in (result, run(heart_brain, recording))] == [False, True]


def test_bands_can_be_edited_and_those_above_nyquist_get_a_sentence(rng):
    recording = recording_of(with_intervals(rng, duration_s=300), RATES, unit="")
    result = run(
        heart_brain, recording, eeg_bands="Sigma: 12 to 15 Hz; fast 40-60, ripple 80-120", heart_bands="hf .2-.3"
    )
    assert (result.eeg_bands, result.heart_bands) == (["total", "sigma", "fast"], ["total", "hf"])
    assert any("fast ends there and ripple is left out" in notice.message for notice in result.warnings)
    for text in ("alpha", "alpha 13-8", "a 1-2, a 2-3", "total 1-2"):
        with pytest.raises(InputError, match="such as theta 4-8"):
            run(heart_brain, recording, eeg_bands=text)


def test_the_standard_bands_are_one_choice_away_and_said_to_differ_from_the_papers(rng):
    signals = with_intervals(rng, duration_s=1500)
    # This wave is VLF by the standard, and lies below all the paper's bands.
    signals["RR"] += 60 * np.sin(2 * np.pi * 0.015 * np.arange(6000) / 4)
    recording = recording_of(signals, RATES, unit="")
    paper = run(heart_brain_cell, recording, window_s=300, surrogates=0)
    standard = run(heart_brain_cell, recording, window_s=300, surrogates=0, heart_band_set="standard")
    assert paper.settings["heart_bands"] == "vlf 0.03-0.05, lf 0.05-0.15, hf 0.15-0.4"
    assert standard.settings["heart_bands"] == "vlf 0.0033-0.04, lf 0.04-0.15, hf 0.15-0.4"
    assert np.mean(standard.heart_power["vlf"]) == pytest.approx(60**2 / 2, rel=0.03)
    assert np.mean(paper.heart_power["vlf"]) < 10
    assert "differ from the standard HRV bands" in paper.notes[0].message
    assert "differ from the paper's" in standard.notes[0].message
    assert "(Task Force, 1996)" in heart_brain.ANALYSIS.describe(standard.settings)
    own = run(heart_brain, recording, surrogates=0, heart_band_set="standard", heart_bands="hf 0.2-0.3")
    assert (own.heart_bands, "heart_bands_differ" in note_codes(own)) == (["total", "hf"], False)


@pytest.mark.parametrize(("window_s", "too_short"), [(30, ["VLF", "LF", "HF"]), (120, ["VLF"]), (300, [])])
def test_a_warning_names_the_standard_bands_that_the_window_is_too_short_for(rng, window_s, too_short):
    recording = recording_of(with_intervals(rng, duration_s=400), RATES, unit="")
    result = run(heart_brain, recording, heart_band_set="standard", window_s=window_s, surrogates=0)
    warning = " ".join(notice.message for notice in result.warnings if notice.code == "barely_resolved")
    assert re.findall(r"(\w+F) needs", warning) == too_short


def test_without_a_heart_the_eeg_bands_are_still_computed(rng):
    signals = with_intervals(rng, duration_s=300)
    for recording, more, sentence in (
        (recording_of({"O1": signals["O1"]}), {}, "has no ECG"),
        (recording_of({"O1": signals["O1"], "ECG": rng.standard_normal(30_000)}), {}, "unusable as an ECG"),
        (recording_of(signals, RATES, unit=""), {"duration_s": 100}, "need 2 min of unbroken clean signal"),
    ):
        with pytest.raises(InputError, match=sentence):
            run(heart_brain, recording, **more)
        result = run(heart_brain_cell, recording, **more)
        assert (sentence in result.finding(), result.eeg_power["alpha"][0] > 0) == (True, True)


def test_the_command_on_real_recordings(data):
    result = mutuo_json("heart-brain", data / "eegmat/Subject00_1.edf", "--channel", "O1", "--ecg", "ECG", "--step", 2)
    assert set(result["cells"][0]) >= {"channel", "eeg_band", "heart_band", "mi_bits", "ratio", "p", "p_corrected"}
    assert {cell["heart_band"] for cell in result["cells"]} == {"total", "vlf", "lf", "hf", "lf/hf"}
    assert {"short_recording", "barely_resolved"} <= {each["code"] for each in result["warnings"]}
    status, _, err = mutuo("heart-brain", data / "eegmat/Subject02_1.edf")
    assert (status, "unusable as an ECG" in err) == (2, True)


def test_an_rr_list_beside_the_eeg_gives_what_its_ecg_gives(tmp_path, rng):
    eeg, ecg = drifting_signals(rng, linked=True, duration_s=600).values()
    both = write_edf(tmp_path / "both.edf", {"O1": eeg, "ECG": ecg})
    alone = write_edf(tmp_path / "eeg.edf", {"O1": eeg})
    beats_s = np.array(mutuo_json("beats", both)["times_s"])
    np.savetxt(tmp_path / "rr.txt", 1000 * np.diff(beats_s), "%.3f")
    listed = mutuo_json("heart-brain", alone, "--rr", tmp_path / "rr.txt", "--rr-start", beats_s[0])
    expected = [cell["mi_bits"] for cell in mutuo_json("heart-brain", both)["cells"]]
    assert [cell["mi_bits"] for cell in listed["cells"]] == pytest.approx(expected)
    assert "doesn't overlap" in mutuo("heart-brain", alone, "--rr", tmp_path / "rr.txt", "--rr-start", 900)[2]
    assert "not a list of RR intervals" in mutuo("heart-brain", alone, "--rr", both)[2]
