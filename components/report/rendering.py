"""The report: one HTML file that needs no network and prints well."""

import json
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from analysis.findings import Finding
from analysis.method import TableCell
from analysis.methods.prose import cited
from analysis.version import __version__
from mutuo_base.errors import InputError
from mutuo_base.wording import format_number

_SMALLEST_PLAIN_NUMBER = 1e-4


def render(findings: Sequence[Finding], title: str = "", note: str = "") -> str:
    from plotly.offline import get_plotlyjs

    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"cell": cell_text, "setting": _setting}
    paragraphs = list(dict.fromkeys(each.methods for each in findings if each.methods))
    return environment.from_string(Path(__file__).with_name("report.html").read_text(encoding="utf-8")).render(
        title=title.strip() or "Mutuo report",
        note=note,
        findings=findings,
        origins=list({(origin.name, *origin.hashes): origin for each in findings for origin in each.origins}.values()),
        figures=[picture.figure for each in findings for picture in each.pictures],
        paragraphs=paragraphs,
        references=cited(" ".join(paragraphs)),
        versions=", ".join(sorted({each.version for each in findings})),
        version=__version__,
        today=date.today().isoformat(),
        plotly=get_plotlyjs(),
    )


def check_report_path(path: Path) -> None:
    """Refuse a place for the report before any work is done."""
    if path.suffix.lower() not in (".html", ".htm") or not path.parent.is_dir():
        raise InputError("The output must be a file ending in .html, in a folder that exists.")


def write_report(path: Path, findings: Sequence[Finding], title: str = "", note: str = "") -> None:
    path.write_text(render(findings, title, note), encoding="utf-8", errors="replace")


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
