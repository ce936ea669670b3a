"""The functions that gather several analyses: comparing groups, the report, and the papers' experiments.

Each imports what it needs when it is called, since that is every analysis.
"""

import hashlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.parameters import Choice
from mutuo import _packages, _tables
from mutuo._analyses import runner_for
from mutuo._reading import PathLike, read, sourced
from mutuo._results import Result
from mutuo_base.errors import InputError
from recordings.entry import Entry
from recordings.model import Recording
from recordings.opening import ReadingOptions, entry_of_file

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from analysis.methods.compare import Source


def compare(
    groups: Mapping[str, Iterable[Recording | PathLike]] | None = None,
    *,
    measure: str = "amif",
    paired: bool = False,
    unit: str = "recording",
    piece_s: float = 30.0,
    during: Mapping[str, str] | None = None,
    stage: str | None = None,
    workers: int | None = None,
    table: Any = None,
    report: PathLike | None = None,
    appendix: bool = False,
    **settings: Any,
) -> Result:
    """Compare groups of recordings, or of sleep stages, on one analysis's summary measure.

    Parameters
    ----------
    groups : dict, optional
        Each group's recordings or paths, by the group's name. Paths are read one at a time, which saves memory.
    measure : str
        The measure that the groups are compared on, such as "amif" or "rmssd"; `mutuo compare --help` lists all.
    paired : bool
        Whether the groups hold the same subjects, in the same order.
    unit : {'recording', 'stretch', 'piece'}
        What gives one value: each recording, each episode of a stage or label, or each epoch of a fixed length. The
        test is valid only with one value for each person.
    piece_s : float
        The length of those epochs, in seconds.
    during : dict, optional
        The sleep stage or label that a group is limited to, by the group's name.
    stage : str, optional
        The sleep stage or label that all other groups are limited to.
    workers : int, optional
        The number of threads; by default, one for each core. The result doesn't depend on it.
    table : str, path, dict of columns or DataFrame, optional
        A study, in place of `groups`: a participants table whose column `file` names the recordings, or a BIDS folder.
    report : str or path, optional
        With a table, the HTML file to write the study's report to.
    appendix : bool
        Whether that report has the appendix of tables, settings and commands.
    **settings
        The settings of the measure's own analysis, such as `channels` and `duration_s`. A table also takes the columns
        `by` (the groups), `subject`, `covariates` and `correlate` (a score); the groups `reference` and `case`; and
        `patient`, `as_recorded`, `cutoff`, `cutoff_target` and `all_measures`. `mutuo compare --help` explains each.

    Returns
    -------
    Result
        It holds the values that `mutuo compare --json` prints. A recording that gave no value is in its `failures`. A
        study's result also has `conclusions()`, with a conclusion for each question, and `answers()`, with their texts.

    Examples
    --------
    >>> import mutuo, numpy
    >>> noise = numpy.random.default_rng(0).normal(size=(10, 3000))
    >>> def smoothed(x, samples):
    ...     return mutuo.from_arrays(numpy.convolve(x, numpy.ones(samples)), 100)
    >>> groups = {"fast": [smoothed(x, 5) for x in noise[:5]], "slow": [smoothed(x, 20) for x in noise[5:]]}
    >>> print(mutuo.compare(groups, bins=16).finding())
    The groups differ: ... is more negative (a faster decrease) in fast (n = 5) than in slow (n = 5). ... p = 0.0079...

    For a study, call ``mutuo.compare(table="participants.csv", by="group", covariates=["age", "sex"]).answers()``.
    """
    from analysis.methods import compare as comparing

    chosen = comparing.CompareSettings(measure=measure, paired=paired, unit=unit, piece_s=piece_s)
    study_settings = _tables.setting_names() if table is not None else []
    _check_keywords("compare", settings, [*comparing.MEASURE_SPECS, *study_settings])
    if stray := comparing.stray_specs(chosen, settings):
        raise InputError(f"{stray[0].name} has no meaning for the measure {chosen.measure}; leave it out.")
    if table is not None:
        if groups is not None or during or chosen != comparing.CompareSettings(measure=measure):
            raise InputError("A table gives the groups and their pairs; leave out groups, paired, unit and during.")
        chosen_values = settings | {"measure": measure, "stage": stage}
        return _tables.answer(table, chosen_values, report, runner_for(workers), appendix)
    if report is not None:
        raise InputError("A report is written for a table; pass one as table.")
    if not isinstance(groups, Mapping):
        raise InputError("The groups must be a dictionary that gives each group's recordings by its name.")
    stages = dict(during or {})
    if unknown := stages.keys() - groups.keys():
        raise InputError(f"during names the group {unknown.pop()}, but there is none of that name.")
    sources = [
        _member(str(name), number, member, stages.get(name, stage))
        for name, members in groups.items()
        for number, member in enumerate(_as_list(members), start=1)
    ]
    values = comparing.run(list(map(str, groups)), sources, chosen, settings, comparing.in_turn(runner_for(workers)))

    def draw() -> "dict[str, Figure]":
        from components.figures import compare as figures
        from components.notebook import plotly_figures
        from components.views.comparison import SLOTS
        from components.views.view import View

        return plotly_figures(View([values], figures.draw(values)), SLOTS)

    return Result(values, draw, {"file": None}, ReadingOptions())


def _member(
    group: str, number: int, member: Recording | PathLike, stage: str | None
) -> "tuple[Source, Callable[[], Recording]]":
    from analysis.methods.compare import Source

    if isinstance(member, str) or hasattr(member, "__fspath__"):
        path = str(member)
        return Source(group=group, name=path, key=path, stage=stage), partial(read, path)
    recording = sourced(member)
    name = recording.file or f"{group} {number}"
    return Source(group=group, name=name, key=id(member), stage=stage), lambda: recording


def _as_list(given: Any) -> list[Any]:
    """Several recordings or paths, from one or several."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _check_keywords(function: str, given: Mapping[str, Any], known: Collection[str]) -> None:
    if unknown := [name for name in given if name not in known]:
        raise TypeError(f"{function}() got an unexpected keyword argument {unknown[0]!r}")


def report(
    recordings: Recording | Iterable[Recording],
    output: PathLike,
    *,
    title: str = "",
    note: str = "",
    workers: int | None = None,
    appendix: bool = False,
    **settings: Any,
) -> list[str]:
    """Run the analyses that suit each recording, and write a report as one HTML file that works offline.

    Parameters
    ----------
    recordings : Recording or list of them
        The recordings to analyse. The report shows their files' names.
    output : str or path
        The file to write, ending in .html.
    title, note : str
        The report's title, and a note under it.
    workers : int, optional
        The number of threads; by default, one for each core. The result doesn't depend on it.
    appendix : bool
        Whether the report has the appendix of tables, settings and commands.
    **settings
        Any of `start_s`, `duration_s`, `stage`, `band`, `surrogates` and `seed`. They apply to every analysis.
        Without `start_s` and `duration_s`, the cleanest segment is analysed.

    Returns
    -------
    list of str
        Each recording's findings, and a sentence for each analysis that it didn't allow.

    Examples
    --------
    >>> import mutuo
    >>> sentences = mutuo.report(mutuo.example("lorenz"), "report.html", duration_s=20)
    >>> sentences[0]
    'The signal quality is good: all of the time is usable. Over 1 channel and 20 s, ...'
    """
    _packages.load("components")
    from components.report.findings import findings, origin_of
    from components.report.rendering import check_report_path, write_report
    from components.views import overview
    from components.views.computing import Compute
    from components.views.opened import Opened

    _check_keywords("report", settings, [spec.name for spec in overview.SPECS])
    overview.check(settings)
    path = Path(output)
    check_report_path(path)
    found = []
    sentences = []
    for number, recording in enumerate(map(sourced, _as_list(recordings)), start=1):
        entry = entry_of_file(recording.file) if recording.file else _entry_of_samples(recording, number)
        words = [recording.file or "FILE", *recording.options.as_flags()]
        compute = Compute(Opened(entry, recording, {}), words, threads=runner_for(workers).threads)
        view = overview.view(compute, settings)
        own = findings(overview.NAME, view, compute, [origin_of(entry)])
        found += own
        sentences += [*(finding.sentence for finding in own), *overview.not_run(view)]
    if not found:
        raise InputError(sentences[0] if sentences else "There is no recording to report on; pass one.")
    write_report(path, found, title, note, appendix)
    return sentences


def _entry_of_samples(recording: Recording, number: int) -> Entry:
    digest = hashlib.sha256()
    for channel in recording.channels:
        for block in channel.blocks():
            digest.update(block.tobytes())
    return Entry(id="", name=f"Recording {number}", added="", file_hashes=[f"samples {digest.hexdigest()}"])


def evidence(
    experiment: str,
    *,
    size: str = "quick",
    seed: int = 0,
    recordings: Sequence[Recording] = (),
    workers: int | None = None,
) -> Result:
    """Rerun one of the papers' experiments, or the trials of which channel leads.

    Parameters
    ----------
    experiment : str
        The experiment's name: "lorenz", "noises", "bins", "equation-9", "populations", "shuffles", "symbolic",
        "direction" or "direction-own".
    size : {'quick', 'full'}
        The number of runs: a few, or as many as the paper made.
    seed : int
        The seed of the random numbers. The same seed gives the same signals.
    recordings : two Recordings, optional
        Recordings of two different people, from which the experiment "direction-own" builds its trials.
    workers : int, optional
        The number of threads; by default, one for each core. The result doesn't depend on it.

    Returns
    -------
    Result
        It holds the values that `mutuo evidence --json` prints, among them the paper's `claim` and the numbers that we
        get, as `outcome`. The outcome of its conclusion is "found" if the runs support the claim.

    Examples
    --------
    >>> import mutuo
    >>> result = mutuo.evidence("noises")
    >>> result.conclusion().answer
    'These runs support the claim: Gaussian and uniform noise give similar rates of decrease.'
    >>> result.conclusion().details == result.outcome
    True
    """
    from analysis.evidence import EXPERIMENTS, direction
    from analysis.evidence.experiment import ExperimentSettings

    name = Choice({name: name for name in (*EXPERIMENTS, direction.OWN_NAME)}).check("The experiment", experiment)
    if name in EXPERIMENTS:
        chosen = EXPERIMENTS[name]
    elif len(recordings) == 2 and recordings[0] is not recordings[1]:
        chosen = direction.on_recordings([sourced(each) for each in recordings])
    else:
        raise InputError(f"{name} needs two recordings of different people; pass them as recordings.")
    values = chosen.run(ExperimentSettings(size=size, seed=seed), runner_for(workers))

    def draw() -> "dict[str, Figure]":
        from components.figures import evidence as figures
        from components.notebook import plotly_figures
        from components.views.view import Slot, View

        return plotly_figures(View([values], {name: figures.draw(values)}), [Slot(name, chosen.title)])

    return Result(values, draw)
