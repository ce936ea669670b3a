"""The frame of a page that scrolls through a recording. assets/js/viewer.js drives it."""

from collections.abc import Sequence
from typing import Any, cast

import dash_mantine_components as dmc
from dash import html

from components import ids
from components.graph import data, graph_card
from components.guide import Guide, how_to_read
from components.views.view import Slot

_MOVES = (
    ("◀", "back", "Show the previous page (left arrow key)."),
    ("▶", "forward", "Show the next page (right arrow key)."),
    ("Zoom in", "in", "Show half as much time (+ key)."),
    ("Zoom out", "out", "Show twice as much time (− key)."),
    ("Range", "range", "Show the range to analyse."),
    ("All", "all", "Show the whole recording."),
    ("Gain +", "louder", "Draw the traces larger (up arrow key)."),
    ("Gain −", "softer", "Draw the traces smaller (down arrow key)."),
)
# For the buttons that show only a sign.
_SPOKEN_MOVES = {"back": "Earlier", "forward": "Later"}
_DRAGS = {"select": "set the range", "mark": "mark", "zoom": "zoom", "pan": "move"}
_HOW_TO_MARK = "Set dragging to “mark”, or type the start and the end. Marks are saved with the recording."


def named(name: str) -> dict[str, Any]:
    """The attribute that names a control for a screen reader."""
    return {"aria-label": name}


def viewer(
    cards: Sequence[Any],
    drags: Sequence[str],
    without: Sequence[str] = (),
    more: Sequence[Any] = (),
    guide: Guide | None = None,
    title: str = "",
) -> html.Div:
    """The toolbar, the finding and its guide, the cards and the warnings. `more` are cards that follow the warnings."""
    buttons = [
        html.Button(
            text, title=hint, className="button quiet", **named(_SPOKEN_MOVES.get(move, text)), **data(move=move)
        )
        for text, move, hint in _MOVES
        if move not in without
    ]
    # Dash's own radio items put each input inside a list option, which screen readers can't operate.
    modes = [dmc.Radio(label=_DRAGS[name], value=name, size="xs") for name in drags]
    drag = dmc.RadioGroup(modes, value=drags[0], id={ids.DRAG: "mode"}, label="Drag to", className="drag-modes")
    status = html.Div(html.Span(id=ids.STATUS_TEXT, role="status"), className="status")
    return html.Div(
        [
            html.H1(title) if title else None,
            html.Div([*buttons, drag], className="toolbar"),
            html.Div([status, html.P(id=ids.FINDING), how_to_read(guide) if guide else None], className="verdict"),
            html.Div([*cards, html.Ul(id=ids.WARNINGS, className="warnings"), *more], className="outcome"),
        ],
        id=ids.RESULT,
        className="result viewer",
        **data(state="busy"),
    )


def traces_card(title: str, taken_px: int, tools: Sequence[Any] = ()) -> html.Section:
    """The card of the traces, as tall as the window allows beside `taken_px` of other things.

    Its header has "Go to" and clock time, which assets/js/viewer-tools.js fills in, and then the `tools`.
    """
    card: Any = graph_card(Slot(ids.TRACES, title, height=f"max(calc(100vh - {taken_px}px), 340px)"), kind=ids.TRACES)
    header = card.children[0]
    header.children.insert(1, html.Div([html.Span(id=ids.CLOCK_TIME), *tools], className="trace-tools"))
    return cast(html.Section, card)


def traces_with_events(title: str, taken_px: int, has_events: bool) -> html.Div:
    """The card of the traces with a choice of polarity, beside the list of events. An empty list starts hidden."""
    expanded: dict[str, Any] = {"aria-expanded": "true" if has_events else "false"}
    toggle = html.Button(
        "Events", title="Show or hide the list of events.", className="link-button", **expanded, **data(events="toggle")
    )
    card = traces_card(title, taken_px, tools=[html.Span(id=ids.POLARITY), toggle])
    return html.Div([card, _events(hidden=not has_events)], className="with-events")


def _events(hidden: bool) -> html.Section:
    """The frame of the list of events, which assets/js/events.js fills in."""
    turns = [
        html.Button(text, hidden=True, className="link-button", **data(events=name, part=name))
        for text, name in (("Earlier", "earlier"), ("Later", "later"))
    ]
    around = [
        html.H3(**data(part="chosen")),
        html.Div(**data(part="margin")),
        html.Button("Set the range around it", className="button quiet", **data(events="range")),
        html.P(className="problem", role="alert", **data(part="problem")),
        html.A("Show the trend around it", **data(part="trend", page="trend", afresh="yes")),
    ]
    parts = [
        html.H2("Events"),
        html.Div(**data(part="filter")),
        html.Ul(**data(part="list")),
        html.Div([html.Span(role="status", **data(part="count")), *turns], className="row"),
        html.Div(around, hidden=True, **data(part="around")),
    ]
    return html.Section(parts, id=ids.EVENTS, hidden=hidden)


def timeline(overview: Slot | None = None) -> html.Div:
    """The whole recording, with the view's place in it: a bar, or a figure with these marks laid over it."""
    marks = html.Div(
        [html.Div(id=ids.RANGE_MARK), html.Div(id=ids.VIEW_MARK)], id=ids.TIMELINE, title="Click to go to that time."
    )
    return html.Div([graph_card(overview, kind=ids.OVERVIEW), marks], className="overview") if overview else marks


def others_marks() -> html.Div:
    """The list of marks without the form, for a recording that is shared read-only."""
    note = html.P("This recording is read-only, so only its owner can mark it or correct its beats.", className="help")
    parts = [note, html.P(id=ids.EDIT_MESSAGE, className="problem", role="alert"), html.Ul(id=ids.MARKS)]
    return html.Div(parts, className="marking read-only")


def marking(labels: bool, beats: bool = False) -> html.Div:
    """The form by which a segment is labelled, excluded or kept, and the list of those that are."""

    def button(text: str, action: str, hint: str) -> html.Button:
        return html.Button(text, title=hint, className="button quiet", **data(edit=action))

    ends = [
        dmc.TextInput(id=id, label=label, size="xs")
        for id, label in ((ids.MARK_FROM, "From (s)"), (ids.MARK_TO, "To (s)"))
    ]
    parts: list[Any] = [html.H2("Mark a segment", title=_HOW_TO_MARK), html.Div(ends, className="side-by-side")]
    if labels:
        text = dmc.TextInput(id=ids.MARK_TEXT, placeholder="such as Seizure", size="xs", **named("Label's text"))
        parts.append(
            html.Div(
                [text, button("Label", "label", "Name the segment, so that analyses can be limited to it.")],
                className="row",
            )
        )
    buttons = [
        button("Exclude", "exclude", "Leave the segment out of every analysis."),
        button("Keep", "keep", "Use the segment even if it was detected as an artefact."),
    ]
    if beats:
        buttons.append(
            button("Beat at From", "beat", "Add a beat at the time in “From”, or remove the beat that is there.")
        )
    parts += [
        html.Div(buttons, className="row"),
        html.P(id=ids.EDIT_MESSAGE, className="problem", role="alert"),
        html.Ul(id=ids.MARKS),
    ]
    return html.Div(parts, className="marking")
