"""The commands that run a method. Their flags come from the method's settings."""

import argparse
import os
from typing import Any

from analysis.commands import flag_of
from analysis.method import Result, Runner
from analysis.methods.registry import REGISTRY
from analysis.parameters import (
    Band,
    BandName,
    Bands,
    ChannelName,
    ChannelNames,
    ChannelPair,
    Choice,
    ColumnName,
    ColumnNames,
    Condition,
    ConditionPair,
    Integer,
    Montage,
    OptionalChannel,
    OrderChoice,
    Orders,
    Radii,
    Switch,
    TableText,
)
from analysis.settings import Spec
from cli.batch import Progress, add_file_arguments, run_files
from recordings.model import Recording

_SHAPES: dict[type, dict[str, Any]] = {
    Band: {"metavar": "LO-HI"},
    ChannelName: {"metavar": "LABEL"},
    ChannelNames: {"metavar": "LABEL", "action": "extend", "nargs": "+"},
    ChannelPair: {"metavar": ("A", "B"), "nargs": 2},
    BandName: {"metavar": "NAME"},
    Bands: {"metavar": '"NAME LO-HI, ..."'},
    ColumnName: {"metavar": "COLUMN"},
    ColumnNames: {"metavar": "COLUMN", "action": "extend", "nargs": "+"},
    TableText: {"metavar": "NAME"},
    ConditionPair: {"metavar": ("A", "B"), "nargs": 2},
    Condition: {"metavar": "NAME"},
    OptionalChannel: {"metavar": "LABEL"},
    OrderChoice: {"metavar": "method1|method2|K,L"},
    Orders: {"metavar": "K,L"},
    Radii: {"metavar": "R,R,..."},
    Switch: {"action": "store_const", "const": True},
}


def configure(parser: argparse.ArgumentParser, name: str) -> None:
    method = REGISTRY[name].load().method
    add_file_arguments(parser)
    for spec in method.settings.specs():
        add_flag(parser, spec)
    add_workers(parser)

    def run(options: argparse.Namespace) -> int:
        def analyse(recording: Recording, progress: Progress) -> Result:
            runner = Runner(thread_count(options), lambda fraction, _: progress(fraction))
            result: Result = method.run(recording, method.settings.from_values(vars(options)), runner)
            return result

        return run_files(options, analyse)

    parser.set_defaults(run=run)


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workers", metavar="N", default=os.cpu_count() or 1, help="Threads to use. Default: all cores."
    )


def thread_count(options: argparse.Namespace) -> int:
    return Integer(1, 1024).check("--workers", options.workers)


def add_flag(parser: argparse._ActionsContainer, spec: Spec, explained: bool = True) -> None:
    if isinstance(spec.parameter, Montage):
        shape: dict[str, Any] = {"metavar": "|".join([*spec.parameter.options, '"A-B, ..."'])}
    elif isinstance(spec.parameter, Choice):
        shape = {"metavar": "|".join(spec.parameter.options)}
    else:
        shape = _SHAPES.get(type(spec.parameter), {"metavar": spec.unit.upper().replace("%", "PERCENT") or "N"})
    default = ",".join(map(str, spec.default)) if isinstance(spec.default, tuple) else spec.default
    text = f"{spec.label}. {spec.help} Default: {spec.empty or default}." if explained else f"{spec.label}."
    parser.add_argument(flag_of(spec), dest=spec.name, help=text.replace("%", "%%"), **shape)
