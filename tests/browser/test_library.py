"""Searching, sorting and deleting on the Recordings page, and the recording selector."""

import numpy as np
import pytest
from playwright.sync_api import expect

from recordings.model import Channel, unbroken
from server.storage.workspace import Workspace

# By name: the channels, the sampling rate in Hz and the length in s. No column has the order that its text would give.
RECORDINGS = {"Case 10": (2, 100, 90), "case 9": (10, 20, 5), "Müller 1": (1, 1000, 2), "Case 100": (3, 50, 600)}


@pytest.fixture
def page(dashboard, rng):
    library = Workspace(dashboard.server.data_dir).library
    for name, (count, rate_hz, length_s) in RECORDINGS.items():
        values = rng.standard_normal((count, rate_hz * length_s), dtype=np.float32)
        library.add(unbroken([Channel(f"X{at}", "other", rate_hz, "", row) for at, row in enumerate(values)]), name)
    dashboard.page.reload()
    return dashboard.page


def names(page):
    return page.locator("#library tbody th")


def test_each_column_sorts_by_its_values_in_both_directions(page):
    expect(names(page)).to_have_text(list(RECORDINGS)[::-1])
    orders = {
        "Name": ["case 9", "Case 10", "Case 100", "Müller 1"],
        "Channels": ["Müller 1", "Case 10", "Case 100", "case 9"],
        "Sampling rate": ["case 9", "Case 100", "Case 10", "Müller 1"],
        "Length": ["Müller 1", "case 9", "Case 10", "Case 100"],
        "Added": list(RECORDINGS),
    }
    for heading, order in orders.items():
        for direction, expected in (("ascending", order), ("descending", order[::-1])):
            page.locator("#library thead").get_by_text(heading).press("Enter")
            expect(names(page)).to_have_text(expected)
            expect(page.locator(f"[aria-sort={direction}]")).to_have_text([heading])


def test_the_matches_are_deleted_after_one_confirmation_and_a_failure_is_named(page, dashboard):
    own = Workspace(dashboard.server.data_dir)
    search = page.get_by_label("Search by name")
    search.fill("10 CASE")
    page.get_by_label("Tick all 2 recordings").check()
    search.fill("muller")
    page.get_by_label("Tick Müller 1").check()
    expect(page.locator(".library-tools")).to_contain_text(
        "1 of 4 recordings, 3 ticked, 2 of them hidden by the search"
    )
    page.click("text=Delete the ticked recordings")
    page.get_by_role("button", name="Cancel").press("Enter")
    assert len(own.library.entries()) == 4

    page.click("text=Delete the ticked recordings")
    expect(page.locator("dialog")).to_contain_text("3 recordings from Mutuo: “Case 100”, “Müller 1”, “Case 10”.")
    own.delete_recording(own.library.entries()[0].id)  # As another tab might.
    page.get_by_role("button", name="Delete 3 recordings").click()
    expect(page.locator(".library-outcome p")).to_contain_text(
        ["Deleted 2 recordings.", "1 recording couldn't be deleted (“Case 100”). This recording is no longer in"]
    )
    expect(page.locator("#recording")).to_have_value("case 9")
    assert [entry.name for entry in own.library.entries()] == ["case 9"]


def test_the_selector_finds_a_recording_by_a_part_of_its_name(page):
    expect(page.locator("#recording")).to_have_value("Case 100")
    page.click("#recording")
    page.keyboard.type("mull")
    expect(page.get_by_role("option")).to_have_text(["Müller 1"])
    page.keyboard.press("ArrowDown")
    stored = page.evaluate("JSON.stringify(sessionStorage)")
    page.keyboard.press("Enter")
    expect(page.locator("#recording")).to_have_value("Müller 1")
    # The field shows the choice a moment before Dash passes it on.
    page.wait_for_function("before => JSON.stringify(sessionStorage) !== before", arg=stored, timeout=20_000)
    page.reload()
    expect(page.locator("#recording")).to_have_value("Müller 1")


def test_a_long_list_shows_its_first_rows_and_damaged_ones_but_ticks_all(page):
    expect(names(page)).to_have_count(4)
    row = {"actions": [], "readers": []}
    rows = [row | {"id": str(at), "texts": {"name": f"r{at}"}, "order": {"added": -at}} for at in range(300)]
    rows[-1]["damage"] = "It is damaged."
    page.evaluate("(rows) => mutuo.libraryList.update({ rows, quota: '' })", rows)
    expect(names(page)).to_have_count(251)
    page.locator("#library thead input").check()
    page.click("text=Show all 300 recordings")
    expect(page.locator("#library tbody :checked")).to_have_count(300)
