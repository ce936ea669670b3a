"""A function for each analysis in the registry, with a signature and a docstring made from its settings."""

import inspect
import os
import textwrap
from functools import cache
from typing import TYPE_CHECKING, Any, Protocol, get_type_hints

from analysis.method import Runner
from analysis.methods.info import describe
from analysis.methods.registry import REGISTRY, Listing
from analysis.parameters import Choice, Integer
from analysis.settings import Spec
from mutuo._reading import sourced
from mutuo._results import Result
from recordings.model import Recording

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from analysis.methods.shared.declaration import Analysis

_MOST_THREADS = 1024
_HELP_WIDTH = 100
_DOCSTRING = """Show {summary}.

Parameters
----------
recording : Recording
    The recording to analyse, from `read`, `from_mne` or `from_arrays`.
{settings}
workers : int, optional
    The number of threads; by default, one for each core. The result doesn't depend on it.

Returns
-------
Result
    It holds the values that `mutuo {command} --json` prints, with the conclusion, the tables and the figures.

Examples
--------
>>> import mutuo
>>> result = mutuo.{name}({arguments})
>>> print(result.finding())
{finding}
"""


class AnalysisFunction(Protocol):
    """An analysis as a function. `help` lists its settings."""

    def __call__(self, recording: Recording, *, workers: int | None = None, **settings: Any) -> Result: ...


def runner_for(workers: int | None) -> Runner:
    if workers is None:
        return Runner(os.cpu_count() or 1)
    return Runner(Integer(1, _MOST_THREADS).check("workers", workers))


@cache
def function_for(command: str) -> AnalysisFunction:
    listing = REGISTRY[command]
    analysis = listing.load()
    method = analysis.method
    signature = _signature(analysis)

    def analyse(recording: Recording, *, workers: int | None = None, **settings: Any) -> Result:
        signature.bind(recording, **settings)
        source = sourced(recording)
        chosen = method.settings.from_values(settings)
        runner = runner_for(workers)
        values = method.run(source, chosen, runner)

        def draw() -> "dict[str, Figure]":
            from components.notebook import plotly_figures
            from components.views.catalogue import display_of
            from components.views.computing import Call

            display = display_of(command)
            view = display.view_of(Call(method, chosen, values), source, runner.threads)
            return plotly_figures(view, display.slots)

        return Result(values, draw, {"file": source.file}, source.options)

    name = command.replace("-", "_")
    analyse.__name__ = name
    analyse.__qualname__ = name
    analyse.__module__ = "mutuo"
    analyse.__doc__ = _docstring(listing, analysis, name, signature)
    analyse.__annotations__ = {each.name: each.annotation for each in signature.parameters.values()}
    analyse.__annotations__["return"] = Result
    vars(analyse)["__signature__"] = signature
    return analyse


def _signature(analysis: "Analysis") -> inspect.Signature:
    def keyword(name: str, default: Any, annotation: Any) -> inspect.Parameter:
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)

    settings = analysis.method.settings
    types = get_type_hints(settings)
    parameters = [
        inspect.Parameter("recording", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=Recording),
        *(keyword(spec.name, spec.default, types[spec.name]) for spec in settings.specs()),
        keyword("workers", None, int | None),
    ]
    return inspect.Signature(parameters, return_annotation=Result)


def _docstring(listing: Listing, analysis: "Analysis", name: str, signature: inspect.Signature) -> str:
    specs = analysis.method.settings.specs()
    arguments = ["mutuo.example()", *(f"{key}={value!r}" for key, value in analysis.example.items())]
    return _DOCSTRING.format(
        summary=listing.summary,
        settings="\n".join(_described(spec, signature.parameters[spec.name].annotation) for spec in specs),
        command=listing.name,
        name=name,
        arguments=", ".join(arguments),
        finding=analysis.example_finding,
    )


def _described(spec: Spec, annotation: Any) -> str:
    if isinstance(spec.parameter, Choice):
        kind = "{" + ", ".join(map(repr, spec.parameter.options)) + "}"
    else:
        kind = inspect.formatannotation(annotation)
    label = f"{spec.label} ({spec.unit})" if spec.unit else spec.label
    text = f"{label}: {spec.help} Default: {spec.empty or repr(spec.default)}."
    return f"{spec.name} : {kind}\n{textwrap.indent(textwrap.fill(text, _HELP_WIDTH), '    ')}"


def info(recording: Recording) -> Result:
    """List a recording's channels, gaps, sleep stages and annotations.

    Parameters
    ----------
    recording : Recording
        The recording to describe, from `read`, `from_mne` or `from_arrays`.

    Returns
    -------
    Result
        It holds the values that `mutuo info --json` prints, and has no figures.

    Examples
    --------
    >>> import mutuo
    >>> mutuo.info(mutuo.example()).finding()
    'The recording has 20 channels and lasts 130 s.'
    """
    source = sourced(recording)
    return Result(describe(source), about={"file": source.file}, reading=source.options)
