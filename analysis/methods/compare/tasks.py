"""A comparison's settings, and the analyses that they call for: one task for each value."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from analysis.methods.compare.summaries import MEASURES
from analysis.parameters import Choice, Number, Switch
from analysis.settings import Range, Settings, Spec, setting
from analysis.signals.timeline import wanted_spans
from mutuo_base.errors import InputError
from mutuo_base.wording import listed
from recordings.model import Recording

MAX_GROUPS = 8
MAX_MEMBERS = 5000
# The settings of all measures, by name. Where measures share one, it is that of the first.
MEASURE_SPECS = {spec.name: spec for measure in reversed(MEASURES.values()) for spec in measure.specs()}
_ALWAYS_ACCEPTED = ("seed", "surrogates")
_UNITS = {
    "recording": "Each recording",
    "stretch": "Each episode of a stage or label",
    "piece": "Each epoch of a fixed length",
}
_ROUNDING = 1e-9


def measure_setting() -> Any:
    titles = {name: each.title for name, each in MEASURES.items()}
    return setting("amif", Choice(titles), "Measure", "The groups are compared on this measure.")


@dataclass(frozen=True, kw_only=True)
class CompareSettings(Settings):
    """The settings of the comparison itself. The measure's own come beside them."""

    measure: str = measure_setting()
    paired: bool = setting(False, Switch(), "Paired", "The groups hold the same subjects, in the same order.")
    unit: str = setting(
        "recording", Choice(_UNITS), "One value for", "The test is valid only with one value for each person."
    )
    piece_s: float = setting(
        30.0,
        Number(1, step=10),
        "Length of an epoch",
        "This applies if each epoch gives one value.",
        unit="s",
        advanced=True,
    )


class Source(NamedTuple):
    """A recording in a group. `key` tells the caller which; `stage` limits it to a stage or a label."""

    group: str
    name: str
    key: Any
    stage: str | None = None


class Task(NamedTuple):
    """The analysis that gives one value. `settings` is a sentence instead if the source can't be analysed.

    `name` is the source's name, followed by `part` if the value is for a part of it.
    """

    source: Source
    name: str
    settings: Settings | str
    part: str = ""


def stray_specs(chosen: CompareSettings, values: Mapping[str, Any]) -> list[Spec]:
    """The settings that were given, but belong to other measures than the chosen one."""
    accepted = {*(spec.name for spec in MEASURES[chosen.measure].specs()), *_ALWAYS_ACCEPTED}
    return [spec for name, spec in MEASURE_SPECS.items() if values.get(name) is not None and name not in accepted]


def check_groups(names: Sequence[str], sources: Sequence[Source], chosen: CompareSettings) -> None:
    sizes = Counter(source.group for source in sources)
    if not 2 <= len(names) <= MAX_GROUPS or len(set(names)) < len(names):
        raise InputError(f"A comparison needs 2 to {MAX_GROUPS} groups, each with a name of its own.")
    if empty := [name for name in names if not sizes[name]]:
        raise InputError(f"There is no recording in {listed(empty)} yet; add some.")
    if chosen.paired and chosen.unit != "recording":
        raise InputError("Episodes and epochs can't be paired; use one value for each recording, or don't pair them.")
    if chosen.paired and len(set(sizes.values())) > 1:
        counts = listed([f"{name} has {sizes[name]}" for name in names], MAX_GROUPS)
        raise InputError(f"Paired groups must be equally large, but {counts}; complete them, or don't pair them.")
    uses = Counter((source.key, source.stage) for source in sources)
    if repeated := [source.name for source in sources if uses[source.key, source.stage] > 1]:
        raise InputError(
            f"{repeated[0]} is in the comparison twice; take it out of one group, or limit each to another stage."
        )


def check_count(tasks: Sequence[Task]) -> None:
    if len(tasks) > MAX_MEMBERS:
        raise InputError(f"That makes over {MAX_MEMBERS:,} values; use fewer recordings or longer epochs.")


def tasks_for(
    source: Source, load: Callable[[], Recording], chosen: CompareSettings, values: Mapping[str, Any]
) -> list[Task]:
    """A task for each value that the source gives."""
    own_values = {**values, "stage": source.stage}
    settings: Any = MEASURES[chosen.measure].settings(own_values)
    if chosen.unit == "recording":
        return [Task(source, source.name, settings)]
    try:
        spans = wanted_spans(load(), Range.from_values(own_values)).tolist()
    except InputError as error:
        return [Task(source, source.name, str(error))]
    if chosen.unit == "piece":
        spans = [piece for start_s, stop_s in spans for piece in _pieces(start_s, stop_s, chosen.piece_s)]
    if not spans:
        return [Task(source, source.name, f"No unbroken segment lasts {chosen.piece_s:g} s; shorten the epochs.")]
    tasks = []
    for start_s, stop_s in spans:
        part = f" from {start_s:g} s"
        limited = replace(settings, start_s=start_s, duration_s=stop_s - start_s)
        tasks.append(Task(source=source, name=source.name + part, settings=limited, part=part))
    return tasks


def _pieces(start_s: float, stop_s: float, piece_s: float) -> list[tuple[float, float]]:
    """The whole epochs in a span, but no more than it takes for check_count to refuse them."""
    count = min(int((stop_s - start_s) / piece_s + _ROUNDING), MAX_MEMBERS + 1)
    return [(start_s + n * piece_s, start_s + (n + 1) * piece_s) for n in range(count)]
