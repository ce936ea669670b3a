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
    (
        "other",
        r"imp(ed|\b|[_\d])|puls|mark|trig|status|event|^sti\b|(?<![a-z])(hr|bpm|rate|quality|peaks?|sync)(?![a-z])",
    ),
    ("rr", r"^(ecg.)?rri?\b"),
    ("ecg", r"e[ck]g|^((lead|ml) ?)?(i|ii|iii|av[rlf])$|^(mcl|cm|cs)[1-6]$"),
    ("eog", r"eog|^[lr]oc\b|(?<![\w-])e[12] ?[-:_] ?([am][12]|fpz)\b"),
    ("emg", r"emg|^chin"),
    ("resp", r"resp|flow|thor|abdo?\b|abdom|breath|chest|nasal"),
    ("eeg", r"eeg"),
)
_ELECTRICAL = ("eeg", "ecg", "emg", "eog")
_NOT_A_VOLTAGE = re.compile(r"k?(ohms?|Ω)|bpm|%|/min|1/min|ms|mmhg", re.IGNORECASE)
# "êv" is what remains of µV in Shift JIS.
_MICROVOLTS = {
    "microv": 1.0,
    "microvolt": 1.0,
    "microvolts": 1.0,
    "millivolt": 1e3,
    "millivolts": 1e3,
    "nanovolt": 1e-3,
    "nanovolts": 1e-3,
    "uvolt": 1.0,
    "êv": 1.0,
    "volt": 1e6,
    "volts": 1e6,
    "v": 1e6,
    "mv": 1e3,
    "uv": 1.0,
    "µv": 1.0,
    "μv": 1.0,
    "nv": 1e-3,
}


class Signal(NamedTuple):
    """A channel as its file describes it. Its values are (samples + offset) × gain."""

    label: str
    unit: str
    rate_hz: float
    samples: Samples
    gain: float = 1.0
    offset: float = 0.0
    kind: Kind | None = None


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
        brief = brief[1:-1] if brief[0] + brief[-1] == "()" and site_of(brief) else brief
        says_as_much = kind_of(label) in ("eeg", kind_of(brief))
        return brief if says_as_much and not brief.isdigit() else label

    short = list(map(shorten, labels))
    return [brief if short.count(brief) == 1 else label for brief, label in zip(short, labels, strict=True)]


def spoken_labels(labels: Sequence[str]) -> list[str]:
    """Labels for a sentence, where a bare number would read as a quantity."""
    return [f"Channel {label}" if label.isdigit() else label for label in short_labels(labels)]


def site_of(label: str) -> Site | None:
    electrode, _, reference = (part.strip(" .") for part in _bare(label).upper().partition("-"))
    if not _SCALP.fullmatch(electrode):
        return None
    if reference and not (_SCALP.fullmatch(reference) or _REFERENCE.fullmatch(reference)):
        return None
    return Site(_NEW_NAMES.get(electrode, electrode), _NEW_NAMES.get(reference, reference))


def kind_of(label: str, unit: str = "", stated: Kind | None = None) -> Kind:
    """`stated` is the file's own word, which counts where the label says nothing."""
    for kind, pattern in _KINDS:
        if re.search(pattern, label, re.IGNORECASE):
            return "other" if kind in _ELECTRICAL and _NOT_A_VOLTAGE.fullmatch(unit) else kind
    if site_of(label):
        return "other" if _NOT_A_VOLTAGE.fullmatch(unit) else "eeg"
    # Intracranial contacts can be called V1 too, but aren't given in millivolts.
    return "ecg" if re.fullmatch(r"V[1-6]?", label) and unit.lower() == "mv" else stated or "other"


def make_channels(signals: Iterable[Signal]) -> tuple[Channel, ...]:
    """Channels with unique labels, their kinds and positions, and voltages in uV."""
    channels: list[Channel] = []
    taken: set[str] = set()
    for number, signal in enumerate(signals, start=1):
        base = label = printable(signal.label) or str(number)
        copy = 1
        while label.casefold() in taken:
            copy += 1
            label = f"{base} ({copy})"
        taken.add(label.casefold())
        unit, gain = printable(signal.unit), signal.gain
        kind = kind_of(base, unit, signal.kind)
        if scale := _MICROVOLTS.get(unit.lower()):
            unit, gain = "uV", gain * scale
        position = _bare(base) if kind == "eeg" and site_of(base) else ""
        channels.append(Channel(label, kind, signal.rate_hz, unit, signal.samples, gain, signal.offset, position))
    return tuple(channels)


def find_label(labels: Sequence[str], name: str) -> int:
    """The index of the label that `name` means: in any letter case, with or without prefix or reference."""
    wanted = printable(name).casefold()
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


def _bare(label: str) -> str:
    return short_label(label).strip(" ().")


def printable(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
