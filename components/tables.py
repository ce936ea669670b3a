"""Tables on a page."""

from typing import Any

import dash_ag_grid as dag

from analysis.method import Table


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
