"""Mutual information between the powers of EEG bands and of heart rhythm bands (Zhukov et al. 2014, TCSET).

The paper shuffles the windows. They overlap and power drifts, so that finds coupling in independent signals.
The default shifts the heart's series circularly instead, and corrects for the number of cells. A cell must
pass that test both as it is and without the series' overall trends.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.estimators import histogram
from analysis.estimators.significance import surrogates
from analysis.method import Method, Runner, number, used
from analysis.methods.heart_brain import series as heart_series
from analysis.methods.heart_brain.result import SHORT_BELOW_WINDOWS, Cell, ChannelFacts, HeartBrainResult, Published
from analysis.methods.heart_brain.series import FEWEST_WINDOWS, Brain, Heart, Powers, SeriesSettings, Windows
from analysis.methods.heart_brain.state import PowerPair, note_shared_state
from analysis.methods.shared import confounds
from analysis.methods.shared.chance import note_surrogates
from analysis.settings import channels_setting
from analysis.signals.heart import leak
from analysis.signals.montage import Trace
from analysis.signals.selection import Selection
from mutuo_base.arrays import Floats, Mask
from mutuo_base.errors import InputError
from mutuo_base.wording import listed
from recordings.labels import spoken_labels
from recordings.model import Recording

_FEWEST_SHUFFLES = 2  # for the paper's tests
_ZERO_BITS = 1e-9  # an MI up to this is zero but for rounding
_CHANCE_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)

# The progress that is reported at each part of a run.
_PROGRESS_READ = 0.8
_PROGRESS_SHIFTED = 0.85
_PROGRESS_LEVELLED = 0.95

# For the estimate of the run time. A step is one window counted into a histogram.
_STEPS_PER_S = 8e8
_STEPS_PER_HISTOGRAM = 200
_HISTOGRAMS_PER_CHANNEL = 60  # for each surrogate


@dataclass(frozen=True, kw_only=True)
class HeartBrainSettings(SeriesSettings):
    """The settings of the series, and the EEG channels that the table covers."""

    channels: tuple[str, ...] | None = channels_setting()


class _Channel(NamedTuple):
    facts: ChannelFacts
    powers: Powers


class _CellKey(NamedTuple):
    channel: str
    eeg_band: str
    heart_band: str

    @property
    def bands(self) -> tuple[str, str]:
        return self.eeg_band, self.heart_band


class _Tested(NamedTuple):
    """The cells against one null. `bits` has a row for the data and for each surrogate, and a column for each cell."""

    bits: Floats
    p: Floats
    p_corrected: Floats


def run(recording: Recording, settings: HeartBrainSettings, runner: Runner) -> HeartBrainResult:
    selection, heart, traces, windows = _plan(recording, settings)
    heart_powers = heart.powers(windows)
    channels = _read(selection, settings, heart, traces, windows, runner)
    facts = [channel.facts for channel in channels]

    # The shifts run over the windows that any channel has, so that every channel sees the same ones.
    kept = np.any([channel.powers.clean for channel in channels], axis=0)
    clean_s = windows.covered_s(kept)
    independent_windows = min(int(clean_s / settings.window_s), int(kept.sum()))
    bins = settings.bins or heart_series.automatic_bins(independent_windows)

    def measure(null: str, progress: float, level: bool = False) -> _Tested:
        def coded(powers: Powers) -> histogram.Codes:
            return heart_series.coded(powers.values[:, kept], bins, settings.linear, level, settings)

        count = heart_series.surrogate_count(settings, null)
        orders = heart_series.reorderings(null, int(kept.sum()), count, settings.seed)
        heart_codes = coded(heart_powers)
        eeg_codes = (coded(channel.powers) for channel in channels)
        columns = []
        for bits in runner.map(lambda codes: histogram.reordered_mi(codes, heart_codes, orders, bins), eeg_codes):
            columns.append(np.nan_to_num(bits.reshape(len(orders), -1)))
            runner.report(progress)
        return _test(np.hstack(columns))

    shuffled = measure("shuffle", _PROGRESS_READ)
    shifted = measure("shift", _PROGRESS_SHIFTED)
    levelled = measure("shift", _PROGRESS_LEVELLED, level=True)
    # Two series that each rise or fall overall agree at no shift but zero.
    tests = {"shuffle": shuffled, "shift": _with_larger_p(shifted, levelled)}
    series = _series_by_cell(channels, heart_powers, kept)
    keys = [key for key, _ in series]
    cells = _cells(keys, tests, settings.null)

    asked = heart_series.surrogate_count(settings, settings.null)
    drawn = len(tests[settings.null].bits) - 1
    note_surrogates(selection, asked, drawn)
    selection.note_left_out(selection.duration_s - clean_s, also="lack of a whole window in 2 min of clean signal")
    _note_pitfalls(selection, settings, independent_windows)
    _note_ecg_artefact(selection, settings, facts, cells)
    findings = _significant_series(cells, [pair for _, pair in series])
    note_shared_state(selection, settings, findings, bins, windows.starts_s[kept])

    resolved = {
        "channels": [trace.label for trace in traces],
        "ecg": heart.label,
        "heart_bands": settings.heart_bands_in_use,
        "bins": bins,
        "surrogates": asked,
    }
    return HeartBrainResult(
        settings=used(settings, **selection.resolved(traces), **resolved),
        **selection.remarks(),
        channels=facts,
        eeg_bands=list(dict.fromkeys(key.eeg_band for key in keys)),
        heart_bands=heart_powers.bands,
        clean_s=clean_s,
        independent_windows=independent_windows,
        surrogates=drawn,
        cells=cells,
        published=_published(keys, shuffled.bits),
    )


def _read(
    selection: Selection, settings: SeriesSettings, heart: Heart, traces: list[Trace], windows: Windows, runner: Runner
) -> list[_Channel]:
    """The band powers of the channels that have enough clean windows."""

    def read(trace: Trace) -> _Channel:
        brain = Brain(selection, settings, trace, heart)
        powers = brain.powers(windows)
        facts = ChannelFacts(
            label=trace.label,
            position=trace.position,
            windows=int(powers.clean.sum()),
            leak_score=brain.leak.score if brain.leak else None,
        )
        return _Channel(facts, powers)

    usable = []
    lacking = []
    for done, channel in enumerate(runner.map(read, traces), start=1):
        if channel.facts.windows >= FEWEST_WINDOWS:
            usable.append(channel)
        else:
            lacking.append(channel.facts.label)
        runner.report(_PROGRESS_READ * done / len(traces))
    if not usable:
        raise heart_series.no_clean_eeg(lacking)
    if lacking:
        message = f"These channels were left out, as they lack 2 min of clean signal: {listed(spoken_labels(lacking))}."
        selection.note("no_clean_eeg", message)
    return usable


def _series_by_cell(channels: list[_Channel], heart: Powers, kept: Mask) -> list[tuple[_CellKey, PowerPair]]:
    """Each cell with its two series over the kept windows, in the order of the columns of MI."""
    heart_rows = heart.values[:, kept]
    series = []
    for channel in channels:
        eeg_rows = channel.powers.values[:, kept]
        for eeg_band, eeg_row in zip(channel.powers.bands, eeg_rows, strict=True):
            for heart_band, heart_row in zip(heart.bands, heart_rows, strict=True):
                key = _CellKey(channel.facts.label, eeg_band, heart_band)
                series.append((key, PowerPair(eeg_row, heart_row)))
    return series


def _significant_series(cells: list[Cell], series: list[PowerPair]) -> list[PowerPair]:
    """The series of the cells that pass the test by shifts, the strongest first."""
    significant = [index for index, cell in enumerate(cells) if cell.is_significant_by_shifts]
    significant.sort(key=lambda index: -cells[index].excess_bits)
    return [series[index] for index in significant]


def _test(bits: Floats) -> _Tested:
    return _Tested(bits=bits, p=surrogates.p_value(bits), p_corrected=surrogates.corrected_p(bits))


def _with_larger_p(tested: _Tested, other: _Tested) -> _Tested:
    """The first test, which a cell now passes only if it passes the other too."""
    return _Tested(
        bits=tested.bits,
        p=np.maximum(tested.p, other.p),
        p_corrected=np.maximum(tested.p_corrected, other.p_corrected),
    )


def _cells(keys: list[_CellKey], tests: dict[str, _Tested], null: str) -> list[Cell]:
    chosen = tests[null]
    chance_bits = surrogates.chance_level(chosen.bits)
    quantiles_bits = _chance_quantiles(chosen.bits)
    cells = []
    for index, key in enumerate(keys):
        bits = chosen.bits[:, index]
        if null == "shuffle":
            ratio, ratio_sd = _mean_and_sd(_published_ratios(bits))
        else:
            ratio, ratio_sd = _ratio_to_chance(bits, chance_bits[index])
        cell = Cell(
            channel=key.channel,
            eeg_band=key.eeg_band,
            heart_band=key.heart_band,
            mi_bits=float(bits[0]),
            chance_bits=number(chance_bits[index]),
            chance_quantiles_bits=quantiles_bits[:, index].tolist(),
            ratio=ratio,
            ratio_sd=ratio_sd,
            p=number(chosen.p[index]),
            p_corrected=number(chosen.p_corrected[index]),
            p_shuffle=number(tests["shuffle"].p[index]),
            p_shift_corrected=number(tests["shift"].p_corrected[index]),
        )
        cells.append(cell)
    return cells


def _chance_quantiles(bits: Floats) -> Floats:
    """The surrogates' quantiles, with a row for each and a column for each cell. Without surrogates, no rows."""
    surrogate_bits = bits[1:]
    if not len(surrogate_bits):
        return surrogate_bits
    return np.quantile(surrogate_bits, _CHANCE_QUANTILES, axis=0)


def _published_ratios(bits: Floats) -> Floats:
    """The paper's I / I_surr of one cell, for each shuffle whose MI isn't zero."""
    shuffled_bits = bits[1:]
    return np.asarray(bits[0] / shuffled_bits[shuffled_bits > _ZERO_BITS])


def _ratio_to_chance(bits: Floats, chance_bits: float) -> tuple[float | None, float | None]:
    """One cell's MI over its surrogates' mean, and the SD of that.

    A mean of ratios would be ruled by the few surrogates near zero.
    """
    if np.isnan(chance_bits) or chance_bits <= _ZERO_BITS:
        return None, None
    ratio = float(bits[0] / chance_bits)
    sd = float(ratio * bits[1:].std() / chance_bits)
    return ratio, sd


def _mean_and_sd(values: Floats) -> tuple[float | None, float | None]:
    if len(values) < 2:
        return None, None
    return float(values.mean()), float(values.std(ddof=1))


def _published(keys: list[_CellKey], shuffled_bits: Floats) -> list[Published]:
    """The paper's tests of each pair of bands, with the channels pooled."""
    if len(shuffled_bits) - 1 < _FEWEST_SHUFFLES:
        return []
    from scipy import stats

    rows = []
    for eeg_band, heart_band in dict.fromkeys(key.bands for key in keys):
        has_these_bands = [key.bands == (eeg_band, heart_band) for key in keys]
        bits = shuffled_bits[:, has_these_bands]
        ratios = np.concatenate([_published_ratios(column) for column in bits.T])
        mean, sd = _mean_and_sd(ratios)
        rank_sum_p = stats.mannwhitneyu(bits[0], bits[1:].ravel(), alternative="greater").pvalue
        normality_p = None
        if mean and sd:
            normality_p = stats.kstest((ratios - mean) / sd, "norm").pvalue
        row = Published(
            eeg_band=eeg_band,
            heart_band=heart_band,
            ratio=mean,
            ratio_sd=sd,
            rank_sum_p=number(rank_sum_p),
            normality_p=number(normality_p),
        )
        rows.append(row)
    return rows


def _note_pitfalls(selection: Selection, settings: SeriesSettings, independent_windows: int) -> None:
    if independent_windows < SHORT_BELOW_WINDOWS:
        needed_min = SHORT_BELOW_WINDOWS * max(settings.window_s, settings.step_s) / 60
        message = f"The clean signal is short for this analysis; use at least {needed_min:g} min."
        selection.note("short_recording", message)
    if settings.null == "shuffle":
        message = "Shuffles find coupling in independent signals, as windows overlap and power drifts; use time shifts."
        selection.note("shuffles_mislead", message)


def _note_ecg_artefact(
    selection: Selection, settings: SeriesSettings, channels: list[ChannelFacts], cells: list[Cell]
) -> None:
    """Warn of channels that show it. It undoes the finding if most significant cells are theirs."""
    scores = {channel.label: channel.leak_score for channel in channels if channel.leak_score is not None}
    if not scores:
        selection.note("leak_unchecked", "The EEG wasn't checked for ECG artefact, as that needs the beats of an ECG.")
        return
    leaking = [label for label, score in scores.items() if score > leak.STANDS_OUT]
    if not leaking:
        return
    significant = [cell for cell in cells if cell.is_significant_by_shifts]
    affected = [cell for cell in significant if cell.channel in leaking]
    undoes = 2 * len(affected) > len(significant)
    artefact = confounds.note_ecg_artefact(selection, leaking, settings.subtract_heartbeat, undoes)
    if not settings.subtract_heartbeat:
        # Scripts know this warning by a second code too.
        selection.note("heartbeat_leak", artefact.message)


def estimate_s(recording: Recording, settings: HeartBrainSettings) -> float:
    selection, _, traces, windows = _plan(recording, settings)
    surrogate_count = sum(heart_series.surrogate_count(settings, null) for null in heart_series.DEFAULT_SURROGATES)
    histograms = _HISTOGRAMS_PER_CHANNEL * len(traces) * surrogate_count
    steps = histograms * (len(windows.starts_s) + _STEPS_PER_HISTOGRAM)
    return heart_series.powers_time_s(selection, traces) + steps / _STEPS_PER_S


def _plan(recording: Recording, settings: HeartBrainSettings) -> tuple[Selection, Heart, list[Trace], Windows]:
    """What a run works on, after every check that needs no EEG samples."""
    selection = heart_series.selection_of(recording, settings)
    heart = Heart(selection, settings)
    traces = heart_series.eeg_traces(selection, settings.channels, heart)
    windows = Windows(selection.duration_s, settings.window_s, settings.step_s)
    if np.count_nonzero(windows.within(heart.stretches)) < FEWEST_WINDOWS:
        raise InputError(f"Fewer than {FEWEST_WINDOWS} windows fit the clean signal; shorten the window or the step.")
    return selection, heart, traces, windows


METHOD = Method(
    name="heart-brain", settings=HeartBrainSettings, result=HeartBrainResult, run=run, estimate_s=estimate_s
)
