"""A trend as a result, and how it is worded."""

from dataclasses import dataclass, field
from statistics import median

import numpy as np

from analysis.method import SIGNIFICANCE, Result, Table, TableCell
from analysis.methods.coupling.result import CouplingResult
from analysis.methods.shared.chance import p_in_words
from analysis.methods.shared.spectra import CONVENTIONAL
from analysis.methods.trend.measures import EPOCH_MEASURES, EpochMeasure
from mutuo_base.wording import capitalised, counted, format_number, format_time, listed
from recordings.labels import spoken_labels

ByEpoch = list[float | None]
_MOST_CHANNELS_NAMED = 3
_MOST_GROUPS_NAMED = 10
_FEWEST_FOR_PERCENTILES = 10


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

    def p_in_words(self) -> str:
        return "not tested" if self.p is None else p_in_words(self.p)


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The measure's relation beside the conventional measures', and what is left of it when controlling for those."""

    measure: Relation
    conventional: dict[str, Relation]
    beyond_conventional: Relation | None

    def best_conventional(self) -> tuple[str, Relation] | None:
        return max(self.conventional.items(), key=lambda each: abs(each[1].size), default=None)

    def addition_in_words(self, noun: str) -> str:
        beyond = self.beyond_conventional
        if beyond is None or beyond.p is None:
            return ""
        spectral = "four band powers and the spectral edge"
        if not beyond.is_significant:
            return f"{capitalised(noun)} adds nothing significant to {spectral} ({beyond.p_in_words()})."
        return (
            f"{capitalised(noun)} adds to {spectral} ({beyond.p_in_words()}), but may only reflect finer spectral "
            "detail."
        )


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
    """

    unit: str
    rate_hz: float
    starts_s: list[float]
    channels: list[ChannelTrend]
    overall: ByEpoch
    conventional: dict[str, ByEpoch]
    spectrogram: Spectrogram

    @property
    def epoch_measure(self) -> EpochMeasure:
        return EPOCH_MEASURES[self.settings["measure"]]

    def finding(self) -> str:
        values = [value for value in self.overall if value is not None]
        noun = capitalised(self.epoch_measure.noun)
        if len(self.channels) > 1:
            noun += f" of {len(self.channels)} channels"
        epochs = f"{len(values):,} of {counted(len(self.overall), 'epoch')} of {self.settings['window_s']:g} s"
        sentence = f"{noun} has a median of {format_number(median(values))} {self.unit} in {epochs}"
        if len(values) < _FEWEST_FOR_PERCENTILES:
            return f"{sentence}."
        low, high = (format_number(float(each)) for each in np.percentile(values, [5, 95]))
        return f"{sentence}; nine in ten lie between {low} and {high}."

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

    def finding(self) -> str:
        sentences = []
        if self.event:
            sentences.append(self._event_in_words(self.event))
        if self.against:
            sentences.append(self._against_in_words(self.against))
        if len(self.stages) > 1:
            sentences.append(self._stages_in_words())
        finding = self.with_caveats(" ".join(sentences) or super().finding())
        return f"{self.event_not_analysed} {finding}" if self.event_not_analysed else finding

    def _stages_in_words(self) -> str:
        noun = self.epoch_measure.noun
        groups = "sleep stage" if self.settings["by"] == "stage" else "label"
        medians = [f"{format_number(each.median)} in {each.stage}" for each in self.stages]
        values = f"its median is {listed(medians, _MOST_GROUPS_NAMED)} ({self.unit})"
        if self.stage_test is None:
            return f"There are too few epochs to test {noun} by {groups}; {values}."
        test = self.stage_test.measure
        if test.p is None or test.chance is None:
            return f"{capitalised(noun)} was not tested by {groups}; {values}."
        verb = "differs" if test.is_significant else "doesn't differ significantly"
        explained = (
            f"Without linear drift, the {groups} explains {test.size:.0%} of the variance of its ranks, against up to "
            f"{test.chance:.0%} by chance"
        )
        sentences = [f"{capitalised(noun)} {verb} by {groups} ({test.p_in_words()}): {values}."]
        if best := self.stage_test.best_conventional():
            name, relation = best
            explained += f" and {relation.size:.0%} for {CONVENTIONAL[name][0]}"
        sentences.append(f"{explained}.")
        if test.is_significant:
            sentences.append(self.stage_test.addition_in_words(noun))
        return " ".join(filter(None, sentences))

    def _against_in_words(self, against: Against) -> str:
        noun = self.epoch_measure.noun
        (name,) = spoken_labels([against.label])
        if against.rho is None:
            return f"{capitalised(noun)} can't be set against {name}, which is constant or missing in these epochs."
        rho = f"Spearman's ρ = {format_number(against.rho, 2)} over {counted(against.n, 'epoch')}"
        if against.test is None or against.p is None:
            return f"{capitalised(noun)} was not tested against {name} ({rho})."
        test = against.test.measure
        follows = against.p <= SIGNIFICANCE
        verb = "follows" if follows else "doesn't significantly follow"
        sentences = [
            f"{capitalised(noun)} {verb} {name} ({rho}; {p_in_words(against.p)}).",
            f"Without linear drift ρ is {format_number(test.size, 2)}, against up to ±{format_number(test.chance, 2)} "
            "by chance.",
        ]
        known = {key: value for key, value in against.conventional_rho.items() if value is not None}
        if known:
            best = max(known, key=lambda key: abs(known[key]))
            sentences.append(
                f"The best conventional measure, {CONVENTIONAL[best][0]}, has ρ = {format_number(known[best], 2)}."
            )
        if follows:
            sentences.append(against.test.addition_in_words(noun))
        return " ".join(filter(None, sentences))

    def _event_in_words(self, event: EventChange) -> str:
        title = self.epoch_measure.title
        moment = format_time(event.time_s)
        when = f"After “{event.text}” at {moment}" if event.text else f"After {moment}"
        names = spoken_labels([each.label for each in event.channels])
        changed = [(name, each) for name, each in zip(names, event.channels, strict=True) if each.is_significant]
        channels = counted(len(event.channels), "channel")
        spans = f"{event.after_s:g} s against a baseline of {event.baseline_s:g} s"
        louder = sum(each.amplitude_p_corrected <= SIGNIFICANCE for each in event.channels)
        amplitude = f"The amplitude changes significantly in {louder or 'none'}."
        name, largest = changed[0] if changed else (names[0], event.channels[0])
        values = (
            f"{name} goes from {format_number(largest.before)} to {format_number(largest.after)} {self.unit}, where "
            f"chance gives up to ±{format_number(largest.chance, 2)}."
        )
        if len(event.channels) == 1:
            verdict = f"{name} changes significantly" if changed else f"{name} doesn't change significantly"
            amplitude = f"Its amplitude changes by {format_number(largest.amplitude_db, 2)} dB."
        elif changed:
            most = listed([name for name, _ in changed[:_MOST_CHANNELS_NAMED]])
            verb = "changes" if len(changed) == 1 else "change"
            verdict = f"{len(changed)} of {channels} {verb} significantly, most of all {most}"
        else:
            verdict = f"none of {channels} changes significantly"
        sentences = [f"{when}, {verdict} ({title}, {spans}).", values, amplitude]
        if event.untested:
            sentences.append(f"{counted(len(event.untested), 'further channel')} had too few clean epochs to test.")
        return " ".join(sentences)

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
        columns = {"measure": "Measure", "rho": "Spearman's ρ", "rho_without_drift": "Without drift"}
        columns |= {"chance": "By chance, up to", "p": "p"}

        def row(name: str, rho: float | None, relation: Relation | None) -> list[TableCell]:
            tested = [relation.size, relation.chance, relation.p] if relation else [None] * 3
            return [capitalised(name), rho, *tested]

        test = against.test
        rows = [row(self.epoch_measure.title, against.rho, test.measure if test else None)]
        for name, rho in against.conventional_rho.items():
            rows.append(row(CONVENTIONAL[name][0], rho, test.conventional.get(name) if test else None))
        if test and test.beyond_conventional:
            rows.append(row(f"{self.epoch_measure.title}, controlling for those", None, test.beyond_conventional))
        return Table(columns, rows)

    def _event_table(self, event: EventChange) -> Table:
        columns = {
            "label": "Channel",
            "before": f"Before ({self.unit})",
            "after": "After",
            "change": "Change",
            "chance": "By chance, up to",
            "p_corrected": "Corrected p",
            "amplitude_db": "Amplitude (dB)",
            "amplitude_p_corrected": "Its corrected p",
        }
        return Table(columns, [[getattr(channel, key) for key in columns] for channel in event.channels])
