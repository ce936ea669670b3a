"""Making, editing and sharing a study, and dropping copies."""

import pytest
from playwright.sync_api import expect

from server.storage.workspace import Workspace
from tests.client import PASSWORD
from tests.driver import Dashboard, eventually
from tests.helpers import edf_bytes
from tests.recordings.formats.test_more_formats import write_bids

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def files(tmp_path):
    paths = [tmp_path / f"{name}.edf" for name in "abc"]
    for seed, path in enumerate(paths):
        path.write_bytes(edf_bytes(4, seed=seed))
    table = tmp_path / "people.csv"
    table.write_text(f"file,Surname,{MARKUP},score.total\na.edf,Qzx,{MARKUP},1\nb.edf,Qzx,y,2\nsee.edf,Qzx,y,3\n")
    return [*paths, table]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).last.click()


def cell(page, row, column):
    return page.locator(f'[row-index="{row}"] [col-id="c{column}"]')


def type_into(page, row, column, text):
    cell(page, row, column).click()
    cell(page, row, column).locator("input").fill(text)
    page.keyboard.press("Enter")


def cells_of(dashboard):
    (study,) = Workspace(dashboard.server.data_dir).studies.all()
    return [study.table.columns, *(row.cells for row in study.table.rows)]


def test_a_table_on_the_recordings_page_leads_to_a_study_that_two_tabs_edit_safely(dashboard, files):
    page = dashboard.page
    dashboard.drop(*files)
    expect(page.locator("#study-drop .verdict")).to_contain_text("2 rows matched 2 recordings. 1 row matched no")
    expect(page.get_by_label("Surname")).not_to_be_checked()
    page.get_by_label("The recording of row 4").select_option(label="c.edf")
    expect(page.locator("#study-drop .verdict")).to_contain_text("No row or recording is left over")
    press(page, "Save")
    expect(page.locator('[row-index="0"] [col-id^="c"]')).to_have_text([MARKUP, "1"])
    assert cells_of(dashboard) == [(MARKUP, "score.total"), (MARKUP, "1"), ("y", "2"), ("y", "3")]

    other = dashboard.context.new_page()
    other.goto(page.url)
    expect(cell(other, 0, 1)).to_have_text("1")
    type_into(page, 0, 1, "10")
    type_into(page, 1, 1, "20")
    eventually(lambda: cells_of(dashboard)[2] == ("y", "20"))
    type_into(other, 0, 1, "99")
    expect(other.locator("#study-message")).to_contain_text("changed meanwhile")
    expect(cell(other, 0, 1)).to_have_text("10")

    cell(page, 2, 1).click()
    cell(page, 2, 1).locator("input").fill("30")
    press(page, "Analyse")
    page.wait_for_url(lambda url: url.partition("?")[0].endswith("/study"))
    assert [score for _, score in cells_of(dashboard)[1:]] == ["10", "20", "30"]
    assert not any("Qzx" in url for url in dashboard.requests)


def test_copies_get_one_question_and_a_study_is_made_by_hand(dashboard, files):
    page = dashboard.page
    dashboard.drop(*files[:3])
    expect(page.locator("#library tbody tr")).to_have_count(3)
    dashboard.drop(*files[:3])
    press(page, "Use the existing recordings")
    expect(page.locator("#uploads li .outcome")).to_contain_text(["a.edf is used", "b.edf is used", "c.edf is used"])
    dashboard.drop(files[0])
    press(page, "Import it anyway")
    expect(page.locator("#library tbody tr")).to_have_count(4)

    dashboard.go("studies")
    for name in ("Make a study by hand", "Create", "Add recordings", "Tick these", "Add"):
        press(page, name)
    expect(page.locator("#study-warnings")).to_contain_text("Rows 2 (a.edf) and 3 (a.edf (2)) have identical samples")
    press(page, "Add a column")
    page.keyboard.type("group\n")
    expect(cell(page, 0, 0)).to_be_visible()
    page.get_by_label("Rows containing").fill("a.edf")
    page.locator(".ag-header-select-all input:visible").check()
    press(page, "Fill ticked rows")
    page.get_by_label("Value", exact=True).fill("ill")
    press(page, "Fill")
    expect(cell(page, 1, 0)).to_have_text("ill")
    assert cells_of(dashboard) == [("group",), ("ill",), ("ill",), ("",), ("",)]
    press(page, "Delete")
    page.locator("dialog").get_by_role("button", name="Delete").click()
    expect(page.locator("#study-list")).to_have_text("You have no studies yet.")


def test_a_bids_dataset_offers_a_study_and_a_table_can_be_declared_a_signal(dashboard, tmp_path):
    page, root = dashboard.page, write_bids(tmp_path / "set")
    (root / "participants.tsv").write_text("participant_id\tage\nsub-01\t31\nsub-02\t42\n")
    page.set_input_files("#folder-input", root)
    press(page, "Make a study")
    expect(page.locator("#study-drop .verdict")).to_contain_text("2 rows matched 2 recordings")
    press(page, "Discard")
    (tmp_path / "signal.csv").write_text("Cz,Pz\n" + "1.5,2.5\n2.5,0.5\n" * 50)
    dashboard.drop(tmp_path / "signal.csv")
    press(page, "Import this file as a signal instead")
    page.get_by_label("Sampling rate (Hz)").fill("10")
    page.click("#import")
    expect(page.locator("#study-drop .verdict")).to_contain_text("The study gets 1 recording")


def test_a_colleague_sees_a_shared_study_read_only_and_every_tab_fits(browser, department, new_user, files):
    names = [new_user().name for _ in range(2)]
    owner = Dashboard(browser, department, (names[0], PASSWORD))
    owner.go("studies")
    owner.drop(*files)
    for name in ("Save", "Share"):
        press(owner.page, name)
    owner.page.get_by_label(names[1]).check()
    press(owner.page, "Save")
    expect(owner.page.locator("h1")).to_contain_text(f"Shared with {names[1]}")
    reader = Dashboard(browser, department, (names[1], PASSWORD))
    reader.go("studies")
    press(reader.page, "Study 1")
    cell(reader.page, 0, 1).click()
    expect(reader.page.locator("#study-table input:visible, #drop-zone")).to_have_count(0)
    selector = reader.page.locator("#recording").bounding_box()
    assert (selector["width"] > 150, selector["x"] + selector["width"] <= 1366) == (True, True)
    press(reader.page, "Remove")
    reader.page.locator("dialog").get_by_role("button", name="Remove").click()
    expect(reader.page.locator("#study-list")).to_have_text("You have no studies yet.")
    for each in (owner, reader):
        each.context.close()
        assert each.errors == []
