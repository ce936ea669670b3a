"""The settings of a trend: of its epochs, and of what they are set against."""

import math
import re
from dataclasses import dataclass, fields
from typing import Any

from analysis.methods.trend.measures import EPOCH_MEASURES
from analysis.parameters import Choice, EventText, Integer, Number, OptionalChannel, Parameter
from analysis.settings import Scope, channels_setting, resample_setting, seed_setting, setting

_MOST_MISSING_VALUES = 10


class MissingValues(Parameter[str]):
    """The numbers that a monitor writes when it has no value, as text: '-1, 0'."""

    def parse(self, value: Any) -> str:
        return ", ".join(f"{number:g}" for number in self.numbers(value))

    @staticmethod
    def numbers(value: Any) -> list[float]:
        if isinstance(value, str):
            value = re.split(r"[,;\s]+", value.replace("−", "-").strip(",; "))
        numbers = sorted(set(map(float, [value] if isinstance(value, int | float) else value)))
        if not 0 < len(numbers) <= _MOST_MISSING_VALUES or not all(map(math.isfinite, numbers)):
            raise ValueError
        return numbers

    def expected(self) -> str:
        return f"up to {_MOST_MISSING_VALUES} numbers, such as -1, 0"


@dataclass(frozen=True, kw_only=True)
class EpochSettings(Scope):
    """The measure, and the epochs that it is taken in."""

    measure: str = setting(
        "amif",
        Choice({name: measure.title for name, measure in EPOCH_MEASURES.items()}),
        "Measure",
        "This measure is computed for every epoch.",
    )
    window_s: float | None = setting(
        None, Number(0.5, step=5), "Epoch length", "Auto is 30 s, or less in a short range.", unit="s", empty="auto"
    )
    channels: tuple[str, ...] | None = channels_setting()
    bins: int | None = setting(
        None,
        Integer(2, 256),
        "Bins",
        "Amplitudes are divided into this many levels. Auto is 64 for the AMIF rate, and 16 for MI.",
        empty="auto",
        advanced=True,
    )
    lag_s: float | None = setting(
        None,
        Number(0.0001, 3600, 0.01),
        "Lag",
        "This is the lag of the MI at a fixed lag. Auto is 0.02 s, or one sample.",
        unit="s",
        empty="auto",
        advanced=True,
    )
    max_lag_s: float | None = setting(
        None,
        Number(0.001, 3600, 0.1),
        "Longest lag",
        "The AMIF's first minimum is sought up to this lag. Auto is 0.5 s, or 20 samples.",
        unit="s",
        empty="auto",
        advanced=True,
    )
    resample_hz: float | None = resample_setting()


@dataclass(frozen=True, kw_only=True)
class TrendSettings(EpochSettings):
    """The epochs' settings, and the stages, the slow channel and the event that they are set against."""

    against: str | None = setting(
        None,
        OptionalChannel(),
        "Compare with channel",
        "Choose a slow channel such as BIS or SpO2. RR gives the heart rate.",
        empty="none",
    )
    missing: str | None = setting(
        None,
        MissingValues(),
        "Its missing values",
        "Give the numbers that mark a missing value, such as -1, 0.",
        empty="none",
    )
    event: str | None = setting(
        None, EventText(), "Event", "Choose an annotation, or one of your labels.", empty="none"
    )
    event_s: float | None = setting(
        None,
        Number(0, step=10),
        "Event at",
        "Give any time, or that of a later occurrence of the event.",
        unit="s",
        empty="the event's",
        flag="--event-at",
    )
    baseline_s: float | None = setting(
        None,
        Number(1, step=10),
        "Baseline",
        "This much time before the event is the baseline.",
        unit="s",
        empty="12 epochs",
        advanced=True,
    )
    after_s: float | None = setting(
        None,
        Number(1, step=10),
        "After the event",
        "This much time after the event is compared with the baseline.",
        unit="s",
        empty="6 epochs",
        advanced=True,
    )
    by: str = setting(
        "auto",
        Choice({"auto": "Stages, or else labels", "stage": "Sleep stages", "label": "Labels and annotations"}),
        "Group epochs by",
        "An epoch belongs to the stage or label that covers most of it.",
        advanced=True,
    )
    surrogates: int = setting(
        999,
        Integer(0, 9999),
        "Surrogates",
        "Surrogates give the p value of the tests by stage and against a channel.",
        advanced=True,
    )
    seed: int = seed_setting()

    def of_epochs(self) -> EpochSettings:
        return EpochSettings(**{each.name: getattr(self, each.name) for each in fields(EpochSettings)})
