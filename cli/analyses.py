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
from cli.batch import EXIT_STATUS, Progress, add_file_arguments, run_files
from mutuo_base.wording import listed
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
    settings = parser.add_argument_group("settings of the analysis")
    for spec in method.settings.specs():
        add_flag(settings, spec)
    add_workers(parser)
    parser.epilog = EXIT_STATUS

    def run(options: argparse.Namespace) -> int:
        def analyse(recording: Recording, progress: Progress) -> Result:
            runner = Runner(thread_count(options), lambda fraction, _: progress(fraction))
            result: Result = method.run(recording, method.settings.from_values(vars(options)), runner)
            return result

        return run_files(options, analyse)

    parser.set_defaults(run=run)


def add_workers(parser: argparse.ArgumentParser) -> None:
    help = "Use this many threads. The result doesn't depend on it. Default: all cores."
    parser.add_argument("--workers", metavar="N", default=os.cpu_count() or 1, help=help)


def thread_count(options: argparse.Namespace) -> int:
    return Integer(1, 1024).check("--workers", options.workers)


def add_flag(parser: argparse._ActionsContainer, spec: Spec, explained: bool = True, help: str = "") -> None:
    """Add the setting's flag. Unless it is `explained`, its help names no default, as when that varies by analysis."""
    if isinstance(spec.parameter, Montage):
        shape: dict[str, Any] = {"metavar": "|".join([*spec.parameter.options, '"A-B, ..."'])}
    elif isinstance(spec.parameter, Choice):
        shape = {"metavar": "|".join(spec.parameter.options)}
    else:
        shape = _SHAPES.get(type(spec.parameter), {"metavar": spec.unit.upper().replace("%", "PERCENT") or "N"})
    text = help or help_of(spec, with_default=explained)
    parser.add_argument(flag_of(spec), dest=spec.name, help=text.replace("%", "%%"), **shape)


def help_of(spec: Spec, with_default: bool = True) -> str:
    """The setting's label as a page shows it, its help, its choices and its default."""
    label = f"{spec.label} ({spec.unit})" if spec.unit else spec.label
    sentences = [f"{label}: {spec.help}"]
    if isinstance(spec.parameter, Choice):
        choices = [_choice(value, text) for value, text in spec.parameter.options.items()]
        sentences.append(f"Choose {listed(choices, most=len(choices), conjunction='or')}.")
    if with_default:
        sentences.append(f"Default: {spec.empty or _in_words(spec.default)}.")
    return " ".join(sentences)


def _choice(value: str, text: str) -> str:
    return value if text.casefold() == value else f"{value} ({text})"


def _in_words(default: Any) -> str:
    if isinstance(default, bool):
        return "on" if default else "off"
    if isinstance(default, tuple):
        return ",".join(map(_in_words, default))
    return f"{default:g}" if isinstance(default, float) else str(default)
