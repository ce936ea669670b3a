"""A job's link gives every analysis page the controls that the job was confirmed with."""

import json

import pytest

from analysis.simulations.examples import EXAMPLES
from components.views.opened import Opened
from pages.shell.catalogue import ANALYSES
from server.jobs.confirmed.records import Record
from server.jobs.confirmed.reopening import choices_for
from server.storage.workspace import open_workspace

CHOSEN = [
    {},
    {"start_s": 2, "duration_s": "", "band": "1-30", "source": "O2", "target": "Fp1", "symbolic.source": "Cz"},
    {"montage": "average", "channels": {"Fp1": False, "O1": False, "ECG": True}, "te.k": 2, "trend.start_s": 4},
    {"montage": "O1-O2, C3-C4, F3-F4", "channels": {"C3-C4": False}, "keep_artefacts": True},
]


@pytest.fixture(scope="module")
def eeg(tmp_path_factory):
    library = open_workspace(tmp_path_factory.mktemp("reopening")).library
    entry = library.add(EXAMPLES["eeg"].recording(), "eeg")
    return entry, library.recording(entry.id)


@pytest.mark.parametrize("name", ANALYSES)
@pytest.mark.parametrize("chosen", CHOSEN)
def test_the_page_opens_with_the_same_controls_and_no_needless_choice(eeg, name, chosen):
    def controls(choices):
        values = json.loads(json.dumps(ANALYSES[name].first_controls(Opened(*eeg, choices))))
        return {control: None if value == "" else value for control, value in values.items()}

    record = Record(id="0" * 16, started_at=0, page=name, recording=eeg[0].id, values=controls(chosen))
    restored = choices_for(record)[name]
    assert controls(restored) == record.values
    assert chosen or restored == {}
