"""Rows find their recordings, in a library and on disk, and none is ever guessed."""

import unicodedata
from pathlib import Path

import numpy as np
import pytest
from edfio import Edf, EdfSignal

from mutuo_base.errors import InputError
from recordings.opening import ReadingOptions, recordings_in
from recordings.participants.matching import group_column, match, subject_column
from recordings.participants.on_disk import files_for, files_of
from recordings.participants.reading import table_from


def matched(columns, names, column=None):
    return match(table_from(columns), {name: name for name in names}, column)


def pairs(matching):
    return [(row.number, key) for row, key in zip(matching.table.rows, matching.keys, strict=True)]


def reasons(matching):
    return [each.reason for each in matching.unmatched_rows]


def test_the_file_column_is_replaced_by_keys():
    table = table_from({"age": [30, 40, 50], "FILE": ["b.edf", "x.edf", None]})
    matching = match(table, {"1": "a.edf", "2": "b.edf"})
    assert (matching.table.columns, matching.table.rows) == (("age",), ((2, ("30",)),))
    assert (matching.keys, matching.unmatched_keys) == (("2",), ("1",))
    assert matching.unmatched_rows == (
        ((3, ("40",)), "Row 3 names 'x.edf', which is not among the recordings."),
        ((4, ("50",)), "Row 4 has no value in the column 'FILE'."),
    )


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("a.edf", ["a.edf", "A.edf", "a.edf (2)", "old/a.edf"]),
        ("A.EDF", ["a.edf", "a.bdf", "old/a.edf"]),
        ("a", ["a.edf", "ab.edf"]),
        ("a.edf", ["a", "ab"]),
        ("a.edf", ["a.edf (2)", "a.bdf"]),
        ("a.edf", ["a (2)"]),
        ("a (2)", ["a (2).edf", "a.edf"]),
        ("a.eeg", ["a.vhdr"]),
        ("a", ["a.edf.gz"]),
        ("C:\\data\\a.edf", ["a.edf"]),
        ("C:\\data\\ill\\a.edf", ["ill/a.edf", "well/a.edf"]),
        ("./ill/A", ["study/ill/a.edf", "study/well/a.edf"]),
        ("Zoë.edf", [unicodedata.normalize("NFD", "Zoë.edf"), "Zoe.edf"]),
    ],
)
def test_the_closest_name_is_found(cell, names):
    assert matched({"file": [cell]}, names[::-1]).keys == (names[0],)


@pytest.mark.parametrize(
    ("cells", "names", "reason"),
    [
        (["a"], ["a.edf", "a.bdf"], "Row 2 is ambiguous, as 'a' fits 'a.edf' and 'a.bdf'"),
        (["a.edf"], ["ill/a.edf", "well/a.edf"], "ambiguous"),
        (["ill/a.edf"], ["a.edf", "a.edf (2)"], "ambiguous"),
        (["ill/a.edf", "well/a.edf"], ["a.edf"], "ambiguous"),
        (["ill/a.edf"], ["well/a.edf", "ill/b.edf"], "not among"),
        (["j.smith"], ["j.jones"], "not among"),
        (["S1"], ["S10.edf"], "not among"),
    ],
)
def test_a_file_is_never_guessed(cells, names, reason):
    matching = matched({"file": cells}, names)
    assert matching.keys == ()
    assert all(reason in each for each in reasons(matching))


@pytest.mark.parametrize("heading", ["file", "subject"])
def test_a_recording_goes_to_the_first_of_two_rows(heading):
    matching = matched({heading: ["S1", "S1"], "age": [30, 31]}, ["S1.edf"])
    assert pairs(matching) == [(2, "S1.edf")]
    assert reasons(matching) == ["Row 3 names 'S1.edf', which already belongs to row 2."]


@pytest.mark.parametrize("heading", ["File name", "file_name", "Recording", "path", "EEG file", "Datei", "Whatever"])
def test_other_headings_name_files_too(heading):
    matching = matched({"id": ["b", "a"], heading: ["a.edf", "b.edf"]}, ["a.edf", "b.edf"])
    assert (matching.keys, matching.table.columns) == (("a.edf", "b.edf"), ("id",))


def test_a_column_of_findings_headed_eeg_names_no_files():
    matching = matched({"EEG": ["normal"], "Patient": ["S1"]}, ["S1.edf"])
    assert (matching.keys, matching.table.columns) == (("S1.edf",), ("EEG", "Patient"))


def test_the_user_may_choose_the_column():
    columns = {"Kürzel": ["S1"], "age": [30]}
    assert matched(columns, ["S1_rest.edf"], column="kürzel").keys == ("S1_rest.edf",)
    with pytest.raises(InputError, match="No column of the table names the recordings"):
        matched(columns, ["S1_rest.edf"])


@pytest.mark.parametrize(
    ("ids", "names", "rows"),
    [
        (["S1", "S10"], ["s10_rest.edf", "ill_S1.edf", "S100.edf", "AS1.edf", "S1/rest.edf"], [3, 2, None, None, 2]),
        (["1", "2"], ["Subject02_1.edf", "2_1.edf", "001.edf", "visit_1/9.edf", "2.edf (1)"], [None, 3, 2, None, 3]),
        (["007", "7"], ["007.edf", "7.edf"], [2, 3]),
        (["01", "2"], ["sub-02_ses-01_eeg.edf", "sub-01_eeg.edf", "sub-03_run-01_eeg.edf"], [3, 2, None]),
        (["P1", "P1_b"], ["P1_b_rest.edf", "P1_rest.edf"], [3, 2]),
        (["s1", "S1"], ["S1.edf", "s1.edf"], [3, 2]),
        (["S1", "S2"], ["S1_S2.edf"], [None]),
    ],
)
def test_a_subject_matches_whole_tokens(ids, names, rows):
    row_of = {key: number for number, key in pairs(matched({"subject": ids}, names))}
    assert [row_of.get(name) for name in names] == rows


def test_bids_entities_that_vary_become_columns():
    names = [f"sub-{each}_task-rest_eeg.edf" for each in ("01_ses-pre", "01_ses-post", "010_ses-pre")]
    matching = matched({"participant_id": ["sub-01", "sub-02"], "age": [30, 40]}, names)
    assert matching.table.columns == ("participant_id", "age", "session")
    assert matching.table.rows == ((2, ("sub-01", "30", "pre")), (2, ("sub-01", "30", "post")))
    assert matching.unmatched_rows[0].row == (3, ("sub-02", "40", ""))
    assert matching.unmatched_keys == (names[2],)


@pytest.mark.parametrize(
    ("heading", "visits", "names"),
    [
        ("session", ["ses-02", "1"], ["sub-01_ses-02_run-01_eeg.edf", "sub-01_ses-01_run-02_eeg.edf"]),
        ("Visit", ["Post", "Pre"], ["sub-01 post.edf", "sub-01 pre.edf"]),
    ],
)
def test_rows_for_several_visits_get_their_own_recordings(heading, visits, names):
    matching = matched({"subject": ["sub-01", "sub-01"], heading: visits}, names[::-1])
    assert pairs(matching) == [(2, names[0]), (3, names[1])]


def test_visits_that_the_names_do_not_tell_are_ambiguous():
    matching = matched({"subject": ["S1", "S1"], "visit": ["pre", "post"]}, ["S1_a.edf", "S1_b.edf"])
    assert ["ambiguous" in each for each in reasons(matching)] == [True, True]


def test_columns_are_known_by_their_headings():
    table = table_from({heading: ["x"] for heading in ("ID", "Condition", "Patient-Nr.", "Gruppe", "age group")})
    assert (subject_column(table), group_column(table)) == ("Patient-Nr.", "Gruppe")
    other = table_from({"valid": ["x"], "age group": ["x"]})
    assert (subject_column(other), group_column(other)) == (None, None)


@pytest.mark.parametrize(("heading", "cell"), [("file", "C:\\eeg\\SUB-{}_EEG"), ("subject", "sub-{}")])
def test_the_longest_table_is_matched(heading, cell):
    names = [f"sub-{number}/eeg/sub-{number}_eeg.edf" for number in range(10_000)]
    matching = matched({heading: [cell.format(number) for number in range(10_000)]}, names[::-1])
    assert matching.keys == tuple(names)


def write_edfs(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        Edf([EdfSignal(np.sin(np.arange(200)), 100, label="O1")]).write(folder / name)


def test_files_are_found_from_the_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_edfs(tmp_path, "study/a.edf", "study/ill/b.edf", "study/ill/c.edf", "study/well/d.edf", "e.edf", "f.edf")
    library_key = "library:0123456789abcdef"
    found = ["a.edf", "ILL\\B.EDF", "c", "..\\e.edf", str(tmp_path / "f.edf"), library_key]
    Path("study/table.csv").write_text("\n".join(["file", *found, "ill/d.edf", "ill/../a.edf", "x" * 300]))

    matching = files_of(Path("study/table.csv"))

    paths = ["study/a.edf", "study/ill/b.edf", "study/ill/c.edf", "study/../e.edf", tmp_path / "f.edf"]
    assert all(Path(key).samefile(path) for key, path in zip(matching.keys, paths, strict=False))
    assert (matching.keys[0], matching.keys[5:]) == (str(Path(paths[0])), (library_key,))
    assert reasons(matching)[0] == "Row 8 names 'ill/d.edf', which was not found."
    assert "already belongs to row 2" in reasons(matching)[1]
    assert matching.unmatched_keys == ()


def test_a_bids_folder_is_matched_by_subject(tmp_path):
    names = [f"sub-{number}/eeg/sub-{number}_task-rest_eeg.edf" for number in ("01", "02", "03")]
    write_edfs(tmp_path, *names, f"derivatives/clean/{names[0]}", "sourcedata/sub-01.edf")
    (tmp_path / "participants.tsv").write_text("participant_id\tage\nsub-01\t71\nsub-02\tn/a\n")
    (tmp_path / "sub-01/eeg/sub-01_task-rest_events.tsv").write_text("onset\tduration\n0\t1\n")
    (tmp_path / "sub-01/sub-01_T1w.nii.gz").write_text("no recording")

    matching = files_of(tmp_path)

    assert matching == files_of(tmp_path / "participants.tsv")
    assert matching.keys + matching.unmatched_keys == tuple(str(tmp_path / name) for name in names)
    assert len(matching.keys) == 2
    (reader,) = recordings_in(matching.keys[0], ReadingOptions(), tmp_path / "scratch")
    assert reader.read().duration_s == 2
    with pytest.raises(InputError, match=r"no participants\.tsv"):
        files_of(tmp_path / "sub-01")


def test_a_name_without_extension_finds_the_header_of_several_files(data):
    header = next(data.glob("mitdb/*.hea"))
    assert files_for(table_from({"file": [header.stem]}), header.parent).keys == (str(header),)


def test_real_files_are_matched_by_the_ids_in_their_names(data):
    files = sorted((data / "schizophrenia").glob("*.edf"))
    table = table_from({"subject": [file.stem.partition("_")[2] for file in files]})
    assert files_for(table, data / "schizophrenia").keys == tuple(map(str, files))
