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
    ChannelPair,
    Choice,
    Condition,
    ConditionPair,
    Integer,
    Number,
    OptionalChannel,
    OrderChoice,
    Orders,
    Switch,
)
from analysis.settings import Spec
from components.graph import data
from recordings.labels import short_labels

# Settings that take two controls: control name → label. A pair is named like TE's, so that it carries over.
_PARTS: dict[type, dict[str, str]] = {
    ChannelPair: {"source": "First channel", "target": "Second channel"},
    ConditionPair: {"first_stage": "Compare", "second_stage": "With"},
    Orders: {"k": "Target's order k", "l": "Source's order l"},
}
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


def _names(spec: Spec) -> list[str]:
    if isinstance(spec.parameter, OrderChoice):
        return [spec.name, *_PARTS[Orders]]
    return list(_PARTS.get(type(spec.parameter), [spec.name]))


def to_controls(specs: Sequence[Spec], settings: Mapping[str, Any]) -> dict[str, Any]:
    """Values by control from values by setting, with defaults for those not given."""
    values: dict[str, Any] = {}
    for spec in specs:
        value, names = settings.get(spec.name, spec.default), _names(spec)
        if isinstance(spec.parameter, OrderChoice):
            value = (value, None, None) if isinstance(value, str) else (spec.default, *value)
        values |= dict(zip(names, (value or (None, None)) if len(names) > 1 else [value], strict=True))
    return values


def from_controls(specs: Sequence[Spec], values: Mapping[str, Any]) -> dict[str, Any]:
    """The reverse. A pair that is half filled in counts as empty; of half-filled orders, the other is 1."""
    settings = {}
    for spec in specs:
        parts = [None if values.get(name) == "" else values.get(name) for name in _names(spec)]
        if isinstance(spec.parameter, Orders | OrderChoice):
            *search, k, l = parts
            parts = (search or [None]) if k is None and l is None else [1 if part is None else part for part in (k, l)]
        settings[spec.name] = None if None in parts else parts if len(parts) > 1 else parts[0]
    return settings


def side_panel(
    specs: Sequence[Spec],
    values: Mapping[str, Any],
    labels: Sequence[str] | None,
    fold: bool = True,
    conditions: Sequence[str] = (),
    more: Sequence[Any] = (),
) -> html.Aside:
    """`labels` and `conditions` are the channels and stages on offer; without labels, channels are typed.

    With `fold`, advanced settings start hidden.
    """
    specs = [spec for spec in specs if conditions or not isinstance(spec.parameter, Condition | ConditionPair)]
    options = (
        None
        if labels is None
        else [{"value": label, "label": name} for label, name in zip(labels, short_labels(labels), strict=True)]
    )

    def group(chosen: list[Spec]) -> list[Any]:
        made = {spec.name: _control(spec, values, options, conditions) for spec in chosen}
        for first, second in _SIDE_BY_SIDE:
            if first in made and second in made:
                made[first] = html.Div([made[first], made.pop(second)], className="side-by-side")
        return list(made.values())

    children = group([spec for spec in specs if not (fold and spec.advanced)])
    if advanced := [spec for spec in specs if fold and spec.advanced]:
        # What was changed, here or on another page, must not act unseen.
        changed = any(values.get(name) not in (spec.default, None, "") for spec in advanced for name in _names(spec))
        children.append(html.Details([html.Summary("Advanced"), html.Div(group(advanced))], open=changed))
    return html.Aside([*children, *more], className="controls")


def control_row(specs: Sequence[Spec], values: Mapping[str, Any]) -> html.Div:
    return html.Div([_control(replace(spec, help=""), values, None, ()) for spec in specs], className="inline-controls")


def _control(
    spec: Spec, values: Mapping[str, Any], channels: list[dict[str, str]] | None, conditions: Sequence[str]
) -> Any:
    parameter, value = spec.parameter, values.get(spec.name)
    label = f"{spec.label} ({spec.unit})" if spec.unit else spec.label
    common = {"id": {"control": spec.name}, "label": label, "description": spec.help, "size": "xs"}
    field = {
        **common,
        "placeholder": spec.empty or str(spec.default),
        "inputWrapperOrder": ["label", "input", "description"],
    }
    if isinstance(parameter, Integer | Number):
        return _number(parameter, value, field)
    if isinstance(parameter, Choice):
        options = [{"value": option, "label": text} for option, text in parameter.options.items()]
        return dmc.Select(data=options, value=value, allowDeselect=False, **field)
    if isinstance(parameter, Switch):
        return dmc.Checkbox(checked=bool(value), **common | {"id": {"switch": spec.name}})
    if isinstance(parameter, Band):
        return dmc.Autocomplete(data=_BANDS, value=value, debounce=400, filter={"function": "everyOption"}, **field)
    if isinstance(parameter, BandName):
        return dmc.Autocomplete(
            data=list(parameter.usual), value=value or "", debounce=400, filter={"function": "everyOption"}, **field
        )
    if isinstance(parameter, Bands):
        return dmc.Textarea(value=value, debounce=600, autosize=True, **field)
    if isinstance(parameter, Condition):
        return _condition(conditions, value, field)
    if isinstance(parameter, ChannelNames) and channels is None:
        return _channel(None, value, field | {"description": "Their labels, with commas between."})
    if isinstance(parameter, OptionalChannel) and channels:
        return _channel(channels, value, field | {"clearable": True, "clearButtonProps": {"aria-label": "None"}})
    if isinstance(parameter, OrderChoice):
        search = _control(replace(spec, parameter=parameter.searches, help=""), values, channels, conditions)
        return html.Div([search, _control(replace(spec, parameter=Orders()), values, channels, conditions)])
    if isinstance(parameter, ChannelName):
        return _channel(channels, value, field)
    if isinstance(parameter, ChannelNames):
        return _checklist(spec, channels, value)
    if parts := _PARTS.get(type(parameter)):
        fields = {
            name: field | {"id": {"control": name}, "label": text, "description": None} for name, text in parts.items()
        }
        made = [
            _number(Orders.each, values[name], each | {"placeholder": "auto"})
            if isinstance(parameter, Orders)
            else _condition(conditions, values[name], each)
            if isinstance(parameter, ConditionPair)
            else _channel(channels, values[name], each)
            for name, each in fields.items()
        ]
        return html.Div([html.Div(made, className="side-by-side"), html.P(spec.help, className="help")])
    return dmc.TextInput(value=value or "", debounce=400, **field)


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
    return dmc.Select(data=channels, value=value, searchable=len(channels) > 30, allowDeselect=False, **field)


def _checklist(spec: Spec, channels: Any, value: Any) -> html.Fieldset:
    buttons = [html.Button(text, className="link-button", **data(tick=text.lower())) for text in ("All", "None")]
    return html.Fieldset(
        [
            html.Legend([html.Span(spec.label), *buttons]),
            dcc.Checklist(id={"control": spec.name}, options=channels, value=value, className="channel-list"),
            html.P(
                f"There are {len(channels)}; only the ticked ones are used.",
                className="help",
                hidden=len(channels) <= 32,
            ),
        ]
    )
