"""Compare groups of recordings, stages or labelled segments on one analysis's summary measure.

The page, the command and the Python function all call `run`. They differ only in where the recordings come from, and
in whether summaries are cached.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from statistics import median
from typing import Any, NamedTuple, Protocol

from analysis.estimators.significance.groups import lowest_p
from analysis.method import Method, R, Runner, used
from analysis.methods.compare import confounds, copies, links, notices, separation, significance
from analysis.methods.compare.result import CompareResult, Failure, Group, Member
from analysis.methods.compare.summaries import MEASURES
from analysis.methods.compare.tasks import CompareSettings, Source, Task, check_count, check_groups, tasks_for
from analysis.methods.shared.measure import Summary
from analysis.settings import Settings
from mutuo_base.errors import InputError, Notice, error_sentence
from recordings.model import Recording

Load = Callable[[], Recording]


class Wanted(NamedTuple):
    """A summary that a comparison needs: of the recording with this key, under these settings."""

    key: Any
    load: Load
    settings: Settings


class Summarise(Protocol):
    """Gives a method's result for each that is wanted, or the sentence that says why there is none."""

    def __call__(self, method: Method[Any, R], wanted: Iterator[Wanted]) -> list[R | str]: ...


def run(
    names: Sequence[str],
    sources: Iterable[tuple[Source, Load]],
    chosen: CompareSettings,
    values: Mapping[str, Any],
    summarise: Summarise,
) -> CompareResult:
    """Compare the groups with these names. `values` hold the measure's own settings.

    A list of sources is checked before any work is done. Those of an iterator, such as the recordings of zips that are
    unpacked in turn, are taken one at a time, and checked at the end.
    """
    measure = MEASURES[chosen.measure]
    measure.settings(values)  # A wrong setting is refused before anything is read.
    if isinstance(sources, Sequence):
        check_groups(names, [source for source, _ in sources], chosen)
    seen: list[Source] = []
    tasks: list[Task] = []

    def wanted() -> Iterator[Wanted]:
        for source, read in sources:
            load = cache(read)
            own_tasks = tasks_for(source, load, chosen, values)
            seen.append(source)
            tasks.extend(own_tasks)
            check_count(tasks)
            for task in own_tasks:
                if not isinstance(task.settings, str):
                    yield Wanted(source.key, load, task.settings)

    summaries = iter(summarise(measure.method, wanted()))
    check_groups(names, seen, chosen)
    outcomes = [task.settings if isinstance(task.settings, str) else next(summaries) for task in tasks]
    return assemble(names, tasks, outcomes, chosen, values)


def in_turn(runner: Runner, explain: Callable[[Exception], str] = error_sentence) -> Summarise:
    """The way to summarise without a cache, which holds one recording at a time. `explain` words a failure."""

    def summarise(method: Method[Any, R], wanted: Iterator[Wanted]) -> list[R | str]:
        outcomes: list[R | str] = []
        for each in wanted:
            try:
                outcomes.append(method.run(each.load(), each.settings, runner))
            except (InputError, MemoryError) as error:
                outcomes.append(explain(error))
        return outcomes

    return summarise


def assemble(
    names: Sequence[str],
    tasks: Sequence[Task],
    outcomes: Sequence[Summary | str],
    chosen: CompareSettings,
    values: Mapping[str, Any],
) -> CompareResult:
    """The comparison, from each task's outcome: a summary, or the sentence that says why there is none."""
    done = list(zip(tasks, outcomes, strict=True))
    failed = [(task, outcome) for task, outcome in done if isinstance(outcome, str)]
    originals = copies.originals_of(done)
    kept = _kept_by_group(names, done, chosen.paired)
    for name in names:
        if not kept[name]:
            task, error = next((each for each in failed if each[0].source.group == name), failed[0])
            raise InputError(f"Nothing is left of {name}. {task.name}: {error}")
    warnings = notices.of_failures(failed, chosen.paired) + copies.of_copies(tasks, originals, chosen.paired)
    kept, of_emptied = copies.without_copies(kept, [tasks[place] for place in originals], chosen.paired)
    warnings += of_emptied
    if chosen.paired:
        warnings.append(notices.of_pairing([[task for task, _ in own] for own in kept.values()]))
    warnings += notices.of_overlaps(tasks)
    summaries = [summary for own in kept.values() for _, summary in own]
    result = compared(kept, summaries, chosen, values, warnings)
    return replace(result, failures=[Failure(task.source.group, task.name, error) for task, error in failed])


def compared(
    kept: Mapping[str, list[tuple[Task, Summary]]],
    summaries: list[Summary],
    chosen: CompareSettings,
    values: Mapping[str, Any],
    warnings: list[Notice],
) -> CompareResult:
    """The tests of groups with these members. Their warnings follow those given, and come from `summaries`."""
    groups = [_group(name, own) for name, own in kept.items()]
    is_testable = len(groups) > 1 and all(group.n > 1 for group in groups)
    channels = significance.channel_tests(groups, chosen.paired) if is_testable else []
    tests, effect_size = significance.overall_tests(groups, chosen.paired) if is_testable else ([], None)
    best_p = lowest_p([group.n for group in groups], chosen.paired) if is_testable else None
    by_group = [[summary for _, summary in own] for own in kept.values()]

    of_design = notices.of_design(groups, chosen)
    of_members = notices.of_members(summaries, chosen)
    unfair = confounds.of_design(of_design, chosen.measure, same_rates=notices.have_same_rates(groups))
    measure = MEASURES[chosen.measure]
    measure_settings = used(measure.settings(values))
    stages = {name: own[0][0].source.stage for name, own in kept.items()}
    return CompareResult(
        settings={spec.name: measure_settings[spec.name] for spec in measure.specs()} | used(chosen, stages=stages),
        warnings=warnings + of_design + notices.of_group_sizes(best_p, len(channels)) + of_members,
        confounds=confounds.of_signals(summaries, of_members) + unfair,
        measure=measure.title,
        unit=measure.unit,
        groups=groups,
        tests=tests,
        effect_size=effect_size,
        lowest_p=best_p,
        channels=channels,
        failures=[],
        member_settings=summaries[0].settings | {"stage": None},
        auc=separation.auc_of(groups[0], groups[-1], chosen.paired) if is_testable else None,
        links=links.link_tests(by_group, chosen.paired) if is_testable else [],
    )


def _kept_by_group(
    names: Sequence[str], done: list[tuple[Task, Summary | str]], paired: bool
) -> dict[str, list[tuple[Task, Summary]]]:
    """The tasks that gave a summary. In paired groups a failure takes its partners with it."""
    by_group = {name: [each for each in done if each[0].source.group == name] for name in names}
    broken_pairs: set[int] = set()
    if paired:
        for own in by_group.values():
            broken_pairs |= {at for at, (_, outcome) in enumerate(own) if isinstance(outcome, str)}
    kept: dict[str, list[tuple[Task, Summary]]] = {name: [] for name in names}
    for name, own in by_group.items():
        for at, (task, outcome) in enumerate(own):
            if isinstance(outcome, Summary) and at not in broken_pairs:
                kept[name].append((task, outcome))
    return kept


def _group(name: str, summarised: list[tuple[Task, Summary]]) -> Group:
    members = [
        Member(name=task.name, rate_hz=summary.rate_hz, duration_s=summary.duration_s, readings=summary.readings)
        for task, summary in summarised
    ]
    values = [member.readings[0].value for member in members]
    return Group(name=name, n=len(members), median=median(values), values=values, members=members)
