"""After a recording is renamed, its old name is nowhere in the data folder or in a new report."""

import base64
import json
from dataclasses import replace

import pytest

from analysis.commands import command_line
from analysis.findings import Finding, Origin, Picture
from analysis.method import Table
from server.auth.accounts import Accounts
from server.storage.pins import Pins
from server.storage.workspace import Workspace
from tests.client import request_for
from tests.helpers import contents_of, edf_bytes

# Longer than figures show, and with signs that they escape and that commands quote.
PATIENT = "Wqz O'Neil & <i>daughter-of-the-same"
LABELS = ("F3", "F4", "C3", "C4", "P3", "P4")


def traces_in(department):
    """The name is sought with its space, since three letters turn up by chance in cached arrays."""
    return [path for path, content in contents_of(department.data_dir).items() if b"Wqz " in content]


def workspace_of(department, client):
    return Workspace(department.data_dir, Accounts(department.data_dir).named(client.name).id)


def report_of(client):
    file = client.call("report-request", action="download", title="", notes={})["report-file"]["data"]
    return base64.b64decode(file["content"]).decode()


def comparison_of(groups, **values):
    listed = [{"name": name, "members": members} for name, members in groups.items()]
    return request_for("compare", None, groups=json.dumps(listed), **values)


def pin(client, request):
    assert client.analyse(request)["state"] == "done"
    assert "message" not in client.call("pin-request", **request)["pin-answer"]["data"]


def groups_on(page):
    """The groups of the Compare page, given as JSON text."""
    start = page.index('"[{\\"name')
    return json.loads(json.JSONDecoder().raw_decode(page, start)[0])


@pytest.fixture
def family(new_user):
    """Two recordings of one patient and four controls, which are shorter. A reader can see them all."""
    owner, reader = new_user(), new_user()
    names = [f"{PATIENT}{number}.edf" for number in (1, 2)] + [f"control{number}.edf" for number in range(4)]
    ids = [owner.upload(name, edf_bytes(20 if at < 2 else 15, LABELS, at))["id"] for at, name in enumerate(names)]
    for each, name in zip(ids, names, strict=True):
        owner.library("rename", key=each, name=name)  # An upload replaces some signs.
        owner.library("share", key=each, readers=[reader.name])
    yield owner, reader, ids
    for each in ids:
        owner.library("delete", key=each)


def rename(owner, ids):
    for number, each in enumerate(ids[:2]):
        assert "message" not in owner.library("rename", key=each, name=f"case {number}")


def test_guessed_groups_and_those_of_an_old_bookmark_have_neutral_names(family):
    owner, _, ids = family
    old = json.dumps([{"name": f"{PATIENT}…", "members": ids[:2]}, {"name": "Healthy", "members": ids[2:]}])
    guessed, bookmarked = (groups_on(owner.page("compare", **each)) for each in ({}, {"compare.groups": old}))
    assert [(each["name"], each["members"]) for each in guessed] == [("Group A", ids[2:]), ("Group B", ids[:2])]
    assert [(each["name"], each["members"]) for each in bookmarked] == [("Group A", ids[:2]), ("Healthy", ids[2:])]


@pytest.mark.parametrize("measure", ["amif", "coupling"])
@pytest.mark.parametrize("count", [2, 3])
def test_a_pinned_comparison_becomes_what_it_would_have_been_under_the_new_names(department, family, measure, count):
    owner, reader, ids = family

    def request(name):
        groups = {"control…": ids[2:4], name: ids[:2], "Others": ids[4:]}
        return comparison_of(dict(list(groups.items())[:count]), measure=measure, surrogates=3)

    for client in (owner, reader):
        pin(client, request(f"{PATIENT}…"))
    assert len(traces_in(department)) >= 4
    rename(owner, ids)
    assert traces_in(department) == []
    for client in (owner, reader):
        pins = workspace_of(department, client).pins
        ((key, rewritten),) = pins.all().items()
        assert "Wqz" not in report_of(client)
        pins.remove(key)
        pin(client, request("Group B"))
        assert list(pins.all().values()) == [rewritten]


def test_nothing_is_left_in_studies_drafts_typed_names_or_with_a_former_reader(department, family):
    owner, reader, ids = family
    copy = owner.upload("copy.edf", edf_bytes(20, LABELS, 0))["id"]
    rows = [{"number": at + 2, "recording": each, "cells": ["ab"[at % 2]]} for at, each in enumerate([*ids, copy])]
    study = owner.request("POST", "api/studies", {"name": "S", "columns": ["group"], "rows": rows}).json["id"]
    owner.request("PUT", f"api/studies/{study}/readers", {"readers": [reader.name]})
    named = [{"name": f"{PATIENT}…", "name_id": "1" * 16, "members": ids[:2]}, {"name": "B", "members": ids[2:4]}]
    for client in (owner, reader):
        pin(client, request_for("amif", ids[0]))
        pin(client, request_for("study", None, id=study, patient=ids[1]))
        pin(client, request_for("compare", None, groups=json.dumps(named), paired=True))
        assert client.analyse(comparison_of({"A": ids[:2], "B": ids[2:]}, start_s=99))["state"] == "error"
    owner.request("PUT", f"api/studies/{study}/readers", {"readers": []})
    owner.library("share", key=ids[0], readers=[])
    for path in traces_in(department):
        if path.name == "entry.json" or path.parent.name == "pins":
            path.with_name(f"{path.name}.crash.draft").write_bytes(path.read_bytes())
    assert "group-names.json" in {path.name for path in traces_in(department)}
    rename(owner, ids)
    assert traces_in(department) == []
    assert ["Wqz" in report_of(owner), "case 0" in report_of(owner)] == [False, True]


def test_a_typed_name_comes_back_by_its_id_for_its_author_until_the_recordings_are_deleted(new_user):
    author, other = new_user(), new_user()
    recording = author.upload("a.edf", edf_bytes())["id"]
    groups = [{"name_id": "1" * 16, "members": [recording]}, {"members": []}]
    author.ask(request_for("compare", None, groups=json.dumps([groups[0] | {"name": "Mine"}, groups[1]])))

    def first_name(client):
        return groups_on(client.page("compare", **{"compare.groups": json.dumps(groups)}))[0]["name"]

    assert [first_name(author), first_name(other)] == ["Mine", "Group A"]
    author.library("delete", key=recording)
    assert first_name(author) == "Group A"


@pytest.mark.parametrize(
    ("old", "before", "after"),
    [
        ("Wqz.EEG", "Its companion file Wqz.LOG is missing, so x.", "Its .LOG companion file is missing, so x."),
        (
            "Wqz.vhdr",
            "Wqz b.eeg is cut off; the samples before the cut were kept.",
            "Its data file is cut off; the samples before the cut were kept.",
        ),
        ("Wqz (from a)", "A block of “Wqz” is damaged.", "A block of “new” is damaged."),
        ("alpha", "The alpha band is empty.", "The alpha band is empty."),
    ],
)
def test_a_pinned_warning_loses_a_file_s_name_and_no_other_word(old, before, after):
    finding = Finding("?", [Origin("1", old, [])], "", [], [before], "", Table({}, []), 0, {}, [], "", "1")
    assert finding.renamed("1", "new").warnings == [after]


def test_a_comparison_in_the_words_of_version_0_1_follows_a_renaming(tmp_path):
    def pinned(file, group):
        scalp = {"data": [], "layout": {"coloraxis": {"colorbar": {"title": {"text": f"O… less {group} (/s)"}}}}}
        return Finding(
            question="Do the groups differ?",
            origins=[Origin("1", file, []), Origin("2", "O1.edf", [])],
            sentence=f"The rate has a median of 1 in O… (n = 1) and 2 in {group} (n = 1).",
            pictures=[Picture("Scalp", 42, 320, scalp)],
            warnings=[f"Paired: O1.edf with {file}, and so on.", f"A median of 9 s in O… and 20 s in {group})."],
            table_title="",
            table=Table({}, []),
            more_rows=0,
            settings={"stages": {"O…": None, group: "N2"}},
            commands=[command_line(["compare", "--group", "O…", "a", "--group", group, "b", "--during", group, "N2"])],
            methods="",
            version="0.1.0",
        )

    pins = Pins(tmp_path)
    pins.add([pinned("Wqz1.edf", "Wqz…")])
    pins.rename("1", "case")
    assert [replace(each, wordings=None) for each in pins.all().values()] == [pinned("case", "Group B")]
    assert b"Wqz" not in b"".join(contents_of(tmp_path).values())
