"""What a channel's label and unit say about it."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from recordings.messages import InputError, listed
from recordings.model import Channel, Kind, Samples

_PREFIX = re.compile(r"^(EEG|ECG|EKG|EMG|EOG|POL)[\s_:]+(?=\S)", re.IGNORECASE)
_SCALP = re.compile(r"(FP|AF|FT|FC|TP|CP|PO|F|T|C|P|O|I)(Z|10|[1-9])")
_REFERENCE = re.compile(r"REF|LE|RE|AVG?|AR|G2|[AM][12]|A1\+?A2|M1\+?M2")
_NEW_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_KINDS: tuple[tuple[Kind, str], ...] = (
    ("other", r"imp(edance)?\b|puls|marker|trig|status|event"),
    ("ecg", r"e[ck]g|^ml(i|ii|iii)$"),
    ("eog", r"eog|^[lr]oc\b"),
    ("emg", r"emg|^chin"),
    ("resp", r"resp|airflow|thora|abdo|breath"),
    ("rr", r"^rri?\b"),
    ("eeg", r"eeg"),
)
_MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "µv": 1.0, "μv": 1.0, "nv": 1e-3}


class Site(NamedTuple):
    """Where a scalp channel was recorded: 10-10 names in upper case, the reference '' if unstated."""

    electrode: str
    reference: str

    @property
    def is_bipolar(self) -> bool:
        return _SCALP.fullmatch(self.reference) is not None


def short_label(label: str) -> str:
    """The label without a prefix such as 'EEG '."""
    return _PREFIX.sub("", label)


def short_labels(labels: Sequence[str]) -> list[str]:
    """Labels for display: without a prefix that says nothing, unless that would make two alike."""

    def shorten(label: str) -> str:
        brief = short_label(label)
        says_as_much = kind_of(label) in ("eeg", kind_of(brief))
        return brief if says_as_much and not brief.isdigit() else label

    short = list(map(shorten, labels))
    return [brief if short.count(brief) == 1 else label for brief, label in zip(short, labels, strict=True)]


def spoken_labels(labels: Sequence[str]) -> list[str]:
    """Labels for a sentence, where a bare number would read as a quantity."""
    return [f"Channel {label}" if label.isdigit() else label for label in short_labels(labels)]


def site_of(label: str) -> Site | None:
    electrode, _, reference = (part.strip(" .") for part in short_label(label).upper().partition("-"))
    if not _SCALP.fullmatch(electrode):
        return None
    if reference and not (_SCALP.fullmatch(reference) or _REFERENCE.fullmatch(reference)):
        return None
    return Site(_NEW_NAMES.get(electrode, electrode), _NEW_NAMES.get(reference, reference))


def kind_of(label: str) -> Kind:
    for kind, pattern in _KINDS:
        if re.search(pattern, label, re.IGNORECASE):
            return kind
    return "eeg" if site_of(label) else "other"


def make_channels(signals: Iterable[tuple[str, str, float, Samples, float, float]]) -> tuple[Channel, ...]:
    """Channels from (label, unit, rate_hz, samples, gain, offset), with unique labels and voltages in uV."""
    channels: list[Channel] = []
    taken: set[str] = set()
    for number, (written, unit, rate_hz, samples, gain, offset) in enumerate(signals, start=1):
        base = label = _printable(written) or str(number)
        copy = 1
        while label.casefold() in taken:
            copy += 1
            label = f"{base} ({copy})"
        taken.add(label.casefold())
        unit = _printable(unit)
        if scale := _MICROVOLTS.get(unit.lower()):
            unit, gain = "uV", gain * scale
        channels.append(Channel(label, kind_of(base), rate_hz, unit, samples, gain, offset))
    return tuple(channels)


def find_label(labels: Sequence[str], name: str) -> int:
    """The index of the label that `name` means: in any letter case, with or without prefix or reference."""
    wanted = _printable(name).casefold()
    short = short_label(wanted)
    site = site_of(name)
    # A prefix on both sides must agree: 'ECG 1' is not 'EEG 1'.
    for matches in (
        [label.casefold() == wanted for label in labels],
        [wanted == short_label(label).casefold() or short == label.casefold() for label in labels],
        [site is not None and site in _sites_meant_by(label) for label in labels],
    ):
        found = [index for index, match in enumerate(matches) if match]
        if len(found) == 1:
            return found[0]
        if found:
            options = listed([labels[index] for index in found])
            raise InputError(f"'{name}' fits several channels ({options}); give the whole label.")
    raise InputError(f"There is no channel '{name}'; choose from {listed(short_labels(labels), 24)}.")


def _sites_meant_by(label: str) -> tuple[Site, ...]:
    site = site_of(label)
    if site is None:
        return ()
    return (site,) if site.is_bipolar else (site, Site(site.electrode, ""))


def _printable(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
