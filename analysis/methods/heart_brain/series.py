"""What the heart–brain methods share: their settings, and the series of band powers that they compare."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from analysis.estimators import histogram
from analysis.estimators.significance import surrogates
from analysis.methods.heart_brain import bands as band_sets
from analysis.parameters import Bands, ChannelName, Choice, Integer, Number, Switch
from analysis.settings import Scope, seed_setting, setting
from analysis.signals import spans
from analysis.signals.band_power import WelchPower, periodogram_power
from analysis.signals.heart import RhythmSamples, leak
from analysis.signals.montage import Trace
from analysis.signals.runs import finite_runs
from analysis.signals.selection import Selection
from mutuo_base.arrays import Floats, Indices, Mask
from mutuo_base.errors import InputError
from mutuo_base.wording import listed
from recordings.intervals import RR_RATE_HZ
from recordings.labels import spoken_labels
from recordings.model import BRAIN_KINDS, Channel, Recording

SHORTEST_STRETCH_S = 120
FEWEST_WINDOWS = 8
DEFAULT_SURROGATES = {"shift": 199, "shuffle": 20}
EEG_BANDS = "delta 0.5-4, theta 4-8, alpha 8-13, beta 13-30, gamma 30-45"
HEART_BANDS = band_sets.PAPER
_NULLS = {"shift": "Time shifts", "shuffle": "Shuffles, as published"}
_UNTESTABLE = "Heart–brain coupling can't be tested, because"
_MOST_WINDOWS = 100_000
_WINDOWS_PER_HISTOGRAM_CELL = 5
_MOST_BINS = 12
_STATE_S = 300
_STEP_SD = 1.5  # of the fast changes
_FEWEST_STATE_WINDOWS = 5  # that don't overlap
_FEWEST_CYCLES_PER_WINDOW = 1.25
_LEAST_RELATIVE_VARIATION = 1e-6
_ROUNDING_S = 1e-6
_ROUNDING_STEPS = 1e-6
_MOST_BANDS_LISTED = 12
_POWER_TIME_IN_READINGS = 3  # how many times longer band powers take than reading alone


class NoHeartError(InputError):
    """The heart's side is missing, though the EEG's can still be shown."""


@dataclass(frozen=True, kw_only=True)
class SeriesSettings(Scope):
    """How both signals become series of band powers, and how those are binned and tested."""

    ecg: str | None = setting(
        None, ChannelName(), "Heart", "Choose an ECG, or a channel of RR intervals.", empty="the first ECG"
    )
    window_s: float = setting(
        30.0, Number(10, 600, 5), "Window", "Band power is computed in windows of this length.", unit="s"
    )
    step_s: float = setting(5.0, Number(1, 600, 1), "Step", "A new window starts after this time.", unit="s")
    null: str = setting(
        "shift", Choice(_NULLS), "Type of surrogates", "Shuffles often find coupling where there is none."
    )
    subtract_heartbeat: bool = setting(
        False, Switch(), "Subtract the ECG artefact", "The average around the heartbeats is subtracted from the EEG."
    )
    remove_slow_changes: bool = setting(
        False,
        Switch(),
        "Remove slow changes",
        "Each power's running median over 5 min is subtracted, so that a change of state doesn't count.",
        advanced=True,
    )
    eeg_bands: str = setting(
        EEG_BANDS,
        Bands(),
        "EEG bands",
        "Give each band's name and limits. Total power covers them all.",
        unit="Hz",
        advanced=True,
    )
    heart_bands: str | None = setting(
        None,
        Bands(),
        "Your own heart bands",
        "They replace the chosen set, as in lf 0.04-0.15, hf 0.15-0.5. With lf and hf, their ratio is added.",
        unit="Hz",
        empty="the chosen set",
        advanced=True,
    )
    bins: int | None = setting(
        None,
        Integer(2, 64),
        "Bins",
        "Each power is divided into this many levels. Auto follows the number of independent windows.",
        empty="auto",
        advanced=True,
    )
    linear: bool = setting(
        False, Switch(), "Linear powers", "Powers are used as they are, and not as logarithms.", advanced=True
    )
    surrogates: int | None = setting(
        None,
        Integer(0, 1999),
        "Surrogates",
        "Surrogates give the chance level and the p value. With 0, nothing is tested.",
        empty="199 shifts or 20 shuffles",
        advanced=True,
    )
    seed: int = seed_setting()
    heart_band_set: str = setting("paper", Choice(band_sets.TITLES), "Heart bands", band_sets.HELP)

    @property
    def heart_bands_in_use(self) -> str:
        """The user's own bands, or else those of the chosen set."""
        return self.heart_bands or band_sets.BY_NAME[self.heart_band_set]


class Powers(NamedTuple):
    """Band powers over time: a row for each band and a column for each window, NaN where that isn't clean."""

    bands: list[str]
    values: Floats

    @property
    def clean(self) -> Mask:
        """Which windows have a total power."""
        return np.asarray(~np.isnan(self.values[0]))


class Windows:
    """The windows of a range, in seconds from its start."""

    def __init__(self, duration_s: float, length_s: float, step_s: float) -> None:
        count = max(math.floor((duration_s - length_s) / step_s + _ROUNDING_STEPS) + 1, 0)
        if count > _MOST_WINDOWS:
            raise InputError(f"That makes over {_MOST_WINDOWS:,} windows; lengthen the step or shorten the range.")
        self.starts_s: Floats = np.arange(count) * np.float64(step_s)
        self.length_s = length_s

    def within(self, stretches: Floats) -> Mask:
        """Which windows lie wholly inside one of these segments."""
        ends_s = self.starts_s + self.length_s
        return spans.holds(stretches, self.starts_s + _ROUNDING_S, ends_s - _ROUNDING_S)

    def covered_s(self, used: Mask) -> float:
        """The time that the used windows cover, with overlaps counted once."""
        starts_s = self.starts_s[used]
        return spans.total_s(np.column_stack([starts_s, starts_s + self.length_s]))


def clean_spans(values: Floats, rate_hz: float) -> Floats:
    """The start and end in seconds of each segment without a missing sample."""
    return finite_runs(values) / rate_hz


def long_enough(stretches: Floats) -> Floats:
    """The segments that last long enough for the heart's bands."""
    lengths_s = stretches[:, 1] - stretches[:, 0]
    return stretches[lengths_s >= SHORTEST_STRETCH_S - _ROUNDING_S]


def usable_bands(selection: Selection, text: str, rate_hz: float) -> dict[str, tuple[float, float]]:
    """The edges in Hz of the total band, then of the bands in `text` as far as the sampling rate allows."""
    nyquist_hz = rate_hz / 2
    bands = {}
    changes = []
    for name, (low_hz, high_hz) in Bands.edges(text).items():
        if low_hz >= nyquist_hz:
            changes.append(f"{name} is left out")
            continue
        if high_hz > nyquist_hz:
            changes.append(f"{name} ends there")
        bands[name] = (low_hz, min(high_hz, nyquist_hz))
    why = f"A signal sampled at {rate_hz:g} Hz contains no frequencies above {nyquist_hz:g} Hz"
    if not bands:
        raise InputError(f"{why}, and all bands lie higher; lower them.")
    if changes:
        selection.note("above_nyquist", f"{why}, so {listed(changes, _MOST_BANDS_LISTED)}.")
    lows_hz, highs_hz = zip(*bands.values(), strict=True)
    return {"total": (min(lows_hz), max(highs_hz))} | bands


class Heart:
    """The RR tachogram of the range, and its clean segments of two minutes or more.

    `beats_s` count from the start of the range, and are None unless they were found in an ECG.
    """

    def __init__(self, selection: Selection, settings: SeriesSettings) -> None:
        unfiltered = Selection(selection.recording, replace(settings, band="none", notch_hz=None, montage="recorded"))
        self.label, trace = _rhythm_trace(unfiltered, settings.ecg)
        self.rate_hz = trace.channel.rate_hz
        self._values = unfiltered.samples(trace)
        self._bands = usable_bands(selection, settings.heart_bands_in_use, self.rate_hz)
        self.stretches = long_enough(clean_spans(self._values, self.rate_hz))
        self.beats_s = _ecg_beats_s(selection, trace)
        for notice in unfiltered.notices:
            selection.note(notice.code, notice.message)
        if not len(self.stretches):
            raise NoHeartError(self._why_no_stretch(trace, settings.stage))
        if not _varies(self._values):
            raise NoHeartError(f"{_UNTESTABLE} the RR intervals never vary; choose another ECG.")
        self._remark_on_bands(selection, settings)

    def _why_no_stretch(self, trace: Trace, stage: str | None) -> str:
        if fault := _why_unusable(trace):
            return f"{_UNTESTABLE} {fault}; choose another ECG or an RR list."
        longest_s = np.diff(clean_spans(self._values, self.rate_hz)).max(initial=0)
        where = f" in {stage}" if stage else ""
        return (
            f"{_UNTESTABLE} the heart bands need 2 min of unbroken clean signal, and the longest segment{where} "
            f"lasts {longest_s:.0f} s; lengthen the range, or review the heartbeats."
        )

    def _remark_on_bands(self, selection: Selection, settings: SeriesSettings) -> None:
        """Say which set of bands is in use, and warn of those that the window is too short for."""
        if difference := band_sets.difference_in_words(settings.heart_bands_in_use):
            selection.mention("heart_bands_differ", difference)
        if settings.heart_bands_in_use != band_sets.STANDARD:
            self._note_barely_resolved(selection, settings.window_s)
        elif too_short := band_sets.too_short_for_standard(settings.window_s):
            selection.note("barely_resolved", too_short)

    def _note_barely_resolved(self, selection: Selection, window_s: float) -> None:
        _total, *named_bands = self._bands.items()
        for name, (low_hz, _) in named_bands:
            if low_hz * window_s < _FEWEST_CYCLES_PER_WINDOW:
                selection.note(
                    "barely_resolved",
                    f"A window of {window_s:g} s holds at most one slow cycle of {name.upper()}, "
                    "so that band is barely resolved.",
                )

    def powers(self, windows: Windows) -> Powers:
        """The power of each band, and LF/HF if both are among them."""
        names = list(self._bands)
        edges_hz = list(self._bands.values())
        values = periodogram_power(self._values, self.rate_hz, windows.starts_s, windows.length_s, edges_hz)
        values[:, ~windows.within(self.stretches)] = np.nan
        if "lf" not in names or "hf" not in names:
            return Powers(names, values)
        lf = values[names.index("lf")]
        hf = values[names.index("hf")]
        ratio = lf / np.where(hf > 0, hf, np.nan)
        return Powers([*names, "lf/hf"], np.vstack([values, ratio]))


def _rhythm_trace(selection: Selection, name: str | None) -> tuple[str, Trace]:
    """The label of the heart's channel, and its intervals as a trace."""
    trace = selection.named(name) if name else _first_heart(selection)
    if trace.channel.kind == "rr":
        return trace.label, trace
    samples = RhythmSamples(selection.recording, trace.channel)
    intervals = Channel(label="RR", kind="rr", rate_hz=RR_RATE_HZ, unit="ms", stored=samples, is_derived=True)
    return trace.label, Trace("RR", intervals)


def _first_heart(selection: Selection) -> Trace:
    """The first channel of RR intervals that came with the recording, or else the first ECG."""
    for kind in ("rr", "ecg"):
        for trace in selection.traces:
            if trace.channel.kind == kind and not _is_derived_from_ecg(trace):
                return trace
    raise NoHeartError(f"{_UNTESTABLE} the recording has no ECG; name the heart's channel, or add an RR list.")


def _is_derived_from_ecg(trace: Trace) -> bool:
    stored = trace.channel.stored
    return isinstance(stored, RhythmSamples) and stored.source.kind == "ecg"


def _ecg_beats_s(selection: Selection, intervals: Trace) -> Floats | None:
    """The beats behind these intervals, from the start of the range. None unless they were found in an ECG."""
    stored = intervals.channel.stored
    if not isinstance(stored, RhythmSamples) or selection.recording.is_interval_list(stored.source):
        return None
    return stored.rhythm.times_s - selection.start_s


def _why_unusable(intervals: Trace) -> str:
    """What is wrong with the ECG behind these intervals, as a clause. Empty if nothing is."""
    stored = intervals.channel.stored
    return stored.why_unusable() if isinstance(stored, RhythmSamples) else ""


def _varies(values: Floats) -> bool:
    highest = np.nanmax(values)
    spread = highest - np.nanmin(values)
    return bool(spread > _LEAST_RELATIVE_VARIATION * abs(highest))


class Brain:
    """One EEG channel. With a heart, its windows are those in two minutes or more during which both are clean.

    `leak` is its average around the heartbeats before any subtraction, or None without enough beats from an ECG.
    """

    def __init__(self, selection: Selection, settings: SeriesSettings, trace: Trace, heart: Heart | None) -> None:
        values = selection.samples(trace)
        rate_hz = trace.channel.rate_hz
        self._bands = usable_bands(selection, settings.eeg_bands, rate_hz)
        self._stretches = clean_spans(values, rate_hz)
        if heart:
            self._stretches = long_enough(spans.overlap(self._stretches, heart.stretches))
        self.leak: leak.BeatAverage | None = None
        if heart and heart.beats_s is not None:
            self.leak = leak.beat_average(values, rate_hz, heart.beats_s)
            if self.leak and settings.subtract_heartbeat:
                leak.subtract(values, rate_hz, heart.beats_s, self.leak)
        self._welch = WelchPower(values, rate_hz, list(self._bands.values()))

    def powers(self, windows: Windows) -> Powers:
        """The power of each band. A window without any power counts as missing."""
        values = np.full((len(self._bands), len(windows.starts_s)), np.nan)
        clean = windows.within(self._stretches)
        if clean.any():
            values[:, clean] = self._welch.windows(windows.starts_s[clean], windows.length_s)
        has_power = values[0] > 0
        values[:, ~has_power] = np.nan
        return Powers(list(self._bands), values)


def eeg_traces(selection: Selection, names: tuple[str, ...] | None, heart: Heart | None) -> list[Trace]:
    """The named traces, or else those that may be EEG, but never the heart's."""
    heart_label = _heart_label(selection, heart)
    traces = selection.pick(names, ("eeg",))
    if not names:
        traces = [trace for trace in traces if trace.channel.kind in (*BRAIN_KINDS, "other")]
    traces = [trace for trace in traces if trace.label != heart_label]
    if not traces:
        raise InputError("There is no EEG channel besides the heart's; choose one, or open another recording.")
    selection.prepare(traces)
    return traces


def _heart_label(selection: Selection, heart: Heart | None) -> str | None:
    """The label of the heart's channel. One that the user named counts even if it gave no rhythm."""
    scope = selection.scope
    if isinstance(scope, SeriesSettings) and scope.ecg:
        return selection.named(scope.ecg).label
    return heart.label if heart else None


def no_clean_eeg(labels: list[str]) -> InputError:
    return InputError(
        "The heart bands need 2 min of unbroken clean signal, and flat segments, gaps or artefacts leave less in "
        f"{listed(spoken_labels(labels))}; choose other channels, or keep artefacts."
    )


def automatic_bins(independent_windows: float) -> int:
    """As many bins as leave a few windows for each cell of the joint histogram."""
    histogram_cells = int(independent_windows) // _WINDOWS_PER_HISTOGRAM_CELL
    bins = max(math.isqrt(histogram_cells), 2)
    return min(bins, _MOST_BINS)


def scaled(powers: Floats, linear: bool) -> Floats:
    """The powers as they are, or their logarithms with NaN for a power of zero."""
    if linear:
        return powers
    return np.log10(np.where(powers > 0, powers, np.nan))


def without_slow_changes(rows: Floats, step_s: float, window_s: float) -> Floats:
    """Each row minus its running median, and without the windows around an abrupt step in that.

    A window that straddles a change of state belongs to neither, and would stand out in both signals at once.
    """
    from scipy.ndimage import maximum_filter1d, median_filter

    median_s = max(_STATE_S, _FEWEST_STATE_WINDOWS * max(window_s, step_s))
    median_size = round(median_s / step_s)
    if median_size % 2 == 0:  # An odd size centres the median on its window.
        median_size += 1
    reach = math.ceil(window_s / step_s)
    fast_rows = rows.copy()
    for row in fast_rows:
        present = ~np.isnan(row)
        if not present.any():
            continue
        slow = median_filter(row[present], median_size, mode="reflect")
        fast = row[present] - slow
        padded = np.pad(slow, reach, mode="edge")
        slow_before = padded[: -2 * reach]
        slow_after = padded[2 * reach :]
        is_step = np.abs(slow_after - slow_before) > _STEP_SD * fast.std()
        is_near_step = maximum_filter1d(is_step, 2 * reach + 1)
        row[present] = np.where(is_near_step, np.nan, fast)
    return fast_rows


def coded(
    powers: Floats, bins: int, linear: bool, level: bool = False, settings: SeriesSettings | None = None
) -> histogram.Codes:
    """Each row of powers as bin numbers, with `bins` itself for a missing window.

    `level` takes each row's overall trend off first. With `settings`, slow changes are removed if those ask for it.
    """
    rows = scaled(powers, linear)
    if settings and settings.remove_slow_changes:
        rows = without_slow_changes(rows, settings.step_s, settings.window_s)
    if level:
        rows = np.array([surrogates.levelled(row) for row in rows])
    return np.array([histogram.quantise_with_gaps(row, bins) for row in rows])


def reorderings(null: str, windows: int, count: int, seed: int) -> Indices:
    """Orders of the windows: a row for the order as it is, then one for each surrogate."""
    in_order = np.arange(windows)
    if null == "shift":
        shifts = surrogates.draw_shifts(windows, count, seed)
        return (in_order + shifts[:, None]) % windows
    rng = np.random.default_rng(seed)
    shuffles = [rng.permutation(windows) for _ in range(count)]
    return np.array([in_order, *shuffles])


def surrogate_count(settings: SeriesSettings, null: str) -> int:
    """How many surrogates to draw for this null.

    The setting is for the chosen null. The other, shown beside it, keeps its default unless tests are off.
    """
    if settings.surrogates == 0:
        return 0
    if settings.surrogates is not None and null == settings.null:
        return settings.surrogates
    return DEFAULT_SURROGATES[null]


def powers_time_s(selection: Selection, traces: list[Trace]) -> float:
    """About how long it takes to read these traces and find their band powers."""
    return _POWER_TIME_IN_READINGS * selection.reading_time_s(traces)


def selection_of(recording: Recording, settings: SeriesSettings) -> Selection:
    """The range without the automatic EEG filter, which would cut into the bands."""
    return Selection(recording, settings, auto_band=False)
