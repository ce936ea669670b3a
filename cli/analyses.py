"""The commands that run a method. Their flags come from the method's settings."""

import argparse
import os
import re
from importlib import import_module
from typing import Any

from analysis.method import Method, Result, Runner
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
    OptionalChannel,
    OrderChoice,
    Orders,
    Radii,
    Switch,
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
    ConditionPair: {"metavar": ("A", "B"), "nargs": 2},
    Condition: {"metavar": "NAME"},
    OptionalChannel: {"metavar": "LABEL"},
    OrderChoice: {"metavar": "method1|method2|K,L"},
    Orders: {"metavar": "K,L"},
    Radii: {"metavar": "R,R,..."},
    Switch: {"action": "store_const", "const": True},
}


def configure(parser: argparse.ArgumentParser, name: str) -> None:
    method: Method[Any, Any] = import_module(f"analysis.methods.{name.replace('-', '_')}").METHOD
    add_file_arguments(parser)
    for spec in method.settings.specs():
        _add_flag(parser, spec)
    parser.add_argument(
        "--workers", metavar="N", default=os.cpu_count() or 1, help="Threads to use. Default: all cores."
    )

    def run(options: argparse.Namespace) -> int:
        def analyse(recording: Recording, progress: Progress) -> Result:
            threads = Integer(1, 1024).check("--workers", options.workers)
            runner = Runner(threads, lambda fraction, _: progress(fraction))
            result: Result = method.run(recording, method.settings.from_values(vars(options)), runner)
            return result

        return run_files(options, analyse)

    parser.set_defaults(run=run)


def _add_flag(parser: argparse.ArgumentParser, spec: Spec) -> None:
    flag = spec.flag or "--" + re.sub(r"_(s|hz)$", "", spec.name).replace("_", "-")
    if isinstance(spec.parameter, Choice):
        shape: dict[str, Any] = {"metavar": "|".join(spec.parameter.options)}
    else:
        shape = _SHAPES.get(type(spec.parameter), {"metavar": spec.unit.upper() or "N"})
    default = ",".join(map(str, spec.default)) if isinstance(spec.default, tuple) else spec.default
    text = f"{spec.label}. {spec.help} Default: {spec.empty or default}."
    parser.add_argument(flag, dest=spec.name, help=text.replace("%", "%%"), **shape)
