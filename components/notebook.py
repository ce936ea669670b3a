"""Results and figures for notebooks and scripts."""

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

from analysis.method import Result
from components.figures.style import plain
from components.report.rendering import cell_text
from components.views.view import Slot, View

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MOST_ROWS = 30
_TITLE_PX = 34
_USUAL_TOP_MARGIN_PX = 28
# Plotly's default shows a button that uploads the figure's data.
_NO_UPLOAD = {"remove": ["sendChartToCloud"]}


def as_html(result: Result) -> str:
    """The conclusion, the warnings and the main table."""
    table = next(iter(result.tables().values()))
    warnings = "".join(f"<li>Warning: {escape(notice.message)}</li>" for notice in dict.fromkeys(result.warnings))
    rows = [_row("th", list(table.columns.values()))]
    rows += [_row("td", [cell_text(cell) for cell in row]) for row in table.rows[:_MOST_ROWS]]
    conclusion = result.conclusion()
    parts = [
        f"<p><strong>{escape(conclusion.answer)}</strong> {escape(conclusion.details)}</p>",
        f"<ul>{warnings}</ul>",
    ]
    parts.append(f"<table>{''.join(rows)}</table>")
    if more := len(table.rows[_MOST_ROWS:]):
        parts.append(f"<p>There are {more:,} more rows, which tables() gives.</p>")
    # The class keeps Jupyter from reading users' text between dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _row(tag: str, texts: list[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"


def plotly_figures(view: View, slots: Sequence[Slot]) -> "dict[str, Figure]":
    """The view's figures as Plotly's own objects, each with its title."""
    from plotly.graph_objects import Figure

    figures = {}
    for slot in slots:
        if drawn := view.figures.get(slot.name):
            figure = Figure(drawn)
            top_px = drawn["layout"].get("margin", {}).get("t", _USUAL_TOP_MARGIN_PX) + _TITLE_PX
            title = {"text": plain(slot.title), "font": {"size": 14}, "x": 0.01, "y": 0.98, "yanchor": "top"}
            figures[slot.name] = figure.update_layout(title=title, margin={"t": top_px}, modebar=_NO_UPLOAD)
    return figures
