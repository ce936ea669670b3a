"""The Evidence page: each paper's method and claims, its experiments rerun, and the trials of direction."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from analysis.evidence import EXPERIMENTS, PAPERS, Paper, direction
from analysis.evidence.experiment import Experiment
from analysis.methods.prose import REFERENCES
from components import ids
from components.controls import control_row
from components.graph import data, graph_card
from components.guide import Guide, how_to_read
from components.result_panel import verdict
from components.views.experiments import EXPERIMENT_NAMES, NAME, RECORDING_CONTROLS, SEED, SPECS
from components.views.view import Slot
from pages.shell.page import LibraryPage, study_store, study_values
from server.storage.workspace import workspace

_DIRECTION = (
    "Each trial builds a pair of 30 s from independent signals, so the truth is known: no connection, a confound "
    "without a lead, or a delayed flow. The Transfer page's test then judges it at its default settings. The dashed "
    "line is the 5% of false leads that the test allows in the long run; with a few runs, one false lead exceeds it."
)
_GUIDE = Guide(
    measure=(
        "Each experiment simulates signals whose truth is known, and analyses them as Mutuo would your recordings. The "
        "published claim stands beside what these runs give. A method counts as finding something if it does so in "
        "most runs."
    ),
    influences=(
        "A quick experiment has only a few runs, so its answer can change with the seed, which draws other signals. "
        "The full size is more reliable. It is the paper's own size where the paper states one."
    ),
    limits=(
        "Simulations don't show that a measure is useful in patients, and support no diagnosis. Ours may differ from a "
        "paper's own, so a claim that isn't supported here is not thereby disproved. Claims for which we lack the data "
        "are marked “Not tested”."
    ),
)


def layout(choices: Mapping[str, Any]) -> html.Div:
    values = study_values(NAME, SPECS, choices)
    hidden = [dcc.Input(id={ids.CONTROL: name}, value=values[name], type="hidden") for name in EXPERIMENT_NAMES]
    run_all = html.Button("Run all, quickly", className="button", **data(set=" ".join(EXPERIMENTS), to="quick"))
    return html.Div(
        [
            html.Div(
                [html.H1("Do the claims of Mutuo and of the five papers hold?"), control_row([SEED], values), run_all],
                className="title",
            ),
            verdict(),
            how_to_read(_GUIDE),
            html.Div([_direction(values), *map(_paper, PAPERS), html.Ul(id=ids.WARNINGS, className="warnings")]),
            *hidden,
            study_store(NAME),
        ],
        id=ids.RESULT,
        className="result wide evidence",
    )


def _direction(values: Mapping[str, Any]) -> html.Article:
    entries = [{"value": entry.id, "label": entry.name} for entry in workspace().library.entries()]
    known = {entry["value"] for entry in entries}
    pickers = [
        dmc.Select(
            id={ids.CONTROL: name},
            label=label,
            data=entries,
            value=values[name] if values[name] in known else None,
            placeholder="Choose a recording",
            searchable=True,
            size="xs",
        )
        for name, label in RECORDING_CONTROLS.items()
    ]
    own = direction.on_recordings([])
    return html.Article(
        [
            html.H2("Which channel leads"),
            html.P(_DIRECTION),
            _experiment(direction.SIMULATED, "Mutuo", height=290),
            _experiment(own, "Mutuo", height=290, controls=html.Div(pickers, className="side-by-side")),
        ]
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


def _experiment(
    experiment: Experiment, claimant: str = "The paper", height: int = 210, controls: Any = None
) -> html.Div:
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
        html.P([html.Strong(f"{claimant}: "), experiment.claim]),
        html.P(
            [html.Strong("We get: "), html.Span("This hasn't been run yet.", id=ids.CAPTION_PREFIX + experiment.name)]
        ),
        controls,
        html.Div(buttons, className="row"),
    ]
    return html.Div(
        [html.Div(texts), graph_card(Slot(experiment.name, "What we get", share=50, height=height), hidden=True)],
        className="experiment",
    )


PAGE = LibraryPage(name=NAME, tab="Evidence", layout=layout)
