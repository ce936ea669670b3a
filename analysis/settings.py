"""Settings are declared once, here and in each method. Their controls, flags and checks derive from that."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from analysis.parameters import (
    Band,
    BandValue,
    ChannelNames,
    Condition,
    Integer,
    Montage,
    Number,
    Parameter,
    Seconds,
    Switch,
)


@dataclass(frozen=True)
class Spec:
    """One setting. `empty` says what a value of None stands for, where None is the default."""

    name: str
    default: Any
    parameter: Parameter[Any]
    label: str
    help: str
    unit: str = ""
    empty: str = ""
    advanced: bool = False
    flag: str = ""


def setting(default: Any, parameter: Parameter[Any], label: str, help: str, **more: Any) -> Any:
    """A dataclass field that carries its Spec. A number in seconds may be given as h:mm:ss too."""
    if type(parameter) is Number and more.get("unit") == "s":
        parameter = Seconds(parameter.low, parameter.high, parameter.step)
    return field(default=default, metadata={"parameter": parameter, "label": label, "help": help, **more})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The settings of a method.

    They are frozen, checked on creation and put in one standard form, so that equal settings share a cache entry.
    """

    def __post_init__(self) -> None:
        for spec in self.specs():
            value = getattr(self, spec.name)
            if value is not None or spec.default is not None:
                object.__setattr__(self, spec.name, spec.parameter.check(spec.label, value))

    @classmethod
    def specs(cls) -> list[Spec]:
        return [Spec(each.name, each.default, **each.metadata) for each in fields(cls)]

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> Self:
        """Settings from those of the values that this class knows. An empty one takes its default."""
        known = {each.name for each in fields(cls)}
        return cls(**{name: v for name, v in values.items() if name in known and v is not None and v != ""})


@dataclass(frozen=True, kw_only=True)
class Range(Settings):
    """Which part of a recording is analysed."""

    start_s: float = setting(0.0, Number(0, step=10), "Start", "Give seconds, or h:mm:ss.", unit="s")
    duration_s: float | None = setting(
        None, Number(0.001, step=10), "Length", "If empty, it runs to the end.", unit="s", empty="to the end"
    )
    stage: str | None = setting(
        None, Condition(), "Only during", "Only this sleep stage, annotation or label is analysed.", empty="any time"
    )


@dataclass(frozen=True, kw_only=True)
class Scope(Range):
    """A range, and how its signals are prepared."""

    band: BandValue = setting(
        "auto",
        Band(),
        "Band-pass",
        "Give two frequencies, such as 8-13, or none. Auto filters EEG to 0.5-40 Hz for AMIF, bins and mutual "
        "information between channels, and otherwise applies no filter.",
        unit="Hz",
        advanced=True,
    )
    notch_hz: float | None = setting(
        None,
        Number(1, 1000, 10),
        "Notch",
        "This filter removes mains interference at 50 or 60 Hz.",
        unit="Hz",
        empty="off",
        advanced=True,
    )
    montage: str = setting(
        "recorded",
        Montage(),
        "Montage",
        "A common reference can make channels look coupled; a bipolar montage reduces this.",
        advanced=True,
    )
    keep_artefacts: bool = setting(
        False,
        Switch(),
        "Keep artefacts",
        "If this is off, flat, clipped and very high-amplitude segments are left out.",
        advanced=True,
    )
    leave_out_blinks: bool = setting(
        False,
        Switch(),
        "Leave out blinks and muscle",
        "If this is off, blinks and muscle artefact are analysed too, with a warning.",
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class EcgScope(Scope):
    """The scope of analyses that can set the EEG against the ECG."""

    subtract_heartbeat: bool = setting(
        False,
        Switch(),
        "Subtract the ECG artefact",
        "The average ECG artefact is subtracted from each EEG channel at every heartbeat.",
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class PairScope(EcgScope):
    """The scope of analyses that a shared change of amplitude can mislead."""

    normalise: bool = setting(
        False,
        Switch(),
        "Normalise the amplitude",
        "Each channel is divided by its moving RMS amplitude (over 1 s for EEG).",
        advanced=True,
    )


def channels_setting() -> Any:
    return setting(
        None,
        ChannelNames(),
        "Channels",
        "These channels are analysed.",
        empty="all suitable channels",
        flag="--channel",
    )


def bins_setting(default: int) -> Any:
    help = "The amplitude is divided into this many levels. More bins need more samples."
    return setting(default, Integer(2, 256), "Bins", help)


def resample_setting() -> Any:
    help = "To compare recordings, give the lowest sampling rate among them."
    return setting(None, Number(1, 100_000, 10), "Resample to", help, unit="Hz", empty="as recorded", advanced=True)


def surrogates_setting(default: int) -> Any:
    help = "This many time-shifted copies of the signal give the chance level. With 0, nothing is tested."
    return setting(default, Integer(0, 9999), "Surrogates", help, advanced=True)


def seed_setting() -> Any:
    help = "The same seed gives the same random surrogates, so that a result can be repeated."
    return setting(0, Integer(0, 2**32 - 1), "Seed", help, advanced=True)
