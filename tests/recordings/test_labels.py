"""Labels judged as a set: caps, shafts, references, positions, and what follows for montages and defaults."""

import json
import math
from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy.io import savemat

from analysis.methods import amif
from analysis.settings import Scope
from analysis.signals.montage import derive
from analysis.signals.positions import position_of
from analysis.signals.selection import Selection
from mutuo_base.errors import InputError
from recordings.files import read_recording
from recordings.labels import Signal, find_label, make_channels
from recordings.labels.caps import CAPS, with_cap
from recordings.labels.contacts import shaft_of
from server.storage.library import Library
from server.storage.store.contents import hash_of
from server.storage.store.entries import write_entry
from tests.client import Client
from tests.helpers import codes, mutuo, mutuo_json, note_codes, recording_of, red_noise, run, write_edf

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split()


def numbered(names, count, form="{}{}"):
    return [form.format(name, number) for name in names.split() for number in range(1, count + 1)]


def described(labels, unit="uV"):
    channels = make_channels(Signal(label, unit, 100, np.zeros(1)) for label in labels)
    return [(channel.kind, channel.position) for channel in channels]


def noise_at(labels, seconds=20):
    rng = np.random.default_rng(0)
    return {label: red_noise(rng, 100 * seconds) for label in labels}


@pytest.mark.parametrize(
    "labels",
    [numbered("A B C D", 32), numbered("A B C D E F G H", 32, "1-{}{}"), numbered("A", 32), numbered("E", 128)],
)
def test_banks_and_nets_are_eeg_without_the_sites_of_their_namesakes(labels):
    assert described([*labels, "EXG1", "Status"]) == [("eeg", "")] * len(labels) + [("other", "")] * 2


@pytest.mark.parametrize(
    "labels",
    [
        numbered("A B F O T TP CM", 10),
        numbered("F T P", 10),
        numbered("A' B' V", 6, "POL {}{}"),
        numbered("LAH HR LOC", 8, "EEG {} {:02}-Ref"),
        numbered("G", 64),
        numbered("C", 64) + numbered("BTM", 6),
        [f"{shaft}{n}-{shaft}{n + 1}" for shaft in "AF" for n in range(1, 8)],
    ],
)
def test_shafts_and_grids_are_intracranial_and_have_no_place_on_the_scalp(labels):
    assert described([*labels, "EKG1", "DC01"]) == [("ieeg", "")] * len(labels) + [("ecg", ""), ("other", "")]


def test_scalp_electrodes_beside_shafts_and_spare_inputs_keep_their_sites():
    found = described([*TEN_TWENTY, "T1", "T2", *numbered("A LH", 8), *numbered("X", 7)])
    assert found == [("eeg", site) for site in [*TEN_TWENTY, "T1", "T2"]] + [("ieeg", "")] * 16 + [("other", "")] * 7


def test_spare_inputs_and_shafts_that_share_a_letter_with_scalp_sites_are_told_from_them():
    scalp = [("eeg", site) for site in TEN_TWENTY]
    assert described([*TEN_TWENTY, *numbered("C", 64)[40:]]) == scalp + [("other", "")] * 24
    assert described([*TEN_TWENTY, *numbered("F H", 10)]) == scalp + [("ieeg", "")] * 20


@pytest.mark.parametrize(
    ("labels", "kinds"),
    [
        (numbered("L R", 10), {"eeg"}),
        (["D1", "D2", "aVR", *numbered("C", 6)], {"ecg"}),
        (["EEG1_Off", "EKG_Off"], {"other"}),
        (["F3", "E1", "E2"], {"eeg", "eog"}),
        (numbered("Abdomen_ Thorax_", 4), {"resp"}),
    ],
)
def test_numbered_labels_that_are_not_intracranial(labels, kinds):
    assert {kind for kind, _ in described(labels)} == kinds


def test_pairs_on_a_grid_get_a_warning():
    grid = Selection(recording_of(noise_at(numbered("G", 32) + numbered("LH", 8), 1)), Scope(montage="bipolar"))
    assert [(notice.code, notice.message[:18]) for notice in grid.notices] == [("grid_pairs", "Contacts of G were")]


@pytest.mark.parametrize("montage", ["spherical_1010", "easycap-M1", "biosemi64", "brainproducts-RNP-BA-128"])
def test_a_dense_cap_with_site_names_keeps_them(montage):
    names = [name for name in mne.channels.make_standard_montage(montage).ch_names if name != "Nz"]
    assert described(names) == [("eeg", name) for name in names]


@pytest.mark.parametrize("label", ["C3-M2", "C3:M2", "C3_M2", "C3M2", "C3 M2", "C3/M2", "C3 – M2", "EEG_C3_M2"])
def test_any_spelling_of_a_reference(label):
    assert described([label, label.replace("C3", "E1").removeprefix("EEG_")]) == [("eeg", "C3-M2"), ("eog", "")]
    assert [find_label(["F4:M1", label], name) for name in ("c3", "C3-M2", "F4")] == [1, 1, 0]


def test_a_headsets_counter_and_contact_quality_are_no_eeg():
    found = described(["EEG.Counter", "EEG.AF3", "EEG.RawCq", "CQ.AF3", "RAW_TP9", "Delta_TP9", "EEG LOC-REF"])
    assert [kind for kind, _ in found] == ["other", "eeg", "other", "other", "eeg", "other", "eog"]
    assert (found[1][1], found[4][1]) == ("AF3", "TP9")


def test_chest_leads_are_told_from_the_column_names_of_r():
    assert {kind for kind, _ in described(["II", *numbered("V", 6)], "")} == {"ecg"}
    assert {kind for kind, _ in described(numbered("V", 6))} == {"ecg"}
    assert {kind for kind, _ in described(numbered("V", 6), "") + described(numbered("V", 19), "")} == {"other"}


def test_channels_that_share_cz_are_referred_to_it_and_can_be_rereferenced():
    sites = "Fp1 F7 T3 T5 O1 Fp2 F8 T4 T6 O2".split()
    signals = noise_at([f"{site}-Cz" for site in sites])
    recording = recording_of(signals)
    assert [position_of(channel.position) for channel in recording.channels] == list(map(position_of, sites))
    assert find_label(list(signals), "T7") == 2
    bipolar = Selection(recording, Scope(montage="bipolar", band="none"))
    assert bipolar.samples(bipolar.named("Fp1-F7")) == pytest.approx(signals["Fp1-Cz"] - signals["F7-Cz"])
    assert {len(trace.reference) for trace in derive(recording, "average")} == {10}
    chain = "Fz-Cz C3-Cz C4-Cz Cz-Pz T3-C3 Fp1-F7".split()
    assert described(chain) == [("eeg", pair) for pair in chain]


def test_an_average_over_two_references_names_them():
    mixed = recording_of(noise_at("F3-M2 F4-M1 C3-M2 C4-M1 O1-M2 O2-M1".split()))
    (warning,) = Selection(mixed, Scope(montage="average")).notices
    assert warning.code == "mixed_references" and "M1 and M2" in warning.message
    assert not Selection(mixed, Scope(montage="bipolar")).notices
    assert not Selection(recording_of(noise_at("F3-M2 C3-M2 O1-M2".split())), Scope(montage="average")).notices


def test_contacts_are_paired_along_their_shaft_and_averaged_apart_from_the_scalp():
    contacts = [label for label in numbered("A O", 6) if label != "A5"]
    signals = noise_at([*contacts, "Fz", "Cz", "Pz"])
    recording = recording_of(signals)
    assert [shaft_of(channel) for channel in recording.channels] == [*"AAAAAOOOOOO", None, None, None]
    pairs = "Fz-Cz Cz-Pz A1-A2 A2-A3 A3-A4 O1-O2 O2-O3 O3-O4 O4-O5 O5-O6".split()
    traces = derive(recording, "bipolar")
    assert [trace.label for trace in traces] == pairs and not any(trace.position for trace in traces[2:])
    average = Selection(recording, Scope(montage="average", band="none"))
    for label, group in (("A1", contacts), ("Fz", ["Fz", "Cz", "Pz"])):
        expected = signals[label] - np.mean([signals[each] for each in group], axis=0)
        assert average.samples(average.named(label)) == pytest.approx(expected)


def renamed_cap():
    """Real head positions, under names that say nothing, and the sites that they are at."""
    points = mne.channels.make_standard_montage("colin27_1020").get_positions()["ch_pos"]
    return {f"S{at:03}": points[site] for at, site in enumerate(TEN_TWENTY)}


def distances_from_their_sites(recording):
    places = (position_of(channel.position) for channel in recording.channels)
    return [math.dist(place, position_of(site)) for place, site in zip(places, TEN_TWENTY, strict=True)]


def test_positions_in_a_fif_file_place_its_channels(tmp_path, rng):
    points = renamed_cap()
    raw = mne.io.RawArray(rng.normal(size=(19, 100)), mne.create_info(list(points), 100, "eeg"), verbose="error")
    raw.set_montage(mne.channels.make_dig_montage(points, coord_frame="head"))
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    assert max(distances_from_their_sites(read_recording(tmp_path / "a_raw.fif"))) < 0.15


def test_positions_in_an_eeglab_dataset_have_the_nose_along_x(tmp_path, rng):
    rows = [(name, front, -right, up) for name, (right, front, up) in renamed_cap().items()]
    chanlocs = np.array(rows, dtype=[("labels", "O"), ("X", "O"), ("Y", "O"), ("Z", "O")])
    dataset = {"data": rng.normal(size=(19, 100)), "srate": 100, "nbchan": 19, "pnts": 100, "chanlocs": chanlocs}
    savemat(tmp_path / "a.set", dataset)
    assert max(distances_from_their_sites(read_recording(tmp_path / "a.set"))) < 0.15


def test_a_standard_cap_places_numbered_electrodes(tmp_path):
    path = write_edf(tmp_path / "a.edf", noise_at(numbered("A B C D", 32), seconds=2))
    places = {each["label"]: each["position"] for each in mutuo_json("info", path, "--cap", "biosemi128")["channels"]}
    for label, site in {"A1": "Cz", "C17": "Fpz", "A23": "Oz", "D23": "T7", "B26": "T8"}.items():  # BioSemi's layout
        assert math.dist(position_of(places[label]), position_of(site)) < 0.05
    small = with_cap(recording_of(noise_at(numbered("A B", 32), seconds=1)), "biosemi64")
    assert [small.channels[at].position for at in (0, 12, 47)] == ["Fp1", "C3", "Cz"]
    status, _, error = mutuo("info", path, "--cap", "biosemi64")
    assert status == 2 and "doesn't fit" in error


@pytest.mark.parametrize("cap", CAPS)
def test_every_offered_cap_fits_its_own_labels_and_no_clinical_montage(cap):
    names = mne.channels.make_standard_montage(cap).ch_names
    labels = numbered("A B", 32)[: len(names)] if "Cz" in names and cap.startswith("biosemi") else names
    assert all(position_of(channel.position) for channel in with_cap(recording_of(noise_at(labels, 1)), cap).channels)
    with pytest.raises(InputError, match="doesn't fit"):
        with_cap(recording_of(noise_at(TEN_TWENTY, 1)), cap)


def test_defaults_that_leave_out_most_of_a_recording_say_so():
    unknown = recording_of(noise_at(["Cz", "alpha", "beta", "gamma"]))
    for channels in (None, ("Cz",)):  # A page names the default channels.
        (warning,) = [each for each in run(amif, unknown, channels=channels).warnings if "left_out" in each.code]
        assert "1 of 4 channels" in warning.message and "alpha, beta and gamma" in warning.message
    assert "channels_left_out" not in codes(run(amif, unknown, channels=("alpha",)))
    sleep = run(amif, recording_of(noise_at(["Cz", "EMG", "EOG", "Airflow"])))
    assert "channels_left_out" in note_codes(sleep) - codes(sleep)


def stored_by_the_first_release(data_dir):
    """Shaft F on the scalp, and CM1 as an ECG."""
    library = Library(data_dir)
    entry = library.add(recording_of(noise_at(numbered("F CM", 8), seconds=2)), "depth.edf")
    path = data_dir / "recordings" / entry.id / "recording.json"
    contents = json.loads(path.read_text()) | {"format_version": 1}
    for channel in contents["channels"]:
        on_scalp = channel["label"].startswith("F")
        channel |= {"kind": "eeg" if on_scalp else "ecg", "position": channel["label"] * on_scalp}
    path.write_text(json.dumps(contents))
    write_entry(path.parent, replace(entry, content_hash=hash_of(contents)))
    return library, entry.id


@pytest.mark.parametrize(("action", "kinds"), [("revise_labels", {"ieeg"}), ("keep_labels", {"eeg", "ecg"})])
def test_labels_stored_by_an_earlier_rule_stay_until_the_user_decides(server, action, kinds):
    library, recording = stored_by_the_first_release(server.data_dir)
    client, route = Client(server), f"api/recordings/{recording}/edits"
    client.request("POST", route, {"action": "channel", "channel": "F1", "kind": "emg"})
    before = library.recording(recording)
    assert [(each.kind, each.position) for each in before.channels[:2]] == [("emg", ""), ("eeg", "F2")]
    assert [notice.code for notice in before.notices] == ["labels_outdated"]
    assert client.request("POST", route, {"action": action}).json == {}
    after = library.recording(recording)
    assert after.channels[0].kind == "emg" and {each.kind for each in after.channels[1:]} == kinds
    assert not after.notices
    library.delete(recording)
