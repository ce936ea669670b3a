"""The report's title, general note and choice of an appendix, as a stored file."""

import pytest

from analysis.findings import Background, Finding, Origin
from analysis.method import Table
from mutuo_base.errors import InputError
from server.auth.accounts import Accounts
from server.auth.removal import remove_account
from server.storage.audit import Audit
from server.storage.integrity.backup import back_up
from server.storage.integrity.check import check_folder
from server.storage.integrity.seals import write_sealed
from server.storage.report_cover import Cover
from server.storage.workspace import Workspace
from tests.client import PASSWORD
from tests.helpers import contents_of, recording_of

COVER = Cover(title="Qzx", note="Two\nlines, µ and \ud800", appendix=True)


def pin(own, name, **more):
    entry = own.library.add(recording_of({"x": [1, 2, len(name)]}), name)
    origins = [Origin(entry.id, name, [])]
    own.pins.add([Finding("?", origins, name[0], [], [], "", Table({}, []), 0, {}, [], "", "1", **more)])
    return entry.id


@pytest.fixture
def own(tmp_path):
    workspace = Workspace(tmp_path / "data")
    workspace.pins.cover.change(vars(COVER))
    return workspace


def test_it_is_kept_field_by_field_and_backed_up(own, tmp_path):
    own.pins.cover.change({"title": "New", "ticket": 3})
    assert back_up(own.data_dir, tmp_path / "copy") == []
    assert Workspace(tmp_path / "copy").pins.cover.get() == Cover(title="New", note=COVER.note, appendix=True)
    assert check_folder(tmp_path / "copy").damage == []


@pytest.mark.parametrize(
    ("values", "message"),
    [({"title": "x" * 201}, "200 characters"), ({"note": "x" * 2001}, "2,000 characters"), ({"title": []}, "be text")],
)
def test_what_does_not_fit_is_refused(own, values, message):
    with pytest.raises(InputError, match=message):
        own.pins.cover.change(values)
    assert own.pins.cover.get() == COVER


@pytest.mark.parametrize("is_lost", [False, True])
def test_damage_is_told_and_the_next_save_mends_it(own, is_lost):
    path = own.data_dir / "report.json"
    path.write_bytes(path.read_bytes().replace(b"Qzx", b"Qzy"))
    if is_lost:
        path.unlink()
    (damage,) = check_folder(own.data_dir).damage
    assert (damage.path, damage.message, own.pins.cover.get()) == (path, own.pins.cover.problem(), Cover())
    own.pins.cover.change({"title": "Again"})
    assert (check_folder(own.data_dir).damage, path.with_suffix(".damaged.json").exists()) == ([], not is_lost)


def test_one_from_a_newer_release_is_not_overwritten(own):
    write_sealed(own.data_dir / "report.json", {"format_version": 2})
    with pytest.raises(InputError, match="newer Mutuo"):
        own.pins.cover.change({"title": "Mine"})


def test_it_goes_with_the_last_pinned_recording(own):
    first, second = pin(own, "a"), pin(own, "bb")
    own.delete_recording(first)
    assert own.pins.cover.get() == COVER
    own.delete_recording(second)
    assert b"Qzx" not in b"".join(contents_of(own.data_dir).values())
    assert check_folder(own.data_dir).damage == []


@pytest.mark.parametrize("has_heir", [False, True])
def test_it_is_one_user_s_and_leaves_with_their_pins(tmp_path, has_heir):
    accounts = Accounts(tmp_path)
    leaver, chief = (accounts.add(name, PASSWORD, admin=True) for name in ("leaver", "chief"))
    Workspace(tmp_path, leaver.id).pins.cover.change(vars(COVER))
    assert Workspace(tmp_path, chief.id).pins.cover.get() == Cover()
    remove_account(leaver, Audit(tmp_path), heir=chief if has_heir else None)
    assert Workspace(tmp_path, chief.id).pins.cover.get() == (COVER if has_heir else Cover())
    assert sum(b"Qzx" in content for content in contents_of(tmp_path).values()) == has_heir
    assert check_folder(tmp_path).damage == []


def test_a_renaming_reaches_the_cautions_of_a_pin(own):
    told = ["The samples of Wqz.edf are damaged."]
    background = Background(recording="", quality="", unanswered=told, cautions=told)
    own.rename_recording(pin(own, "Wqz.edf", cautions=told, background=background), "case 1")
    (finding,) = own.pins.all().values()
    assert finding.background.unanswered == ["The samples of case 1 are damaged."]
    assert b"Wqz" not in b"".join(contents_of(own.data_dir).values())
