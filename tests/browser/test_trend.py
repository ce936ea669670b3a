"""The Trend page on a night, an operation and a seizure, each one click after its upload."""

from playwright.sync_api import expect


def test_a_night_opens_by_stage_and_a_click_shows_an_epoch(dashboard, data):
    dashboard.open(data / "ucddb/ucddb018_night.edf")
    assert dashboard.go("trend") == "done"
    assert "slowest in deep sleep (N3) and fastest in wake (W)" in dashboard.text(".conclusion-answer")
    assert "−16.3 in W" in dashboard.text("#finding")
    assert len(dashboard.traces("stages")) == 5
    with dashboard.answering():
        dashboard.page.mouse.click(*dashboard.point("trend", 2.5, 35))
    assert ", N3: " in dashboard.text("#caption-epoch")
    expect(dashboard.page.locator("#card-epoch-amif")).to_be_in_viewport()


def test_an_operation_opens_against_its_index_whose_missing_values_take_one_click(dashboard, data):
    dashboard.open(data / "anaesthesia/case03.edf")
    assert dashboard.go("trend") == "done"
    assert "BIS is −1 at times" in dashboard.text("#finding")
    with dashboard.answering():
        dashboard.page.click("#remedies button")
    assert "ρ = −0.31" in dashboard.text("#finding")
    assert "at times" not in dashboard.text("#finding")


def test_a_seizure_opens_at_its_onset(dashboard, data):
    dashboard.open(data / "seizures/temporal_scalp.edf")
    assert dashboard.go("trend") == "done"
    assert dashboard.text(".conclusion-answer") == (
        "No significant change after “seizure onset (approximate)” at 0:05:50 was found in the AMIF rate of any of 19 "
        "channels, although the amplitude changes in 15 of them."
    )
    assert dashboard.control("event").input_value() == "seizure onset (approximate)"
    for figure in ("change", "change-map", "amplitude", "network-before", "network-after"):
        expect(dashboard.page.locator(f"#card-{figure}")).to_be_visible()
