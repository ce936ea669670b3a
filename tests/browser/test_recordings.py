"""Uploads, the library, and bad input."""

import edfio
import numpy as np
from playwright.sync_api import expect
from scipy.io import savemat

from server.routes.uploads import CHUNK_BYTES
from server.storage.library import Library
from tests.helpers import red_noise, write_edf
from tests.recordings.formats.test_more_formats import write_bids
from tests.recordings.test_labels import noise_at, numbered


def test_several_files_each_get_their_own_outcome(dashboard, tmp_path, rng):
    large = write_edf(tmp_path / "large.edf", {"Cz": rng.standard_normal(4_500_000)})
    assert large.stat().st_size > CHUNK_BYTES
    content = large.read_bytes()
    files = {"empty.edf": b"", "header.edf": content[:300], "cut.edf": content[:5000], "photo.png": b"\x89PNG\0\0\1"}
    for name, written in files.items():
        (tmp_path / name).write_bytes(written)
    library = Library(dashboard.server.data_dir)
    before = len(library.entries())
    dashboard.drop(*(tmp_path / name for name in files), large)
    expect(dashboard.page.locator("#uploads li .outcome")).to_contain_text(
        ["cut off inside its header", "the first 22 s", "The file is not", "Imported.", "The file is empty"]
    )
    expect(dashboard.page.locator("#library")).to_contain_text("large.edf")
    assert (len(library.entries()), list(library.scratch.iterdir())) == (before + 2, [])
    stored = library.recording(library.entries()[0].id).channels[0].stored[:]
    assert stored.tobytes() == content[512:]

    dashboard.page.get_by_role("button", name="large.edf").click()
    dashboard.settled()
    with dashboard.answering():
        dashboard.page.click('[data-move="all"]')
    times_s = dashboard.traces("traces")["Cz"]["x"]
    assert (len(times_s), times_s[-1]) == (2001, 45_000)


def test_one_answer_gives_the_rate_of_all_text_files_without_their_own(dashboard, tmp_path, rng):
    for name in ("first.txt", "second.txt"):
        np.savetxt(tmp_path / name, rng.standard_normal(500))
    dashboard.drop(tmp_path / "first.txt", tmp_path / "second.txt")
    dashboard.page.get_by_label("Sampling rate (Hz)").fill("173,61")
    dashboard.page.locator("#uploads li", has_text="first.txt").get_by_label("Its own sampling rate").fill("2")
    dashboard.page.keyboard.press("Enter")
    expect(dashboard.page.locator("#library tr", has_text="second.txt")).to_contain_text("173.61 Hz")
    expect(dashboard.page.locator("#library tr", has_text="first.txt")).to_contain_text("4 min 10 s")


def test_a_recording_is_renamed_and_deleted_and_its_name_stays_text(dashboard, tmp_path, rng):
    page, name = dashboard.page, "<img src=x onerror=alert(1)>"
    dashboard.open(write_edf(tmp_path / "to rename.edf", {"Cz": rng.standard_normal(500)}))
    dashboard.go("")
    page.locator("#library tr", has_text="to rename.edf").get_by_text("Rename", exact=True).click()
    expect(page.locator("#new-name")).to_have_value("to rename.edf")
    expect(page.locator("#new-name")).to_be_focused()
    page.fill("#new-name", name)
    page.keyboard.press("Enter")
    expect(page.locator("#recording")).to_have_value(name)
    page.reload()
    page.locator("#library tr", has_text=name).get_by_text("Delete").click()
    page.click("#dialog-confirm")
    expect(page.locator("#library")).not_to_contain_text(name)
    assert name not in [entry.name for entry in Library(dashboard.server.data_dir).entries()]


def test_a_flat_channel_and_a_short_range_each_get_a_sentence(dashboard, tmp_path, rng):
    dashboard.open(write_edf(tmp_path / "flat.edf", {"C3": red_noise(rng, 3000), "C4": np.zeros(3000)}))
    assert "C4" in dashboard.text("#warnings")
    for page in ("bins", "coupling", "te"):
        assert dashboard.go(page) == "error"
        assert (
            dashboard.text("#status-text")
            == "C4 is flat, missing or left out in this range; choose another channel or range."
        )
    assert dashboard.go("amif") == "done"
    assert (
        "These channels were left out, as they are flat, missing or all artefact in this range: C4."
        in dashboard.text("#warnings")
    )
    assert dashboard.fill("duration_s", 1) == "error"
    assert dashboard.text("#status-text").startswith("The range is too short")
    assert dashboard.fill("duration_s", 20) == "done"


def test_a_chosen_folder_gives_its_recordings_with_their_sidecars(dashboard, tmp_path):
    library = Library(dashboard.server.data_dir)
    before = library.entries()
    root = write_bids(tmp_path / "study")
    (root / ".git").mkdir()
    (root / ".git/config").write_text("hidden")
    (root / "empty").touch()
    dashboard.page.set_input_files("#folder-input", root)
    expect(dashboard.page.locator("#uploads li .outcome")).to_contain_text(["as bad", "as bad"])
    expect(dashboard.page.locator("#uploads li")).to_have_count(2)
    for entry in (each for each in library.entries() if each not in before):
        recording = library.recording(entry.id)
        assert recording.annotations[0].text == f"BAD channel S0{entry.name[4:6]}"
        assert recording.stages and all(channel.position for channel in recording.channels[:19])


def test_a_dropped_mff_folder_is_one_recording(dashboard, data):
    session = dashboard.context.new_cdp_session(dashboard.page)
    dragged = {"items": [], "files": [str(data.parent / "more-formats/egi/test_egi_pns.mff")], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": step, "x": 600, "y": 300, "data": dragged})
    dashboard.page.wait_for_url("**/signals")
    assert dashboard.settled() == "done"
    expect(dashboard.page.locator("#recording")).to_have_value("test_egi_pns.mff")


def test_the_page_asks_which_array_and_lets_the_user_overrule_its_rate(dashboard, tmp_path, rng):
    savemat(tmp_path / "arrays.mat", {"ecg": rng.normal(size=500), "eeg": rng.normal(size=900), "fs": 100})
    dashboard.drop(tmp_path / "arrays.mat")
    dashboard.page.get_by_label("The signal").select_option("eeg")
    dashboard.page.click("#import")
    expect(dashboard.page.locator("#uploads")).to_contain_text("1 channel of 900 samples at 100 Hz")
    dashboard.page.get_by_label("If that sampling rate is wrong").fill("50")
    dashboard.page.click("#import")
    expect(dashboard.page.locator("#uploads")).to_contain_text("The 50 Hz that you gave was used")
    expect(dashboard.page.locator("#library tr", has_text="arrays.mat")).to_contain_text("50 Hz")


def test_a_cap_and_stage_codes_are_given_on_the_channels_page(dashboard, tmp_path):
    notes = [edfio.EdfAnnotation(30 * at, 30, code) for at, code in enumerate("0022")]
    dashboard.drop(write_edf(tmp_path / "banks.edf", noise_at(numbered("A", 32), 120), annotations=notes))
    dashboard.page.get_by_role("button", name="banks.edf").click()
    dashboard.settled()
    dashboard.go("channels")
    dashboard.page.select_option("#new-kind", "ieeg")
    dashboard.page.click('[data-edit="retype"]')
    expect(dashboard.page.locator("#old-kind")).to_have_text("all 32 of type ieeg")
    dashboard.page.click('[data-edit="cap"]')
    expect(dashboard.page.locator("#edit-message")).to_contain_text("doesn't fit")
    dashboard.page.select_option("#cap", "biosemi32")
    dashboard.page.click('[data-edit="cap"]')
    expect(dashboard.page.locator('[row-index="0"] [col-id="position"]')).to_have_text("Fp1")
    dashboard.page.fill("#mark-text", "aasm")
    dashboard.page.click('[data-edit="stage_codes"]')
    expect(dashboard.page.get_by_text("Minutes in each stage: W 1, N1 0, N2 1")).to_be_visible()
    assert dashboard.go("amif") == "done"
    assert len(dashboard.traces("scalp")["Electrodes"]["x"]) == 32
