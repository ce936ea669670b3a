"""Recordings that hold the same samples, and so must count once."""

from collections.abc import Sequence

from analysis.findings import Wording
from analysis.methods.compare.notices import joined, mention, naming
from analysis.methods.compare.tasks import Task
from analysis.methods.shared.measure import Summary
from mutuo_base.errors import Notice
from mutuo_base.wording import listed

Groups = dict[str, list[tuple[Task, Summary]]]
_MOST_NAMED = 8


def originals_of(summarised: Sequence[tuple[Task, Summary | str]]) -> dict[int, int]:
    """For the place of each copy, that of the first task with the same samples."""
    first_places: dict[str, int] = {}
    originals = {}
    for place, (task, outcome) in enumerate(summarised):
        if isinstance(outcome, Summary) and outcome.samples_hash:
            first = first_places.setdefault(outcome.samples_hash, place)
            if summarised[first][0].source.key != task.source.key:
                originals[place] = first
    return originals


def without_copies(groups: Groups, copies: Sequence[Task], paired: bool) -> tuple[Groups, list[Notice]]:
    """The groups without the copies and their partners, and a warning if a group holds nothing else.

    Such a group keeps one value, which shows it but allows no test.
    """
    copy_ids = set(map(id, copies))
    places = {name: {at for at, (task, _) in enumerate(own) if id(task) in copy_ids} for name, own in groups.items()}
    of_any_group = set().union(*places.values())
    left = {
        name: [each for at, each in enumerate(own) if at not in (of_any_group if paired else places[name])]
        for name, own in groups.items()
    }
    emptied = [name for name, own in left.items() if not own]
    message = f"Only copies are in {listed(emptied)}; one is shown, but nothing is tested."
    notices = [Notice("duplicates", message)] if emptied else []
    return {name: own or groups[name][:1] for name, own in left.items()}, notices


def of_copies(tasks: Sequence[Task], originals: dict[int, int], paired: bool = False) -> list[Notice]:
    """The warning that names the copies, if there are any."""
    if not originals:
        return []
    named = list(originals.items())[:_MOST_NAMED]
    clauses: list[Wording] = [[*mention(tasks[copy]), " repeats ", *mention(tasks[first])] for copy, first in named]
    more = f"; and {len(originals) - len(named):,} more" if len(originals) > len(named) else ""
    fate = "with its partner " if paired else ""
    wording: Wording = [f"Identical samples count once, so each copy {fate}was left out: ", *joined(clauses, "; ")]
    wording.append(f"{more}.")
    if any(tasks[copy].source.group != tasks[first].source.group for copy, first in originals.items()):
        wording.append(" A copy is in another group than its original; check which group is right.")
    return [naming("duplicates", wording, tasks)]
