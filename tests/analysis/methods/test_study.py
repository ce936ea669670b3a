"""Studies, through the command line and Python."""

import csv
import io
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import signal, stats
from sklearn.metrics import roc_auc_score

import mutuo as library
from analysis.method import Runner
from analysis.methods import compare, study
from analysis.methods.compare import Source
from components.report.study import study_findings
from components.views.study import view_of
from recordings.model import Annotation, Stretch
from recordings.participants.reading import table_from
from tests.helpers import mutuo, mutuo_json, recording_of, red_noise, write_edf

LABELS = ("F3", "C3", "P3")


def warned(result, code):
    return " ".join(each["message"] for each in result["warnings"] if each["code"] == code)


def signals(rng, memory=0.9, samples=1500, labels=LABELS):
    return {label: red_noise(rng, samples, memory) for label in labels}


def answer(columns, recordings, **settings):
    """The result for a table of these columns, with recordings in memory."""
    sources = [(Source("", f"r{at}", f"r{at}"), lambda each=each: each) for at, each in enumerate(recordings)]
    values = {"bins": 16} | settings
    chosen = study.StudySettings.from_values(values)
    result = study.run(table_from(columns), sources, chosen, values, compare.in_turn(Runner()))
    assert study_findings(result, view_of(result, chosen), [], [])
    return library.Result(result).to_dict()


@pytest.fixture(scope="module")
def people():
    """24 people whose signal slows with age. The patients are older, and differ in nothing else."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"group": ["control", "patient"] * 12, "sex": rng.choice(["f", "m"], 24)})
    table["age"] = np.round(rng.uniform(30, 60, 24) + 25 * (table.group == "patient"), 1)
    table["mmse"] = np.round(30 - table.age / 8 + rng.normal(size=24))
    return table, [recording_of(signals(rng, 0.55 + age / 250, 3000)) for age in table.age]


@pytest.fixture
def folder(tmp_path, rng):
    """Twelve files, and a table with a title, semicolons and decimal commas."""
    lines = ["Our study", "", "FILE;Diagnosis;Age (years);Note"]
    for at in range(12):
        write_edf(tmp_path / f"p{at}.edf", signals(rng, (0.7, 0.95)[at % 2]))
        lines.append(f"p{at}.edf;{('HC', 'AD', 'hc', 'ad')[at % 4]};{60 + at // 3},5;=1+{at}")
    (tmp_path / "table.csv").write_text("\n".join(lines))
    return tmp_path


def test_the_schizophrenia_study_has_the_known_auc_and_agrees_with_its_peers(data, tmp_path, rng):
    files = sorted(data.glob("schizophrenia/*.edf"))
    table = pd.DataFrame({"file": files, "group": [file.name.split("_")[0] for file in files]})
    table = table.assign(age=rng.uniform(11, 14, 84), sex=rng.choice(["f", "m"], 84), score=rng.integers(0, 30, 84))
    table.to_csv(tmp_path / "t.csv", index=False)
    words = ["--by", "group", "--covariate", "age", "--covariate", "sex", "--correlate", "score"]
    result = mutuo_json("compare", "--table", tmp_path / "t.csv", *words, "--csv", tmp_path / "tidy.csv")
    assert [(group["name"], group["n"]) for group in result["groups"]] == [("schizophrenia", 45), ("healthy", 39)]
    tidy = pd.read_csv(tmp_path / "tidy.csv")
    assert result["conclusion"]["outcome"] == "found"
    assert "(a slower decrease) in schizophrenia (n = 45) than in healthy (n = 39)" in result["conclusion"]["answer"]
    assert result["auc"]["value"] == pytest.approx(0.69, abs=0.005)
    assert result["auc"]["value"] == pytest.approx(roc_auc_score(tidy.group == "schizophrenia", tidy.amif))
    term = "group[T.schizophrenia]"
    bands = " + ".join(f"np.log({band}_percent)" for band in ("delta", "theta", "alpha", "beta"))
    for found, covariates in ((result["adjusted"], ""), (result["conventional"]["added"], f" + {bands}")):
        fit = smf.ols(f"amif ~ group + age + sex{covariates}", tidy).fit()
        expected = [fit.params[term], *fit.conf_int().loc[term], fit.pvalues[term]]
        assert [found[key] for key in ("estimate", "low", "high", "p")] == pytest.approx(expected)
    correlation = result["correlation"]
    assert (correlation["rho"], correlation["p"]) == pytest.approx(tuple(stats.spearmanr(tidy.amif, tidy.score)))


def test_a_difference_that_age_explains_is_gone_after_adjusting_and_the_headline_says_so(people):
    result = answer(*people, covariates=["AGE", "sex"], correlate="mmse")
    assert result["tests"][0]["p"] < 0.01
    assert result["adjusted"]["low"] < 0 < result["adjusted"]["high"]
    assert result["finding"].startswith("No significant difference is left after adjusting for age and sex, although")
    assert "more negative (a faster decrease) in people with a higher mmse" in result["answers"]["score"]
    assert (
        "No significant correlation is left when controlling for the group, age and sex" in result["answers"]["score"]
    )
    assert [result["conclusions"][key]["outcome"] for key in ("groups", "adjusted", "score")] == ["not_found"] * 3


def test_bad_cells_and_columns_each_get_a_sentence_and_the_rest_goes_on(people):
    table, recordings = people
    table = table.astype(object).assign(ill=np.arange(24) % 2, site="A", blank="")
    table.loc[2, "age"] = ""
    table.loc[5, "age"] = "about 70"
    table.loc[7, "group"] = None
    table.loc[9, "group"] = "unsure"
    result = answer(table, recordings, covariates=["age", "ill", "site", "blank"], correlate="sex")
    row = {at: each["row"] for at, each in enumerate(result["participants"])}
    assert f"'group' is empty in row {row[7]}" in warned(result, "empty_cell")
    assert f"'age' is empty in row {row[2]}" in warned(result, "empty_cell")
    assert f"not in row {row[5]} ('about 70')" in warned(result, "text_cell")
    assert f"unsure (row {row[9]})" in warned(result, "group_of_one")
    assert "'ill', as it equals the grouping" in warned(result, "covariate_left_out")
    assert "'site', as it doesn't vary" in warned(result, "covariate_left_out")
    assert "'sex' doesn't hold numbers" in warned(result, "not_numeric")
    assert [group["n"] for group in result["groups"]] == [10, 12]
    assert (result["adjusted"]["covariates"], result["adjusted"]["n"]) == (["age"], 20)


def test_cells_are_read_as_they_are_meant_and_doubtful_ones_are_named(people):
    table, recordings = people
    plain = answer(table.assign(amyloid=["x", "x", "y"] * 8), recordings, covariates=["age", "amyloid"])
    typed = table.assign(age=[f"{age} y" for age in table.age], amyloid=["+", "+", "-"] * 8)
    assert answer(typed, recordings, covariates=["age", "amyloid"])["adjusted"]["p"] == pytest.approx(
        plain["adjusted"]["p"]
    )
    odd = table.assign(age=[999, *table.age[1:]], sex=["male", *table.sex[1:]])
    result = answer(odd, recordings, covariates=["age", "sex"])
    assert "(999)" in warned(result, "far_number")
    assert "3 categories: f, m and male" in warned(result, "many_categories")


def test_the_order_of_the_rows_does_not_choose_the_reference_group(people):
    _, recordings = people
    for codes in ([1, 2], [2, 1]):
        result = answer({"group": codes * 6, "subject": np.arange(12)}, recordings[:12])
        assert [group["name"] for group in result["groups"]] == ["2", "1"]


def test_patients_and_controls_that_are_numbered_alike_get_a_warning(people):
    table, recordings = people
    result = answer(table[["group"]].assign(subject=np.arange(24) // 2), recordings)
    assert "set the subject to none" in warned(result, "unlike_pairs")


def test_a_score_needs_no_groups_and_too_many_groups_are_said_to_be(people):
    table, recordings = people
    result = answer(table, recordings, by="none", correlate="age")
    assert result["conclusion"]["answer"] == (
        "There is a significant correlation: AMIF rate of decrease is less negative (a slower decrease) in people with "
        "a higher age."
    )
    assert (result["auc"], result["tests"]) == (None, [])
    many = answer(table.assign(group=np.arange(24) // 2), recordings)
    assert "has 12 different values" in many["finding"]


def test_the_subject_column_pairs_the_groups_and_averages_a_persons_recordings(people):
    _, recordings = people
    # The second visits are in another order. Person 0 has two first visits, and person 10 no second.
    table = {"subject": [*range(11), 0, *range(9, -1, -1)], "group": ["before"] * 12 + ["after"] * 10, "age": [50] * 22}
    table["dose"] = np.arange(22) ** 2 % 7
    result = answer(table, recordings[:22], covariates=["dose"])
    values = np.array([each["value"] for each in result["participants"]])
    before = np.array([values[[0, 11]].mean(), *values[1:10]])
    after = values[:11:-1]
    assert [group["name"] for group in result["groups"]] == ["after", "before"]
    assert result["tests"][0]["p"] == pytest.approx(stats.wilcoxon(after, before).pvalue)
    assert f"left out: row {result['participants'][10]['row']}." in warned(result, "unpaired")
    assert result["adjusted"]["n"] == 10


def test_somebody_in_two_of_otherwise_separate_groups_counts_in_neither(people):
    table, recordings = people
    result = answer(table.assign(subject=["x", "X", *range(22)]), recordings)
    assert not result["settings"]["paired"]
    assert [group["n"] for group in result["groups"]] == [11, 11]
    assert warned(result, "in_several_groups")


def test_three_groups_set_the_first_against_the_reference_and_two_can_be_chosen(people):
    table, recordings = people
    table = table.assign(group=["healthy", "MCI", "AD"] * 8)
    result = answer(table, recordings, case="ad")
    assert [group["name"] for group in result["groups"]] == ["AD", "MCI", "healthy"]
    assert re.search(r"Against healthy, Hedges g is \S+ for AD .* for MCI", result["finding"])
    two = answer(table, recordings, case="AD", reference="MCI")
    assert [group["name"] for group in two["groups"]] == ["AD", "MCI"]


def test_a_patient_is_set_against_the_reference_group_without_themselves(people):
    result = answer(*people, patient="r2")
    controls = [each for each in result["participants"][::2] if each["recording"] != "r2"]
    own = result["participants"][2]
    patient = result["patient"]
    assert patient["n"] == 11
    assert patient["percentile"]["value"] == pytest.approx(
        stats.percentileofscore([each["value"] for each in controls], own["value"])
    )
    expected = [
        stats.percentileofscore([each["channels"][label] for each in controls], own["channels"][label])
        for label in LABELS
    ]
    assert [channel["percentile"] for channel in patient["channels"]] == pytest.approx(expected)
    assert "among 11 people of the group control" in result["answers"]["patient"]


def test_the_band_powers_are_those_of_welchs_method(people):
    table, recordings = people
    found = answer(table[:4], recordings[:4])["participants"][0]["bands"]
    samples = np.array([channel.stored for channel in recordings[0].channels])
    hz, density = signal.welch(samples, 100, nperseg=200, noverlap=0)
    shares = density[:, (hz >= 8) & (hz < 13)].sum(axis=1) / density[:, (hz >= 0.5) & (hz <= 40)].sum(axis=1)
    assert found["alpha"] == pytest.approx(100 * np.median(shares), rel=1e-4)


def test_a_difference_in_coupling_adds_to_the_band_powers_and_is_found_in_its_link(rng):
    def recording(is_coupled):
        own = signals(rng, labels=(*LABELS, "O1"))
        if is_coupled:
            own["P3"] = (own["P3"] + own["F3"]) / np.sqrt(2)
        return recording_of(own)

    result = answer(
        {"group": ["a", "b"] * 10}, [recording(at % 2) for at in range(20)], measure="coupling", surrogates=19
    )
    assert [(link["source"], link["target"]) for link in result["links"] if link["p_corrected"] <= 0.05] == [
        ("F3", "P3")
    ]
    assert "differ significantly in no band" in result["answers"]["conventional"]
    assert "adds to the relative band powers" in result["answers"]["conventional"]
    # The coupling was made by mixing two channels at zero lag.
    assert "but volume conduction could explain that" in result["answers"]["conventional"]
    assert "The clearest link is F3 with P3" in result["answers"]["where"]


def test_the_same_real_eeg_at_another_rate_length_and_channel_set_differs_only_as_recorded(data):
    recordings = []
    for path in sorted(data.glob("eegmat/*_1.edf")):
        eeg = {channel.label: next(channel.blocks()) for channel in library.read(path).channels[:8]}
        for start in (0, 30_000):
            recordings.append(recording_of({label: x[start : start + 30_000] for label, x in eeg.items()}, 500))
            slower = {label: signal.resample_poly(x[start : start + 15_000], 32, 125) for label, x in eeg.items()}
            recordings.append(recording_of(dict(list(slower.items())[:1:-1]), 128))
    table = {"group": ["fast", "control"] * (len(recordings) // 2)}

    def ratios(**settings):
        result = answer(table, recordings, **settings)
        fast, slow = (np.array(group["values"]) for group in result["groups"])
        return fast / slow, result

    # One recording's AMIF rate jumps with its first minimum, so MI shows better whether the signals are the same.
    fair_ratios, fair = ratios(measure="coupling")
    recorded_ratios, recorded = ratios(measure="coupling", as_recorded=True)
    assert "for 30 s, resampled to 128 Hz and in the same 6 channels" in fair["answers"]["participants"]
    assert np.median(abs(fair_ratios - 1)) < 0.02 < 0.1 < np.median(abs(recorded_ratios - 1))
    assert np.median(ratios(bins=64)[0]) == pytest.approx(1, abs=0.05)
    assert warned(recorded, "rates_differ") and not warned(fair, "rates_differ")


def test_one_odd_recording_is_left_out_instead_of_cutting_all_down(people, rng):
    table, recordings = people
    odd = [recording_of(signals(rng, samples=900)), recording_of(signals(rng, samples=3000, labels=["O2"]))]
    result = answer(table, [*odd, *recordings[2:]])
    assert "It has 9 s where the median is 30 s" in result["participants"][0]["left_out"]
    assert "only 0 of the 3 channels" in result["participants"][1]["left_out"]
    assert "22 of 24 recordings" in result["answers"]["participants"]
    shorter = answer(table, [recording_of(signals(rng, samples=2000)), *recordings[1:]])
    assert "shortens all to 20 s, from a median of 30 s" in warned(shorter, "common_cost")


def test_the_common_length_counts_only_recorded_time_in_the_stage(rng):
    def recording(stages, stretches=None):
        plain = recording_of(signals(rng, samples=6000))
        return type(plain)(plain.channels, stretches or plain.stretches, stages=stages)

    short = recording((Annotation(30, 20, "N2"),))
    broken = recording((Annotation(0, 10, "N2"), Annotation(20, 50, "N2")), (Stretch(0, 25), Stretch(35, 35)))
    result = answer({"group": ["a", "b"]}, [short, broken], stage="N2")
    assert [each["quality"]["clean_s"] for each in result["participants"]] == pytest.approx([20, 20])


def test_the_quality_table_has_the_clean_time_and_why_the_rest_is_not(rng):
    damaged = signals(rng, samples=3000)
    for values in damaged.values():
        values[1000:1600] = 0
    recordings = [recording_of(damaged), *(recording_of(signals(rng, samples=3000)) for _ in range(3))]
    quality = answer({"group": ["a", "b"] * 2}, recordings)["participants"][0]["quality"]
    assert quality["clean_s"] == pytest.approx(24, abs=0.5)
    assert quality["lost"] == pytest.approx({"flat": 0.2}, abs=0.02)


def test_copies_count_once_in_a_study_and_in_groups_given_by_hand(folder):
    for at in (2, 4, 6, 8):
        shutil.copy(folder / "p0.edf", folder / f"p{at}.edf")
    of_table = mutuo_json("compare", "--table", folder / "table.csv")
    files = [folder / f"p{at}.edf" for at in range(12)]
    by_hand = mutuo_json("compare", "--group", "AD", *files[1::2], "--group", "HC", *files[::2])
    for result in (of_table, by_hand):
        assert [(group["name"], group["n"]) for group in result["groups"]] == [("AD", 6), ("HC", 2)]
        assert "p2.edf" in warned(result, "duplicates")
    assert of_table["tests"] == by_hand["tests"]
    assert of_table["channels"] == by_hand["channels"]
    only_copies = mutuo_json("compare", "--group", "A", *files[:2], "--group", "B", files[2], files[4])
    assert (only_copies["tests"], [group["n"] for group in only_copies["groups"]]) == ([], [2, 1])
    paired = mutuo_json("compare", "--paired", "--group", "AD", *files[1::2], "--group", "HC", *files[::2])
    assert [member["name"] for member in paired["groups"][0]["members"]] == [str(files[1]), str(files[11])]


def test_the_command_and_python_give_the_same_result_table_and_report(folder):
    table = folder / "table.csv"
    outputs = ["--csv", folder / "tidy.csv", "--report", folder / "a.html", "--appendix"]
    printed = mutuo_json("compare", "--table", table, "--covariate", "age (years)", "--all-measures", *outputs)
    result = library.compare(
        table=table, covariates=["age (years)"], all_measures=True, report=folder / "b.html", appendix=True
    )
    assert result.to_dict() == printed
    assert (folder / "a.html").read_bytes() == (folder / "b.html").read_bytes()
    assert {"boxes", "separation", "adjusted", "conventional"} <= result.figures().keys()
    report = (folder / "a.html").read_text(encoding="utf-8")
    assert all(words in report for words in ("12 of 12 recordings", "analysis of covariance", "Quality by group"))
    rows = list(csv.DictReader(io.StringIO((folder / "tidy.csv").read_text(encoding="utf-8-sig"))))
    assert all(name.isidentifier() for name in rows[0])
    assert [rows[2][name] for name in ("Diagnosis", "Age_years", "Note")] == ["HC", "60.5", "'=1+2"]
    coupling = mutuo_json("compare", "--table", table, "--measure", "coupling")
    assert [float(row["coupling"]) for row in rows] == [each["value"] for each in coupling["participants"]]


def test_a_missing_file_is_listed_among_those_left_out(folder):
    (folder / "p3.edf").unlink()
    status, printed, errors = mutuo("compare", "--table", folder / "table.csv", "--report", folder / "a.html")
    assert status == 2
    assert "p3.edf" in errors
    assert "11 of 12 recordings" in printed
    assert "Which recordings were left out?" in (folder / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "sentence"),
    [
        (["--by", "cohort"], "The table has no column 'cohort'; choose Diagnosis, Age (years) or Note."),
        (["--reference", "well"], "The column 'Diagnosis' has no group 'well'; choose HC or AD."),
        (["--paired"], "--paired goes with --group only; leave it out."),
        (["--report", "report.pdf"], "The output must be a file ending in .html, in a folder that exists."),
    ],
)
def test_a_wrong_option_gets_a_sentence(folder, words, sentence):
    assert mutuo("compare", "--table", folder / "table.csv", *words)[::2] == (2, sentence + "\n")
