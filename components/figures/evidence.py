"""The figure of a paper's experiment."""

from analysis.evidence import EXPERIMENTS
from analysis.evidence.experiment import ExperimentResult
from components.figures.style import BLUE, CHANCE_LINE, GREEN, INK, ORANGE, Figure, Trace, figure, line

_STYLES = ((BLUE, "solid"), (ORANGE, "dash"), (GREEN, "dashdot"), (INK, "longdash"))


def draw(result: ExperimentResult) -> Figure:
    traces: list[Trace] = []
    styles = iter(_STYLES)
    for each in result.series:
        if each.style == "chance":
            traces.append(
                line(each.x, each.y, each.name, CHANCE_LINE, showlegend=all(t["name"] != each.name for t in traces))
            )
            continue
        colour, dash = next(styles)
        if each.style == "box":
            traces.append(
                {"type": "box", "y": each.y, "name": each.name, "line": {"color": colour}, "showlegend": False}
            )
        else:
            traces.append(line(each.x, each.y, each.name, {"color": colour, "width": 2, "dash": dash}))
    return figure(traces, *EXPERIMENTS[result.experiment].axes, showlegend=True)
