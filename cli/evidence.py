"""`mutuo evidence`."""

import argparse
import textwrap
from pathlib import Path

from analysis.commands import command_line, options
from analysis.evidence import EXPERIMENTS, PAPERS
from analysis.evidence.experiment import ExperimentResult, ExperimentSettings
from analysis.method import Runner
from cli.analyses import add_flag, add_workers, thread_count
from cli.batch import print_error, print_json, show_progress
from recordings.messages import InputError, listed


def configure(parser: argparse.ArgumentParser, _name: str) -> None:
    parser.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help=f"{', '.join(EXPERIMENTS)}. Default: all.")
    parser.add_argument("--json", action="store_true", help="Print one JSON object for each experiment.")
    parser.add_argument("--output", metavar="FILE.md", help="Write the table there, as Markdown.")
    for spec in ExperimentSettings.specs():
        add_flag(parser, spec)
    add_workers(parser)
    parser.set_defaults(run=_run)


def _run(chosen: argparse.Namespace) -> int:
    results = {}
    try:
        settings = ExperimentSettings.from_values(vars(chosen))
        if unknown := [name for name in chosen.experiments if name not in EXPERIMENTS]:
            raise InputError(
                f"There is no experiment called {unknown[0]}; choose from {listed(list(EXPERIMENTS), 12)}."
            )
        for name in chosen.experiments or EXPERIMENTS:
            runner = Runner(thread_count(chosen), lambda fraction, _: show_progress("evidence", fraction))
            results[name] = result = EXPERIMENTS[name].run(settings, runner)
            show_progress("evidence", None)
            if chosen.json:
                print_json({}, result)
            else:
                print(
                    f"{EXPERIMENTS[name].title}, {result.runs:,} runs\nThe paper: {result.claim}\nWe get: "
                    f"{result.outcome}\n",
                    flush=True,
                )
        if chosen.output:
            words = ["evidence", *chosen.experiments, *options(settings), "--output", chosen.output]
            Path(chosen.output).write_text(_markdown(results, command_line(words)), encoding="utf-8")
    except (InputError, OSError) as error:
        print_error(None, str(error), chosen)
        return 2
    return 0


def _markdown(results: dict[str, ExperimentResult], command: str) -> str:
    def items(key: str) -> list[str]:
        texts = [f"- **{paper.citation}.** {getattr(paper, key)}" for paper in PAPERS if getattr(paper, key)]
        return [textwrap.fill(text, 120, subsequent_indent="  ", break_on_hyphens=False) for text in texts]

    rows = [
        f"| {paper.citation} | {each.title} | {each.claim} | {results[each.name].outcome} | "
        f"{results[each.name].runs:,} |"
        for paper in PAPERS
        for each in paper.experiments
        if each.name in results
    ]
    lines = [
        "# Evidence\n",
        f"The papers' experiments, rerun on simulated signals. This page is written by\n`{command}`.",
        "The dashboard's Evidence page runs the same experiments, with plots.\n",
        "| Paper | Experiment | Its claim | What we get | Runs |\n|---|---|---|---|---|",
        *rows,
        "\n## On public data\n",
        *items("public"),
        "\n## Not tested\n",
        *items("untested"),
    ]
    return "\n".join(lines) + "\n"
