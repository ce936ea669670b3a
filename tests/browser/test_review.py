"""Every format in the browser; sleep stages, marks, beats and channel kinds."""

import zipfile

import numpy as np
from playwright.sync_api import expect

from recordings.files import read_recording
from server.storage.library import Library
from tests.helpers import mutuo_json, red_noise, write_edf


def drag(dashboard, start_s, stop_s, y):
    mouse = dashboard.page.mouse
    mouse.move(*dashboard.point("traces", start_s, y))
    mouse.down()
    mouse.move(*dashboard.point("traces", stop_s, y), steps=5)
    mouse.up()


def test_one_drop_of_every_public_format_opens_each_recording(dashboard, data):
    page, library = dashboard.page, Library(dashboard.server.data_dir)
    files = [path for path in (data / "formats").rglob("*.*") if path.parent.name != "hypnogram"]
    files += [*data.glob("mitdb/100.*"), *data.glob("slpdb/slp41m*"), data / "slpdb/slp41.rr", *data.glob("ieeg/*")]
    before = library.entries()
    dashboard.drop(*files)
    expect(page.locator("#import")).to_have_text("Import 4 files", timeout=120_000)
    expect(page.locator("#uploads")).to_contain_text("910 RR intervals")
    expect(page.locator("#uploads")).to_contain_text("84 channels of 3,000 samples at 1000 Hz")
    page.click("#import")
    expect(page.locator('#uploads li[data-state="busy"], #uploads li[data-state="asking"]')).to_have_count(
        0, timeout=60_000
    )
    expect(page.locator('#uploads li[data-state="error"]')).to_contain_text(["test_raw.fdt is missing"])
    added = [entry for entry in library.entries() if entry not in before]
    assert (len(added), list(library.scratch.iterdir())) == (31, [])
    by_name = {path.name: path for path in files}
    for entry in added:
        original = read_recording(by_name[entry.name.removesuffix(" (2)")])
        for stored, channel in zip(library.recording(entry.id).channels, original.channels, strict=True):
            np.testing.assert_array_equal(stored.calibrate(stored.stored[:]), channel.calibrate(channel.stored[:]))
        with dashboard.answering():
            page.evaluate("id => mutuo.navigation.openRecording(id, 'signals')", entry.id)
        assert dashboard.settled() == "done", entry.name


def test_a_zipped_night_shows_its_hypnogram_and_is_analysed_within_a_stage(dashboard, data, tmp_path):
    edf, stages = data / "dreams/excerpt3.edf", data / "dreams/Hypnogram_excerpt3.txt"
    with zipfile.ZipFile(tmp_path / "night.zip", "w") as archive:
        for path in (edf, stages):
            archive.write(path, f"night/{path.name}")
    assert dashboard.open(tmp_path / "night.zip") == "done"
    dashboard.page.wait_for_function("document.querySelector('#card-overview .js-plotly-plot')?.data.length")
    drawn = dashboard.traces("overview")["Stages"]
    assert sum(np.diff(drawn["x"])[::2][np.array(drawn["y"][::2]) == 4]) == 160  # wake
    dashboard.go("amif")
    dashboard.choose("stage", "N2")
    expected = mutuo_json("amif", edf, "--hypnogram", stages, "--stage", "N2", "--channel", "C3")
    assert dashboard.traces("curves")["C3-A1"]["y"] == expected["channels"][0]["amif"]
    assert "Only N2 was analysed: 1120 s" in dashboard.text("#warnings")


def test_labels_and_overruled_artefacts_are_saved_and_reach_the_analyses(dashboard, tmp_path, rng):
    x = 10 * red_noise(rng, 6000)
    x[200:400] = 0
    page = dashboard.page
    dashboard.open(write_edf(tmp_path / "marks.edf", {"Cz": x}))
    assert "Amber segments are flat" in dashboard.text("#finding")
    dashboard.go("amif")
    assert "Left out as flat: 2 s" in dashboard.text("#warnings")

    dashboard.go("signals")
    page.get_by_label("mark", exact=True).click()
    drag(dashboard, 1, 9, 0)
    page.wait_for_function("Math.abs(document.getElementById('mark-to').value - 9) < 0.05")
    page.fill("#mark-text", "<b>Fit</b>")
    for action in ("keep", "label"):
        with dashboard.answering():
            page.click(f'[data-edit="{action}"]')
    page.reload()
    dashboard.settled()
    expect(page.locator("#marks li")).to_contain_text(["<b>Fit</b>", "Kept"])
    expect(page.locator("#card-traces")).to_contain_text("<b>Fit</b>")
    dashboard.go("amif")
    dashboard.choose("stage", "<b>Fit</b>")
    assert "Only <b>Fit</b> was analysed" in dashboard.text("#warnings")
    assert "Left out" not in dashboard.text("#warnings")


def test_beats_are_removed_added_and_excluded_by_mouse_and_survive_a_reload(dashboard, data):
    page, path = dashboard.page, data / "eegmat/Subject01_1.edf"
    dashboard.open(path)
    dashboard.go("heartbeats")
    beats_s = dashboard.traces("traces")["Beat"]["x"]
    assert beats_s == mutuo_json("beats", path, "--duration", 10)["times_s"]
    for time_s in (beats_s[3], (beats_s[8] + beats_s[9]) / 2):
        with dashboard.answering():
            x, _ = dashboard.point("traces", time_s, 0)
            page.mouse.click(x, page.locator("#card-traces").bounding_box()["y"] + 150)
    page.fill("#mark-from", "100")
    page.fill("#mark-to", "182")
    with dashboard.answering():
        page.click('[data-edit="exclude"]')
    page.reload()
    dashboard.settled()
    drawn = dashboard.traces("traces")
    assert drawn["Beat"]["x"] == beats_s[:3] + beats_s[4:]
    assert beats_s[8] < drawn["Added by you"]["x"][0] < beats_s[9]
    assert beats_s[4] in drawn["Irregular, dropped"]["x"]
    assert "You excluded 82 s; 100% of the rest is usable" in dashboard.text("#finding")
    assert dashboard.download('[data-table="Beats"]')[1].count(b"\n") == len(mutuo_json("beats", path)["times_s"]) + 1

    dashboard.go("coupling")
    with dashboard.answering():
        page.get_by_label("RR", exact=True).check()
    assert "resampled to 4 Hz" in dashboard.text("#warnings")


def test_a_channels_kind_and_position_can_be_corrected(dashboard, tmp_path, rng):
    page = dashboard.page
    dashboard.open(write_edf(tmp_path / "unnamed.edf", {name: red_noise(rng, 3000) for name in ("X1", "X2")}))
    assert dashboard.go("heartbeats") == "error"
    dashboard.go("channels")
    for typed, outcome in (("Elbow", "#edit-message"), ("O1", '[row-index="0"] [col-id="kind"]')):
        page.click('[row-index="0"] [col-id="position"]')
        page.keyboard.type(typed)
        page.keyboard.press("Enter")
        expect(page.locator(outcome)).to_contain_text("not a position on the scalp" if typed == "Elbow" else "eeg")
    page.click('[row-index="1"] [col-id="kind"]')
    with page.expect_response("**/edits"):
        page.click(".ag-picker-field-wrapper:visible")
        page.locator(".ag-select-list").get_by_role("option", name="ecg").click()
    assert dashboard.go("heartbeats") == "done"
    assert "X2 is unusable" in dashboard.text("#finding")
    dashboard.go("amif")
    electrodes = dashboard.traces("scalp")["Electrodes"]
    assert (electrodes["text"], electrodes["x"][0] < 0, electrodes["y"][0] < -0.7) == (["X1"], True, True)


def test_the_answer_to_a_mark_is_in_the_window_however_many_channels_there_are(dashboard, tmp_path, rng):
    page = dashboard.page
    dashboard.open(write_edf(tmp_path / "many.edf", {f"EEG {n}": red_noise(rng, 3000) for n in range(40)}))
    for end, outcome in ((None, "#edit-message"), ("5", "#marks li")):
        if end:
            page.fill("#mark-from", "1")
            page.fill("#mark-to", end)
        with dashboard.answering():
            page.click('[data-edit="exclude"]')
        expect(page.locator(outcome)).to_be_in_viewport(ratio=0.99)


def test_a_mistyped_answer_about_a_hypnogram_is_asked_again(dashboard, tmp_path, rng):
    page = dashboard.page
    dashboard.open(write_edf(tmp_path / "typo.edf", {"Cz": red_noise(rng, 36_000)}))
    (tmp_path / "codes.txt").write_text("\n".join("012120123242"))
    dashboard.drop(tmp_path / "codes.txt")
    expect(page.get_by_label("Belongs to")).to_be_visible()
    page.click("#import")
    page.get_by_label("Its codes").fill("W,N1,N2,N3,R")
    page.click("#import")
    expect(page.locator("#uploads")).to_contain_text("give them again")
    expect(page.get_by_label("Its codes")).to_have_value("W,N1,N2,N3,R")
    page.get_by_label("Its codes").fill("aasm")
    page.click("#import")
    page.wait_for_url("**/signals")
    expect(page.locator("#card-overview")).to_be_visible()
