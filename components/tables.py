"""Tables on a page."""

import json
from typing import Any

import dash_ag_grid as dag
from dash import html

from components.graph import data

_OPTIONS = {
    "rowHeight": 28,
    "headerHeight": 44,
    "animateRows": False,
    "enableCellTextSelection": True,
    # Otherwise a screen reader finds the table empty until it is scrolled into view.
    "suppressContentVisibilityAuto": True,
    "suppressColumnVirtualisation": True,
}
_COLUMN = {"flex": 1, "minWidth": 100, "resizable": False, "cellDataType": False, "wrapHeaderText": True}


def grid(id: str | dict[str, str]) -> Any:
    return dag.AgGrid(
        id=id,
        columnDefs=[],
        rowData=[],
        defaultColDef=_COLUMN,
        dashGridOptions=_OPTIONS,
        style={"height": "100%"},
    )


def grid_frame(id: str | dict[str, str], grid_id: str | dict[str, str], **attributes: str) -> html.Div:
    """The place of a grid, which a script builds there once the plots are painted: that takes as long as they do."""
    return html.Div(id=id, **data(grid=json.dumps(grid(grid_id).to_plotly_json()), **attributes))
