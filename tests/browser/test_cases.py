"""The collection of awkward files beside the public recordings, on the command line and in the browser.

Other tests cover each kind of file on input that they write themselves.
"""

import json
from typing import NamedTuple

import numpy as np
import pytest
from playwright.sync_api import expect

from analysis.methods import beats
from analysis.methods.info import describe
from server.storage.library import Library
from tests.helpers import mutuo, mutuo_json, run

TOTALS = {"W": 120, "N1": 90, "N2": 180, "N3": 120, "R": 90}
# False while an import is under way, 1 if it asks a question, and 2 when it has ended.
_IMPORT_STATE = """() => {
  const { inState } = mutuo.uploadList;
  return !inState("busy").length && (inState("asking", "copy").length ? 1 : 2);
}"""


class Case(NamedTuple):
    """`answers` are by field: the option of the command line, and the value. `holds` takes `facts`."""

    holds: object
    answers: dict = {}  # noqa: RUF012
    hypnogram: str = ""
    companions: tuple = ()


def facts(info, heart):
    channels = info["channels"]
    return {
        "labels": [each["label"] for each in channels],
        "kinds": [each["kind"] for each in channels],
        "placed": sum(each["position"] is not None for each in channels),
        "shafts": len({each["shaft"] for each in channels} - {None}),
        "rate": channels[0]["rate_hz"],
        "samples": channels[0]["samples"],
        "units": [each["unit"] for each in channels],
        "sds": [each["sd"] for each in channels],
        "seconds": info["duration_s"],
        "gaps": np.round(info["gaps_s"], 3).tolist(),
        "totals": info["stages_s"],
        "starts": {each["text"]: each["start_s"] for each in info["stages"]},
        "marks": [(each["start_s"], each["text"]) for each in info["annotations"]][:1],
        "warnings": [each["code"] for each in info["warnings"]],
        "beats": heart and len(heart["times_s"]),
        "median_ms": heart and round(1000 * np.median(np.diff(heart["times_s"]))),
        "pauses": heart and [round(stop - start, 1) for start, stop in heart["pauses_s"]],
    }


def near(*values):
    return pytest.approx(list(values), rel=1e-3)


def rate(hz):
    return {"rate_hz": ("--rate", hz)}


SINES = near(35.35, 7.07)
CASES = {
    "heartbeats/av_block.edf": Case({"beats": 62, "pauses": [6.9]}),
    "heartbeats/sinus_pause.edf": Case({"beats": 62, "pauses": [6.9]}),
    "heartbeats/peaked_t.edf": Case({"beats": 69}),
    "heartbeats/atrial_paced.edf": Case({"beats": 69, "median_ms": pytest.approx(859, abs=2)}),
    "hypnograms/scoring_dots.txt": Case({"starts": {"W": 90, "N1": 210, "N2": 300, "N3": 480}}, hypnogram="night.edf"),
    "hypnograms/two_scorer_columns.csv": Case({"totals": TOTALS}, {"scorer": ("--scorer", "Manual")}, "night.edf"),
    "hypnograms/bout_ends.txt": Case({"totals": TOTALS}, hypnogram="night.edf"),
    "hypnograms/stage_digits.edf": Case({"totals": TOTALS}),
    "hypnograms/stage_changes.edf": Case({"totals": TOTALS, "warnings": ["open_end"]}),
    "hypnograms/subsecond_stages.edf": Case({"starts": {"W": 0, "N2": 30}}, hypnogram="subsecond.edf"),
    "rr/rr_first_zero.csv": Case({"beats": 325}),
    "rr/rr_one_zero.txt": Case({"beats": 325}),
    "rr/rr_in_samples.csv": Case({"median_ms": pytest.approx(923, abs=1)}, rate(360)),
    "rr/wristband_ibi.csv": Case({"beats": 325}),
    "text/time_mins.csv": Case({"rate": 250, "seconds": 12}),
    "text/watch_french.csv": Case({"kinds": ["ecg"], "rate": 512, "sds": near(153.4), "units": ["uV"]}),
    "text/acq_timed.txt": Case({"rate": 250, "seconds": 12, "sds": near(152, 19.94)}),
    "text/wristband_pulse.csv": Case({"samples": 1280, "sds": near(35.3), "rate": 64}),
    "text/chart_comment.txt": Case({"labels": ["ECG", "EEG"], "rate": 250, "marks": [(2, "eyes closed")]}),
    "text/channels_in_rows.csv": Case({"kinds": ["other"] * 19, "samples": 500}, rate(250)),
    "text/json_header.txt": Case({"kinds": ["ecg"], "rate": 250}),
    "text/labels_line.txt": Case({"labels": ["ECG"]}),
    "text/event_rows.csv": Case({"rate": 1, "samples": 300, "marks": [(3, "/muse/elements/blink")]}),
    "text/physio.tsv.gz": Case({"labels": ["1", "2"], "seconds": 12}, rate(250)),
    "labels/cap_abcd.edf": Case({"kinds": ["eeg"] * 128, "placed": 0}),
    "labels/depth_shafts.edf": Case({"kinds": ["ieeg"] * 70, "shafts": 7, "placed": 0}),
    "labels/psg_colon_labels.edf": Case({"kinds": ["eeg"] * 5 + ["eog"], "placed": 5}),
    "labels/headset_dotted.csv": Case({"kinds": ["eeg"] * 5 + ["other"], "placed": 5}),
    "labels/twelve_lead_uv.edf": Case({"kinds": ["ecg"] * 7}),
    "labels/cz_reference.edf": Case({"kinds": ["eeg"] * 10, "placed": 10}),
    "labels/two_references.edf": Case({"kinds": ["eeg"] * 6 + ["eog"]}),
    "vendors/old.set": Case({"sds": SINES}, companions=("old.dat",)),
    "vendors/dur.set": Case({"starts": {"N2": 0, "N3": 30}}),
    **{
        f"vendors/{name}.vhdr": Case(holds, companions=(f"{name}.eeg", f"{name}.vmrk"))
        for name, holds in {
            "bv_big": {"labels": ["Fp1", "O2"], "sds": SINES},
            "bv_order": {"labels": ["Fp1", "O2"], "sds": SINES},
            "bv_freq": "holds spectra",
            "bv_epochs_same": {"gaps": [[2, 2], [4, 4], [6, 6]]},
        }.items()
    },
    "vendors/nihon_paused.EEG": Case({"gaps": [[4, 3600]]}),
    "vendors/nihon_1200a.EEG": Case("EEG-1200A"),
    "vendors/marked_bad_raw.fif": Case({"marks": [(0, "BAD channel C4")], "warnings": ["bad_channels"]}),
    "vendors/uncal.hea": Case({"warnings": ["uncalibrated"] * 2, "units": ["", ""]}, companions=("w.dat",)),
    "vendors/plain.mat": Case({"kinds": ["ecg"], "rate": 250}),
    "vendors/d64.zip": Case({"warnings": []}),
}


@pytest.fixture
def cases(data):
    return data.parent / "cases"


def assert_holds(case, info, find_beats):
    found = facts(info, find_beats() if {"beats", "median_ms"} & set(case.holds) else None)
    assert {key: found[key] for key in case.holds} == case.holds


@pytest.mark.parametrize("name", CASES)
def test_on_the_command_line(cases, name):
    case, path = CASES[name], cases / name
    arguments = [path.with_name(case.hypnogram), "--hypnogram", path] if case.hypnogram else [path]
    if isinstance(case.holds, str):
        assert case.holds in mutuo("info", *arguments)[2]
        return
    for option, value in case.answers.values():
        assert f"with {option}." in mutuo("info", *arguments)[2]
        arguments += [option, value]
    assert_holds(case, mutuo_json("info", *arguments), lambda: mutuo_json("beats", *arguments))


@pytest.mark.parametrize("folder", sorted({name.partition("/")[0] for name in CASES}))
def test_in_the_browser(dashboard, cases, folder):
    page, library = dashboard.page, Library(dashboard.server.data_dir)
    for name, case in CASES.items():
        if not name.startswith(folder):
            continue
        path, before = cases / name, library.entries()
        dashboard.drop(path, *map(path.with_name, filter(None, (case.hypnogram, *case.companions))))
        if isinstance(case.holds, str):
            expect(page.locator('#uploads li[data-state="error"]')).to_contain_text(case.holds)
            continue
        answers = dict(case.answers)
        while page.wait_for_function(_IMPORT_STATE).json_value() == 1:
            if page.locator('#uploads li[data-state="copy"]').count():  # Some cases share their samples.
                page.get_by_text("Import it anyway").click()
                continue
            expect(page.locator("#import")).to_be_visible()
            while answers:
                field, (_, value) = answers.popitem()
                control = page.locator(f"#uploads [name={field}]:visible")
                control.select_option(value) if field == "scorer" else control.fill(str(value))
            page.click("#import")
        assert not answers, name
        (entry,) = [each for each in library.entries() if each not in before]
        recording = library.recording(entry.id)
        assert_holds(case, as_json(describe(recording)), lambda: as_json(run(beats, recording)))  # noqa: B023
        with dashboard.answering():
            page.evaluate("id => mutuo.navigation.openRecording(id, 'signals')", entry.id)
        assert dashboard.settled() == "done", name
        dashboard.go("")


def as_json(result):
    return json.loads(json.dumps(result.to_dict(), default=vars))
