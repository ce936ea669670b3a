"""Studies as they are stored, shared and handed over."""

import json
from dataclasses import replace
from unittest import mock

import pytest

from mutuo_base.errors import InputError
from recordings.participants.table import MAX_ROWS, ParticipantsTable, Row
from server.auth.accounts import Accounts
from server.auth.removal import adopt_unowned, remove_account
from server.storage import study_file
from server.storage.audit import Audit
from server.storage.studies import MAX_CHOICES_BYTES, without
from server.storage.study_file import StudyRow
from server.storage.workspace import Workspace
from tests.helpers import contents_of, recording_of

SECRET = "Qzx"
FULL_DISK = OSError(28, "No space left on device")


def table_of(*cells):
    return ParticipantsTable(("group",), tuple(Row(number, (cell,)) for number, cell in enumerate(cells, start=2)))


def add(workspace, *values):
    return [workspace.library.add(recording_of({"x": [value, 0, 1]}), f"{value}.edf").id for value in values]


class People:
    """Accounts in one data folder. Each attribute is a fresh workspace, as each request has."""

    def __init__(self, folder):
        self.folder = folder
        self.accounts = Accounts(folder)
        names = ("chief", "owner", "reader", "third")
        self.ids = {name: self.accounts.add(name, admin=name == "chief").id for name in names}

    def __getattr__(self, name):
        return Workspace(self.folder, self.ids[name], audit=Audit(self.folder, name))


@pytest.fixture
def people(tmp_path):
    return People(tmp_path)


@pytest.fixture
def study(people):
    """The owner's study of two recordings, which the reader may read."""
    made = people.owner.studies.create("Trial", table_of(SECRET, "b"), add(people.owner, 1, 2))
    people.owner.share_study(made.id, ["reader"], people.ids)
    return made


def with_row(recording):
    def edit(study):
        rows = (*study.table.rows, Row(9, ("c",)))
        return replace(study, table=replace(study.table, rows=rows), recordings=(*study.recordings, recording))

    return edit


def test_a_study_survives_a_restart_with_its_choices(tmp_path):
    ids = add(Workspace(tmp_path), 1, 2)
    made = Workspace(tmp_path).studies.create(" Trial\n", table_of("müde", " a\ud800b "), ids)
    Workspace(tmp_path).studies.remember(made.id, {"by": "group", "with": ["age"], "odd": {}, "x": float("nan")})
    (stored,) = Workspace(tmp_path).studies.all()
    assert (stored.name, stored.table, stored.recordings) == ("Trial", table_of("müde", "a b"), tuple(ids))
    assert (stored.choices, stored.revision) == ({"by": "group", "with": ["age"]}, 0)


def test_choices_are_written_only_by_the_owner_when_new_and_within_their_limit(people, study):
    people.owner.studies.remember(study.id, {"with": ["age"]})
    with mock.patch("server.storage.studies.write_study") as write:
        people.owner.studies.remember(study.id, {"with": ("age",)})
        people.owner.studies.remember(study.id, {"by": "x" * MAX_CHOICES_BYTES})
        people.reader.studies.remember(study.id, {"by": "group"})
    write.assert_not_called()


@pytest.mark.parametrize("study_id", ["0" * 16, "../montages", None, ["a"], "theirs"])
def test_somebody_else_s_id_is_like_a_missing_one(people, study, study_id):
    study_id = study.id if study_id == "theirs" else study_id
    assert not people.third.studies.has(study_id)
    with pytest.raises(InputError, match="no longer there"):
        people.third.studies.get(study_id)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda text: text[:40], "damaged"),
        (lambda text: text.replace('["group"]', '["group", "age"]'), "damaged"),
        (lambda _: json.dumps({"format_version": study_file.FORMAT_VERSION + 1}), "newer Mutuo"),
    ],
)
def test_an_unreadable_study_costs_only_itself_and_can_be_deleted(people, study, change, said):
    other = people.owner.studies.create("Other", table_of("a"), study.recordings[:1])
    (path,) = people.folder.rglob(f"{study.id}.json")
    path.write_text(change(path.read_text()))
    with pytest.raises(InputError, match=said):
        people.owner.studies.get(study.id)
    assert (people.owner.studies.all(), people.reader.library.entries()) == ([other], [])
    people.owner.delete_recording(study.recordings[1])
    people.owner.delete_study(study.id, people.ids)
    assert people.owner.studies.ids() == [other.id]


def test_a_table_is_checked_before_it_is_stored(people, study):
    first = study.recordings[0]
    for table, recordings, said in (
        (table_of("a", "b"), [first, first], "only one row"),
        (table_of("a"), add(people.third, 3), "no longer in the library"),
        (table_of("a" * 1001), [first], "Row 2 has over 1,000 characters under 'group'"),
        (ParticipantsTable(("Age", "age "), ()), [], "already a column called 'age'"),
        (table_of(*"a" * (MAX_ROWS + 1)), [], "10,000 rows at most"),
    ):
        with pytest.raises(InputError, match=said):
            people.owner.studies.create("New", table, recordings)
    assert people.owner.studies.all() == [study]


def test_an_edit_of_an_earlier_revision_is_refused(people, study):
    people.owner.studies.change(study.id, 0, lambda each: replace(each, name="First tab"))
    with pytest.raises(InputError, match="changed meanwhile"):
        people.owner.studies.change(study.id, 0, lambda each: replace(each, name="Second tab"))
    assert people.owner.studies.get(study.id).name == "First tab"


def test_a_reader_reads_the_study_and_its_recordings_of_the_moment_and_changes_nothing(people, study):
    (later,) = add(people.owner, 3)
    assert people.reader.studies.all() == [replace(study, shared_by="owner")]
    assert not people.reader.library.has(later)
    people.owner.change_study(study.id, 0, with_row(later), people.ids)
    people.owner.change_study(study.id, 1, lambda each: without(each, study.recordings[:1]), people.ids)
    assert [entry.name for entry in people.reader.library.entries()] == ["3.edf (from owner)", "2.edf (from owner)"]
    assert people.reader.library.fingerprint(later) == people.owner.library.fingerprint(later)
    for attempt in (
        lambda: people.reader.change_study(study.id, 2, with_row(later), people.ids),
        lambda: people.reader.delete_study(study.id, people.ids),
        lambda: people.reader.share_study(study.id, ["third"], people.ids),
        lambda: people.reader.delete_recording(later),
    ):
        with pytest.raises(InputError, match="read-only"):
            attempt()
    with pytest.raises(InputError, match="part of a study"):
        people.reader.give_back(later)
    events = [(each["event"], each["study"], each["recordings"]) for each in Audit(people.folder).latest(3)]
    assert events == [
        ("unshare", study.id, [study.recordings[0]]),
        ("share", study.id, [later]),
        ("share", study.id, sorted(study.recordings)),
    ]


def test_a_lent_recording_is_not_passed_on_with_a_study(people, study):
    (own,) = add(people.reader, 3)
    mixed = people.reader.studies.create("Mixed", table_of("a", "b"), [study.recordings[0], own])
    people.reader.share_study(mixed.id, ["third"], people.ids)
    assert [entry.id for entry in people.third.library.entries()] == [own]


@pytest.mark.parametrize("ending", ["taken back", "given back", "deleted"])
def test_an_ended_share_ends_the_loan_and_the_owner_keeps_the_recordings(people, study, ending):
    if ending == "taken back":
        people.owner.share_study(study.id, [], people.ids)
    elif ending == "given back":
        people.reader.give_back_study(study.id)
    else:
        people.owner.delete_study(study.id, people.ids)
    assert (people.reader.studies.all(), people.reader.library.entries()) == ([], [])
    assert len(people.owner.library.entries()) == 2
    assert "unshare" in [each["event"] for each in Audit(people.folder).latest(2)]


def test_a_reader_s_lookups_read_the_study_once(people, study):
    library = people.reader.library
    with mock.patch("server.storage.shares.read_study", wraps=study_file.read_study) as read:
        assert all(library.has(each) and library.fingerprint(each) for each in study.recordings)
    assert read.call_count == 1


def test_deleting_a_recording_removes_its_row_from_everybody_s_studies(people, study):
    people.reader.studies.create("Borrowed", table_of(SECRET, "b"), study.recordings)
    people.owner.delete_recording(study.recordings[0])
    for each in people.reader.studies.all():
        assert study_file.rows_of(each) == [StudyRow(3, study.recordings[1], ("b",))]
    assert SECRET.encode() not in b"".join(contents_of(people.folder).values())


def test_on_a_full_disk_saving_gets_a_sentence_and_a_deletion_makes_its_own_room(people, study):
    doomed = study.recordings[0]
    real_write = study_file.write_json

    def write_json(*arguments, **keywords):
        if people.owner.library.has(doomed):
            raise FULL_DISK
        real_write(*arguments, **keywords)

    with mock.patch.object(study_file, "write_json", write_json):
        with pytest.raises(InputError, match="free some space"):
            people.owner.studies.create("New", table_of(), [])
        people.owner.studies.remember(study.id, {"by": "group"})
        people.owner.delete_recording(doomed)
    assert people.owner.studies.get(study.id).recordings == study.recordings[1:]


def test_studies_are_handed_over_with_their_shares(people, study):
    remove_account(people.accounts.named("owner"), Audit(people.folder), heir=people.accounts.named("third"))
    assert people.third.studies.all() == [study]
    assert people.reader.studies.all() == [replace(study, shared_by="third")]
    assert all(map(people.reader.library.has, study.recordings))


def test_removing_an_account_asks_about_its_studies_and_can_delete_them(people, study):
    people.reader.studies.create("Borrowed", table_of(SECRET, "b"), study.recordings)
    with pytest.raises(InputError, match="owns 0 recordings and 1 study;"):
        remove_account(people.accounts.named("reader"), Audit(people.folder))
    for name in ("owner", "reader"):
        remove_account(people.accounts.named(name), Audit(people.folder), delete_data=True)
    assert SECRET.encode() not in b"".join(contents_of(people.folder).values())
    assert list(people.folder.glob("study-shares/*")) == []


def test_an_administrator_adopts_the_folder_s_studies(tmp_path):
    made = Workspace(tmp_path).studies.create("Mine", table_of(), [])
    account = Accounts(tmp_path).add("visitor")
    adopt_unowned(account, Audit(tmp_path))
    assert Workspace(tmp_path, account.id).studies.all() == [made]
