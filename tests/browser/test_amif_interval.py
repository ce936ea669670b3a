"""The AMIF rate's confidence interval, and resampling, on the page."""

import shlex

import pytest

from tests.helpers import mutuo_json


def test_the_page_draws_the_intervals_of_the_resampled_signal(example):
    dashboard = example("eeg")
    dashboard.page.get_by_text("Advanced", exact=True).click()
    dashboard.fill("resample_hz", 100)
    assert "95% confidence interval" in dashboard.text("#finding")
    channel = mutuo_json(*shlex.split(dashboard.text("#commands"))[1:])["channels"][0]
    point = next(trace for trace in dashboard.traces("intervals").values() if trace["text"][0] == "Fp1")
    assert channel["rate_hz"] == 100
    assert point["y"][0] - point["error_y"]["arrayminus"][0] == pytest.approx(channel["rate_low_per_s"])
