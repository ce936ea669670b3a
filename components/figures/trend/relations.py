"""A trend by stage, against a slow channel and at an event, each beside a conventional measure."""

from analysis.method import SIGNIFICANCE
from analysis.methods.shared.spectra import CONVENTIONAL
from analysis.methods.trend.result import Against, ByEpoch, ChannelChange, EventChange, TrendResult
from components.figures.coupling import network
from components.figures.head import scalp_map
from components.figures.style import (
    BLUE,
    GREY,
    ORANGE,
    Figure,
    band,
    corner_note,
    figure,
    markers,
    names,
    plain,
    plain_unit,
    with_star,
)
from mutuo_base.wording import capitalised, format_number

_MOST_POINTS = 3000
_MOST_RANKED = 40
_LONGEST_GROUP_NAME = 24
_DIVERGING = [[0, "#e8894a"], [0.5, "#f7f7f7"], [1, "#3f8fc5"]]


def draw(result: TrendResult) -> dict[str, Figure | None]:
    return _by_stage(result) | _against(result, result.against) | _at_event(result, result.event)


def _title_of(conventional: str) -> str:
    noun, unit = CONVENTIONAL[conventional]
    return f"{capitalised(noun.removeprefix('the '))} ({unit})"


def _by_stage(result: TrendResult) -> dict[str, Figure | None]:
    figures: dict[str, Figure | None] = dict.fromkeys(("stages", "stages-conventional"))
    if len(result.stages) < 2:
        return figures
    figures["stages"] = _boxes(result, result.overall, f"{result.epoch_measure.title} ({result.unit})", BLUE)
    if result.conventional:
        best = result.stage_test.best_conventional() if result.stage_test else None
        name = best[0] if best else next(iter(result.conventional))
        figures["stages-conventional"] = _boxes(result, result.conventional[name], _title_of(name), GREY)
    return figures


def _boxes(result: TrendResult, values: ByEpoch, title: str, colour: str) -> Figure:
    traces = []
    for summary in result.stages:
        own = [
            value
            for value, stage, overall in zip(values, result.epoch_stages, result.overall, strict=True)
            if stage == summary.stage and overall is not None
        ]
        name = f"{plain(summary.stage[:_LONGEST_GROUP_NAME])}<br>n = {summary.n:,}"
        look = {"line": {"color": colour, "width": 1.4}, "marker": {"size": 3, "opacity": 0.5}}
        traces.append({"type": "box", "name": name, "y": own, "hoverinfo": "y", **look})
    return figure(traces, y_title=title, xaxis={"type": "category"}, showlegend=False, margin={"t": 8})


def _against(result: TrendResult, against: Against | None) -> dict[str, Figure | None]:
    figures: dict[str, Figure | None] = dict.fromkeys(("against", "against-conventional"))
    if against is None or against.rho is None:
        return figures
    title = f"{result.epoch_measure.title} ({result.unit})"
    figures["against"] = _scatter(against, result.overall, title, against.rho, BLUE)
    known = {name: rho for name, rho in against.conventional_rho.items() if rho is not None}
    if known:
        best = max(known, key=lambda name: abs(known[name]))
        figures["against-conventional"] = _scatter(
            against, result.conventional[best], _title_of(best), known[best], GREY
        )
    return figures


def _scatter(against: Against, values: ByEpoch, title: str, rho: float, colour: str) -> Figure:
    step = len(values) // _MOST_POINTS + 1
    look = {"color": colour, "size": 5, "opacity": 0.55}
    dots = markers(against.values[::step], values[::step], "Epochs", look, hoverinfo="x+y")
    (name,) = names([against.label])
    x_title = f"{name} ({plain_unit(against.unit)})" if against.unit else name
    note = corner_note(f"Spearman's ρ = {format_number(rho, 2)}") | {"yanchor": "bottom"}
    return figure([dots], x_title, title, annotations=[note], showlegend=False, margin={"t": 20})


def _at_event(result: TrendResult, event: EventChange | None) -> dict[str, Figure | None]:
    slots = ("change", "change-map", "amplitude", "amplitude-map", "network-before", "network-after")
    figures: dict[str, Figure | None] = dict.fromkeys(slots)
    if event is None:
        return figures
    channels = event.channels
    changes = [each.change for each in channels]
    changed = {each.label for each in channels if each.is_significant}
    amplitudes_db = [each.amplitude_db for each in channels]
    louder = {each.label for each in channels if each.amplitude_p_corrected <= SIGNIFICANCE}
    change_bars = _ranked(channels, changes, changed, f"Change ({result.unit})", BLUE)
    change_bars["data"].insert(0, _chance_band(channels[:_MOST_RANKED]))
    figures["change"] = change_bars
    figures["change-map"] = _map(channels, changes, changed, result.unit)
    amplitude_bars = _ranked(channels, amplitudes_db, louder, "Change (dB)", ORANGE)
    figures["amplitude"] = amplitude_bars
    figures["amplitude-map"] = _map(channels, amplitudes_db, louder, "dB")
    if event.rho_with_amplitude is not None:
        agreement = f"Rank correlation with the measure's change: ρ = {format_number(event.rho_with_amplitude, 2)}"
        amplitude_bars["layout"]["annotations"] = [corner_note(agreement) | {"yanchor": "bottom"}]
    if event.network_before and event.network_after:
        figures["network-before"] = network.draw(event.network_before)
        figures["network-after"] = network.draw(event.network_after)
    return figures


def _ranked(channels: list[ChannelChange], values: list[float], starred: set[str], title: str, colour: str) -> Figure:
    """Bars in the order of the measure's change, which is the same for the amplitude, so that the two compare."""
    shown = channels[:_MOST_RANKED]
    texts = names([each.label for each in shown])
    ticks = [with_star(text, each.label in starred) for text, each in zip(texts, shown, strict=True)]
    places = list(range(len(shown)))
    bars = {
        "type": "bar",
        "name": "Change",
        "x": places,
        "y": values[: len(shown)],
        "customdata": texts,
        "marker": {"color": colour},
        "hovertemplate": "%{customdata}: %{y:.3~g}<extra></extra>",
        "showlegend": False,
    }
    xaxis = {"tickvals": places, "ticktext": ticks, "tickfont": {"size": 10}, "range": [-0.5, len(shown) - 0.5]}
    return figure([bars], y_title=title, xaxis=xaxis, yaxis={"zeroline": True}, showlegend=True, margin={"b": 54})


def _chance_band(channels: list[ChannelChange]) -> dict[str, object]:
    edges = [place + side for place in range(len(channels)) for side in (-0.5, 0.5)]
    high = [each.chance for each in channels for _side in range(2)]
    return band(edges, [-value for value in high], high, "Not significant (corrected for all channels)")


def _map(channels: list[ChannelChange], values: list[float], starred: set[str], unit: str) -> Figure | None:
    if len(channels) < 2:
        return None
    labels = [each.label for each in channels]
    places = [each.position for each in channels]
    drawn = scalp_map(labels, places, values, unit, control=None, title=f"Change ({unit})", starred=starred)
    if drawn:
        drawn["layout"]["coloraxis"] |= {"colorscale": _DIVERGING, "cmid": 0, "reversescale": True}
    return drawn
