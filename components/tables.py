"""Tables for the page and for spreadsheets."""

import csv
import io
from typing import Any

import dash_ag_grid as dag

from analysis.method import Cell, Table

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def grid(id: str) -> Any:
    return dag.AgGrid(
        id=id,
        columnDefs=[],
        rowData=[],
        defaultColDef={"flex": 1, "minWidth": 90, "resizable": False, "cellDataType": False},
        dashGridOptions={"rowHeight": 28, "headerHeight": 32, "animateRows": False, "enableCellTextSelection": True},
        style={"height": "100%"},
    )


def grid_properties(table: Table) -> dict[str, Any]:
    columns = []
    for index, (key, heading) in enumerate(table.columns.items()):
        column: dict[str, Any] = {"field": key, "headerName": heading}
        if not any(isinstance(row[index], str) for row in table.rows):
            column |= {"type": "rightAligned", "valueFormatter": {"function": "inWords(params.value)"}}
        columns.append(column)
    return {"columnDefs": columns, "rowData": [dict(zip(table.columns, row, strict=True)) for row in table.rows]}


def to_csv(table: Table) -> bytes:
    """With a byte-order mark, without which Excel doesn't read UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows([list(table.columns), *([_inert(cell) for cell in row] for row in table.rows)])
    return text.getvalue().encode("utf-8-sig")


def _inert(cell: Cell) -> Cell:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell
