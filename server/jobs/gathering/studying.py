"""The Study page's job: the answers for a stored study, with each recording's profile cached."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from analysis.commands import STUDY_PREFIX, command_line
from analysis.methods import study
from analysis.methods.compare import Source
from analysis.methods.study import StudySettings
from components.views.comparison import values_from
from components.views.study import specs_for, view_of
from components.views.view import View
from server.jobs.computing import StoredCompute, data_dir_words
from server.storage.workspace import workspace

_UNREADABLE = "A recording that isn't shared with you"


def view(compute: StoredCompute, controls: Mapping[str, Any]) -> View:
    library = workspace().library
    stored = workspace().studies.get(controls.get("id"))
    values = values_from(specs_for(controls.get("measure")), controls)
    chosen = StudySettings.from_values(values)
    readable = [key for key in stored.recordings if library.has(key)]
    names = {key: library.entry(key).name for key in readable}
    recordings = [
        (Source(group="", name=names.get(key, _UNREADABLE), key=key), partial(library.recording, key))
        for key in stored.recordings
    ]
    result = study.run(stored.table, recordings, chosen, values, compute.summarise)
    command = command_line([*study.command_words(f"{STUDY_PREFIX}{stored.id}", chosen, values), *data_dir_words()])
    return view_of(result, chosen, commands=[command], recordings=readable)
