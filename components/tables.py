"""Tables on a page."""

from typing import Any

import dash_ag_grid as dag


def grid(id: str | dict[str, str]) -> Any:
    return dag.AgGrid(
        id=id,
        columnDefs=[],
        rowData=[],
        defaultColDef={"flex": 1, "minWidth": 90, "resizable": False, "cellDataType": False},
        dashGridOptions={"rowHeight": 28, "headerHeight": 32, "animateRows": False, "enableCellTextSelection": True},
        style={"height": "100%"},
    )
