"""The pages' plotted numbers against the command line, and what a user can click."""

import csv
import io

import edfio
import numpy as np
import pytest
from playwright.sync_api import expect

from recordings.labels import short_label
from tests.helpers import mutuo_json


def test_a_real_eeg_from_upload_to_every_page(dashboard, data):
    path = data / "eegmat/Subject00_1.edf"
    scope = path, "--start", 20, "--duration", 12
    assert dashboard.open(path) == "done"
    dashboard.fill("band", "none")
    dashboard.fill("start_s", 20)
    dashboard.fill("duration_s", 12)
    drawn = dashboard.traces("traces")
    assert list(drawn)[:3] == ["Fp1", "Fp2", "F7"]
    recorded = edfio.read_edf(path).get_signal("EEG O2").data[np.round(np.multiply(drawn["O2"]["x"], 500)).astype(int)]
    assert (drawn["O2"]["x"][0], len(recorded)) == (pytest.approx(20, abs=0.02), 2000)
    assert np.corrcoef(drawn["O2"]["y"], recorded)[0, 1] > 0.999999
    dashboard.fill("band", "auto")

    dashboard.go("amif")
    dashboard.fill("bins", 32)
    dashboard.fill("window_s", 4)
    curves, windows, scalp = (dashboard.traces(name) for name in ("curves", "windows", "scalp"))
    rates = dict(zip(scalp["Electrodes"]["text"], scalp["Electrodes"]["marker"]["color"], strict=True))
    channels = mutuo_json("amif", *scope, "--bins", 32, "--window", 4)["channels"]
    assert (len(channels), len(rates)) == (20, 19)
    for channel in channels[:19]:
        name = short_label(channel["label"])
        assert curves[name]["y"] == channel["amif"]
        assert windows[name]["y"] == [window["rate_per_s"] for window in channel["windows"]]
        assert rates[name] == channel["rate_per_s"]

    dashboard.go("bins")
    dashboard.choose("target", "F3")
    expected = mutuo_json("bins", *scope, "--pair", "Fp1", "F3")
    assert dashboard.traces("heat-map")["heatmap"]["z"] == expected["mi_bits"]
    assert dashboard.traces("surface")["MI"]["z"] == np.ravel(expected["mi_bits"]).tolist()
    assert dashboard.traces("step-curve")["Chosen"]["x"] == [expected["selected_bins"]]
    dashboard.page.click("#offer")

    dashboard.go("coupling")
    bins = expected["selected_bins"]
    expect(dashboard.control("bins")).to_have_value(str(bins))
    dashboard.fill("lag_s", 0.02)
    labels = dashboard.page.evaluate("mutuo.current.values.channels")
    expected = mutuo_json("coupling", *scope, "--bins", bins, "--lag", 0.02, "--channel", *labels)
    value, chance, p = (np.array(expected[key], float) for key in ("value_bits", "chance_bits", "p_corrected"))
    cells, dots = dashboard.traces("matrix").values()
    np.testing.assert_array_equal(np.array(cells["z"], float), value - chance)
    np.testing.assert_array_equal([dots["y"], dots["x"]], np.nonzero(p <= 0.05))
    with dashboard.answering():
        dashboard.page.mouse.click(*dashboard.point("matrix", labels.index("EEG O2"), labels.index("EEG P3")))
    expected = mutuo_json("lags", *scope, "--bins", bins, "--pair", "P3", "O2")
    assert dashboard.traces("lags")["P3 with O2"]["y"] == expected["mi_bits"]

    dashboard.go("te")
    dashboard.fill("k", 2)
    expected = mutuo_json("te", *scope, "--source", "P3", "--target", "O2", "--order", "2,1")
    assert dashboard.text("#finding") == expected["finding"]
    for curve, name in zip(expected["verdict"]["curves"], ("P3 → O2", "O2 → P3"), strict=False):
        assert dashboard.traces("lead")[name]["y"] == curve["value_bits"]
        assert dashboard.traces("lead")[f"{name}, time reversed"]["y"] == curve["reversed_bits"]
    for way, name in (("forward", "P3 → O2"), ("backward", "O2 → P3")):
        assert dashboard.traces(way)[name]["y"] == expected[way]["curve_bits"]
        assert dashboard.traces(way)["Chance level"]["y"] == expected[way]["chance_curve_bits"]
        assert dashboard.traces("neighbours")[name]["y"] == expected[way]["ln_correlation_sum"]
    assert dashboard.errors == []


@pytest.mark.parametrize(
    ("key", "finding"),
    [
        ("eeg", "median rate of decrease"),
        ("lorenz", "Lorenz x loses"),
        ("autoregressive", "X leads Y by 3.91 ms"),
        ("populations", "time reversed"),
        ("night", "with the heart's HF power"),
    ],
)
def test_one_click_on_an_example_shows_a_result(example, key, finding):
    dashboard = example(key)
    assert finding in dashboard.text("#finding")
    assert "(simulated)" in dashboard.page.input_value("#recording")


def test_the_directed_matrix_and_the_order_search_on_a_seizure_onset(dashboard, data):
    path, page = data / "ieeg/pt01_seizure1_onset.csv", dashboard.page
    dashboard.drop(path)
    page.click("#import")
    page.wait_for_url("**/signals")
    dashboard.settled()
    dashboard.go("coupling")
    labels = page.evaluate("mutuo.current.page.labels")[44:64]
    with dashboard.answering():
        page.evaluate("value => mutuo.setProps({control: 'channels'}, {value})", labels)
    dashboard.choose("measure", "Transfer entropy (directed)")
    expected = mutuo_json("coupling", path, "--measure", "te", "--channel", *labels)
    value, chance = (np.array(expected[key], float) for key in ("value_bits", "chance_bits"))
    assert value.shape == (20, 20)
    np.testing.assert_array_equal(np.array(dashboard.traces("matrix")["heatmap"]["z"], float), value - chance)
    assert dashboard.traces("outflow")["Net outflow"]["y"] == [each["net_bits"] for each in expected["outflows"]]

    dashboard.go("te")
    with dashboard.answering():
        page.get_by_label("Show both searches").check()
    expected = mutuo_json("te", path, "--source", labels[0], "--target", labels[1], "--both-methods")["forward"]
    for card, search in zip(("search-forward", "other-forward"), expected["searches"], strict=True):
        scores = [
            each["score_bits"] for step in search["steps"] for each in step["candidates"] if each["role"] == "source"
        ]
        assert dashboard.traces(card)[f"Lags of {labels[0]}"]["y"] == scores
    expect(page.locator("#card-search-forward")).to_contain_text(f"k = {expected['k']}, l = {expected['l']}")
    expect(page.locator("#card-windows")).to_contain_text("Time 0 in the file")


def test_a_confound_in_the_headline_has_its_remedy_one_click_away(dashboard, data):
    page = dashboard.page
    dashboard.open(data / "eegmat/Subject00_1.edf")
    dashboard.fill("duration_s", 20)
    dashboard.go("coupling")
    assert "mostly signal shared at zero lag" in dashboard.text("#finding")
    page.locator("#remedies").get_by_text("Use weighted symbolic MI").click()
    expect(page.locator("#finding")).to_contain_text("by weighted symbolic MI")
    expect(dashboard.control("measure")).to_have_value("Weighted symbolic MI")
    expect(page.locator("#remedies")).to_be_hidden()
    page.locator("#warnings").get_by_text("Subtract the ECG artefact").click()
    expect(page.locator("#warnings")).to_contain_text("The average ECG artefact was subtracted")
    expect(page.get_by_label("Subtract the ECG artefact")).to_be_checked()
    assert "--subtract-heartbeat" in dashboard.text("#commands")


def test_a_dragged_range_and_ticked_channels_follow_the_user_and_survive_a_reload(example):
    dashboard = example("eeg")
    page = dashboard.page
    dashboard.go("signals")
    with dashboard.answering():
        page.mouse.move(*dashboard.point("traces", 2, -5))
        page.mouse.down()
        page.mouse.move(*dashboard.point("traces", 8, -5), steps=5)
        page.mouse.up()
    for name, expected in (("start_s", 2), ("duration_s", 6)):
        assert float(dashboard.control(name).input_value()) == pytest.approx(expected, abs=0.05)
    with dashboard.answering():
        page.get_by_label("Fp1", exact=True).uncheck()
    dashboard.go("amif")
    before = dashboard.traces("curves")
    page.reload()
    assert dashboard.settled() == "done"
    assert dashboard.traces("curves") == before
    assert ("Fp1" in before, "Fp2" in before) == (False, True)
    assert float(dashboard.control("duration_s").input_value()) == pytest.approx(6, abs=0.05)


def test_the_keyboard_pages_and_zooms_and_a_montage_brings_its_channels(example):
    dashboard = example("eeg")
    dashboard.go("signals")
    for key, (start_s, stop_s) in (("ArrowRight", (10, 20)), ("+", (12.5, 17.5))):
        with dashboard.answering():
            dashboard.page.keyboard.press(key)
        times_s = dashboard.traces("traces")["Cz"]["x"]
        assert (times_s[0], times_s[-1]) == pytest.approx((start_s, stop_s), abs=0.03)
    expect(dashboard.page.locator("#card-traces")).to_contain_text("Eyes open")
    height = np.ptp(dashboard.traces("traces")["Cz"]["y"])
    with dashboard.answering():
        dashboard.page.keyboard.press("ArrowUp")
    assert np.ptp(dashboard.traces("traces")["Cz"]["y"]) == pytest.approx(height * 2**0.5, rel=1e-4)
    dashboard.choose("montage", "Bipolar")
    assert list(dashboard.traces("traces"))[:2] == ["Fp1-F7", "F7-T3"]
    dashboard.go("amif")
    assert "Fp1-F7" in dashboard.traces("curves")


def test_tables_download_as_csv_and_figures_as_png_and_svg(example):
    dashboard = example("lorenz")
    name, content = dashboard.download('[data-table="Windows"]')
    rows = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    assert name == "Lorenz-switch-simulated-amif-windows.csv"
    assert [float(row["rate_per_s"]) for row in rows] == dashboard.traces("windows")["Lorenz x"]["y"]
    assert dashboard.download('#card-curves [data-save="png"]')[1].startswith(b"\x89PNG")
    assert b"Lorenz x" in dashboard.download('#card-curves [data-save="svg"]')[1]
    expect(dashboard.page.locator("#table-frame")).to_contain_text("Lorenz x")
    assert dashboard.page.evaluate("document.querySelector('.js-plotly-plot')._context.showSendToCloud") is False
