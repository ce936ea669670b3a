"""`compare` for a participants table. It imports what it needs when it is called, since that is every analysis."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.method import Runner
from mutuo import _packages
from mutuo._reading import PathLike, read
from mutuo._results import Result
from mutuo_base.errors import InputError
from recordings.opening import ReadingOptions, entry_of_file

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def setting_names() -> list[str]:
    from analysis.methods.study import StudySettings

    return [spec.name for spec in StudySettings.specs()]


def answer(table: Any, values: Mapping[str, Any], report: PathLike | None, runner: Runner, appendix: bool) -> Result:
    _packages.load("components")
    from analysis.commands import command_line
    from analysis.methods import compare, study
    from analysis.methods.study.rows import with_recordings
    from components.notebook import plotly_figures
    from components.report.findings import origin_of
    from components.report.rendering import check_report_path, write_report
    from components.report.study import study_findings
    from components.views.study import SLOTS, view_of
    from recordings.participants.on_disk import files_for, files_of
    from recordings.participants.reading import table_from

    chosen = study.StudySettings.from_values(values)
    if report is not None:
        check_report_path(Path(report))
    is_path = isinstance(table, str) or hasattr(table, "__fspath__")
    matching = files_of(Path(table)) if is_path else files_for(table_from(table), Path())
    result = study.run(*with_recordings(matching, read), chosen, values, compare.in_turn(runner))
    if report is not None:
        origins = []
        for key in matching.keys:
            with suppress(InputError, OSError):  # The report lists it among those left out.
                origins.append(origin_of(entry_of_file(key)))
        command = command_line(study.command_words(str(table) if is_path else "TABLE", chosen, values))
        findings = study_findings(result, view_of(result, chosen), [command], origins)
        write_report(Path(report), findings, appendix=appendix)

    def draw() -> "dict[str, Figure]":
        return plotly_figures(view_of(result, chosen), SLOTS)

    return Result(result, draw, {"file": None}, ReadingOptions())
