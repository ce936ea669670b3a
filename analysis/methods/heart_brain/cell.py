"""One cell of the heart–brain table: its band powers over time, and its MI against delay and against window length."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from analysis.conclusion import Conclusion
from analysis.estimators import histogram
from analysis.estimators.significance import surrogates
from analysis.method import Method, Result, Runner, Table, TableCell, numbers, used
from analysis.methods.heart_brain import series as heart_series
from analysis.methods.heart_brain.result import cell_name
from analysis.methods.heart_brain.series import (
    FEWEST_WINDOWS,
    Brain,
    Heart,
    NoHeartError,
    Powers,
    SeriesSettings,
    Windows,
)
from analysis.methods.shared import confounds
from analysis.methods.shared.chance import against_chance
from analysis.parameters import BandName, Bands, ChannelName, Number
from analysis.settings import setting
from analysis.signals.heart import leak
from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError
from mutuo_base.wording import format_number, listed
from recordings.labels import spoken_labels
from recordings.model import Recording

_WINDOW_LENGTHS_S = (10, 15, 20, 30, 45, 60, 90, 120)
_LONGEST_DELAY_DIVISOR = 4  # delays reach a quarter of the clean windows at most
_MOST_BANDS_LISTED = 14
_PROGRESS_TESTING = 0.5
_RUN_TIME_PER_WINDOW_S = 2e-5

ValuesWithGaps = list[float | None]


def eeg_band_setting() -> Any:
    usual = ("total", *Bands.edges(heart_series.EEG_BANDS))
    return setting("total", BandName(usual), "EEG band", "This is the EEG band that is shown in detail.")


def heart_band_setting() -> Any:
    usual = ("total", *Bands.edges(heart_series.HEART_BANDS), "lf/hf")
    return setting("total", BandName(usual), "Heart band", "This is the heart band that is shown in detail.")


@dataclass(frozen=True, kw_only=True)
class CellSettings(SeriesSettings):
    """The settings of the series, and the channel and the two bands that make the cell."""

    highlight: str | None = setting(
        None, ChannelName(), "Channel shown", "You can also click the scalp map.", empty="the first", flag="--channel"
    )
    eeg_band: str = eeg_band_setting()
    heart_band: str = heart_band_setting()
    max_delay_s: float = setting(
        120.0,
        Number(1, 3600, 30),
        "Delays shown",
        "Delays are shown up to this length in each direction.",
        unit="s",
        advanced=True,
    )


@dataclass(frozen=True)
class Curve:
    """MI against `at_s`, with the mean and the 5th and 95th percentiles of chance at each point."""

    at_s: list[float] = field(default_factory=list)
    mi_bits: ValuesWithGaps = field(default_factory=list)
    chance_bits: ValuesWithGaps = field(default_factory=list)
    chance_low_bits: ValuesWithGaps = field(default_factory=list)
    chance_high_bits: ValuesWithGaps = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class CellResult(Result):
    """One channel's band powers beside the heart's, and the cell's MI against delay and against window length.

    At a positive delay the EEG precedes the heart. If the heart's side is missing, `missing` says why, and only the
    EEG's side is filled in.
    """

    missing: str | None
    unit: str
    starts_s: list[float]
    eeg_power: dict[str, ValuesWithGaps]
    heart_power: dict[str, ValuesWithGaps] = field(default_factory=dict)
    delays: Curve = field(default_factory=Curve)
    window_lengths: Curve = field(default_factory=Curve)
    beat_times_s: list[float] = field(default_factory=list)
    beat_average: ValuesWithGaps = field(default_factory=list)
    beat_standard_error: ValuesWithGaps = field(default_factory=list)

    def conclusion(self) -> Conclusion:
        if self.missing:
            return Conclusion(outcome="cannot_tell", answer=self.missing)
        mi_bits = [bits or 0 for bits in self.delays.mi_bits]
        # Of equal peaks, the last is reported.
        peak = max(reversed(range(len(mi_bits))), key=lambda index: mi_bits[index])
        (channel,) = spoken_labels([self.settings["highlight"]])
        name = cell_name(channel, self.settings["eeg_band"], self.settings["heart_band"])
        bits = against_chance(mi_bits[peak], self.delays.chance_bits[peak])
        return Conclusion(
            outcome="measured",
            answer=f"The MI of {name} is highest at a delay of {format_number(self.delays.at_s[peak])} s.",
            details=f"There it is {bits}. The chance level holds for one delay, so this peak is not tested.",
        )

    def tables(self) -> dict[str, Table]:
        if self.missing:
            return {"Powers": self._powers_table()}
        return {
            "Delays": _curve_table(self.delays, "delay_s", "Delay (s)"),
            "Windows": _curve_table(self.window_lengths, "window_s", "Window (s)"),
            "Powers": self._powers_table(),
        }

    def _powers_table(self) -> Table:
        columns = {"start_s": "Start (s)"}
        columns |= {f"eeg_{band}": f"EEG {band}" for band in self.eeg_power}
        columns |= {f"heart_{band}": f"Heart {band}" for band in self.heart_power}
        rows = zip(self.starts_s, *self.eeg_power.values(), *self.heart_power.values(), strict=True)
        return Table(columns, [list(row) for row in rows])


def _curve_table(curve: Curve, key: str, heading: str) -> Table:
    """A curve as a table, whose first column has this key and heading."""
    rows: list[list[TableCell]] = [list(row) for row in zip(curve.at_s, curve.mi_bits, curve.chance_bits, strict=True)]
    return Table({key: heading, "mi_bits": "MI (bits)", "chance_bits": "Chance level"}, rows)


@dataclass(frozen=True, kw_only=True)
class _CellCurves:
    """Measures the MI of the chosen EEG band with the chosen heart band."""

    brain: Brain
    heart: Heart
    settings: CellSettings
    bins: int
    runner: Runner

    def against_delay(self, windows: Windows, clean_windows: int) -> Curve:
        """The MI with the heart's series moved by whole steps. All delays share the surrogates of delay 0."""
        step_s = self.settings.step_s
        most_steps = min(int(self.settings.max_delay_s / step_s), clean_windows // _LONGEST_DELAY_DIVISOR)
        delay_steps = np.arange(-most_steps, most_steps + 1)
        eeg_codes, heart_codes = self._codes(windows)
        undelayed_bits = self._with_surrogates(eeg_codes, heart_codes)
        bits = np.tile(undelayed_bits[:, None], len(delay_steps))

        # A delay that leads outside the range points at one more window, which is missing.
        count = len(windows.starts_s)
        padded_heart_codes = np.pad(heart_codes, ((0, 0), (0, 1)), constant_values=self.bins)
        orders = np.arange(count) + delay_steps[:, None]
        orders[(orders < 0) | (orders >= count)] = count
        bits[0] = histogram.reordered_mi(eeg_codes, padded_heart_codes, orders, self.bins)[:, 0, 0]
        return _curve(numbers(delay_steps * step_s), bits)

    def against_window_length(self, duration_s: float) -> Curve:
        """The MI at each usual window length, and the chosen one, that leaves enough clean windows."""
        points = []
        for length_s in sorted({*_WINDOW_LENGTHS_S, self.settings.window_s}):
            eeg_codes, heart_codes = self._codes(Windows(duration_s, length_s, self.settings.step_s))
            if np.count_nonzero(eeg_codes < self.bins) >= FEWEST_WINDOWS:
                bits = self._with_surrogates(eeg_codes, heart_codes)
                # A curve for each point, as the lengths may allow different numbers of shifts.
                points.append(_curve([float(length_s)], bits[:, None]))
        return _joined(points)

    def _codes(self, windows: Windows) -> tuple[histogram.Codes, histogram.Codes]:
        """The EEG's series and the heart's as bin numbers, in one row each."""
        settings = self.settings
        eeg_row = _row(self.brain.powers(windows), settings.eeg_band)
        heart_row = _row(self.heart.powers(windows), settings.heart_band)
        heart_row[np.isnan(eeg_row)] = np.nan
        eeg_codes = heart_series.coded(eeg_row, self.bins, settings.linear, settings=settings)
        heart_codes = heart_series.coded(heart_row, self.bins, settings.linear, settings=settings)
        return eeg_codes, heart_codes

    def _with_surrogates(self, eeg_codes: histogram.Codes, heart_codes: histogram.Codes) -> Floats:
        """The MI in bits of the data and then of each surrogate, over the windows that the EEG has."""
        self.runner.report(_PROGRESS_TESTING)
        settings = self.settings
        kept = eeg_codes[0] < self.bins
        count = heart_series.surrogate_count(settings, settings.null)
        orders = heart_series.reorderings(settings.null, int(kept.sum()), count, settings.seed)
        bits = histogram.reordered_mi(eeg_codes[:, kept].copy(), heart_codes[:, kept].copy(), orders, self.bins)
        return np.asarray(bits[:, 0, 0])


def run(recording: Recording, settings: CellSettings, runner: Runner) -> CellResult:
    selection = heart_series.selection_of(recording, settings)
    heart = None
    why_no_heart = None
    try:
        heart = Heart(selection, settings)
    except NoHeartError as error:
        why_no_heart = str(error)
    names = (settings.highlight,) if settings.highlight else None
    trace = heart_series.eeg_traces(selection, names, heart)[0]
    brain = Brain(selection, settings, trace, heart)
    windows = Windows(selection.duration_s, settings.window_s, settings.step_s)
    eeg_powers = brain.powers(windows)

    clean_windows = int(eeg_powers.clean.sum())
    if heart is None and not clean_windows:
        raise InputError(why_no_heart)
    if heart is not None and clean_windows < FEWEST_WINDOWS:
        raise heart_series.no_clean_eeg([trace.label])
    independent_windows = min(windows.covered_s(eeg_powers.clean) / settings.window_s, clean_windows)
    bins = settings.bins or heart_series.automatic_bins(independent_windows)
    if brain.leak and brain.leak.score > leak.STANDS_OUT:
        confounds.note_ecg_artefact(selection, [trace.label], settings.subtract_heartbeat, undoes=False)

    resolved = {
        "highlight": trace.label,
        "ecg": heart.label if heart else None,
        "heart_bands": settings.heart_bands_in_use,
        "bins": bins,
        "surrogates": heart_series.surrogate_count(settings, settings.null),
    }
    result = CellResult(
        settings=used(settings, **selection.resolved([trace]), **resolved),
        **selection.remarks(),
        missing=why_no_heart,
        unit=trace.channel.unit,
        starts_s=numbers(selection.start_s + windows.starts_s),
        eeg_power=_by_band(eeg_powers),
    )
    if heart is None:
        return result

    curves = _CellCurves(brain=brain, heart=heart, settings=settings, bins=bins, runner=runner)
    result = replace(
        result,
        heart_power=_by_band(heart.powers(windows)),
        delays=curves.against_delay(windows, clean_windows),
        window_lengths=curves.against_window_length(selection.duration_s),
    )
    if brain.leak is None:
        return result
    return replace(
        result,
        beat_times_s=numbers(brain.leak.times_s),
        beat_average=numbers(brain.leak.mean),
        beat_standard_error=numbers(brain.leak.standard_error),
    )


def _row(powers: Powers, band: str) -> Floats:
    """A copy of one band's powers, as an array of one row."""
    if band not in powers.bands:
        choices = listed(powers.bands, _MOST_BANDS_LISTED)
        raise InputError(f"There is no band called '{band}' here; choose from {choices}.")
    return powers.values[[powers.bands.index(band)]]


def _by_band(powers: Powers) -> dict[str, ValuesWithGaps]:
    return dict(zip(powers.bands, numbers(powers.values), strict=True))


def _curve(at_s: list[float], bits: Floats) -> Curve:
    """The curve of `bits`, which has a row for the data and for each surrogate, and a column for each point."""
    low_bits, high_bits = surrogates.chance_band(bits)
    return Curve(
        at_s=at_s,
        mi_bits=numbers(bits[0]),
        chance_bits=numbers(surrogates.chance_level(bits)),
        chance_low_bits=numbers(low_bits),
        chance_high_bits=numbers(high_bits),
    )


def _joined(points: list[Curve]) -> Curve:
    """One curve from curves of one point each."""
    return Curve(
        at_s=[point.at_s[0] for point in points],
        mi_bits=[point.mi_bits[0] for point in points],
        chance_bits=[point.chance_bits[0] for point in points],
        chance_low_bits=[point.chance_low_bits[0] for point in points],
        chance_high_bits=[point.chance_high_bits[0] for point in points],
    )


def estimate_s(recording: Recording, settings: CellSettings) -> float:
    selection = heart_series.selection_of(recording, settings)
    windows = selection.duration_s / settings.step_s
    return heart_series.powers_time_s(selection, selection.traces[:1]) + windows * _RUN_TIME_PER_WINDOW_S


METHOD = Method(name="heart-brain-cell", settings=CellSettings, result=CellResult, run=run, estimate_s=estimate_s)
