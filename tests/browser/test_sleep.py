"""The Heart–brain and Sleep coupling pages on real recordings."""

from playwright.sync_api import expect

from tests.helpers import mutuo_json, red_noise, write_edf


def test_the_sleep_page_on_a_scored_night(dashboard, data):
    edf, stages = data / "dreams/excerpt3.edf", data / "dreams/Hypnogram_excerpt3.txt"
    dashboard.drop(edf, stages)
    dashboard.page.wait_for_url("**/signals")
    dashboard.settled()
    assert dashboard.go("sleep") == "done"
    dashboard.fill("length", 500)
    expected = mutuo_json("symbolic", edf, "--hypnogram", stages, "--length", 500)
    night = dashboard.traces("night")
    assert night["PMI"]["y"] == [each["pmi_nats"] for each in expected["segments"]]
    assert night["Chance level"]["y"] == [each["chance_nats"] for each in expected["segments"]]
    assert set(night["Stages"]["y"]) == {0, 1, 2, 4}
    wake = [each["excess_nats"] for each in expected["segments"] if each["stage"] == "W" and each["pmi_nats"]]
    assert dashboard.traces("excesses")[f"W (n = {len(wake)})"]["y"] == wake
    expect(dashboard.page.locator("#table-frame")).to_contain_text("Levene")
    with dashboard.answering():
        dashboard.page.mouse.click(*dashboard.point("night", 905, expected["segments"][90]["excess_nats"]))
    assert dashboard.traces("thresholds")["ECG"]["x"][0] == 900


def test_the_heart_brain_page_says_that_three_minutes_are_short(dashboard, data):
    path = data / "eegmat/Subject00_1.edf"
    dashboard.open(path)
    assert dashboard.go("heart-brain") == "done"
    assert dashboard.text("#finding").startswith("3 min is short")
    dashboard.choose("highlight", "O1")
    with dashboard.answering():
        dashboard.page.mouse.click(*dashboard.point("table", 3, 3))
    cells = [cell for cell in mutuo_json("heart-brain", path)["cells"] if cell["channel"] == "EEG O1"]
    assert dashboard.traces("table")["heatmap"]["z"] == [[cell["ratio"] for cell in cells[row::5]] for row in range(5)]
    cell = mutuo_json("heart-brain-cell", path, "--channel", "O1", "--eeg-band", "alpha", "--heart-band", "hf")
    assert dashboard.traces("series")["O1 alpha"]["y"] == cell["eeg_power"]["alpha"]
    assert dashboard.traces("scatter")["Windows"]["y"] == cell["heart_power"]["hf"]
    assert dashboard.traces("delays")["MI"]["y"] == cell["delays"]["mi_bits"]

    dashboard.fill("duration_s", 60)
    assert "need 2 min of unbroken clean signal" in dashboard.text("#finding")
    assert "O1 alpha" in dashboard.traces("series")
    expect(dashboard.page.locator("#card-table")).to_be_hidden()


def test_an_rr_list_from_the_library_stands_in_for_a_missing_ecg(dashboard, data, tmp_path, rng):
    edf, intervals = write_edf(tmp_path / "no-ecg.edf", {"Cz": red_noise(rng, 60_000)}), data / "slpdb/slp41.rr"
    dashboard.drop(intervals)
    dashboard.page.click("#import")
    dashboard.page.wait_for_url("**/signals")
    dashboard.go("")
    dashboard.open(edf)
    dashboard.go("heart-brain")
    assert "has no ECG" in dashboard.text("#finding")
    dashboard.go("channels")
    dashboard.page.fill("#mark-from", "-100")
    dashboard.page.click('[data-edit="add_intervals"]')
    expect(dashboard.page.get_by_text("make the channel RR")).to_be_visible()
    assert [dashboard.go(page) for page in ("signals", "heartbeats", "heart-brain")] == ["done"] * 3
    cells = mutuo_json("heart-brain", edf, "--rr", intervals, "--rr-start", -100)["cells"]
    assert dashboard.traces("table")["heatmap"]["z"] == [[cell["ratio"] for cell in cells[row::5]] for row in range(5)]
