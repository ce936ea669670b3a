"""A trend as a result, with its tables."""

from dataclasses import dataclass, field

import numpy as np

from analysis.conclusion import Conclusion
from analysis.method import SIGNIFICANCE, Result, Table, TableCell
from analysis.methods.coupling.result import CouplingResult
from analysis.methods.shared.spectra import CONVENTIONAL
from analysis.methods.trend import wording
from analysis.methods.trend.measures import EPOCH_MEASURES, EpochMeasure
from mutuo_base.wording import capitalised

ByEpoch = list[float | None]


@dataclass(frozen=True)
class ChannelTrend:
    """One channel's value in every epoch."""

    label: str
    position: str
    values: ByEpoch


@dataclass(frozen=True)
class Spectrogram:
    """The channels' median power spectral density in dB, by epoch and frequency."""

    frequencies_hz: list[float]
    decibels: list[list[float | None]]


@dataclass(frozen=True, kw_only=True)
class Relation:
    """How strongly a measure goes with the stages or a slow channel, once linear drift is removed.

    `size` is a rank correlation, or the share of variance that stages explain. 95% of surrogates stay below `chance`.
    """

    size: float
    chance: float | None
    p: float | None

    @property
    def is_significant(self) -> bool:
        return self.p is not None and self.p <= SIGNIFICANCE


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The measure's relation beside the conventional measures', and what is left of it when controlling for those."""

    measure: Relation
    conventional: dict[str, Relation]
    beyond_conventional: Relation | None

    def best_conventional(self) -> tuple[str, Relation] | None:
        return max(self.conventional.items(), key=lambda each: abs(each[1].size), default=None)


@dataclass(frozen=True, kw_only=True)
class StageSummary:
    """The epochs of one sleep stage or label, with the medians of the measure and of the conventional ones."""

    stage: str
    n: int
    median: float
    quartiles: list[float]
    conventional: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Against:
    """A slow channel's mean in every epoch, and its Spearman correlation with the measure over the `n` that have both.

    `p` is that of the correlation without linear drift, and 1 if that has the other sign than `rho`.
    """

    label: str
    unit: str
    values: ByEpoch
    n: int
    rho: float | None
    p: float | None
    conventional_rho: dict[str, float | None]
    test: Comparison | None


@dataclass(frozen=True, kw_only=True)
class ChannelChange:
    """One channel's mean before and after an event. A change within ± `chance` is not significant.

    `amplitude_db` is the change of its root mean square, the conventional measure.
    """

    label: str
    position: str
    before: float
    after: float
    change: float
    chance: float
    p_corrected: float
    amplitude_db: float
    amplitude_p_corrected: float

    @property
    def is_significant(self) -> bool:
        return self.p_corrected <= SIGNIFICANCE


@dataclass(frozen=True, kw_only=True)
class EventChange:
    """What changes at an event: the channels, with the largest change first, and the directed networks.

    `untested` are the channels with too few clean epochs.
    `rho_with_amplitude` is the rank correlation, over channels, of the size of the change with that of the amplitude.
    """

    text: str
    time_s: float
    baseline_s: float
    after_s: float
    channels: list[ChannelChange]
    untested: list[str]
    rho_with_amplitude: float | None
    network_before: CouplingResult | None
    network_after: CouplingResult | None


@dataclass(frozen=True, kw_only=True)
class EpochsResult(Result):
    """A measure in every epoch, with None for a blank one.

    `overall` is the median over channels, and for net outflow the mean of its size; see pooling.py.
    `conventional` has the spectral edge in Hz and the relative band powers in percent, pooled in the same way.
    `is_eeg` says that every channel is scalp or intracranial EEG.
    """

    unit: str
    rate_hz: float
    starts_s: list[float]
    channels: list[ChannelTrend]
    overall: ByEpoch
    conventional: dict[str, ByEpoch]
    spectrogram: Spectrogram
    is_eeg: bool = False

    @property
    def epoch_measure(self) -> EpochMeasure:
        return EPOCH_MEASURES[self.settings["measure"]]

    def conclusion(self) -> Conclusion:
        return wording.of_epochs(self)

    def tables(self) -> dict[str, Table]:
        return {"Channels": self._channels_table(), "Epochs": self._epochs_table({})}

    def _channels_table(self) -> Table:
        columns = {"channel": "Channel", "epochs": "Epochs", "median": f"Median ({self.unit})"}
        columns |= {"p5": "5th percentile", "p95": "95th percentile"}
        rows: list[list[TableCell]] = []
        for channel in self.channels:
            values = [value for value in channel.values if value is not None]
            percentiles = np.percentile(values, [50, 5, 95]).tolist() if values else [None] * 3
            rows.append([channel.label, len(values), *percentiles])
        return Table(columns, rows)

    def _epochs_table(self, more: dict[str, list[TableCell]]) -> Table:
        """A row for each epoch. The channels' columns come last, under keys that no other column can have."""
        series = {"start_s": self.starts_s, **more, "overall": self.overall, **self.conventional}
        series |= {f"channel {channel.label}": channel.values for channel in self.channels}
        return Table({key: key for key in series}, [list(row) for row in zip(*series.values(), strict=True)])


@dataclass(frozen=True, kw_only=True)
class TrendResult(EpochsResult):
    """A trend with what it was set against. `epoch_stages` has each epoch's sleep stage or label."""

    stages: list[StageSummary] = field(default_factory=list)
    epoch_stages: list[str | None] = field(default_factory=list)
    stage_test: Comparison | None = None
    against: Against | None = None
    event: EventChange | None = None
    event_not_analysed: str | None = None  # the sentence that says why

    def conclusion(self) -> Conclusion:
        return wording.of_trend(self)

    def tables(self) -> dict[str, Table]:
        tables = {}
        more: dict[str, list[TableCell]] = {}
        if self.event:
            tables["Event"] = self._event_table(self.event)
        if self.against:
            tables["Against"] = self._against_table(self.against)
            more[f"against {self.against.label}"] = list(self.against.values)
        if self.stages:
            tables["Stages"] = self._stages_table()
            more["stage"] = list(self.epoch_stages)
        return tables | {"Channels": self._channels_table(), "Epochs": self._epochs_table(more)}

    def _stages_table(self) -> Table:
        columns = {"stage": "Stage", "n": "Epochs", "median": f"Median ({self.unit})"}
        columns |= {"q1": "25th percentile", "q3": "75th percentile"}
        columns |= {name: f"{name.capitalize()} ({CONVENTIONAL[name][1]})" for name in self.conventional}
        rows: list[list[TableCell]] = [
            [each.stage, each.n, each.median, *each.quartiles, *each.conventional.values()] for each in self.stages
        ]
        return Table(columns, rows)

    def _against_table(self, against: Against) -> Table:
        columns = {"measure": "Measure", "rho": "Spearman's ρ", "rho_without_drift": "ρ without linear drift"}
        columns |= {"chance": "Significant beyond ±", "p": "p"}

        def row(name: str, rho: float | None, relation: Relation | None) -> list[TableCell]:
            tested = [relation.size, relation.chance, relation.p] if relation else [None] * 3
            return [capitalised(name), rho, *tested]

        test = against.test
        rows = [row(self.epoch_measure.title, against.rho, test.measure if test else None)]
        for name, rho in against.conventional_rho.items():
            rows.append(row(CONVENTIONAL[name][0], rho, test.conventional.get(name) if test else None))
        if test and test.beyond_conventional:
            rows.append(
                row(
                    f"{self.epoch_measure.title}, controlling for the conventional measures",
                    None,
                    test.beyond_conventional,
                )
            )
        return Table(columns, rows)

    def _event_table(self, event: EventChange) -> Table:
        columns = {
            "label": "Channel",
            "before": f"Before ({self.unit})",
            "after": "After",
            "change": "Change",
            "chance": "Significant beyond ±",
            "p_corrected": "Corrected p",
            "amplitude_db": "Amplitude change (dB)",
            "amplitude_p_corrected": "Amplitude: corrected p",
        }
        return Table(columns, [[getattr(channel, key) for key in columns] for channel in event.channels])
