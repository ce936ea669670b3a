import json
import re

import numpy as np
import pytest

from tests.helpers import mutuo, mutuo_json, red_noise, write_edf

DIRECTION = {
    "k",
    "l",
    "target_lags",
    "source_lags",
    "curve_bits",
    "radius",
    "value_bits",
    "chance_bits",
    "p",
    "best_delay",
}


@pytest.fixture
def edf(tmp_path, rng):
    return write_edf(tmp_path / "a.edf", {name: red_noise(rng, 1000) for name in ("EEG C3", "EEG C4", "ECG")})


def test_info_has_the_documented_keys(edf):
    info = mutuo_json("info", edf)
    assert {"file", "settings", "warnings", "duration_s", "channels", "gaps_s", "stages_s"} <= set(info)
    assert set(info["channels"][0]) >= {"label", "kind", "rate_hz", "unit", "samples", "mean", "sd"}
    assert [channel["kind"] for channel in info["channels"]] == ["eeg", "eeg", "ecg"]


def test_amif_takes_its_options_and_reports_them(edf):
    options = "--channel c4 --channel ECG --bins 8 --max-lag 0.3 --window 4 --overlap 0.5 --start 1 --duration 8"
    result = mutuo_json("amif", edf, *options.split(), "--band", "none", "--seed", 3, "--workers", 2)
    first, second = result["channels"]
    assert (first["label"], second["label"], len(first["amif"]), first["lags_s"][-1]) == ("EEG C4", "ECG", 31, 0.3)
    assert {"first_minimum_s", "rate_per_s"} <= set(first)
    assert [window["start_s"] for window in first["windows"]] == [1, 3, 5]
    assert result["settings"].items() >= {"bins": 8, "seed": 3, "band": "none", "anchored": False}.items()


def test_bins_coupling_and_te_have_the_documented_keys(edf):
    bins = mutuo_json("bins", edf, "--pair", "C3", "ECG")
    assert np.shape(bins["mi_bits"]) == (len(bins["sizes"]), len(bins["bins"]))
    assert {"selected_bins", "selected_mi_bits"} <= set(bins)
    matrix = mutuo_json("coupling", edf, "--measure", "mi", "--lag", "-0.02", "--max-lag", 0.02, "--surrogates", 19)
    assert matrix["labels"] == ["EEG C3", "EEG C4", "ECG"]
    assert all(np.shape(matrix[key]) == (3, 3) for key in ("value_bits", "chance_bits", "p", "p_corrected"))
    te = mutuo_json("te", edf, "--source", "ECG", "--target", "C3", "--order", "2,1", "--radii", "0.5,1")
    assert te["radii"] == [0.5, 1]
    assert set(te["forward"]) == set(te["backward"]) >= DIRECTION
    assert (te["forward"]["source"], te["forward"]["target_lags"]) == ("ECG", [1, 2])


@pytest.mark.parametrize("command", ["amif", "bins", "coupling", "lags", "te", "te-windows"])
def test_without_surrogates_what_is_missing_is_null(edf, command):
    status, out, _ = mutuo(command, edf, "--surrogates", 0, "--json")
    assert (status, "NaN" in out) == (0, False)
    assert re.search(r'"chance(_bits)?": \[*null', out)


@pytest.mark.parametrize("command", ["info", "amif", "bins", "coupling", "lags", "te", "te-windows"])
def test_the_summary_is_readable_and_help_works(edf, command):
    status, out, err = mutuo(command, edf)
    assert (status, err) == (0, "")
    assert out.splitlines()[0] == str(edf)
    assert out.splitlines()[1].endswith(".")
    with pytest.raises(SystemExit, match="0"):
        mutuo(command, "--help")


def test_a_bad_file_gets_one_sentence_and_the_others_still_run(edf, tmp_path):
    (tmp_path / "column.txt").write_text("1\n5\n2\n")
    before = edf.read_bytes()
    status, out, err = mutuo("amif", tmp_path / "column.txt", tmp_path / "absent.edf", edf, "--json")
    no_rate, absent, good = map(json.loads, out.splitlines())
    assert status == 2
    assert no_rate["error"].endswith("give the sampling rate in Hz with --rate.")
    assert absent == {
        "file": str(tmp_path / "absent.edf"),
        "error": "There is no such file; check its name and folder.",
    }
    assert len(good["channels"]) == 2
    assert err.splitlines() == [f"{each['file']}: {each['error']}" for each in (no_rate, absent)]
    assert edf.read_bytes() == before


def test_wildcards_are_expanded_for_shells_that_do_not(edf):
    assert mutuo_json("info", edf.parent / "*.edf")["file"] == str(edf)
