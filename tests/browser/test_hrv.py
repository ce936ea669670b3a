"""Heart rate variability on the Heartbeats page."""

import csv
import io

import pytest
from playwright.sync_api import expect

from tests.helpers import mutuo_json


def test_hrv_follows_the_range_and_a_mistaken_range_leaves_the_beats_to_review(dashboard, data):
    page, path = dashboard.page, data / "eegmat/Subject01_1.edf"
    dashboard.open(path)
    dashboard.go("heartbeats")
    whole = mutuo_json("beats", path)
    assert dashboard.text(".conclusion-answer") == whole["conclusion"]["answer"]
    assert dashboard.traces("spectrum")["Spectrum"]["y"] == whole["hrv_spectrum"]["density_ms2_per_hz"]

    dashboard.fill("duration_s", 30)
    short = mutuo_json("beats", path, "--duration", 30)["hrv"]
    expect(page.locator('#table [row-index="0"] [col-id="nn_count"]')).to_have_text(str(short["nn_count"]))
    assert short["missing"] in dashboard.text("#caption-hrv-remarks")
    assert len(dashboard.traces("poincare")["Pairs"]["x"]) == short["nn_count"] - 1
    (row,) = csv.DictReader(io.StringIO(dashboard.download('[data-table="HRV"]')[1].decode("utf-8-sig")))
    assert (float(row["rmssd_ms"]), row["lf_ms2"]) == (pytest.approx(short["rmssd_ms"]), "")

    assert dashboard.fill("start_s", 900) == "done"
    assert "start earlier" in dashboard.text("#caption-hrv")
    assert f"has {len(whole['times_s'])} beats" in dashboard.text("#finding")
    assert dashboard.traces("traces")["Beat"]["x"][0] > 170
