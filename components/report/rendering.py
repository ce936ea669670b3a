"""The report: one HTML file that needs no network and prints well."""

import json
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from analysis.conclusion import OUTCOME_LABELS
from analysis.findings import Finding
from analysis.method import TableCell
from analysis.methods.prose import cited
from analysis.version import __version__
from components.report.length import HIGHEST_PICTURE_PX
from components.report.outline import in_rows, subjects_of
from mutuo_base.errors import InputError
from mutuo_base.wording import format_number

_SMALLEST_PLAIN_NUMBER = 1e-4


def render(findings: Sequence[Finding], title: str = "", note: str = "", appendix: bool = False) -> str:
    """The report. Its `appendix` has the tables, further figures, settings, commands and the files' hashes."""
    from plotly.offline import get_plotlyjs

    subjects = subjects_of(findings)
    entries = [entry for subject in subjects for entry in subject.entries]
    pictures = [picture for entry in entries for picture in (entry.finding.pictures if appendix else entry.pictures)]
    places = {id(picture): place for place, picture in enumerate(pictures)}
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"cell": cell_text, "setting": _setting, "place": lambda picture: places[id(picture)]}
    paragraphs = list(dict.fromkeys(each.methods for each in findings if each.methods))
    content = environment.from_string(_own_file("report.html")).render(
        title=title.strip() or "Mutuo report",
        note=note,
        appendix=appendix,
        subjects=subjects,
        # With several subjects, a figure on the first page wouldn't say whose it is.
        main_pictures=subjects[0].main_pictures() if len(subjects) == 1 else [],
        in_rows=in_rows,
        highest_picture_px=HIGHEST_PICTURE_PX,
        labels=OUTCOME_LABELS,
        origins=list({(origin.name, *origin.hashes): origin for each in findings for origin in each.origins}.values()),
        figures=[picture.figure for picture in pictures],
        has_surrogates=any(each.settings.get("surrogates") for each in findings),
        paragraphs=paragraphs,
        references=cited(" ".join(paragraphs)),
        versions=", ".join(sorted({each.version for each in findings})),
        version=__version__,
        today=date.today().isoformat(),
        plotly=get_plotlyjs(),
        style=_own_file("report.css"),
        script=_own_file("report.js"),
    )
    return content.lstrip()


def _own_file(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def check_report_path(path: Path) -> None:
    """Refuse a place for the report before any work is done."""
    if path.suffix.lower() not in (".html", ".htm") or not path.parent.is_dir():
        raise InputError("The output must be a file ending in .html, in a folder that exists.")


def write_report(
    path: Path, findings: Sequence[Finding], title: str = "", note: str = "", appendix: bool = False
) -> None:
    path.write_text(render(findings, title, note, appendix), encoding="utf-8", errors="replace")


def cell_text(cell: TableCell) -> str:
    if isinstance(cell, float):
        if cell.is_integer():
            return f"{cell:.0f}"
        return f"{cell:.1e}" if abs(cell) < _SMALLEST_PLAIN_NUMBER else format_number(cell)
    return "" if cell is None else str(cell)


def _setting(value: Any) -> str:
    """A setting as text. Channels that share a value, such as their pass band, are named together."""
    if isinstance(value, dict):
        together: dict[str, list[str]] = {}
        for name, each in value.items():
            together.setdefault(_setting(each), []).append(name)
        return "; ".join(f"[{each}] for {', '.join(names)}" for each, names in together.items())
    if isinstance(value, list):
        return ", ".join(map(_setting, value))
    if value is None:
        return "not set"
    return value if isinstance(value, str) else json.dumps(value)
