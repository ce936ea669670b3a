"""A renaming takes a file's name out of the stored warnings of its import."""

from dataclasses import replace
from unittest import mock

import pytest

from mutuo_base.errors import InputError, Notice
from server.storage.workspace import Workspace
from tests.helpers import contents_of, mutuo, recording_of


@pytest.mark.parametrize("cut_off_at", [None, "library.write_entry", "store.neutral.finish"])
def test_the_name_goes_and_the_recording_opens_wherever_that_is_cut_off(tmp_path, cut_off_at):
    own = Workspace(tmp_path)
    notice = Notice("no_companion", "Its companion file Qzx.LOG is missing, so there are no annotations.")
    entry = own.library.add(replace(recording_of({"x": [1, 2, 3]}), notices=(notice,)), "Qzx.EEG")
    own.results.put_view(own.library.fingerprint(entry.id), "a request", notice.message, [])
    if cut_off_at:
        full_disk = OSError(28, "No space left on device")
        with mock.patch(f"server.storage.{cut_off_at}", side_effect=full_disk), pytest.raises(InputError):
            own.rename_recording(entry.id, "case")
        assert own.library.recording(entry.id).channels[0].stored[:].tolist() == [1, 2, 3]
    own.rename_recording(entry.id, "case")
    recording = own.library.recording(entry.id)
    assert [each.message for each in recording.notices] == [
        "Its .LOG companion file is missing, so there are no annotations."
    ]
    assert recording.channels[0].stored[:].tolist() == [1, 2, 3]
    assert [path for path, content in contents_of(tmp_path).items() if b"Qzx" in content] == []
    assert mutuo("check", "--data-dir", tmp_path)[0] == 0
