"""Compare, Overview, Report and Evidence, and addresses that restore a page."""

import shlex

import edfio
import numpy as np
import pytest
from playwright.sync_api import expect

from mutuo_base.wording import format_time
from server.storage.library import Library
from tests.analysis.methods.test_overview import calibration
from tests.helpers import edf_bytes, mutuo_json, red_noise, write_edf


def test_two_bonn_sets_are_one_drop_one_answer_and_one_comparison(dashboard, data):
    page = dashboard.page
    dashboard.drop(*sorted(data.glob("bonn/[AB]_*/*.txt")))
    expect(page.locator("#import")).to_have_text("Import 200 files", timeout=120_000)
    page.fill(".question [name=rate_hz]", "173.61")
    page.select_option(".question [name=kind]", "eeg")
    page.click("#import")
    expect(page.locator("#library")).to_contain_text("O100.txt", timeout=120_000)
    dashboard.go("compare")
    for number, (name, letter) in enumerate((("Eyes open", "Z"), ("<b>Eyes closed", "O"))):
        card = page.locator(".group").nth(number)
        card.get_by_label("The group's name").fill(name)
        card.get_by_text("Untick").click()
        for digit in "01":  # The letter alone would also match other tests' files.
            card.get_by_placeholder("Names containing").fill(letter + digit)
            card.get_by_text("Tick these").click()
    page.wait_for_function("mutuo.current.values.groups.includes('Eyes closed')")
    expect(page.locator("#finding")).to_contain_text(
        "is less negative (a slower decrease) in Eyes open (n = 100) than in <b>Eyes closed (n = 100).", timeout=60_000
    )
    dashboard.settled()
    opened, closed = (dashboard.traces("boxes")[name]["y"] for name in ("Eyes open", "&lt;b&gt;Eyes closed"))
    assert (np.median(opened), np.median(closed)) == pytest.approx((-16.1, -26.3), abs=0.7)
    again = mutuo_json(*shlex.split(dashboard.text("#commands"))[1:])
    assert [group["values"] for group in again["groups"]] == [opened, closed]
    assert dashboard.download('[data-table="Values"]')[1].count(b"\n") == 201
    library = Library(dashboard.server.data_dir)
    for group in again["groups"]:  # They would slow down the other tests.
        for member in group["members"]:
            library.delete(member["name"].removeprefix("library:"))


def test_an_address_restores_the_recording_and_its_settings_in_another_tab(example):
    dashboard = example("eeg")
    dashboard.fill("bins", 20)
    dashboard.fill("duration_s", 11.5)
    with dashboard.answering():
        dashboard.page.get_by_label("Fp1", exact=True).uncheck()
    address, before = dashboard.page.url, dashboard.traces("curves")
    example("lorenz").fill("start_s", 3)
    dashboard.page.evaluate("sessionStorage.clear()")
    dashboard.page.goto(address)
    assert (dashboard.settled(), dashboard.traces("curves")) == ("done", before)
    dashboard.fill("start_s", 5)
    dashboard.page.goto(address)
    assert (dashboard.settled(), dashboard.traces("curves")) == ("done", before)
    dashboard.page.goto(f'{address}&amif.bins={{"type":"Script"}}&channels=3')
    assert dashboard.settled() in ("done", "error")


def test_from_the_overview_to_a_report_that_needs_no_network(dashboard, browser, tmp_path, rng):
    patient = edfio.Patient(code="CODE-4711", name="Secret_Name")
    signals = {label: 10 * red_noise(rng, 12_000) for label in ("C3", "C4", "Cz", "<i>x</i>")}
    signals["C4"][3:] += signals["C3"][:-3]
    for values in signals.values():
        values[:3000] = calibration(3000, 100, rng)
    page = dashboard.page
    dashboard.open(write_edf(tmp_path / "for the report.edf", signals, patient=patient))
    assert dashboard.go("overview") == "done"
    expect(page.locator('[data-summary="cannot_tell"]')).to_contain_text("The recording has no ECG")
    expect(page.locator('[data-summary="analysed"]')).to_contain_text("from 0:00:00 to 0:00:35, and left out")
    expect(page.locator('[data-summary="found"] [data-item="network"]')).to_contain_text("C3 → C4")
    named = dashboard.text('[data-summary="analysed"]')
    page.click("#pin")
    expect(page.locator("#pin")).to_have_text("✓ Pinned")
    for name in ("network", "amif"):
        sentence = dashboard.text(f'[data-item="{name}"] .summary-answer')
        with dashboard.answering():
            page.click(f'[data-item="{name}"] h3 a')
        start_s = float(dashboard.control("start_s").input_value())
        assert (dashboard.text("#finding"), f"segment from {format_time(start_s)} " in named) == (sentence, True)
        dashboard.go("overview")

    dashboard.go("report")
    count = page.locator(".pins .card").count()
    page.locator("[data-note]").last.fill("<img src=x> Seen on the ward.")
    page.get_by_label("Title").fill("<b>Ward 3")
    page.get_by_label("General note").fill("Drowsy throughout.")
    page.get_by_label("Add the appendix").check()
    expect(page.locator("[data-saved]")).to_have_text("Saved.")
    page.reload()
    expect(page.get_by_label("Title")).to_have_value("<b>Ward 3")
    expect(page.get_by_label("Add the appendix")).to_be_checked()
    page.get_by_text("Remove").first.click()
    expect(page.locator(".pins .card")).to_have_count(count - 1)
    expect(page.locator("[data-note]").last).to_have_value("<img src=x> Seen on the ward.")
    _, content = dashboard.download('[data-report="download"]')
    assert (b"CODE-4711" in content, b"Secret" in content) == (False, False)
    (tmp_path / "report.html").write_bytes(content)
    with browser.new_context(offline=True) as context:
        report, requests, errors = context.new_page(), [], []
        report.on("request", lambda request: requests.append(request.url))
        report.on("console", lambda message: errors.append(message.text))
        report.on("pageerror", lambda error: errors.append(str(error)))
        report.goto((tmp_path / "report.html").as_uri())
        expect(report.locator(".plot > div > div > svg:first-child")).to_have_count(report.locator("figure").count())
        expect(report.locator("body")).to_contain_text("<img src=x> Seen on the ward.")
        expect(report.locator("h1")).to_have_text("<b>Ward 3")
        expect(report.locator(".front")).to_contain_text("Drowsy throughout.")
        expect(report.locator("code").first).to_contain_text("mutuo coupling")
        assert report.locator(".front figure").count() > 0
        assert ([url for url in requests if not url.startswith(("data:", "blob:"))], errors) == ([report.url], [])

    page.click("[data-report=clear]")
    page.get_by_role("dialog").get_by_text("Remove them").click()
    expect(page.locator(".pins .card")).to_have_count(0)
    page.reload()
    expect(page.get_by_label("Title")).to_have_value("")


def test_a_report_names_the_recordings_that_it_mixes(dashboard, tmp_path, rng):
    for name in ("one patient.edf", "the next.edf"):
        dashboard.go("")
        dashboard.open(write_edf(tmp_path / name, {"C3": rng.normal(size=2000)}))
        dashboard.go("amif")
        dashboard.page.click("#pin")
        expect(dashboard.page.locator("#pin")).to_be_disabled()
    dashboard.go("report")
    expect(dashboard.page.locator(".pins .warnings")).to_contain_text("one patient.edf and the next.edf")
    dashboard.page.click("[data-report=clear]")
    dashboard.page.click("text=Remove them")
    expect(dashboard.page.locator(".pins .warnings")).to_have_count(0)


def test_an_experiment_runs_beside_its_claim(dashboard):
    dashboard.go("evidence")
    with dashboard.answering():
        dashboard.page.click('[data-set="noises"][data-to="quick"]')
    expected = mutuo_json("evidence", "noises")
    assert dashboard.text("#caption-noises").startswith(expected["finding"])
    assert dashboard.traces("noises")["Uniform"]["y"] == expected["series"][1]["y"]


def test_the_trials_of_direction_run_on_two_recordings_of_the_users(dashboard, tmp_path):
    page = dashboard.page
    paths = [tmp_path / f"person {seed}.edf" for seed in (71, 72)]
    for seed, path in enumerate(paths, start=71):
        path.write_bytes(edf_bytes(70, seed=seed))
        dashboard.go("")
        dashboard.open(path)
    dashboard.go("evidence")
    with dashboard.answering():
        page.click('[data-set="direction-own"][data-to="quick"]')
    assert dashboard.text("#caption-direction-own") == "Not run. Choose two recordings of different people."
    dashboard.choose("first_recording", paths[0].name)
    dashboard.choose("second_recording", paths[1].name)
    expected = mutuo_json("evidence", "--recordings", *paths)
    assert dashboard.text("#caption-direction-own").startswith(expected["finding"])
    assert dashboard.traces("direction-own")["The true lead"]["x"] == expected["series"][0]["y"]
