"""The Evidence page's job: the experiments that the user has asked for."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from analysis.commands import LIBRARY_PREFIX, command_line, options
from analysis.conclusion import Conclusion, Outcome
from analysis.evidence import EXPERIMENTS, direction
from analysis.evidence.experiment import ExperimentResult, ExperimentSettings
from components.figures.evidence import draw
from components.figures.style import Figure
from components.views.concluding import ConcludingView
from components.views.experiments import EXPERIMENT_NAMES, RECORDING_CONTROLS, SPECS
from components.views.values import from_controls
from components.views.view import View
from mutuo_base.wording import counted, listed
from server.jobs.computing import StoredCompute, data_dir_words
from server.storage.workspace import workspace

_HOW = "Each experiment runs through the same code as your recordings."
_VERDICTS: dict[Outcome, str] = {
    "found": "support {count}",
    "not_found": "don't fully support {count}",
    "cannot_tell": "can't decide on {count}",
}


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
    conclusions: dict[str, Conclusion] = {}

    def so_far() -> View:
        headline = _headline([each.outcome for each in conclusions.values()])
        return ConcludingView(
            [], dict(figures), captions=dict(captions), conclusions=dict(conclusions), headline=headline, commands=[]
        )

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
            found = outcome.conclusion()
            details = f"{found.details} ({counted(outcome.runs, 'run')}; {command_line(words)})"
            conclusions[name] = replace(found, details=details)
            captions[name] = conclusions[name].text
    return so_far()


def _headline(verdicts: Sequence[Outcome]) -> str:
    if not verdicts:
        return f"No claim has been tested yet: run all the experiments, or choose one below. {_HOW}"
    counts = Counter(verdicts)
    parts = [text.format(count=counts[verdict]) for verdict, text in _VERDICTS.items() if counts[verdict]]
    return f"Of {counted(len(verdicts), 'claim')} tested, these runs {listed(parts)}. {_HOW}"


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
