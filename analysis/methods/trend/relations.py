"""A trend by sleep stage or label, and against a slow channel, each beside the conventional measures."""

from collections.abc import Callable, Sequence

import numpy as np

from analysis.estimators.significance import drift
from analysis.method import number, numbers
from analysis.methods.trend.result import Against, ByEpoch, Comparison, EpochsResult, Relation, StageSummary
from analysis.methods.trend.settings import MissingValues, TrendSettings
from analysis.methods.trend.wording import UNLABELLED
from analysis.remarks import Confound
from analysis.signals import spans
from analysis.signals.montage import Trace
from analysis.signals.selection import Selection
from mutuo_base.arrays import Floats, Indices, Mask
from mutuo_base.errors import InputError
from mutuo_base.wording import listed
from recordings import marked_bad
from recordings.labels import spoken_labels
from recordings.model import BLOCK_SAMPLES, Annotation, Channel, Recording
from recordings.stages import STAGES

FEWEST_EPOCHS = 10
# The fewest epochs for each series that is controlled for.
_EPOCHS_PER_CONTROL = 4
_MOST_LABELS = 8
_HEART_RATE_NAMES = ("hr", "heart rate")
_FAST_KINDS = ("eeg", "ieeg", "emg", "eog")
# Monitors write one of these when they have no value.
_USUAL_MISSING_VALUES = (-1.0, 0.0)
# Such a value is suspect if the rest lie at least this many times their usual step above it.
_MISSING_VALUE_DISTANCE = 5
_ROUNDING = 1e-9

Test = Callable[[Floats, list[Floats] | None], drift.Association | None]


def _as_array(values: ByEpoch) -> Floats:
    return np.array(values, dtype=np.float64)


def _comparison(epochs: EpochsResult, is_used: Mask, test: Test) -> Comparison | None:
    def relation(values: Floats, controlling_for: list[Floats] | None = None) -> Relation | None:
        found = test(values, controlling_for)
        return Relation(size=found.size, chance=found.chance, p=found.p) if found else None

    count = np.count_nonzero(is_used)
    values = _as_array(epochs.overall)[is_used]
    if count < FEWEST_EPOCHS or (own := relation(values)) is None:
        return None
    conventional = {name: _as_array(each)[is_used] for name, each in epochs.conventional.items()}
    # The distance from the median rank lets the control bend, so that a U-shaped relation doesn't pass for more.
    controls = [*conventional.values(), *(np.abs(drift.ranks(each)) for each in conventional.values())]
    can_control = bool(controls) and count >= _EPOCHS_PER_CONTROL * len(controls)
    return Comparison(
        measure=own,
        conventional={name: found for name, each in conventional.items() if (found := relation(each))},
        beyond_conventional=relation(values, controls) if can_control else None,
    )


def _has_hypnogram(recording: Recording) -> bool:
    """Whether it has several stages. A lone label such as 'awake' is read as a stage too."""
    return len({stage.text for stage in recording.stages}) > 1


def _marks(recording: Recording, by: str) -> Sequence[Annotation]:
    if by == "stage":
        return recording.stages
    labels = [mark for mark in recording.annotations if not marked_bad.is_bad(mark)]
    return labels if _has_hypnogram(recording) else [*labels, *recording.stages]


def grouping(recording: Recording, asked: str) -> str:
    """Whether epochs are grouped by 'stage' or by 'label'."""
    if asked != "auto":
        return asked
    return "stage" if _has_hypnogram(recording) else "label"


def epoch_stages(remarks: Selection, epochs: EpochsResult, by: str) -> list[str | None]:
    """The sleep stage or the label that covers more than half of each epoch. Empty if the recording has none."""
    spans_by_text: dict[str, list[tuple[float, float]]] = {}
    window_s = epochs.settings["window_s"]
    for mark in _marks(remarks.recording, by):
        if by == "stage" or mark.duration_s > window_s / 2:
            spans_by_text.setdefault(mark.text, []).append((mark.start_s, mark.start_s + mark.duration_s))
    if not spans_by_text:
        return []
    texts = sorted(spans_by_text, key=lambda text: -spans.total_s(spans_by_text[text]))
    if rare := texts[_MOST_LABELS:]:
        message = f"Only the {_MOST_LABELS} longest labels are compared; epochs of {listed(rare)} are in no group."
        remarks.note("labels_left_out", message)
        del texts[_MOST_LABELS:]
    rare_spans = spans.union([span for text in rare for span in spans_by_text[text]])
    # Of labels that cover an epoch equally, the rarer says more.
    texts.reverse()
    starts_s = np.array(epochs.starts_s)
    covered_s = np.array([_covered_s(spans.union(spans_by_text[text]), starts_s, window_s) for text in texts]).round(6)
    is_rare = _covered_s(rare_spans, starts_s, window_s) > window_s / 2 if rare else np.zeros(len(starts_s), bool)
    stages: list[str | None] = []
    for epoch, best in enumerate(covered_s.argmax(axis=0)):
        if covered_s[best, epoch] > window_s / 2:
            stages.append(texts[best])
        else:
            stages.append(None if by == "stage" or is_rare[epoch] else UNLABELLED)
    return stages


def _covered_s(marked: Floats, starts_s: Floats, window_s: float) -> Floats:
    """How much of each epoch lies within the spans."""
    totals_s = np.concatenate([[0], np.cumsum(np.diff(marked)[:, 0])])
    at_edges_s = np.column_stack([totals_s[:-1], totals_s[1:]]).ravel()
    until_s = np.interp([starts_s, starts_s + window_s], marked.ravel(), at_edges_s)
    return np.asarray(until_s[1] - until_s[0])


def by_stage(
    epochs: EpochsResult, stages: list[str | None], settings: TrendSettings
) -> tuple[list[StageSummary], Comparison | None]:
    values = _as_array(epochs.overall)
    present = dict.fromkeys(stage for stage, value in zip(stages, values, strict=True) if stage and not np.isnan(value))
    ordered = [stage for stage in STAGES if stage in present] + [text for text in present if text not in STAGES]
    groups: Indices = np.array([ordered.index(stage) if stage in present else -1 for stage in stages])
    is_used = (groups >= 0) & ~np.isnan(values)
    summaries = []
    for group, stage in enumerate(ordered):
        own = is_used & (groups == group)
        summaries.append(
            StageSummary(
                stage=stage,
                n=int(np.count_nonzero(own)),
                median=float(np.median(values[own])),
                quartiles=np.percentile(values[own], [25, 75]).tolist(),
                conventional={
                    name: float(np.median(_as_array(each)[own])) for name, each in epochs.conventional.items()
                },
            )
        )
    times_s = np.array(epochs.starts_s)[is_used]

    def test(series: Floats, controlling_for: list[Floats] | None) -> drift.Association | None:
        return drift.group_test(times_s, series, groups[is_used], settings.surrogates, settings.seed, controlling_for)

    return summaries, _comparison(epochs, is_used, test) if len(ordered) > 1 else None


def slow_channel(selection: Selection, name: str) -> Channel:
    """The channel that is meant. An ECG, and the words 'heart rate', stand for its RR tachogram."""
    tachograms = [trace for trace in selection.traces if trace.channel.kind == "rr"]
    labels = [trace.label.casefold() for trace in selection.traces]
    if tachograms and name.casefold() in _HEART_RATE_NAMES and name.casefold() not in labels:
        return tachograms[0].channel
    trace: Trace = selection.named(name)
    if trace.channel.kind == "ecg":
        own = [each for each in tachograms if getattr(each.channel.stored, "source", None) is trace.channel]
        if own:
            return own[0].channel
    if trace.channel.kind in (*_FAST_KINDS, "ecg"):
        raise InputError(
            f"{spoken_labels([trace.label])[0]} is a fast signal, so its mean over an epoch is meaningless; "
            "choose a slow channel such as BIS, SpO2 or RR."
        )
    return trace.channel


def against(selection: Selection, epochs: EpochsResult, channel: Channel, settings: TrendSettings) -> Against:
    declared = MissingValues.numbers(settings.missing) if settings.missing else []
    means = _epoch_means(selection, channel, np.array(epochs.starts_s), epochs.settings["window_s"], declared)
    is_heart_rate = channel.kind == "rr" and channel.unit == "ms"
    if is_heart_rate:
        means = 60_000 / means
    is_used = ~np.isnan(means + _as_array(epochs.overall))
    times_s = np.array(epochs.starts_s)[is_used]

    def rho(values: ByEpoch) -> float | None:
        return number(drift.spearman(_as_array(values)[is_used], means[is_used]))

    def test(series: Floats, controlling_for: list[Floats] | None) -> drift.Association | None:
        return drift.correlation_test(
            times_s, series, means[is_used], settings.surrogates, settings.seed, controlling_for
        )

    own_rho = rho(epochs.overall)
    tested = _comparison(epochs, is_used, test)
    p = tested.measure.p if tested else None
    if tested and p is not None and own_rho is not None and own_rho * tested.measure.size < 0:
        p = 1.0
    if own_rho is not None and np.count_nonzero(is_used) < FEWEST_EPOCHS:
        message = f"A test against a channel needs {FEWEST_EPOCHS} epochs; lengthen the range or shorten the epochs."
        selection.note("few_epochs", message)
    return Against(
        label="Heart rate" if is_heart_rate else channel.label,
        unit="/min" if is_heart_rate else channel.unit,
        values=numbers(means),
        n=int(np.count_nonzero(is_used)),
        rho=own_rho,
        p=p,
        conventional_rho={name: rho(values) for name, values in epochs.conventional.items()},
        test=tested,
    )


def _epoch_means(
    selection: Selection, channel: Channel, starts_s: Floats, window_s: float, declared: list[float]
) -> Floats:
    """The channel's mean in each epoch that has a value for at least half of its samples."""
    recording = selection.recording
    edges = np.ceil(np.append(starts_s, starts_s[-1] + window_s) * channel.rate_hz - _ROUNDING).astype(np.int64)
    # A stored integer stands for its value only to half a step.
    is_integer = channel.stored[:0].dtype.kind != "f"
    tolerance = abs(channel.gain) / 2 if is_integer else _ROUNDING
    sums = np.zeros(len(starts_s))
    counts = np.zeros(len(starts_s))
    suspects: set[float] = set()
    for first in range(edges[0], edges[-1], BLOCK_SAMPLES):
        values = recording.read(channel, first, min(first + BLOCK_SAMPLES, edges[-1]))
        spans.blank(values, first, channel.rate_hz, spans.union(recording.excluded))
        for missing in declared:
            values[np.abs(values - missing) <= tolerance] = np.nan
        suspects |= _suspect_values(values, tolerance)
        present = np.flatnonzero(~np.isnan(values))
        epoch = np.searchsorted(edges, first + present, side="right") - 1
        sums += np.bincount(epoch, values[present], len(starts_s))
        counts += np.bincount(epoch, minlength=len(starts_s))
    if suspects:
        selection.confound(_undeclared(channel, sorted(suspects), declared))
    is_known = (counts > 0) & (2 * counts >= np.diff(edges))
    return np.asarray(np.divide(sums, counts, out=np.full(len(starts_s), np.nan), where=is_known))


def _suspect_values(values: Floats, tolerance: float) -> set[float]:
    """Those of the usual missing values that occur, if all other values lie far above them."""
    present = values[~np.isnan(values)]
    is_usual = np.abs(present[:, None] - _USUAL_MISSING_VALUES) <= tolerance
    others = np.unique(present[~is_usual.any(axis=1)])
    if len(others) < 2 or others[0] < _MISSING_VALUE_DISTANCE * max(float(np.median(np.diff(others))), 1):
        return set()
    return {value for column, value in enumerate(_USUAL_MISSING_VALUES) if is_usual[:, column].any()}


def _undeclared(channel: Channel, suspects: list[float], declared: list[float]) -> Confound:
    (name,) = spoken_labels([channel.label])
    values = listed([f"{value:g}".replace("-", "−") for value in suspects])
    return Confound(
        code="undeclared_missing",
        message=f"{name} is {values} at times, far from its other values. If that marks a missing value, declare it.",
        undoes=True,
        headline=f"{name} is {values} at times, which was counted as a value.",
        remedy=f"Treat {values} as missing",
        settings={"missing": MissingValues().parse([*declared, *suspects])},
    )
