"""Dropping a table, matching it, editing a study, and copies, through the routes."""

import io
import shutil
import zipfile

import pytest

from server.routes.studies.identifying import identifying_content
from server.storage.study_file import rows_of
from server.storage.workspace import Workspace
from tests.client import Client
from tests.driver import ROOT
from tests.helpers import contents_of, edf_bytes
from tests.stored.write import _edf as released_edf

A, B, C = (edf_bytes(2, seed=seed) for seed in range(3))
TABLE = b"File,Name,Group,Age\na.edf,Qzx,x,31\nb.edf,Qzx,y,42\nmissing-Qzx.edf,Qzx,Qzx,Qzx\n"


class User(Client):
    """Does what the Studies page does."""

    def __init__(self, server):
        super().__init__(server)
        self.workspace = Workspace(server.data_dir)

    def review(self, files, **decided):
        items, tables = self.drop(files, tables="expected", copies="study")
        recordings = [{"id": item["id"], "name": item["path"]} for item in items]
        self.dropped = {"table": next(iter(tables), None), "recordings": recordings}
        return self.review_again(**decided)

    def review_again(self, **decided):
        return self.request("POST", "api/studies/review", self.dropped | decided).json

    def save(self, review, study=None, **more):
        places = [place for place, column in enumerate(review["columns"]) if column["keep"]]
        content = {
            "columns": [review["columns"][place]["name"] for place in places],
            "rows": [row | {"cells": [row["cells"][place] for place in places]} for row in review["rows"]],
        }
        if study:
            return self.edit(study, "merge", **content, **more)
        return self.request("POST", "api/studies", content | more | {"name": "Trial"}).json["id"]

    def edit(self, study, action, **more):
        revision = self.workspace.studies.get(study).revision
        return self.request("POST", f"api/studies/{study}/edits", {"action": action, "revision": revision} | more).json

    def table(self, study):
        stored = self.workspace.studies.get(study)
        rows = [(row.number, self.workspace.library.entry(row.recording).name, *row.cells) for row in rows_of(stored)]
        return [stored.table.columns, *rows]


@pytest.fixture
def user(serve):
    return User(serve())


@pytest.fixture
def study(user):
    return user.save(user.review({"a.edf": A, "b.edf": B, "table.csv": TABLE}))


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_only_the_kept_columns_of_matched_rows_are_ever_stored(user, tmp_path):
    route = user.send("all.zip", zipped({"a.edf": A, "table.csv": TABLE}))
    user.request("POST", f"{route}/items", {"tables": "possible"})
    assert b"Qzx" not in b"".join(contents_of(tmp_path).values())  # While its recording still waits in scratch/.
    review = user.review({"a.edf": A, "b.edf": B, "c.edf": C, "table.csv": TABLE})
    assert review["summary"] == "2 rows matched 2 recordings. 1 row matched no recording. 1 recording matched no row."
    assert user.table(user.save(review)) == [("Group", "Age"), (2, "a.edf", "x", "31"), (3, "b.edf", "y", "42")]
    assert b"Qzx" not in b"".join(contents_of(tmp_path).values())
    assert b"a.edf" not in b"".join(contents_of(tmp_path / "studies", tmp_path / "audit").values())


def test_a_leftover_row_is_assigned_by_hand_but_not_to_a_recording_that_has_one(user):
    review = user.review({"a.edf": A, "b.edf": B, "c.edf": C, "table.csv": TABLE})
    (free,) = review["assignable"]
    assert len(user.review_again(assigned={4: review["rows"][0]["recording"]})["rows"]) == 2
    review = user.review_again(assigned={4: free["id"]})
    assert (review["leftover_recordings"], user.table(user.save(review))[3]) == ([], (4, "c.edf", "Qzx", "Qzx"))


def test_a_bids_folder_gives_each_recording_its_participant_s_row(user):
    files = {
        "set/participants.tsv": b"participant_id\tage\nsub-01\t31\nsub-02\t42\n",
        "set/participants.json": b"{}",
        "set/sub-01/eeg/sub-01_task-rest_eeg.edf": A,
        "set/sub-01/eeg/sub-01_task-sums_eeg.edf": B,
        "set/sub-02/eeg/sub-02_task-rest_eeg.edf": C,
    }
    assert user.table(user.save(user.review(files))) == [
        ("participant_id", "age", "task"),
        (2, "sub-01_task-rest_eeg.edf", "sub-01", "31", "rest"),
        (2, "sub-01_task-sums_eeg.edf", "sub-01", "31", "sums"),
        (3, "sub-02_task-rest_eeg.edf", "sub-02", "42", "rest"),
    ]


def test_files_of_one_name_are_told_apart_by_their_folders(user):
    files = {"all/ill/1.edf": A, "all/well/1.edf": B, "all/t.csv": b"file,group\nwell/1.edf,w\nill/1.edf,i\n"}
    assert user.table(user.save(user.review(files)))[1:] == [(2, "1.edf (2)", "w"), (3, "1.edf", "i")]


def test_a_table_with_unknown_headings_waits_for_the_user_s_choice_of_column(user):
    review = user.review({"a.edf": A, "t.csv": b"Kennung,Wert\na,1\n"})
    assert (review["rows"], "No column of the table names" in review["warnings"][0]) == ([], True)
    assert [row["cells"] for row in user.review_again(column="Kennung")["rows"]] == [["1"]]


def test_a_signal_is_no_table_and_a_table_that_is_too_long_is_refused(user):
    (item,), tables = user.drop({"signal.csv": b"Cz,Pz\n" + b"1.5,2.5\n" * 50}, tables="possible")
    assert ("rate_hz" in item["ask"], tables) == (True, [])
    rows = b"".join(b"%d.edf,x\n" % number for number in range(10_001))
    items, (table,) = user.drop({"long.csv": b"file,group\n" + rows}, tables="possible")
    assert (items, "10,000" in table["error"]) == ([], True)


def test_a_table_alone_finds_the_study_s_own_recordings_before_their_namesakes(user):
    user.upload("a.edf", C)
    user.upload("c.edf", edf_bytes(2, seed=9))
    study = user.save(user.review({"a.edf": A, "t.csv": b"file,group\na.edf,x\n"}))
    user.save(user.review({"t.csv": b"file,score\na.edf,7\nc.edf,8\n"}, study=study), study)
    assert user.table(study) == [("group", "score"), (2, "a.edf (2)", "x", "7"), (3, "c.edf", "", "8")]


@pytest.mark.parametrize(("overwrite", "age"), [(True, "43"), (False, "42")])
def test_a_second_table_lists_what_it_changes_and_erases_nothing(user, study, overwrite, age):
    review = user.review({"t.csv": b"file,group,AGE,MMSE\nb.edf,,43,28\n"}, study=study)
    changes = [column["changes"] for column in review["columns"]]
    assert changes == [None, "Under 'AGE', the table changes '42' to '43' in row 3.", None]
    assert "no row for a.edf; the study keeps" in review["summary"]
    user.save(review, study, overwrite=overwrite)
    assert user.table(study) == [("Group", "Age", "MMSE"), (2, "a.edf", "x", "31", ""), (3, "b.edf", "y", age, "28")]


def test_a_study_is_made_and_edited_by_hand(user):
    ids = [user.upload(name, content)["id"] for name, content in (("a.edf", A), ("b.edf", B), ("c.edf", C))]
    study = user.request("POST", "api/studies", {"name": "By hand"}).json["id"]
    user.edit(study, "add_recordings", recordings=ids)
    for name in ("first", "second"):
        user.edit(study, "add_column", name=name)
    user.edit(study, "fill", recordings=ids[1:], column="second", text=" <b>x</b> ")
    user.edit(study, "rename_column", column="second", name="a.b")
    user.edit(study, "remove_column", column="first")
    user.edit(study, "remove_recordings", recordings=ids[1:2])
    expected = [("a.b",), (2, "a.edf", ""), (4, "c.edf", "<b>x</b>")]
    for action, request, said in (
        ("add_column", {"name": "A.B"}, "already a column"),
        ("add_column", {"name": " "}, "needs a heading"),
        ("rename", {"name": ""}, "needs a name"),
        ("fill", {"recordings": ids[1:2], "column": "a.b", "text": ""}, "no longer in the study"),
        ("fill", {"recordings": ids[:1], "column": "a.b", "text": 5}, "'text' is missing or not usable"),
        ("remove_column", {"column": "a.b", "revision": 0}, "changed meanwhile"),
        ("merge", {"columns": ["a"], "rows": [{"number": 2, "recording": ids[0], "cells": []}]}, "one cell for each"),
        ("other", {}, "must be one of"),
    ):
        assert said in user.edit(study, action, **request)["error"]
    assert user.table(study) == expected


@pytest.mark.parametrize(
    ("heading", "cell", "content"),
    [
        ("Patient name", "x", "a name"),
        ("Prénom", "x", "a name"),
        ("DateOfBirth", "x", "a date of birth"),
        ("Geburtsdatum", "x", "a date of birth"),
        ("Straße", "x", "an address or a telephone number"),
        ("hospital_no", "1", "a record number"),
        ("MRN", "1", "a record number"),
        ("Patient", "Smith, Ann", "a name"),
        ("Patient ID", "H4711081", "a record number"),
        ("Seen", "03.04.2021", "a date"),
        *((heading, "12.5", None) for heading in ("age", "Group name", "participant_id", "Patient ID", "birth weight")),
    ],
)
def test_columns_that_may_identify_somebody_are_recognised(heading, cell, content):
    assert identifying_content(heading, [cell, cell, ""]) == content


def test_a_copy_is_known_by_its_samples_and_a_program_still_gets_its_id(user):
    original = user.upload("a.edf", A)["id"]
    relabelled = edf_bytes(2, labels=("O1", "O2"))
    (asked,), _ = user.drop({"other.edf": relabelled}, copies="ask")
    assert (asked["original"], asked["message"]) == (original, "These samples are already in your library as a.edf.")
    (used,), _ = user.drop({"other.edf": relabelled}, copies="existing")
    assert (used["id"], len(user.recordings())) == (original, 1)
    imported = user.upload("other.edf", relabelled)
    assert (imported["id"] != original, [each["code"] for each in imported["warnings"]]) == (True, ["duplicates"])
    together, _ = user.drop({"b.edf": B, "twin.edf": B}, copies="ask")
    assert [[each["code"] for each in item["warnings"]] for item in together] == [[], ["duplicates"]]


@pytest.mark.parametrize("stored", ["format-1", "format-2"])
def test_a_release_s_recordings_are_recognised_but_never_a_colleague_s(serve, tmp_path, stored):
    shutil.copytree(ROOT / "tests/stored" / stored, tmp_path, dirs_exist_ok=True)
    chief = Client(serve(), "chief")
    assert "already in your library as first.edf" in str(chief.upload("again.edf", released_edf(1.13))["warnings"])
    assert "duplicates" not in str(chief.upload("theirs.edf", released_edf(2.71))["warnings"])
    assert "You have no studies yet." in chief.page("studies")


def test_rows_with_identical_samples_keep_their_recordings_and_are_named_every_time(user):
    files = {"b.edf": A, "a.edf": A, "t.csv": TABLE}
    user.upload("a.edf", A)
    for _ in range(2):
        review = user.review(files)
        assert "Rows 2 (a.edf) and 3 (b.edf) have identical samples" in review["warnings"][0]
        assert sorted(user.recordings().values()) == ["a.edf", "b.edf"]
    assert "have identical samples" in user.page("studies", **{"studies.id": user.save(review)})


def test_a_second_row_for_a_stored_recording_s_samples_is_left_over_with_the_reason(user):
    study = user.save(user.review({"a.edf": A, "t.csv": TABLE}))
    review = user.review({"b.edf": A, "t.csv": TABLE}, study=study)
    assert "b.edf, which has the same samples as a.edf in row 2" in review["leftover_rows"][-1]["reason"]


def test_a_study_s_drop_keeps_a_corrected_sampling_rate(user):
    text = {"x.txt": b"5\n-3\n8\n13\n"}
    answers = [user.drop(text, copies="study", confirmed=True, rate_hz=rate_hz)[0][0] for rate_hz in (2, 2, 4)]
    assert [each["id"] == answers[0]["id"] for each in answers] == [True, True, False]
    assert "which has another sampling rate" in answers[2]["warnings"][-1]["message"]
