"""Group comparisons, reports and the papers' experiments, through the command line."""

import csv
import hashlib
import html
import json

import edfio
import numpy as np
import pytest
from scipy import stats

from analysis.estimators.significance import rank_tests
from analysis.evidence import EXPERIMENTS
from analysis.methods.compare.summaries import MEASURES
from analysis.simulations import night
from tests.helpers import mutuo, mutuo_json, red_noise, write_edf


def named(tests):
    return {test["name"]: test for test in tests}


def codes(result):
    return {each["code"] for each in result["warnings"]}


@pytest.fixture
def files(tmp_path, rng):
    def make(name, count, memory=0.9, samples=1500, rate_hz=100, **more):
        signals = ({label: red_noise(rng, samples, memory) for label in ("C3", "C4")} for _ in range(count))
        return [write_edf(tmp_path / f"{name}{n}.edf", each, rate_hz, **more) for n, each in enumerate(signals)]

    return make


def test_bonn_eyes_closed_is_more_negative_and_the_tests_are_scipys(data):
    groups = [word for name in ("A_Z", "B_O") for word in ("--group", name, data / "bonn" / name / "*.txt")]
    result = mutuo_json("compare", "--measure", "amif", "--rate", 173.61, "--band", "0.5-40", *groups)
    a, b = result["groups"]
    assert (a["n"], b["n"], a["median"], b["median"]) == pytest.approx((100, 100, -16.1, -26.3), abs=0.7)
    tests = named(result["tests"])
    assert tests["Mann-Whitney U"]["p"] == pytest.approx(stats.mannwhitneyu(a["values"], b["values"]).pvalue)
    welch = stats.ttest_ind(a["values"], b["values"], equal_var=False)
    assert (tests["Welch t"]["statistic"], tests["Welch t"]["low"]) == pytest.approx(
        (welch.statistic, welch.confidence_interval().low)
    )


def test_rest_against_arithmetic_runs_paired_by_channel_and_agrees_with_scipy(data):
    paths = [sorted(data.glob(f"eegmat/*_{n}.edf")) for n in (1, 2)]
    result = mutuo_json(
        "compare", "--paired", "--duration", 58, "--group", "rest", *paths[0], "--group", "task", *paths[1]
    )
    single = [
        [mutuo_json("amif", path, "--duration", 58, "--window", 60)["channels"] for path in group] for group in paths
    ]
    rest, task = np.array([[[channel["rate_per_s"] for channel in each] for each in group] for group in single])
    assert result["groups"][0]["values"] == pytest.approx(np.median(rest, axis=1))
    tests = named(result["tests"])
    assert tests["Wilcoxon signed-rank"]["p"] == pytest.approx(stats.wilcoxon(*np.median([rest, task], axis=2)).pvalue)
    assert tests["Paired t"]["p"] == pytest.approx(stats.ttest_rel(*np.median([rest, task], axis=2)).pvalue)
    p = [stats.wilcoxon(a, b).pvalue for a, b in zip(rest.T, task.T, strict=True)]
    assert [each["p"] for each in result["channels"]] == pytest.approx(p)
    assert [each["p_corrected"] for each in result["channels"]] == pytest.approx(stats.false_discovery_control(p))
    assert [each["t_p"] for each in result["channels"]] == pytest.approx(stats.ttest_rel(rest, task).pvalue)
    assert "lengths_differ" not in codes(result)


def test_a_file_that_fails_is_listed_and_takes_its_partner_along(files, tmp_path):
    a, b = files("a", 4), files("b", 4)
    a[1].write_bytes(b"")
    status, out, err = mutuo(
        "compare", "--paired", "--group", "a", *a, "--group", "b", *b, "--json", "--csv", tmp_path / "t.csv"
    )
    result = json.loads(out)
    assert (status, err) == (2, f"{a[1]}: The file is empty; export or copy it again.\n")
    assert [each["name"] for each in result["groups"][1]["members"]] == [str(b[n]) for n in (0, 2, 3)]
    assert result["lowest_p"] == 0.25
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["value"]) for row in rows if (row["group"], row["channel"]) == ("a", "all")] == result["groups"][
        0
    ]["values"]
    assert "too small for a test" in mutuo("compare", "--paired", "--group", "a", *a, "--group", "b", *b)[1]


def test_pairs_whose_names_do_not_match_are_listed(files):
    a, b = files("rest", 3), files("task", 3)
    for partners, code in ((b, "pairs"), ([b[0], b[2], b[1]], "unlike_pairs")):
        result = mutuo_json("compare", "--paired", "--group", "a", *a, "--group", "b", *partners)
        assert codes(result) & {"pairs", "unlike_pairs"} == {code}
    assert any("rest1.edf with task2.edf" in each["message"] for each in result["warnings"])


def test_three_groups_and_a_warning_when_rates_or_lengths_differ(files):
    groups = {"a": files("a", 4), "b": files("b", 5, 0.97), "c": files("c", 4, samples=1600, rate_hz=200)}
    result = mutuo_json("compare", *(word for name, paths in groups.items() for word in ("--group", name, *paths)))
    values = [group["values"] for group in result["groups"]]
    tests = named(result["tests"])
    assert tests["Kruskal-Wallis"]["statistic"] == pytest.approx(stats.kruskal(*values).statistic)
    assert tests["Kruskal-Wallis"]["p"] == rank_tests.kruskal_wallis(list(map(np.array, values))).p
    assert tests["a against b: Mann-Whitney U, Bonferroni"]["p"] == pytest.approx(
        min(3 * stats.mannwhitneyu(*values[:2]).pvalue, 1)
    )
    assert codes(result) >= {"rates_differ", "lengths_differ"}


def test_stretches_and_pieces_of_one_recording_can_be_the_unit(files):
    marks = [
        edfio.EdfAnnotation(start_s, 20, text)
        for start_s, text in ((0, "rest"), (20, "task"), (40, "rest"), (70, "task"))
    ]
    (path,) = files("a", 1, samples=10_000, annotations=marks)
    both = "--group", "A", path, "--during", "A", "rest", "--group", "B", path, "--during", "B", "task"
    result = mutuo_json("compare", *both, "--unit", "stretch", "--channel", "C3")
    alone = mutuo_json("amif", path, "--channel", "C3", "--start", 70, "--duration", 20)["channels"][0]
    assert (result["groups"][1]["values"][1], "parts_as_units" in codes(result)) == (alone["rate_per_s"], True)
    assert "groups_overlap" in codes(mutuo_json("compare", *both[:-3])) - codes(result)
    assert [group["n"] for group in mutuo_json("compare", *both, "--unit", "piece", "--piece", 9)["groups"]] == [4, 4]


@pytest.mark.parametrize("measure", MEASURES)
def test_every_analysis_has_a_summary(tmp_path, rng, measure):
    for n in range(4):
        eeg, ecg = night.eeg_and_ecg(150, 100, 30, False, rng)
        write_edf(tmp_path / f"{'ab'[n % 2]}{n}.edf", {"C3": eeg, "C4": eeg + rng.normal(0, 9, len(eeg)), "ECG": ecg})
    quick = {"te": ["--order", "1,1", "--duration", 5], "outflow": ["--order", "1,1", "--duration", 5]}.get(measure, [])
    result = mutuo_json(
        "compare", "--measure", measure, *quick, "--group", "a", tmp_path / "a*", "--group", "b", tmp_path / "b*"
    )
    assert [np.isfinite(group["values"]).sum() for group in result["groups"]] == [2, 2]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--group a A", "2 to 8 groups"),
        ("--group a A --group a B", "a name of its own"),
        ("--group a A --group b", "no recording in b"),
        ("--group a A --group b A", "in the comparison twice"),
        ("--group a A B --group b C --paired", "a has 2 and b has 1"),
        ("--group a A --group b B --word 3", "--word has no meaning for the measure amif"),
        ("--group a A --group b B", "Nothing is left of a. A: There is no such file"),
    ],
)
def test_a_comparison_that_cannot_be_made_gets_a_sentence(words, message):
    status, _, err = mutuo("compare", *words.split())
    assert (status, message in err) == (2, True)


def test_a_report_has_the_findings_the_hash_and_the_citations_but_no_patient_field(files, tmp_path):
    (path,) = files("a", 1, patient=edfio.Patient(code="CODE-4711", name="Secret_Name"))
    options = ["--output", tmp_path / "r.html", "--seed", 7, "--appendix"]
    status, out, _ = mutuo("report", path, tmp_path / "absent.edf", *options)
    report = html.unescape((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert (status, "Heart–brain: Not run. The recording has no ECG" in out) == (2, True)
    sentence = mutuo("amif", path, "--seed", 7)[1].splitlines()[1]
    for text in (
        sentence,
        hashlib.sha256(path.read_bytes()).hexdigest(),
        "Escudero J",
        "seed 7",
        "not a medical device",
    ):
        assert text in report
    assert ("CODE-4711" in report, "Secret" in report) == (False, False)
    assert "ending in .html" in mutuo("report", path, "--output", path)[2]


def test_the_experiments_run_and_their_table_is_written(tmp_path, monkeypatch):
    for experiment in EXPERIMENTS.values():
        monkeypatch.setitem(vars(experiment), "runs", (1, 1))
    status, out, _ = mutuo("evidence", "--json", "--output", tmp_path / "table.md")
    results = {each["experiment"]: each for each in map(json.loads, out.splitlines())}
    table = (tmp_path / "table.md").read_text(encoding="utf-8")
    assert (status, [each["outcome"] in table for each in results.values()]) == (0, [True] * 8)
    judged = {name: results[name]["conclusion"]["outcome"] for name in ("lorenz", "shuffles", "symbolic")}
    assert judged == {"lorenz": "found", "shuffles": "not_found", "symbolic": "not_found"}
    rates = results["lorenz"]["series"][0]["y"]
    assert (rates[0], rates[-1]) == pytest.approx((-2.9, -5.7), abs=0.6)
    value, chance = (series["y"][-1] for series in results["symbolic"]["series"][2:])
    assert value == pytest.approx(chance, rel=0.05)
    assert (
        mutuo_json("evidence", "noises", "--workers", 2)
        == results["noises"]
        != mutuo_json("evidence", "noises", "--seed", 1)
    )
