"""Montages against their formulas, on potentials that are known at every electrode."""

import mne
import numpy as np
import pytest

from analysis.methods import amif, beats, heart_brain, quality
from analysis.methods.shared.prose import preparation_text
from analysis.parameters import Montage
from analysis.settings import Scope
from analysis.signals.montage import derive, find_trace, in_reading_order
from analysis.signals.positions import position_of
from analysis.signals.selection import Selection
from analysis.simulations.examples import EXAMPLES
from mutuo import read
from mutuo_base.errors import InputError
from recordings.edits import Edits
from recordings.labels.caps import with_cap
from tests.helpers import mutuo, mutuo_json, recording_of, run, write_edf

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split()
TB_18_1 = (
    "F7-Fp1 Fp1-Fp2 Fp2-F8 F7-F3 F3-Fz Fz-F4 F4-F8 T3-C3 C3-Cz Cz-C4 C4-T4 T5-P3 P3-Pz Pz-P4 P4-T6 T5-O1 O1-O2 O2-T6"
).split()


class Potentials(dict):
    """The potential of any electrode that is asked for."""

    def __init__(self):
        self._rng = np.random.default_rng(0)

    def __missing__(self, electrode):
        self[electrode] = 10 * self._rng.normal(size=400)
        return self[electrode]

    def of(self, label):
        """'C3-M2' is C3 minus M2, and 'C3' is C3 minus the amplifier's reference."""
        electrode, _, reference = label.removeprefix("EEG ").partition("-")
        return self[electrode] - self[reference or "Ref"]

    def recording(self, labels, **more):
        return recording_of({label: self.of(label) for label in labels}, **more)

    def mean(self, electrodes):
        return np.mean([self[each] for each in electrodes], axis=0)


@pytest.fixture
def head():
    return Potentials()


def against(reference, electrodes=TEN_TWENTY):
    return [f"{each}-{reference}" for each in electrodes if each != reference]


def signals(recording, montage):
    selection = Selection(recording, Scope(montage=montage, band="none"))
    return {trace.label: selection.samples(trace) for trace in selection.traces}


def warnings(recording, montage):
    return [notice.message for notice in Selection(recording, Scope(montage=montage)).notices]


def neighbours(recording):
    return {trace.label: {each.label for each in trace.reference} for trace in derive(recording, "laplacian")}


@pytest.mark.parametrize("labels", [TEN_TWENTY, against("Ref"), against("A1"), against("Cz"), TB_18_1])
def test_the_transverse_montage_is_the_same_whatever_was_recorded(head, labels):
    recording = head.recording(labels)
    derived = signals(recording, "transverse")
    assert list(derived) == TB_18_1
    for label, values in derived.items():
        assert values == pytest.approx(head.of(label)), label
    places = [position_of(trace.position) for trace in derive(recording, "transverse")]
    assert places == [position_of(label) for label in TB_18_1] and None not in places


def test_transverse_pairs_across_two_references_or_rates_are_named(head):
    mixed = head.recording("F7-A1 F3-A1 C3-A1 Cz-A2 C4-A2".split())
    assert list(signals(mixed, "transverse")) == ["F7-F3", "Cz-C4"]
    assert "leaves out C3-Cz: " in warnings(mixed, "transverse")[0]
    assert "leaves out F7-Fp1, " in warnings(mixed, "transverse")[1]
    two_rates = head.recording(["C3", "Cz", "C4"], rate_hz={"C3": 100, "Cz": 100, "C4": 200})
    assert "leaves out Cz-C4: " in warnings(two_rates, "transverse")[0]


@pytest.mark.parametrize(
    ("labels", "ears"),
    [
        ("C3 C4 A1 A2", "A1 A2"),
        ("C3-Ref C4-Ref M1-Ref M2-Ref", "M1 M2"),
        ("C3-Cz C4-Cz O1-Cz A1-Cz A2-Cz", "A1 A2"),
        ("C3-A1 C4-A1 A2-A1", "A1 A2"),
        ("C3-A2 C4-A2 A2-A1", "A1 A2"),
        ("C3-M2 C4-M1 M1-M2", "M1 M2"),
        ("C3-A1 C4-A2 A1-Ref A2-Ref", "A1 A2"),
    ],
)
def test_linked_ears_are_the_mean_of_both_ears_whatever_the_reference_was(head, labels, ears):
    recording = head.recording(labels.split())
    derived = signals(recording, "linked-ears")
    assert set(derived) - {"O1"} == {"C3", "C4"}
    for label, values in derived.items():
        assert values == pytest.approx(head[label] - head.mean(ears.split()))
    assert position_of(derive(recording, "linked-ears")[0].position) == position_of("C3")
    assert warnings(recording, "linked-ears") == []


def test_linked_ears_equal_mnes_on_a_clinical_recording(data):
    file = data / "formats/nihon_kohden/MB0400FU.EDF"
    raw = mne.io.read_raw_edf(file, preload=True, verbose="error")
    raw.set_eeg_reference(["EEG A1-Ref", "EEG A2-Ref"], verbose="error")
    selection = Selection(read(file), Scope(montage="linked-ears", band="none", keep_artefacts=True))
    for name in TEN_TWENTY:
        assert selection.samples(selection.named(name)) == pytest.approx(1e6 * raw.get_data([f"EEG {name}-Ref"])[0])


def test_an_ear_that_was_the_reference_and_is_stored_as_zeros_counts(head):
    head["Ref"] = head["A1"]
    derived = signals(head.recording(["C3", "A1", "A2"]), "linked-ears")
    assert derived["C3"] == pytest.approx(head["C3"] - head.mean(["A1", "A2"]))


def test_channels_recorded_against_linked_ears_stay_and_others_are_named(head):
    recording = head.recording(["C3-LE", "C4-A1"])
    assert signals(recording, "linked-ears") == {"C3-LE": pytest.approx(head.of("C3-LE"))}
    assert "leaves out C4-A1: " in warnings(recording, "linked-ears")[0]


@pytest.mark.parametrize(
    ("labels", "montage", "sentence"),
    [
        ("C3 C4 A2-A1", "linked-ears", "from A2-A1, as the other labels don't name their reference"),
        ("C3 C4 A1", "linked-ears", "need A1 and A2"),
        ("C3-M2 C4-M1", "linked-ears", "need A1 and A2"),
        ("Cz A1 A2 A3 A4 B1 B2 B3 B4", "linked-ears", "need A1 and A2"),
        ("Fp1-F3 F3-C3 C3-P3", "transverse", "side by side"),
        ("F3 C3 O1 F4 C4 O2", "laplacian", "neighbours around them"),
        ("Fz Cz Pz", "shaft", "intracranial contacts"),
        ("Fz Cz Pz", "bipolr", "no montage or derivation 'bipolr' here; use recorded, average"),
        ("Fz Cz Pz", "O1-O2, Cz-Cz", "O1-O2: the recording has no such channels; Cz-Cz: a channel minus itself"),
        ("C3-M2 C4-M1", "C3-C4", "against different references"),
        ("C3-M2 C3-M1", "C3", "several channels fit"),
    ],
)
def test_a_montage_that_the_recording_cant_give_is_refused(head, labels, montage, sentence):
    with pytest.raises(InputError, match=sentence):
        derive(head.recording(labels.split()), montage)


def test_the_laplacian_has_hjorths_neighbours_and_no_trace_of_the_reference(head):
    recording = head.recording(against("A1"))
    derived = signals(recording, "laplacian")
    assert list(derived) == TEN_TWENTY
    around = {"Cz": "Fz C3 C4 Pz", "C3": "F3 T3 Cz P3", "F4": "Fp2 Fz F8 C4", "T4": "F8 C4 T6", "O1": "T5 P3 O2"}
    for label, others in around.items():
        assert derived[label] == pytest.approx(head[label] - head.mean(others.split()))
    assert [trace.position for trace in derive(recording, "laplacian")] == TEN_TWENTY
    assert warnings(recording, "laplacian") == []


def test_the_laplacian_of_a_dense_cap_takes_the_nearest_electrodes(head):
    found = neighbours(head.recording(mne.channels.make_standard_montage("biosemi64").ch_names))
    assert len(found) == 64
    assert found["Cz"] == {"FCz", "C1", "C2", "CPz"}
    assert found["C3"] == {"FC3", "C1", "C5", "CP3"}


def test_the_laplacian_from_coordinates_has_the_neighbours_that_are_nearest_in_space(head):
    points = mne.channels.make_standard_montage("biosemi128").get_positions()["ch_pos"]
    found = neighbours(with_cap(head.recording(points), "biosemi128"))
    assert len(found) == 128
    for label, others in found.items():
        distances = {other: np.linalg.norm(points[label] - points[other]) for other in points if other != label}
        fourth = sorted(distances.values())[3]
        assert len(others) >= 4 and max(map(distances.get, others)) < 1.1 * fourth, label


def test_the_laplacian_never_mixes_references(head):
    left = "Fp1 F7 F3 T3 C3 T5 P3 O1".split()
    right = [each for each in TEN_TWENTY if each not in left]
    recording = head.recording(against("A1", left) + against("A2", right))
    assert signals(recording, "laplacian")["C3"] == pytest.approx(head["C3"] - head.mean(["F3", "T3", "P3"]))
    (warning,) = warnings(recording, "laplacian")
    assert "leaves out Fp1-A1" in warning


def test_the_shaft_montage_has_only_contacts_in_order_and_names_those_without_a_partner(head):
    labels = [*sorted(f"LH{number}" for number in (1, 2, 3, 4, 9, 10, 11, 13)), "RA1", "RA2", "RA3", "RA4-G2"]
    recording = head.recording([*labels, "Fz", "Cz"])
    derived = signals(recording, "shaft")
    assert list(derived) == "LH1-LH2 LH2-LH3 LH3-LH4 LH9-LH10 LH10-LH11 RA1-RA2 RA2-RA3".split()
    assert derived["LH9-LH10"] == pytest.approx(head["LH9"] - head["LH10"])
    assert "leaves out LH13 and RA4-G2: " in warnings(recording, "shaft")[0]


@pytest.mark.parametrize(
    "derivation", ["T3-T5", "t7 - p7", "T3–T5", "T3:T5", "EEG T3-Ref-EEG T5-Ref", "T3-Ref - T5-Ref", "T3-Ref-T5"]
)
def test_a_derivation_in_any_usual_spelling(head, derivation):
    recording = head.recording(["EEG T3-Ref", "EEG T5-Ref"])
    (values,) = signals(recording, derivation).values()
    assert values == pytest.approx(head["T3"] - head["T5"])
    assert position_of(derive(recording, derivation)[0].position) == position_of("T3-T5")


def test_a_list_keeps_its_order_and_names_all_that_it_lacks(head):
    recording = head.recording([*TEN_TWENTY, "A1", "ECG"])
    lacking = [f"X{number}-Cz" for number in range(9)]
    montage = ["O1-A1", "Pz", *lacking, "Fp1-F3", "Fz-avg", "Fp1"]
    traces = in_reading_order(derive(recording, montage))
    assert [trace.label for trace in traces] == ["O1-A1", "Pz", "Fp1-F3", "Fz-avg", "Fp1", "RR"]
    assert position_of(traces[0].position) == position_of("O1")
    selection = Selection(recording, Scope(montage=montage, band="none"))
    assert selection.samples(selection.named("Fz-avg")) == pytest.approx(head["Fz"] - head.mean(TEN_TWENTY))
    (warning,) = warnings(recording, montage)
    assert all(each in warning for each in lacking)


def test_a_list_takes_recorded_pairs_either_way_round_and_labels_with_a_dash(head):
    derived = signals(head.recording(["Fp1-F3", "C3-M2", "C4-M1"]), "F3-Fp1, fp1-f3, C3-M2-C4-M1")
    expected = [head.of("F3-Fp1"), head.of("Fp1-F3"), head.of("C3-M2") - head.of("C4-M1")]
    assert np.array(list(derived.values())) == pytest.approx(np.array(expected))
    ambiguous = recording_of({label: head[label] for label in ("a", "a-b", "b-c", "c")})
    with pytest.raises(InputError, match="several ways"):
        derive(ambiguous, "a-b-c")
    assert signals(ambiguous, "a - b-c")["a-b-c"] == pytest.approx(head["a"] - head["b-c"])


def test_a_contact_called_t3_is_not_t7(head):
    recording = head.recording([f"{shaft}{number}" for shaft in ("T", "LH") for number in range(1, 13) if number != 3])
    assert "leaves out T3-T4: " in warnings(recording, "T3-T4, T7-T8")[0]


def test_the_setting_has_one_form_and_bounds():
    assert Scope(montage=" Fp1-F3;F3-C3,\n Cz, ").montage == Scope(montage=["Fp1-F3", "F3-C3", "Cz"]).montage
    assert Scope(montage="Linked-Ears").montage == "linked-ears"
    for value in (" , ", 3, [1], "Cz," * 257, "C" * 81, ("C" * 80 + ",") * 50, "C\0z"):
        with pytest.raises(InputError, match="Montage must be recorded, "):
            Scope(montage=value)


def test_every_montage_has_its_own_methods_text():
    montages = [*Montage().options, "Fp1-F3, Cz"]
    texts = [preparation_text(vars(Scope(montage=montage))) for montage in montages]
    assert [text for text in texts if "custom" in text] == texts[-1:]
    assert "(Fp1-F3, Cz)" in texts[-1] and len(set(texts)) == len(montages)


def test_the_command_takes_a_list(head, tmp_path):
    file = write_edf(tmp_path / "a.edf", {label: head[label] for label in ("Fp1", "F3", "C3")})
    result = mutuo_json("amif", file, "--montage", "F3-C3, Fp1-F3, P3-O1", "--surrogates", 0)
    assert [channel["label"] for channel in result["channels"]] == ["F3-C3", "Fp1-F3"]
    assert "not_derived" in [warning["code"] for warning in result["warnings"]]
    status, _, error = mutuo("amif", file, "--montage", "shaft")
    assert status == 2 and "intracranial" in error


def test_heart_brain_finds_the_heart_under_a_list_without_the_ecg():
    result = run(heart_brain, EXAMPLES["eeg"].recording(), montage="O1-O2", surrogates=0)
    assert {cell.channel for cell in result.ranked()} == {"O1-O2"}


@pytest.mark.parametrize("montage", ["recorded", "average", "bipolar", "transverse", "laplacian", "F3-C3, Cz-avg"])
def test_nothing_of_a_bad_channel_reaches_any_montage(head, montage):
    def derived():
        return signals(Edits(bad_channels=("C3",)).apply(head.recording(TEN_TWENTY)), montage)

    before = derived()
    head["C3"] = head["another signal"]
    assert before and not any("C3" in label for label in before)
    np.testing.assert_equal(derived(), before)


def test_a_bad_channel_is_named_in_results_and_in_refusals(head):
    recording = Edits(bad_channels=("EEG C3", "A1")).apply(head.recording(["EEG F3", "EEG C3", "EEG P3", "A1", "A2"]))
    assert [channel.label for channel in recording.all_channels] == ["EEG F3", "EEG C3", "EEG P3", "A1", "A2"]
    for result in (run(amif, recording, surrogates=0), run(quality, recording)):
        assert "EEG C3" not in [channel.label for channel in result.channels]
        assert "These channels are marked as bad on the Channels page, and left out: C3 and A1." in [
            w.message for w in result.warnings
        ]
    assert "leaves out F3-C3: C3 is marked as bad." in warnings(recording, "F3-C3, F3-P3")[-1]
    with pytest.raises(InputError, match="Channels marked as bad don't count: C3 and A1"):
        derive(recording, "linked-ears")
    for name in ("c3", "EEG C3", "F3-C3"):
        with pytest.raises(InputError, match="C3 is marked as bad"):
            find_trace(recording, derive(recording, "recorded"), name)


def test_asking_an_analysis_for_a_bad_channel_is_refused(head):
    recording = Edits(bad_channels=("C3", "ECG")).apply(head.recording(["F3", "C3", "ECG"]))
    with pytest.raises(InputError, match="C3 is marked as bad"):
        run(amif, recording, channels=["C3"])
    for name in ("ECG", None):
        with pytest.raises(InputError, match="ECG is marked as bad"):
            run(beats, recording, ecg=name)
