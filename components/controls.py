"""A page's controls, derived from its settings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from analysis.parameters import (
    Band,
    BandName,
    Bands,
    ChannelName,
    ChannelNames,
    Choice,
    Condition,
    ConditionPair,
    EventText,
    Integer,
    Montage,
    Number,
    OptionalChannel,
    OptionalChoice,
    OrderChoice,
    Orders,
    Seconds,
    SeveralChoices,
    Switch,
)
from analysis.settings import Spec
from components import ids
from components.graph import data
from components.terms import Block, linked
from components.views.values import PARTS, control_names
from recordings.labels import short_labels

_SEARCHABLE_ABOVE = 30
_CHANNELS_IN_VIEW = 32
_MOST_OPTIONS_OFFERED = 100  # at a time; typing finds the others
_LONGEST_OPTION = 40  # characters
_BANDS = ["auto", "none", "0.5-40", "0.5-70", "1-30", "0.5-4", "4-8", "8-13", "13-30"]
_SIDE_BY_SIDE = (
    ("start_s", "duration_s"),
    ("window_s", "overlap"),
    ("window_s", "step_s"),
    ("lag_s", "max_lag_s"),
    ("source", "target"),
    ("eeg_band", "heart_band"),
    ("length", "word"),
)


def side_panel(
    specs: Sequence[Spec],
    values: Mapping[str, Any],
    labels: Sequence[str] | None,
    fold: bool = True,
    conditions: Sequence[str] = (),
    more: Sequence[Any] = (),
    montages: Mapping[str, str] | None = None,
    events: Sequence[str] = (),
) -> html.Aside:
    """The controls beside a result.

    `labels` and `conditions` are the channels and stages on offer; without labels, channels are typed.
    With `fold`, advanced settings start hidden. `montages` are the user's saved ones, by name, and `events`
    the texts of the recording's annotations.
    """
    specs = [spec for spec in specs if conditions or not isinstance(spec.parameter, Condition | ConditionPair)]
    specs = [spec for spec in specs if events or not isinstance(spec.parameter, EventText)]
    specs = [_with_own_montages(spec, montages or {}, values.get(spec.name)) for spec in specs]
    options = None
    if labels is not None:
        options = [{"value": label, "label": name} for label, name in zip(labels, short_labels(labels), strict=True)]

    def group(chosen: list[Spec]) -> list[Any]:
        made = {}
        for spec in chosen:
            on_offer = events if isinstance(spec.parameter, EventText) else conditions
            made[spec.name] = _control(spec, values, options, on_offer)
        for first, second in _SIDE_BY_SIDE:
            if first in made and second in made:
                made[first] = html.Div([made[first], made.pop(second)], className="side-by-side")
        return list(made.values())

    children = group([spec for spec in specs if not (fold and spec.advanced)])
    if advanced := [spec for spec in specs if fold and spec.advanced]:
        # What was changed, here or on another page, must not act unseen.
        changed = any(
            values.get(name) not in (spec.default, None, "") for spec in advanced for name in control_names(spec)
        )
        children.append(html.Details([html.Summary("Advanced"), html.Div(group(advanced))], open=changed))
    return html.Aside([*children, *more], className="controls")


def _with_own_montages(spec: Spec, saved: Mapping[str, str], chosen: Any) -> Spec:
    """The montage as a choice that has the saved ones too, and a list that came with the page's address."""
    if not isinstance(spec.parameter, Montage):
        return spec
    options = spec.parameter.options | {derivations: name for name, derivations in saved.items()}
    if chosen and isinstance(chosen, str):
        options.setdefault(chosen, chosen if len(chosen) <= _LONGEST_OPTION else f"{chosen[:_LONGEST_OPTION]}…")
    return replace(spec, parameter=Choice(options))


def control_row(specs: Sequence[Spec], values: Mapping[str, Any]) -> html.Div:
    return html.Div([_control(replace(spec, help=""), values, None, ()) for spec in specs], className="inline-controls")


def _control(
    spec: Spec, values: Mapping[str, Any], channels: list[dict[str, str]] | None, conditions: Sequence[str]
) -> Any:
    parameter = spec.parameter
    value = values.get(spec.name)
    label = f"{spec.label} ({spec.unit})" if spec.unit else spec.label
    block = Block(has_tab_stop=False)  # Tab goes from one control straight to the next.
    # A click on a tick box's label must tick it, and not open the glossary.
    shown_label = label if isinstance(parameter, Switch) else block.linked(label)
    common = {
        "id": {ids.CONTROL: spec.name},
        "label": shown_label,
        "description": block.linked(spec.help),
        "size": "xs",
    }
    field = {
        **common,
        "placeholder": spec.empty or str(spec.default),
        "inputWrapperOrder": ["label", "input", "description"],
    }
    if isinstance(parameter, Seconds) and parameter.step >= 1:  # A number field would refuse the colons of h:mm:ss.
        return dmc.TextInput(value=_as_text(value), **field, **data(step=f"{parameter.step:g}"))
    if isinstance(parameter, Integer | Number):
        return _number(parameter, value, field)
    if isinstance(parameter, Choice):
        return _choice(parameter, value, field)
    if isinstance(parameter, Switch):
        return dmc.Checkbox(checked=bool(value), **common | {"id": {ids.SWITCH: spec.name}})
    if isinstance(parameter, Band):
        return dmc.Autocomplete(data=_BANDS, value=value, debounce=400, filter={"function": "everyOption"}, **field)
    if isinstance(parameter, BandName):
        return dmc.Autocomplete(
            data=list(parameter.usual), value=value or "", debounce=400, filter={"function": "everyOption"}, **field
        )
    if isinstance(parameter, Bands):
        return dmc.Textarea(value=value, debounce=600, autosize=True, **field)
    if isinstance(parameter, EventText):
        return _condition(conditions, value, field | {"searchable": True, "limit": _MOST_OPTIONS_OFFERED})
    if isinstance(parameter, Condition):
        return _condition(conditions, value, field)
    if isinstance(parameter, ChannelNames) and channels is None:
        return _channel(None, value, field | {"description": "Type their labels, with commas between them."})
    if isinstance(parameter, OptionalChannel) and channels:
        return _channel(channels, value, field | {"clearable": True, "clearButtonProps": {"aria-label": "None"}})
    if isinstance(parameter, OrderChoice):
        search = _control(replace(spec, parameter=parameter.searches, help=""), values, channels, conditions)
        return html.Div([search, _control(replace(spec, parameter=Orders()), values, channels, conditions)])
    if isinstance(parameter, ChannelName):
        return _channel(channels, value, field)
    if isinstance(parameter, ChannelNames):
        return _checklist(spec, channels, value)
    if parts := PARTS.get(type(parameter)):
        made = []
        for name, text in parts.items():
            part_label = linked(text, has_tab_stop=False)
            part_field = field | {"id": {ids.CONTROL: name}, "label": part_label, "description": None}
            if isinstance(parameter, Orders):
                made.append(_number(Orders.each, values[name], part_field | {"placeholder": "auto"}))
            elif isinstance(parameter, ConditionPair):
                made.append(_condition(conditions, values[name], part_field))
            else:
                made.append(_channel(channels, values[name], part_field))
        help_text = html.P(linked(spec.help, has_tab_stop=False), className="help")
        return html.Div([html.Div(made, className="side-by-side"), help_text])
    return dmc.TextInput(value=value or "", debounce=400, **field)


def _choice(parameter: Choice, value: Any, field: dict[str, Any]) -> Any:
    options = [{"value": option, "label": text} for option, text in parameter.options.items()]
    if isinstance(parameter, SeveralChoices):
        return dmc.MultiSelect(data=options, value=value, hidePickedOptions=True, **field | {"placeholder": "choose"})
    if isinstance(parameter, OptionalChoice):
        searching = {"searchable": len(options) > _SEARCHABLE_ABOVE, "limit": _MOST_OPTIONS_OFFERED}
        clearing = {"clearable": True, "clearButtonProps": {"aria-label": "Clear"}}
        return dmc.Select(data=options, value=value, **searching, **clearing, **field)
    return dmc.Select(data=options, value=value, allowDeselect=False, **field)


def _as_text(value: Any) -> str:
    return "" if value is None else str(value).removesuffix(".0")


def _number(parameter: Integer | Number, value: Any, field: dict[str, Any]) -> Any:
    whole = isinstance(parameter, Integer)
    return dmc.NumberInput(
        value="" if value is None else value,
        min=parameter.low,
        max=parameter.high,
        step=parameter.step if isinstance(parameter, Number) else 1,
        allowDecimal=not whole,
        clampBehavior="none",  # A value out of bounds gets a sentence instead of being changed unseen.
        **field,
    )


def _condition(conditions: Sequence[str], value: str | None, field: dict[str, Any]) -> Any:
    return dmc.Select(
        data=list(conditions), value=value, clearable=True, clearButtonProps={"aria-label": "Clear"}, **field
    )


def _channel(channels: list[dict[str, str]] | None, value: str | None, field: dict[str, Any]) -> Any:
    if channels is None:
        return dmc.TextInput(value=value or "", debounce=600, **field)
    return dmc.Select(
        data=channels, value=value, searchable=len(channels) > _SEARCHABLE_ABOVE, allowDeselect=False, **field
    )


def _checklist(spec: Spec, channels: Any, value: Any) -> html.Fieldset:
    buttons = [html.Button(text, className="link-button", **data(tick=text.lower())) for text in ("All", "None")]
    return html.Fieldset(
        [
            html.Legend([html.Span(spec.label), *buttons]),
            dcc.Checklist(id={ids.CONTROL: spec.name}, options=channels, value=value, className="channel-list"),
            html.P(
                f"There are {len(channels)} channels; only the ticked ones are used.",
                className="help",
                hidden=len(channels) <= _CHANNELS_IN_VIEW,
            ),
        ]
    )
