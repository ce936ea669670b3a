"""A study's questions, export and report."""

import csv
import json
import re
import shlex

import pytest
from playwright.sync_api import expect

from server.storage.workspace import Workspace
from tests.helpers import contents_of, mutuo, red_noise, write_edf

MARKUP = "<img src=x onerror=alert(1)>"


def analyse(dashboard, files):
    dashboard.go("studies")
    dashboard.page.set_input_files("#file-input", files)
    dashboard.page.get_by_role("button", name="Save and analyse").click()
    dashboard.page.wait_for_selector("#caption-separation")
    dashboard.settled()


def download(page, button):
    with page.expect_download() as started:
        page.get_by_role("button", name=button).click()
    return started.value.path().read_text(encoding="utf-8-sig")


def test_the_schizophrenia_files_go_from_a_drop_to_a_report(dashboard, data, tmp_path):
    files = sorted(data.glob("schizophrenia/*.edf"))
    table = tmp_path / "people.csv"
    table.write_text("\n".join(["file,group", *(f"{file.name},{file.name.split('_')[0]}" for file in files)]))
    analyse(dashboard, [*files, table])
    expect(dashboard.page.locator("#finding .conclusion-answer")).to_have_text(
        "The groups differ: AMIF rate of decrease is less negative (a slower decrease) in schizophrenia (n = 45) than "
        "in healthy (n = 39)."
    )
    outcomes = {"separation": "found", "conventional": "not_found", "channels": "found"}
    for card, outcome in outcomes.items():
        expect(dashboard.page.locator(f"#caption-{card} .conclusion-label")).to_have_attribute("data-outcome", outcome)
    report = download(dashboard.page, "Download the report")
    assert "The AUC is 0.69" in report
    assert "45 in schizophrenia and 39 in healthy" in report


def test_choices_stay_with_the_study_and_its_command_gives_the_same_answers(dashboard, tmp_path, rng):
    page = dashboard.page
    lines = [f"file,group,{MARKUP}"]
    files = []
    for at in range(12):
        signals = {label: red_noise(rng, 1500, (0.7, 0.95)[at % 2]) for label in ("F3", "C3", "P3")}
        files.append(write_edf(tmp_path / f"Qzx{at}.edf", signals))
        lines.append(f"Qzx{at}.edf,{('control', MARKUP)[at % 2]},{at % 5 or ''}")
    table = tmp_path / "people.csv"
    table.write_text("\n".join(lines))
    files[11] = write_edf(files[11], {"F3": red_noise(rng, 100)})
    analyse(dashboard, [*files, table])
    dashboard.choose("correlate", MARKUP)
    dashboard.choose("patient", "Qzx1.edf")
    with dashboard.answering():
        page.evaluate("heading => mutuo.setControl('covariates', [heading])", MARKUP)
    expect(page.locator("#caption-adjusted")).to_contain_text(f"after adjusting for {MARKUP}")
    expect(page.locator("#warnings")).to_contain_text("is empty in rows 2, 7 and 12")
    expect(page.locator("#warnings")).to_contain_text("Qzx11.edf (row 13) was left out")
    by_group = page.locator('[data-frame="Quality by group"]')
    by_group.scroll_into_view_if_needed()
    expect(by_group.locator('[col-id="left_out"]')).to_have_text(["Left out", "1", "0"])
    assert "img" not in page.url and "Qzx" not in page.url

    _, printed, _ = mutuo(*shlex.split(page.inner_text("#commands"))[1:], "--json")
    answers = json.loads(printed)["answers"]
    for key in ("adjusted", "score", "separation", "patient", "conventional", "participants"):
        assert page.inner_text(f"#caption-{key}") == answers[key]
    rows = list(csv.DictReader(download(page, "Download the table for SPSS or R").splitlines()))
    assert [float(row["amif"]) for row in rows[:11]] == pytest.approx(
        [each["value"] for each in json.loads(printed)["participants"][:11]]
    )
    assert MARKUP not in download(page, "Download the report")

    other = dashboard.context.new_page()
    other.goto(page.url)
    expect(other.locator("#caption-patient")).to_have_text(answers["patient"])
    dashboard.choose("measure", "MI minus chance level")
    expect(page.locator("#caption-channels")).to_contain_text("of 3 links")

    page.click("#pin")
    expect(page.locator("#pin")).to_have_text("✓ Pinned")

    def files_with_names():
        contents = contents_of(dashboard.server.data_dir)
        return [path.parent.name for path, content in contents.items() if re.search(rb"Qzx\d+\.edf", content)]

    assert "pins" in files_with_names()
    workspace = Workspace(dashboard.server.data_dir)
    for entry in workspace.library.entries():
        workspace.rename_recording(entry.id, "Renamed")
    assert files_with_names() == []
