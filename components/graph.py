"""The one place where a graph is made, so that none can send its data anywhere."""

import json
from collections.abc import Mapping
from typing import Any

from dash import dcc, html

from components import ids
from components.figures.style import Figure, figure
from components.terms import linked
from components.views.view import Slot

_CONFIG: Any = {
    "showSendToCloud": False,  # Plotly's default shows a button that uploads the figure's data.
    "displaylogo": False,
    "displayModeBar": False,
    "showTips": False,
}
BLANK: Figure = figure([], xaxis={"visible": False}, yaxis={"visible": False})


def graph_card(
    slot: Slot,
    kind: str = ids.FIGURE,
    link: str = "",
    captioned: bool = False,
    hidden: bool = False,
    preset: Mapping[str, Any] | None = None,
) -> html.Section:
    """A figure with its title and its download buttons. `kind` is the key of the graph's id.

    With a `link`, the title leads to that page at its default settings, but for the choices in `preset`.
    """
    buttons = [
        html.Button(format.upper(), className="link-button", title=f"Download as {format.upper()}", **data(save=format))
        for format in ("png", "svg")
    ]
    # The traces are fetched for one view, so a double click has no other view to go back to.
    config = _CONFIG | {"doubleClick": False if kind == ids.TRACES else "reset"}
    graph = dcc.Graph(id={kind: slot.name}, figure=BLANK, config=config, responsive=True, style={"height": slot.height})
    target = data(page=link, afresh="yes", preset=json.dumps(preset or {}))
    text = f"{slot.title} ({slot.hint})" if slot.hint else slot.title
    title = html.A(text, href=link, **target) if link else linked(text, has_tab_stop=False)
    caption = []
    if captioned or slot.has_caption:
        caption.append(html.P("Waiting.", id=ids.CAPTION_PREFIX + slot.name, className="caption"))
    return html.Section(
        [html.Header([html.H2(title), *buttons]), *caption, _with_text_alternative(graph, slot, bool(caption))],
        hidden=hidden,
        id=ids.CARD_PREFIX + slot.name,
        className="card",
        style={"flex": f"{slot.share} 1 calc({slot.share}% - 12px)"},
    )


def _with_text_alternative(graph: dcc.Graph, slot: Slot, has_caption: bool) -> html.Div:
    """The graph as one image to a screen reader: named by its title, and described by its caption or the finding."""
    description_id = ids.CAPTION_PREFIX + slot.name if has_caption else ids.FINDING
    spoken: dict[str, Any] = {"aria-label": f"Figure: {slot.title}", "aria-describedby": description_id}
    return html.Div(graph, role="img", **spoken)


def data(**attributes: str) -> dict[str, Any]:
    """data-* attributes, by which the scripts in assets/js/ find what was clicked."""
    return {f"data-{name}": value for name, value in attributes.items()}
