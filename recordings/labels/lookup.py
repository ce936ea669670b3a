"""Labels as users read and type them."""

from collections.abc import Iterator, Sequence

from mutuo_base.errors import InputError
from mutuo_base.wording import listed
from recordings.labels.kinds import kind_of
from recordings.labels.names import printable, short_label
from recordings.labels.sites import Site, scalp_positions, site_of

_MOST_LISTED_LABELS = 24


def short_labels(labels: Sequence[str]) -> list[str]:
    """Labels for display: without a prefix that says nothing, unless that would make two alike."""

    def shorten(label: str) -> str:
        brief = short_label(label)
        if brief[0] == "(" and brief[-1] == ")" and site_of(brief):
            brief = brief[1:-1]
        says_as_much = kind_of(label) in ("eeg", "ieeg", kind_of(brief))
        return brief if says_as_much and not brief.isdigit() else label

    short = list(map(shorten, labels))
    return [brief if short.count(brief) == 1 else label for brief, label in zip(short, labels, strict=True)]


def spoken_labels(labels: Sequence[str]) -> list[str]:
    """Labels for a sentence, where a bare number would read as a quantity."""
    return [f"Channel {label}" if label.isdigit() else label for label in short_labels(labels)]


def find_label(labels: Sequence[str], name: str) -> int:
    """The index of the label that `name` means: in any letter case, with or without prefix or reference."""
    for matches in _matches(labels, name):
        found = [index for index, match in enumerate(matches) if match]
        if len(found) == 1:
            return found[0]
        if found:
            options = listed([labels[index] for index in found])
            raise InputError(f"'{name}' fits several channels ({options}); give the whole label.")
    raise InputError(f"There is no channel '{name}'; choose from {listed(short_labels(labels), _MOST_LISTED_LABELS)}.")


def _matches(labels: Sequence[str], name: str) -> Iterator[list[bool]]:
    """Which labels the name fits, by ever looser rules."""
    wanted = printable(name).casefold()
    yield [label.casefold() == wanted for label in labels]
    # A prefix on both sides must agree: 'ECG 1' is not 'EEG 1'.
    short = short_label(wanted)
    yield [wanted == short_label(label).casefold() or short == label.casefold() for label in labels]
    if site := site_of(name):
        yield [site == site_of(label) for label in labels]
        yield [site == _electrode_alone(position) for position in scalp_positions(labels)]


def _electrode_alone(position: str) -> Site | None:
    site = site_of(position)
    return Site(site.electrode, "") if site and not site.is_bipolar else None
