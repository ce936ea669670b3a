"""The Compare page's job: a comparison of the library's recordings, with each summary cached."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from pydantic import ValidationError

from analysis.commands import LIBRARY_PREFIX, as_word, command_line, options
from analysis.methods import compare
from analysis.methods.compare import CompareSettings, Source
from analysis.methods.compare.summaries import MEASURES
from analysis.names import LONGEST_GROUP_NAME
from components.figures.compare import draw
from components.views.comparison import TICKED_GROUPS, TickedGroup, specs_for, values_from
from components.views.view import View
from mutuo_base.errors import InputError, Notice
from mutuo_base.wording import counted, natural_order
from server.jobs.computing import StoredCompute, data_dir_words
from server.storage.workspace import workspace


def view(compute: StoredCompute, controls: Mapping[str, Any]) -> View:
    library = workspace().library
    values = values_from(specs_for(controls.get("measure")), controls)
    chosen = CompareSettings.from_values(values)
    groups = _groups(controls)
    names = {entry.id: entry.name for entry in library.entries()}
    sources = [
        Source(group=group.name, name=names[key], key=key, stage=group.stage or None)
        for group in groups
        for key in sorted(names.keys() & group.members, key=lambda key: natural_order(names[key]))
    ]

    recordings = [(source, partial(library.recording, source.key)) for source in sources]
    result = compare.run([group.name for group in groups], recordings, chosen, values, compute.summarise)
    if gone := {key for group in groups for key in group.members} - names.keys():
        message = f"Left out: {counted(len(gone), 'recording')} of these groups, deleted or no longer shared with you."
        result = replace(result, warnings=[Notice("recordings_gone", message), *result.warnings])
    used = list(dict.fromkeys(source.key for source in sources))
    return View([result], draw(result), commands=[_command(groups, sources, chosen, values)], recordings=used)


def _groups(controls: Mapping[str, Any]) -> list[TickedGroup]:
    try:
        groups = TICKED_GROUPS.validate_json(str(controls.get("groups")))
    except ValidationError:
        raise InputError("The groups couldn't be read; fill them again.") from None
    for number, group in enumerate(groups, start=1):
        group.name = group.name.strip()[:LONGEST_GROUP_NAME] or f"Group {number}"
    return groups


def _command(groups: list[TickedGroup], sources: list[Source], chosen: CompareSettings, values: dict[str, Any]) -> str:
    measure = MEASURES[chosen.measure]
    words = ["compare", *options(chosen), *options(measure.settings(values), measure.specs()), *data_dir_words()]
    for group in groups:
        members = [f"{LIBRARY_PREFIX}{source.key}" for source in sources if source.group == group.name]
        words += ["--group", as_word(group.name), *members]
        if group.stage:
            words += ["--during", as_word(group.name), as_word(group.stage)]
    return command_line(words)
