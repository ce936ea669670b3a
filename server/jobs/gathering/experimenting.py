"""The Evidence page's job: the experiments that the user has asked for."""

from collections.abc import Mapping
from typing import Any

from analysis.commands import LIBRARY_PREFIX, command_line, options
from analysis.evidence import EXPERIMENTS, direction
from analysis.evidence.experiment import ExperimentResult, ExperimentSettings
from components.figures.evidence import draw
from components.figures.style import Figure
from components.views.experiments import EXPERIMENT_NAMES, RECORDING_CONTROLS, SPECS
from components.views.values import from_controls
from components.views.view import View
from server.jobs.computing import StoredCompute, data_dir_words
from server.storage.workspace import workspace

_HEADLINE = (
    "Each experiment runs here and now, through the same code as your recordings. Another seed draws other signals."
)


def view(compute: StoredCompute, controls: Mapping[str, Any]) -> View:
    values = from_controls(SPECS, controls)
    wanted = {
        name: ExperimentSettings.from_values({"size": values[name], "seed": values["seed"]})
        for name in EXPERIMENT_NAMES
        if values[name]
    }
    recordings = [str(values[name] or "") for name in RECORDING_CONTROLS]
    figures: dict[str, Figure | None] = {}
    captions: dict[str, str] = {}

    def so_far() -> View:
        return View([], dict(figures), captions=dict(captions), headline=_HEADLINE, commands=[])

    report = compute.progress
    compute.progress = lambda fraction, _: report((len(captions) + fraction) / len(wanted), so_far)
    for name, settings in wanted.items():
        words = ["evidence", name, *options(settings)]
        if name == direction.OWN_NAME:
            outcome = _on_own_recordings(compute, recordings, settings)
            words += ["--recordings", *(LIBRARY_PREFIX + each for each in recordings), *data_dir_words()]
        else:
            outcome = compute(EXPERIMENTS[name].method, settings)
        if isinstance(outcome, str):
            figures[name] = None
            captions[name] = f"Not run. {outcome}"
        else:
            figures[name] = draw(outcome)
            captions[name] = f"{outcome.outcome} ({outcome.runs:,} runs; {command_line(words)})"
    return so_far()


def _on_own_recordings(compute: StoredCompute, ids: list[str], settings: ExperimentSettings) -> ExperimentResult | str:
    """The result, or why there is none. It is cached with the first recording, and holds only counts."""
    library = workspace().library
    if not all(ids):
        return "Choose two recordings of different people."
    if len({library.entry(each).content_hash for each in ids}) < len(ids):
        return "Both recordings hold the same samples; choose two of different people."
    first, second = ids
    experiment = direction.on_recordings([library.recording(each) for each in ids], library.fingerprint(second))
    return compute.many(experiment.method, [(first, settings)])[0]
