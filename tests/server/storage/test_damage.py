"""What damage to one stored file does to reading, caching, the clean-up and `mutuo check`."""

import json
import multiprocessing
import shutil
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from analysis.methods import amif
from mutuo_base.errors import DamageError, InputError
from pages import library as recordings_page
from recordings.model import Channel, Recording, Span, Stretch, unbroken
from server.jobs.computing import NotCached, StoredCompute
from server.limits import Limits
from server.storage import janitor, store
from server.storage import workspace as workspaces
from server.storage.integrity import seals
from server.storage.integrity.check import check_folder
from server.storage.library import Library
from server.storage.store.rebuildable import Rebuildable
from server.storage.store.samples import SampleFile
from server.storage.workspace import Workspace
from tests.driver import ROOT
from tests.helpers import contents_of, mutuo, recording_of, red_noise

HEADER_BYTES = 128
SETTINGS = amif.AmifSettings(surrogates=3)
EARLIER_FORMATS = ["format-1", "format-2"]


def flip(path, at, bit=1):
    """Returns what undoes it."""
    whole = path.read_bytes()
    content = bytearray(whole)
    content[at] ^= bit
    path.write_bytes(content)
    return lambda: path.write_bytes(whole)


def substitute(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, 1))


def found_in(folder):
    return [each.path.name for each in check_folder(folder).damage]


def exclude(library, key, start_s):
    library.edit(key, lambda edits, _: replace(edits, excluded=(*edits.excluded, Span(start_s, start_s + 1))))


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    opened = Workspace(tmp_path)
    monkeypatch.setattr(workspaces, "_open", [opened])
    yield opened
    opened.results.close()


@pytest.fixture
def library(workspace):
    return workspace.library


@pytest.fixture
def recording(rng):
    """100 s of 8-byte samples at 100 Hz, with a gap of 1,000 s after the first 20."""
    channels = recording_of({"C3": red_noise(rng, 10_000), "C4": red_noise(rng, 10_000)}).channels
    return Recording(channels, (Stretch(0, 20), Stretch(1020, 80)))


@pytest.fixture
def folder(workspace, recording):
    return workspace.data_dir / "recordings" / workspace.library.add(recording, "night").id


@pytest.fixture(params=EARLIER_FORMATS)
def earlier(request, tmp_path):
    """The folder of the recording that has edits, in a data folder of an earlier format."""
    shutil.copytree(ROOT / "tests/stored" / request.param, tmp_path, dirs_exist_ok=True)
    (folder,) = tmp_path.glob("users/*/recordings/*")
    return folder


@pytest.mark.parametrize("dtype", ["i1", "u1", "<i2", ">i2", "<i4", "<f4", "<f8"])
def test_any_slice_equals_numpys_reading_of_the_same_file(library, workspace, rng, dtype):
    values = rng.integers(0, 100, 9001).astype(dtype)
    key = library.add(unbroken([Channel("X", "other", 100.0, "", values)]), "a").id
    stored = library.recording(key).channels[0].stored
    by_numpy = np.load(workspace.data_dir / "recordings" / key / "0.npy")
    assert by_numpy.tolist() == values.tolist()
    ends = rng.integers(-10_000, 10_000, (100, 2)).tolist()
    for part in [slice(None), slice(0, 0), *(slice(*pair, step) for pair in ends for step in (1, 7, -3))]:
        np.testing.assert_array_equal(stored[part], by_numpy[part], strict=True)


def test_a_damaged_block_is_named_by_its_channel_and_time_and_costs_only_itself(library, folder, recording):
    restore = flip(folder / "1.npy", HEADER_BYTES + 8 * 5000)  # 50 s in, and so 30 s after the gap
    opened = library.recording(folder.name).channels[1].stored
    sentence = (
        rf"channel C4 of “night” are damaged between 1,045 and 1,052 s \(recordings/{folder.name}/1.npy\); restore"
    )
    with pytest.raises(DamageError, match=sentence):
        opened[4990:5010]
    assert opened[:4500].tolist() == recording.channels[1].stored[:4500].tolist()
    assert "between 1,045 and 1,052 s" in check_folder(folder.parents[1]).damage[0].message
    restore()
    assert opened[:].tolist() == recording.channels[1].stored.tolist()


def test_the_files_of_another_channel_do_not_pass(library, folder):
    shutil.copy(folder / "0.npy", folder / "1.npy")
    shutil.copy(folder / "derived/0.checksums", folder / "derived/1.checksums")
    with pytest.raises(DamageError, match="channel C4"):
        library.recording(folder.name).channels[1].stored[:10]


def swallowing(recording, settings, runner):
    """A method that makes a value of a refusal, as those do that leave a channel out."""
    with suppress(InputError):
        recording.channels[1].stored[:]
    return amif.METHOD.run(recording, replace(settings, channels=("C3",)), runner)


def rewording(recording, settings, runner):
    try:
        return amif.METHOD.run(recording, settings, runner)
    except InputError:
        raise InputError("The channel is too short.") from None


@pytest.mark.parametrize("run", [amif.METHOD.run, swallowing, rewording])
def test_nothing_is_cached_from_damage_whatever_a_method_makes_of_it(library, folder, recording, run):
    method = replace(amif.METHOD, run=run)
    copy = library.add(recording, "a healthy copy").id

    def outcome(key, progress=lambda *_: None):
        return StoredCompute(None, progress, may_take_long=True, keeps_errors=True).many(method, [(key, SETTINGS)])[0]

    restore = flip(folder / "1.npy", 5000)
    assert "C4 of “night” are damaged" in outcome(folder.name)
    with pytest.raises(NotCached):
        outcome(copy, progress=None)
    restore()
    assert outcome(folder.name) == outcome(copy, progress=None)
    assert isinstance(outcome(copy), amif.METHOD.result)


def test_a_changed_digit_in_the_cache_is_a_miss(workspace):
    workspace.results.put("a:b", amif.METHOD, SETTINGS, "3.62")
    (path,) = workspace.data_dir.glob("cache/*/*/*")
    substitute(path, b'"3.62"', b'"3.63"')
    assert workspace.results.refusal("a:b", amif.METHOD, SETTINGS) is None
    assert found_in(workspace.data_dir) == [path.name]


def test_a_cached_value_counts_only_under_its_own_key(workspace):
    for fingerprint in ("a:b", "a:c"):
        workspace.results.put(fingerprint, amif.METHOD, SETTINGS, fingerprint)
    first, second = workspace.data_dir.glob("cache/*/*/*")
    contents = first.read_bytes(), second.read_bytes()
    second.write_bytes(contents[0])
    first.write_bytes(contents[1])
    assert [workspace.results.refusal(each, amif.METHOD, SETTINGS) for each in ("a:b", "a:c")] == [None, None]


def test_no_changed_bit_passes_a_seal(tmp_path):
    seals.write_sealed(path := tmp_path / "a.json", {"format_version": 1, "name": "müde", "values": [1.5, 20]})
    whole = path.read_bytes()
    assert seals.unsealed(whole)["name"] == "müde"
    for at in range(len(whole)):
        for bit in range(8):
            with pytest.raises(ValueError):
                seals.unsealed(whole[:at] + bytes([whole[at] ^ 1 << bit]) + whole[at + 1 :])


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: substitute(path, b"7.0", b"6.0")])
def test_damaged_edits_fall_back_without_loss_and_say_so_until_the_next_edit(library, folder, harm):
    for start_s in (3.0, 7.0):
        exclude(library, folder.name, start_s)
    before = library.fingerprint(folder.name)
    harm(folder / "edits.json")
    opened = library.recording(folder.name)
    assert opened.excluded == (Span(3, 4), Span(7, 8))
    assert ["its last good version is used" in notice.message for notice in opened.notices] == [True]
    assert library.fingerprint(folder.name) != before
    exclude(library, folder.name, 9.0)
    opened = library.recording(folder.name)
    assert (len(opened.excluded), opened.notices, found_in(folder.parents[1])) == (3, (), [])


def test_edits_without_a_good_copy_cost_only_themselves_and_are_set_aside(earlier):
    library = Library(earlier.parents[1])
    substitute(earlier / "edits.json", b'"excluded"', b'"excludee"')
    damaged = (earlier / "edits.json").read_bytes()
    assert any("has no good copy" in notice.message for notice in library.recording(earlier.name).notices)
    exclude(library, earlier.name, 1.0)
    assert (earlier / "edits.damaged.json").read_bytes() == damaged


def test_a_damaged_entry_keeps_its_name_and_a_renaming_leaves_no_old_one(library, folder, workspace):
    substitute(folder / "entry.json", b"night", b"might")
    assert (library.entry(folder.name).name, found_in(workspace.data_dir)) == ("night", ["entry.json"])
    library.rename(folder.name, "day")
    assert not any(b"ight" in content for content in contents_of(folder).values())
    assert found_in(workspace.data_dir) == []


def test_no_flip_in_an_entry_without_a_seal_breaks_the_list(earlier):
    library = Library(earlier.parents[1])
    for at in range(len((earlier / "entry.json").read_bytes())):
        restore = flip(earlier / "entry.json", at, 1 << at % 8)
        (entry,) = library.entries()
        assert recordings_page._row(replace(entry, shared_by="somebody"), [], set())
        restore()


def test_a_recording_whose_entry_is_lost_opens_with_a_warning(earlier):
    library = Library(earlier.parents[1])
    whole = library.entry(earlier.name)
    (earlier / "entry.json").unlink()
    entry = library.entry(earlier.name)
    assert (entry.name, entry.duration_s, entry.content_hash) == ("Damaged entry", 60, whole.content_hash)
    assert "can't be verified" in library.recording(earlier.name).notices[0].message


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("recording.json", b'"rate_hz": 20', b'"rate_hz": 21'), ("1.npy", b"'<i2'", b"'<u2'"), ("1.npy", b"'<", b"'>")],
)
def test_an_earlier_format_is_verified_by_the_hashes_that_it_has(earlier, tmp_path, file, old, new):
    substitute(earlier / file, old, new)
    assert found_in(tmp_path) == [file]
    status, _, said = mutuo("amif", f"library:{earlier.name}", "--data-dir", tmp_path, "--surrogates", 3)
    assert (status, "damaged" in said, f"recordings/{earlier.name}/{file}" in said) == (2, True, True)


def test_an_earlier_format_is_verified_once_on_a_disk_that_takes_nothing(earlier, monkeypatch):
    def refuse(*_):
        raise OSError(30, "Read-only file system")

    verified = []
    verify = SampleFile.verify
    monkeypatch.setattr(Rebuildable, "write", refuse)
    monkeypatch.setattr(SampleFile, "verify", lambda self: verified.append(self.path.name) or verify(self))
    library = Library(earlier.parents[1])
    for _ in range(2):
        assert library.recording(earlier.name).channels[0].stored[:].tolist() == np.load(earlier / "0.npy").tolist()
    flip(earlier / "0.npy", 1000)
    with pytest.raises(DamageError, match=r"channel Cz of “second\.edf”"):
        library.recording(earlier.name).channels[0].stored[:]
    assert verified == ["0.npy"]


def test_artefacts_without_a_seal_are_found_anew(earlier):
    path = earlier / "derived/0.artefacts-1.npy"
    np.save(path, np.array([[0.0, 60.0, 0.0]]))
    opened = Library(earlier.parents[1]).recording(earlier.name)
    assert opened.memo.get("artefacts-1", opened.channels[0], lambda: np.empty((0, 3))).shape == (0, 3)


def what_is_stored(data_dir):
    """All that the owner and the reader can see."""
    spaces = [Workspace(data_dir, home.name) for home in sorted(data_dir.glob("users/*"))]
    spaces += [Workspace(data_dir, share.reader) for share in spaces[0].shares.find()]
    return [
        (each.pins.all(), [(entry, each.library.fingerprint(entry.id)) for entry in each.library.entries()])
        for each in spaces
    ]


class Killed(BaseException):
    pass


def test_sealing_an_earlier_format_can_be_cut_off_at_every_step(earlier, tmp_path, tmp_path_factory, monkeypatch):
    def migrate(folder):
        janitor.seal_earlier_files(folder)
        janitor.keep_up_recordings(folder)

    def cut_off_after(steps, folder):
        """As by a kill, which also leaves the draft. Returns whether there were that many steps."""
        left = iter(range(steps))

        def counted(real):
            def step(*arguments, **keywords):
                if next(left, None) is None:
                    raise Killed
                return real(*arguments, **keywords)

            return step

        with monkeypatch.context() as patch, suppress(Killed):
            for name in ("touch", "replace", "unlink"):
                patch.setattr(Path, name, counted(getattr(Path, name)))
            migrate(folder)
            return False
        return True

    what_is_stored(tmp_path)  # It makes the readers' homes.
    before = what_is_stored(tmp_path)
    for steps in range(100):
        folder = shutil.copytree(tmp_path, tmp_path_factory.mktemp("cut"), dirs_exist_ok=True)
        was_cut_off = cut_off_after(steps, folder)
        assert (what_is_stored(folder), found_in(folder)) == (before, [])
        migrate(folder)
        assert (what_is_stored(folder), found_in(folder)) == (before, [])
        changing = [*folder.rglob("e*.json"), *folder.glob("users/*/pins/*.json")]
        assert [seals.is_whole(path.read_bytes()) for path in changing] == [True] * 7
        if not was_cut_off:
            break
    assert 20 < steps < 99


def test_sealing_does_not_vouch_for_a_damaged_description(earlier, tmp_path):
    substitute(earlier / "recording.json", b'"rate_hz": 20', b'"rate_hz": 21')
    janitor.keep_up_recordings(tmp_path)
    assert found_in(tmp_path) == ["recording.json"]


def test_one_users_damage_does_not_stop_the_clean_up_of_another(tmp_path):
    broken, other = (Workspace(tmp_path, letter * 16) for letter in "ab")
    for each in (Workspace(tmp_path), broken):
        shutil.rmtree(each.library.scratch)
        each.library.scratch.write_bytes(b"?")
    (other.library.scratch / "deleted-a").mkdir()
    other.results.put("gone:", amif.METHOD, SETTINGS, "kept")
    janitor.clear_uploads(tmp_path)
    janitor.clear_results(tmp_path, Limits())
    assert (list(other.library.scratch.iterdir()), list(tmp_path.glob("cache/*/*/*"))) == ([], [])
    other.results.close()


def test_a_damaged_pin_goes_with_its_recording(earlier, tmp_path):
    (pin,) = tmp_path.glob("users/*/pins/*")
    flip(pin, 0)
    Workspace(tmp_path, earlier.parents[1].name).delete_recording(earlier.name)
    assert not pin.exists()


def test_a_damaged_recording_is_no_copy_of_its_original(library, folder, recording):
    assert [entry.id for entry in library.copies_of(recording)] == [folder.name]
    flip(folder / "0.npy", 5000)
    assert library.copies_of(recording) == []


def test_a_check_changes_nothing_and_a_repair_only_what_it_can_without_loss(library, folder, workspace):
    exclude(library, folder.name, 3.0)
    whole = contents_of(folder)
    assert mutuo("check", "--data-dir", workspace.data_dir)[0] == 0
    names = ["entry.json", "edits.json", "0.npy", "derived/1.checksums", "1.extremes.npy"]
    for name in names:
        flip(folder / name, 30)
    before = contents_of(workspace.data_dir)
    status, printed, _ = mutuo("check", "--data-dir", workspace.data_dir, "--json")
    listed = {each["file"]: each["repairable"] for each in json.loads(printed)["damage"]}
    assert (status, listed) == (1, {f"recordings/{folder.name}/{name}": name != "0.npy" for name in names})
    assert contents_of(workspace.data_dir) == before
    status, printed, _ = mutuo("check", "--data-dir", workspace.data_dir, "--repair")
    assert (status, printed.count("Repaired"), "1 damaged file in" in printed) == (1, 4, True)
    assert [path.name for path, content in contents_of(folder).items() if content != whole[path]] == ["0.npy"]


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_bytes(b""), lambda path: flip(path, 4096)])
def test_a_check_finds_damaged_accounts(earlier, tmp_path, harm):
    harm(tmp_path / "accounts.db")
    assert found_in(tmp_path) == ["accounts.db"]


def test_a_check_refuses_what_is_no_data_folder(tmp_path):
    status, _, said = mutuo("check", "--data-dir", tmp_path / "typo")
    assert (status, "is not a data folder" in said, list(tmp_path.iterdir())) == (2, True, [])


def add_until_full(data_dir, start):
    library = Library(data_dir, limits=Limits(quota_bytes=1_000_000))
    recording = unbroken([Channel("X", "other", 100.0, "", np.arange(40_000, dtype=np.int16))])
    start.wait()
    with suppress(InputError):
        while True:
            library.add(recording, "same")


def test_names_and_the_quota_hold_across_processes(tmp_path):
    spawning = multiprocessing.get_context("spawn")
    with spawning.Manager() as manager, ProcessPoolExecutor(2, spawning) as pool:
        list(pool.map(add_until_full, [tmp_path] * 2, [manager.Barrier(2)] * 2))
    library = Library(tmp_path)
    assert len({entry.name for entry in library.entries()}) == len(library.entries()) == 12
    assert store.has_whole_samples(tmp_path / "recordings" / library.entries()[0].id)


@pytest.mark.parametrize(("text", "status"), [(b'{"settings": {}}', 0), (b'{"settings": {', 1)])
def test_a_result_that_version_0_1_cached_is_damage_only_if_it_is_cut(workspace, text, status):
    path = workspace.data_dir / "cache" / workspace.user / ("a" * 32) / ("b" * 32)
    path.parent.mkdir(parents=True)
    path.write_bytes(text)
    assert mutuo("check", "--data-dir", workspace.data_dir)[0] == status
