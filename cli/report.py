"""`mutuo report`."""

import argparse
import json
import sys
from pathlib import Path

from analysis.findings import Finding
from analysis.version import __version__
from cli.analyses import add_flag, add_workers, thread_count
from cli.batch import add_file_arguments, expand, print_error, reading_words, sentence, show_progress
from cli.sources import entry_of, sources
from components.report.findings import findings, origin_of
from components.report.rendering import check_report_path, write_report
from components.views import overview
from components.views.computing import Compute
from components.views.opened import Opened
from components.views.overview.summary import OverviewView
from mutuo_base.errors import InputError
from recordings.opening import NamedReader


def configure(parser: argparse.ArgumentParser, _name: str) -> None:
    add_file_arguments(parser)
    parser.add_argument("--output", required=True, metavar="FILE.html", help="The report is written to this file.")
    parser.add_argument("--title", default="", help="The title of the report.")
    parser.add_argument("--note", default="", help="A note for the first page, under the title.")
    parser.add_argument(
        "--appendix", action="store_true", help="Add the tables, the settings, the commands and the files' hashes."
    )
    for_all = parser.add_argument_group(
        "settings for every analysis",
        "Without --start and --duration, Mutuo finds the cleanest segment, within the --stage if you name one.",
    )
    for spec in overview.SPECS:
        add_flag(for_all, spec, explained=False)
    add_workers(parser)
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    output = Path(options.output)
    try:
        check_report_path(output)
    except InputError as error:
        print_error(None, str(error), options)
        return 2
    status = 0
    found: list[Finding] = []
    for given in expand(options.files):
        for reader in sources(given, options, hypnograms_too=False):
            try:
                found += _analyse(given, reader, options)
            except (InputError, MemoryError) as error:
                print_error(reader.name, sentence(error), options)
                status = 2
    if not found:
        return 2
    try:
        write_report(output, found, options.title, options.note, options.appendix)
    except OSError as error:
        print(f"{output} can't be written ({error.strerror}); choose another place.", file=sys.stderr)
        return 2
    if not options.json:
        print(f"The report is in {output}.")
    return status


def _analyse(given: str, reader: NamedReader, options: argparse.Namespace) -> list[Finding]:
    """Run the Overview on one recording, and print its findings."""
    recording = reader.read()
    entry = entry_of(given, reader.name, options)
    compute = Compute(
        Opened(entry, recording, {}),
        source=[given, *reading_words(options)],
        progress=lambda fraction, _: show_progress(reader.name, fraction),
        threads=thread_count(options),
    )
    view = overview.view(compute, vars(options))
    found = findings(overview.NAME, view, compute, [origin_of(entry)])
    show_progress(reader.name, None)
    _print(reader.name, view, [finding.sentence for finding in found], options)
    return found


def _print(file: str, view: OverviewView, sentences: list[str], options: argparse.Namespace) -> None:
    summary = view.summary
    not_run = overview.not_run(view)
    cautions = list(filter(None, [summary.many_tests(), *view.warnings()]))
    if not options.json:
        opening = [file, view.headline, summary.profile.description(), summary.analysed()]
        lines = [*opening, *sentences, *not_run, *(f"Caution: {each}" for each in cautions)]
        print("\n".join(filter(None, lines)), end="\n\n")
        return
    chosen = {spec.name: getattr(options, spec.name) for spec in overview.SPECS}
    printed = {
        "file": file,
        "settings": {"output": str(Path(options.output))} | chosen,
        "warnings": [{"code": "not_run", "message": message} for message in not_run],
        "version": __version__,
        "findings": sentences,
        "finding": view.headline,
        "conclusion": summary.conclusion(),
        "recording_type": summary.profile.type,
        "segment_s": summary.survey.segment if summary.survey and summary.survey.needs_segment else None,
        "analysed": summary.analysed(),
        "conclusions": {item.question.name: item.conclusion for item in summary.in_order()},
        "cautions": cautions,
    }
    print(json.dumps(printed, default=vars), flush=True)
