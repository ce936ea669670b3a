"""Each confound is warned of where the data show it and only there, and its remedy removes it."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.evidence import backgrounds
from analysis.evidence.experiment import repeat
from analysis.evidence.heart_brain import drift_trial, state_change_trial
from analysis.evidence.trials import TRIALS
from analysis.methods import bins, coupling, heart_brain, lead, symbolic
from analysis.methods.coupling import lags
from analysis.methods.heart_brain import cell as heart_brain_cell
from analysis.methods.te import windows as te_windows
from analysis.simulations import night
from analysis.simulations import signals as simulations
from analysis.simulations.examples import EXAMPLES
from recordings.files import read_recording
from recordings.model import Annotation
from tests.helpers import codes, mutuo_json, recording_of, red_noise, run, write_edf

CONFOUNDS = {"volume_conduction", "shared_amplitude", "ecg_artefact", "shared_state"}


def pair_for(title, rng):
    drawn = backgrounds.simulated(rng)
    return recording_of(dict(zip(("C3", "C4"), TRIALS[title].signals(drawn), strict=True)), drawn.rate_hz)


def confound(result, code):
    return next(each for each in result.confounds if each.code == code)


@pytest.mark.parametrize("method", [lead, coupling])
@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("Independent", set()),
        ("Mains hum in both", set()),
        ("Flow of 20 ms, gain 0.2", set()),
        ("Both tripled at half time", {"shared_amplitude"}),
        ("Two noisy copies", {"volume_conduction"}),
        ("Common reference", {"volume_conduction"}),
    ],
)
def test_a_warning_comes_only_with_its_confound(rng, method, title, expected):
    assert [codes(run(method, pair_for(title, rng))) & CONFOUNDS for _ in range(4)] == [expected] * 4


def test_mi_that_is_zero_lag_sharing_says_so_and_wsmi_is_not_driven_by_it(rng):
    pair = pair_for("One source in both", rng)
    result = run(coupling, pair)
    assert "mostly signal shared at zero lag" in result.finding()
    remedied = run(coupling, pair, **confound(result, "volume_conduction").settings)
    assert (remedied.measure, remedied.significant_pairs(), codes(remedied)) == ("wSMI", [], {"wsmi_lowered"})
    assert "−" not in remedied.finding()


def test_a_rhythm_that_reaches_many_channels_in_phase_is_in_the_headline():
    """The example mixes an alpha and a theta source without any delay, into most channels only faintly."""
    result = run(coupling, EXAMPLES["eeg"].recording())
    assert "mostly signal shared at zero lag" in result.finding()


def test_a_lead_under_a_common_reference_keeps_its_headline_and_gets_the_warning(rng):
    result = run(lead, pair_for("Flow of 80 ms, gain 0.3, common reference", rng))
    assert (result.finding()[:20], confound(result, "volume_conduction").undoes) == ("C3 leads C4 by 80 ms", False)
    assert result.conclusion().outcome == "found"


def test_the_bipolar_remedy_moves_a_pair_to_derivations_that_share_no_electrode(rng):
    reference = red_noise(rng, 3000)
    recording = recording_of({label: red_noise(rng, 3000) - reference for label in simulations.TEN_TWENTY})
    settings = confound(run(lead, recording, source="F3", target="C3"), "volume_conduction").settings
    assert settings == {"montage": "bipolar", "source": "Fp1-F3", "target": "C3-P3"}
    assert codes(run(lead, recording, **settings)) == set()


def test_normalising_removes_a_shared_change_of_amplitude(rng):
    gain = np.repeat(rng.choice([1, 3], 12), 1000)
    pair = recording_of({name: gain * red_noise(rng, 12_000, 0.3) for name in ("x", "y")})
    result = run(coupling, pair)
    assert (result.is_significant(0, 1), "rise and fall together" in result.finding()) == (True, True)
    remedied = run(coupling, pair, **confound(result, "shared_amplitude").settings)
    assert (remedied.is_significant(0, 1), remedied.warnings) == (False, [])


@pytest.fixture(scope="module")
def eeg_and_ecg():
    rng = np.random.default_rng(0)
    ecg = simulations.ecg(simulations.resting_beats(200, rng), 200, 128, rng)
    return 5 * red_noise(rng, len(ecg)), ecg


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        (lead, {"duration_s": 10}),
        (te_windows, {"duration_s": 10, "order": (1, 1), "surrogates": 19}),
        (coupling, {}),
        (coupling, {"measure": "wsmi"}),
        (coupling, {"measure": "te"}),
        (lags, {}),
        (bins, {"duration_s": 30}),
        (symbolic, {}),
        (heart_brain, {}),
        (heart_brain_cell, {}),
    ],
)
def test_every_analysis_of_eeg_against_ecg_warns_of_ecg_artefact(eeg_and_ecg, method, settings):
    eeg, ecg = eeg_and_ecg
    clean, leaking = (recording_of({"O1": eeg + leak * ecg, "ECG": ecg}, 128) for leak in (0, 0.03))
    assert ["ecg_artefact" in codes(run(method, each, **settings)) for each in (clean, leaking)] == [False, True]


def test_subtracting_the_heartbeat_removes_most_of_the_coupling_that_it_made(eeg_and_ecg):
    eeg, ecg = eeg_and_ecg
    recording = recording_of({"O1": eeg + 0.03 * ecg, "ECG": ecg}, 128)
    result = run(coupling, recording, start_s=33.3)
    assert "there is ECG artefact in the EEG at O1" in result.conclusion().answer
    remedied = run(coupling, recording, start_s=33.3, **confound(result, "ecg_artefact").settings)
    assert remedied.excess_bits(0, 1) < 0.1 * result.excess_bits(0, 1)
    assert codes(remedied) == {"leak_subtracted"}
    assert "nothing_subtracted" in codes(
        run(coupling, recording_of({"O1": eeg, "O2": eeg[::-1]}), subtract_heartbeat=True)
    )


def test_the_ecg_artefact_of_a_real_night_is_in_the_headline_and_makes_no_lead(data):
    recording = read_recording(data / "dreams/excerpt3.edf")
    assert "There is ECG artefact in the EEG at O1-A1" in run(symbolic, recording).finding()
    for subtracted in (False, True):
        common = {"duration_s": 600, "subtract_heartbeat": subtracted}
        verdict = run(lead, recording, source="C3-A1", target="ECG", **common).verdict
        assert (verdict.reason, verdict.p < 0.01) == ("ecg_artefact", True)
        assert run(coupling, recording, measure="te", channels=["C3-A1", "ECG"], **common).significant_links() == []


def test_a_lead_between_two_eeg_channels_that_both_show_the_ecg_says_so(eeg_and_ecg):
    eeg, ecg = eeg_and_ecg
    recording = recording_of({"C3": eeg + 0.05 * ecg, "C4": eeg[::-1] + 0.05 * np.roll(ecg, 3), "ECG": ecg}, 128)
    result = run(lead, recording)
    assert result.lead.source == "C3"
    assert "ECG artefact in the EEG at C3 and C4, which alone can give this result" in result.finding()
    remedied = run(lead, recording, **confound(result, "ecg_artefact").settings)
    assert remedied.verdict.value_bits < 0.2 * result.verdict.value_bits
    assert "the ECG artefact that remains after subtraction" in remedied.conclusion().answer
    assert [each.conclusion().outcome for each in (result, remedied)] == ["cannot_tell"] * 2


def test_a_difference_between_groups_that_mixing_explains_says_so(rng, tmp_path):
    def files(name, shared):
        pairs = (rng.standard_normal((2, 1000)) + shared * rng.standard_normal(1000) for _ in range(5))
        return [write_edf(tmp_path / f"{name}{at}.edf", {"C3": x, "C4": y}) for at, (x, y) in enumerate(pairs)]

    groups = "--group", "mixed", *files("m", 2), "--group", "apart", *files("a", 0)
    for measure in ("coupling", "wsmi"):
        assert (
            "Volume conduction affects 5 of the 10" in mutuo_json("compare", *groups, "--measure", measure)["finding"]
        )


def test_a_shared_change_of_state_is_told_from_a_link():
    changing = repeat(state_change_trial, runs=8)
    assert np.mean([score.has_finding for score in changing]) > 0.5
    assert np.mean([score.has_finding_without_warning for score in changing]) <= 1 / 8
    linked = repeat(drift_trial, runs=4, memory_s=60, linked=True)
    assert all(score.finds_planted_link for score in linked)
    assert not any(score.warns_of_shared_state for score in linked)


def test_the_remedy_for_a_change_of_state_is_one_stage_or_else_removing_slow_changes(rng):
    asleep = np.repeat([0, 1, 0, 1, 0, 1], [300, 700, 500, 900, 800, 400]).astype(bool)
    recording = recording_of(dict(zip(("O1", "ECG"), night.changing_state(asleep, 100, rng), strict=True)))
    result = run(heart_brain, recording)
    assert "shared change of state" in result.finding()
    remedied = run(heart_brain, recording, **confound(result, "shared_state").settings)
    assert not any(cell.is_significant for cell in remedied.cells)
    stages = tuple(Annotation(start, 100, "N2" if asleep[start] else "W") for start in range(0, len(asleep), 100))
    scored = run(heart_brain, replace(recording, stages=stages))
    assert (confound(scored, "shared_state").settings, "stage_changes" in codes(scored)) == ({"stage": "N2"}, True)
