"""The controls as a screen reader gets them."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect


def test_the_channels_are_named_tick_boxes_and_every_control_has_a_name(example):
    dashboard = example("eeg")
    page = dashboard.page
    channel = page.get_by_role("group", name="Channels").get_by_role("checkbox", name="O1", exact=True)
    expect(channel).to_be_checked()
    with dashboard.answering():
        channel.press("Space")
    assert "O1" not in page.evaluate("mutuo.current.values.channels")
    page.click(".controls summary")
    assert [rule["id"] for rule in Axe().run(page, context=".controls").response["violations"]] == []
