"""The figure of a paper's experiment."""

from analysis.evidence import EXPERIMENTS, direction
from analysis.evidence.experiment import ExperimentResult
from analysis.method import SIGNIFICANCE
from components.figures.style import BLUE, CHANCE_LINE, GREEN, INK, ORANGE, Figure, PlotlyTrace, figure, line, vertical

_STYLES = ((BLUE, "solid"), (ORANGE, "dash"), (GREEN, "dashdot"), (INK, "longdash"))
_MOST_NAMES_IN_A_ROW = 3
_TWO_LEGEND_ROWS_PX = 52


def draw(result: ExperimentResult) -> Figure:
    if result.experiment in (direction.SIMULATED.name, direction.OWN_NAME):
        return _bars(result)
    traces: list[PlotlyTrace] = []
    styles = iter(_STYLES)
    names_drawn = set()
    for series in result.series:
        if series.style == "chance":
            trace = line(series.x, series.y, series.name, CHANCE_LINE, showlegend=series.name not in names_drawn)
        elif series.style == "box":
            colour, _ = next(styles)
            trace = {"type": "box", "y": series.y, "name": series.name, "line": {"color": colour}, "showlegend": False}
        else:
            colour, dash = next(styles)
            trace = line(series.x, series.y, series.name, {"color": colour, "width": 2, "dash": dash})
        traces.append(trace)
        names_drawn.add(series.name)
    x_title, y_title = EXPERIMENTS[result.experiment].axes
    room = {"margin": {"t": _TWO_LEGEND_ROWS_PX}} if len(names_drawn) > _MOST_NAMES_IN_A_ROW else {}
    return figure(traces, x_title, y_title, showlegend=True, **room)


def _bars(result: ExperimentResult) -> Figure:
    """Stacked bars, with a row for each trial."""
    looks = ({"color": BLUE}, {"color": ORANGE, "pattern": {"shape": "/"}})
    traces: list[PlotlyTrace] = [
        {"type": "bar", "orientation": "h", "name": series.name, "x": series.y, "y": series.labels, "marker": look}
        for series, look in zip(result.series, looks, strict=True)
    ]
    return figure(
        traces,
        *direction.SIMULATED.axes,
        barmode="stack",
        xaxis={"range": [0, 100]},
        yaxis={"autorange": "reversed", "tickfont": {"size": 10}},
        shapes=[vertical(100 * SIGNIFICANCE)],
        margin={"l": 230},
        legend={"traceorder": "normal"},
        showlegend=True,
    )
