"""`mutuo evidence`."""

import argparse
import textwrap
from pathlib import Path

from analysis.commands import command_line, options
from analysis.evidence import EXPERIMENTS, PAPERS, direction
from analysis.evidence.experiment import Experiment, ExperimentResult, ExperimentSettings
from analysis.method import Runner
from cli.analyses import add_flag, add_workers, thread_count
from cli.batch import add_reading_arguments, expand, print_error, print_json, show_progress
from cli.sources import sources
from mutuo_base.errors import InputError
from mutuo_base.wording import listed


def configure(parser: argparse.ArgumentParser, _name: str) -> None:
    help = f"Run any of {', '.join(EXPERIMENTS)} and {direction.OWN_NAME}. Default: all but the last."
    parser.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help=help)
    help = f"Name two recordings of different people for {direction.OWN_NAME}, which is then the default."
    parser.add_argument("--recordings", nargs=2, metavar="FILE", help=help)
    add_reading_arguments(parser, json_help="Print one JSON object on one line for each experiment.")
    parser.add_argument("--output", metavar="FILE.md", help="Write the table of results to this Markdown file.")
    for spec in ExperimentSettings.specs():
        add_flag(parser, spec)
    add_workers(parser)
    parser.set_defaults(run=_run)


def _run(chosen: argparse.Namespace) -> int:
    results = {}
    try:
        settings = ExperimentSettings.from_values(vars(chosen))
        for name, experiment in _experiments(chosen).items():
            runner = Runner(thread_count(chosen), lambda fraction, _: show_progress("evidence", fraction))
            results[name] = result = experiment.run(settings, runner)
            show_progress("evidence", None)
            if chosen.json:
                print_json({}, result)
            else:
                claimant = "Mutuo" if name.startswith(direction.SIMULATED.name) else "The paper"
                lines = (
                    f"{experiment.title}, {result.runs:,} runs",
                    f"{claimant}: {result.claim}",
                    f"We get: {result.finding()}",
                )
                print(*lines, sep="\n", end="\n\n", flush=True)
        if chosen.output:
            words = ["evidence", *chosen.experiments, *options(settings), "--output", chosen.output]
            Path(chosen.output).write_text(_markdown(results, command_line(words)), encoding="utf-8")
    except (InputError, OSError) as error:
        print_error(None, str(error), chosen)
        return 2
    return 0


def _experiments(chosen: argparse.Namespace) -> dict[str, Experiment]:
    known = dict(EXPERIMENTS)
    if chosen.recordings:
        files = (source for name in expand(chosen.recordings) for source in sources(name, chosen, hypnograms_too=False))
        if len(set(chosen.recordings)) < 2:
            raise InputError("Both recordings are the same; name two of different people.")
        known[direction.OWN_NAME] = direction.on_recordings([read() for _, read in files])
    elif direction.OWN_NAME in chosen.experiments:
        raise InputError(f"{direction.OWN_NAME} needs two recordings; name them with --recordings.")
    if unknown := [name for name in chosen.experiments if name not in known]:
        raise InputError(f"There is no experiment called {unknown[0]}; choose from {listed(list(known), 12)}.")
    names = chosen.experiments or ([direction.OWN_NAME] if chosen.recordings else known)
    return {name: known[name] for name in names}


def _markdown(results: dict[str, ExperimentResult], command: str) -> str:
    def items(key: str) -> list[str]:
        texts = [f"- **{paper.citation}.** {getattr(paper, key)}" for paper in PAPERS if getattr(paper, key)]
        return [textwrap.fill(text, 120, subsequent_indent="  ", break_on_hyphens=False) for text in texts]

    rows = [
        f"| {paper.citation} | {each.title} | {each.claim} | {results[each.name].finding()} | "
        f"{results[each.name].runs:,} |"
        for paper in PAPERS
        for each in paper.experiments
        if each.name in results
    ]
    titles = {direction.SIMULATED.name: direction.SIMULATED.title, direction.OWN_NAME: direction.OWN_TITLE}
    rows += [
        f"| Mutuo's verdict | {titles[name]} | {each.claim} | {each.finding()} | {each.runs:,} |"
        for name, each in results.items()
        if name in titles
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
