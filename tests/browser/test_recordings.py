"""Uploads, the library, and bad input."""

import numpy as np
from playwright.sync_api import expect

from server.library import Library
from server.uploads import CHUNK_BYTES
from tests.helpers import red_noise, write_edf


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
    dashboard.page.locator("#uploads li", has_text="first.txt").get_by_label("Its own rate").fill("2")
    dashboard.page.keyboard.press("Enter")
    expect(dashboard.page.locator("#library tr", has_text="second.txt")).to_contain_text("173.61 Hz")
    expect(dashboard.page.locator("#library tr", has_text="first.txt")).to_contain_text("4 min 10 s")


def test_a_recording_is_renamed_and_deleted_and_its_name_stays_text(dashboard, tmp_path, rng):
    page, name = dashboard.page, "<img src=x onerror=alert(1)>"
    dashboard.open(write_edf(tmp_path / "to rename.edf", {"Cz": rng.standard_normal(500)}))
    dashboard.go("")
    page.locator("#library tr", has_text="to rename.edf").get_by_text("Rename", exact=True).click()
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
    assert "Left out for being flat, missing or all artefact here: C4." in dashboard.text("#warnings")
    assert dashboard.fill("duration_s", 1) == "error"
    assert dashboard.text("#status-text").startswith("The range is too short")
    assert dashboard.fill("duration_s", 20) == "done"
