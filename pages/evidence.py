"""The Evidence page: each paper's method and claims, and its experiments rerun."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, html

from analysis.commands import command_line, options
from analysis.evidence import EXPERIMENTS, PAPERS, Paper
from analysis.evidence.experiment import Experiment, ExperimentResult, ExperimentSettings
from analysis.methods.prose import REFERENCES
from analysis.settings import Spec
from components.controls import control_row, from_controls
from components.figures.evidence import draw
from components.graph import Slot, data, graph_card
from components.result_panel import View, verdict
from pages.choices import study_store, study_values
from pages.computing import Compute

NAME = "evidence"
_SIZE, _SEED = ExperimentSettings.specs()
SPECS = [_SEED, *(Spec(name, None, _SIZE.parameter, _SIZE.label, "") for name in EXPERIMENTS)]


def layout(choices: Mapping[str, Any]) -> html.Div:
    values = study_values(NAME, SPECS, choices)
    hidden = [dcc.Input(id={"control": name}, value=values[name], type="hidden") for name in EXPERIMENTS]
    run_all = html.Button("Run all, quickly", className="button", **data(set=" ".join(EXPERIMENTS), to="quick"))
    return html.Div(
        [
            html.Div(
                [html.H1("Do the five papers' claims hold?"), control_row([_SEED], values), run_all], className="title"
            ),
            verdict(),
            html.Div([*map(_paper, PAPERS), html.Ul(id="warnings", className="warnings")]),
            *hidden,
            study_store(NAME),
        ],
        id="result",
        className="result wide evidence",
    )


def _paper(paper: Paper) -> html.Article:
    public: list[Any] = [
        html.Strong("On public data. "),
        paper.public,
        " ",
        html.A("Go to Compare", href="compare", **data(page="compare")),
    ]
    return html.Article(
        [
            html.H2(paper.topic),
            html.P(REFERENCES[paper.citation], className="help"),
            html.P(paper.method),
            *map(_experiment, paper.experiments),
            html.P(public) if paper.public else None,
            html.P([html.Strong("Not tested. "), paper.untested]) if paper.untested else None,
        ]
    )


def _experiment(experiment: Experiment) -> html.Div:
    buttons = [
        html.Button(
            f"{text}: {experiment.run_count(size):,} runs",
            className="button quiet",
            **data(set=experiment.name, to=size),
        )
        for size, text in (("quick", "Quick"), ("full", "Full size"))
    ]
    texts = [
        html.H3(experiment.title),
        html.P([html.Strong("The paper: "), experiment.claim]),
        html.P([html.Strong("We get: "), html.Span("Not run yet.", id=f"caption-{experiment.name}")]),
        html.Div(buttons, className="row"),
    ]
    return html.Div(
        [html.Div(texts), graph_card(Slot(experiment.name, "What we get", 50, 210), hidden=True)],
        className="experiment",
    )


def view(compute: Compute, controls: Mapping[str, Any]) -> View:
    values = from_controls(SPECS, controls)
    wanted = {
        name: ExperimentSettings.from_values({"size": values[name], "seed": values["seed"]})
        for name in EXPERIMENTS
        if values[name]
    }
    done: dict[str, ExperimentResult] = {}

    def so_far() -> View:
        captions = {
            name: f"{each.outcome} ({each.runs:,} runs; {command_line(['evidence', name, *options(wanted[name])])})"
            for name, each in done.items()
        }
        headline = (
            "Each experiment runs here and now, through the same code as your recordings. Another seed draws other "
            "signals."
        )
        return View(
            [], {name: draw(each) for name, each in done.items()}, captions=captions, headline=headline, commands=[]
        )

    report = compute.progress
    compute.progress = lambda fraction, _: report((len(done) + fraction) / len(wanted), so_far)
    for name, settings in wanted.items():
        done[name] = compute(EXPERIMENTS[name].method, settings)
    return so_far()
