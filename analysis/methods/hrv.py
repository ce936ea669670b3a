"""Standard heart rate variability (HRV) as a part of the beats' result: its numbers, its table and its wording."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.method import Table, TableCell, numbers
from analysis.methods.shared.prose import Used
from analysis.signals import spans
from analysis.signals.heart import spectrum
from analysis.signals.heart.spectrum import HF, LF, STANDARD_BANDS, VLF, Periodogram
from analysis.signals.heart.variability import FEWEST_INTERVALS, Intervals, beat_to_beat, spread
from analysis.signals.timeline import condition_spans
from mutuo_base.arrays import Floats
from mutuo_base.errors import Notice
from mutuo_base.wording import counted, format_number, listed
from recordings.model import Recording
from recordings.stages import STAGES

REFERENCES = {
    "Task Force, 1996": "Task Force of the European Society of Cardiology and the North American Society of Pacing "
    "and Electrophysiology. Heart rate variability: standards of measurement, physiological interpretation, and "
    "clinical use. Circulation 1996;93:1043–1065."
}
# With less HF power than this, the intervals vary only by rounding, and LF/HF would be a ratio of rounding errors.
_LEAST_HF_MS2 = 1e-6
_COLUMNS = {
    "nn_count": "NN intervals",
    "mean_nn_ms": "Mean NN (ms)",
    "sdnn_ms": "SDNN (ms)",
    "rmssd_ms": "RMSSD (ms)",
    "pnn50": "pNN50 (%)",
    "vlf_ms2": "VLF (ms²)",
    "lf_ms2": "LF (ms²)",
    "hf_ms2": "HF (ms²)",
    "lf_hf": "LF/HF",
    "sd1_ms": "SD1 (ms)",
    "sd2_ms": "SD2 (ms)",
    "spectrum_s": "Spectrum uses (s)",
}


@dataclass(frozen=True, kw_only=True)
class Hrv:
    """The HRV of a range. Where a value is None, `missing` says why.

    `pnn50` is in percent. `spectrum_s` is the time that the spectrum, LF and HF rest on.
    """

    mean_nn_ms: float | None
    sdnn_ms: float | None
    rmssd_ms: float | None
    pnn50: float | None
    lf_ms2: float | None
    hf_ms2: float | None
    lf_hf: float | None
    vlf_ms2: float | None
    sd1_ms: float | None
    sd2_ms: float | None
    nn_count: int
    spectrum_s: float
    missing: str | None

    def in_words(self) -> str:
        """The main values as a sentence. Empty if there are none."""
        values = {
            "SDNN": (self.sdnn_ms, " ms"),
            "RMSSD": (self.rmssd_ms, " ms"),
            "LF/HF": (self.lf_hf, ""),
        }
        clauses = [
            f"{name} is {format_number(value)}{unit}" for name, (value, unit) in values.items() if value is not None
        ]
        return f"Over {counted(self.nn_count, 'NN interval')}, {listed(clauses)}." if clauses else ""


@dataclass(frozen=True, kw_only=True)
class StageHrv(Hrv):
    """The HRV of one sleep stage within a range."""

    stage: str


@dataclass(frozen=True, kw_only=True)
class Spectrum:
    """The power density of the NN intervals."""

    frequencies_hz: list[float]
    density_ms2_per_hz: list[float]

    def table(self) -> Table:
        columns = {"frequency_hz": "Frequency (Hz)", "density_ms2_per_hz": "Power density (ms²/Hz)"}
        return Table(columns, [list(row) for row in zip(self.frequencies_hz, self.density_ms2_per_hz, strict=True)])


def measure(intervals: Intervals) -> tuple[Hrv, Spectrum | None]:
    """The HRV of these intervals, and their spectrum if any segment is long enough."""
    windows = spectrum.periodograms(intervals)
    for_vlf = [window for window in windows if window.suits(VLF)]
    for_lf = [window for window in windows if window.suits(LF)]
    # LF/HF must come from the same time, so shorter segments count only where there is no LF.
    for_hf = for_lf or [window for window in windows if window.suits(HF)]
    lf_ms2 = spectrum.band_power_ms2(for_lf, LF)
    hf_ms2 = spectrum.band_power_ms2(for_hf, HF)
    lf_hf = None
    if lf_ms2 is not None and hf_ms2 is not None and hf_ms2 >= _LEAST_HF_MS2:
        lf_hf = lf_ms2 / hf_ms2
    reasons = [_why_too_few(intervals), _why_no_bands(windows)]
    if lf_ms2 is not None and lf_hf is None:
        reasons.append("There is no LF/HF, because the intervals have no HF power.")
    hrv = Hrv(
        **spread(intervals)._asdict(),
        **beat_to_beat(intervals)._asdict(),
        lf_ms2=lf_ms2,
        hf_ms2=hf_ms2,
        lf_hf=lf_hf,
        vlf_ms2=spectrum.band_power_ms2(for_vlf, VLF),
        nn_count=len(intervals.nn_ms),
        spectrum_s=round(math.fsum(window.weight_s for window in for_hf), 3),
        missing=" ".join(filter(None, reasons)) or None,
    )
    if not for_hf:
        return hrv, None
    density = spectrum.mean_density(for_hf)
    return hrv, Spectrum(frequencies_hz=numbers(spectrum.FREQUENCIES_HZ), density_ms2_per_hz=numbers(density))


def by_stage(recording: Recording, intervals: Intervals, wanted: Floats) -> list[StageHrv]:
    """The HRV of each sleep stage that occurs in the wanted spans."""
    scored = {each.text for each in recording.stages}
    found = []
    for stage in STAGES:
        if stage not in scored:
            continue
        parts = spans.overlap(wanted, condition_spans(recording, stage))
        if len(parts):
            hrv, _ = measure(intervals.within(parts))
            found.append(StageHrv(stage=stage, **vars(hrv)))
    return found


def _why_too_few(intervals: Intervals) -> str:
    nn_count = len(intervals.nn_ms)
    if nn_count < FEWEST_INTERVALS:
        return f"HRV needs at least {FEWEST_INTERVALS} NN intervals, and this part has {nn_count or 'none'}."
    pair_count = len(intervals.pairs_ms[0])
    if pair_count < FEWEST_INTERVALS:
        return (
            f"RMSSD, pNN50, SD1 and SD2 need at least {FEWEST_INTERVALS} pairs of adjacent NN intervals, "
            f"and this part has {pair_count or 'none'}."
        )
    return ""


def _why_no_bands(windows: Sequence[Periodogram]) -> str:
    too_short = []
    too_irregular = []
    for name, band in STANDARD_BANDS.items():
        if not any(window.is_long_enough(band) for window in windows):
            too_short.append(f"{name.upper()} ({band.shortest_s / 60:g} min)")
        elif not any(window.suits(band) for window in windows):
            too_irregular.append(name.upper())
    sentences = []
    if too_short:
        sentences.append(f"No unbroken segment is long enough for {listed(too_short, conjunction='or')}.")
    if too_irregular:
        sentences.append(
            f"Dropped intervals fill over {spectrum.MOST_BRIDGED_SHARE:.0%} of every window that is long enough for "
            f"{listed(too_irregular, conjunction='or')}."
        )
    return " ".join(sentences)


def notes(hrv: Hrv, stages: Sequence[StageHrv]) -> list[Notice]:
    """Why values are missing, for the range and then for the stages. Stages with the same reason share a note."""
    stages_by_reason: dict[str, list[str]] = {}
    for each in stages:
        if each.missing and each.missing != hrv.missing:
            stages_by_reason.setdefault(each.missing, []).append(each.stage)
    messages = [hrv.missing, *(f"{listed(names)}: {reason}" for reason, names in stages_by_reason.items())]
    return [Notice("hrv_missing", message) for message in messages if message]


def table(hrv: Hrv | None, stages: Sequence[StageHrv]) -> Table:
    """A row for the range, and one for each sleep stage in it."""
    parts: list[tuple[str, Hrv]] = [("Range", hrv)] if hrv else []
    parts += [(each.stage, each) for each in stages]
    rows: list[list[TableCell]] = [[name, *(getattr(values, key) for key in _COLUMNS)] for name, values in parts]
    return Table({"part": "Part"} | _COLUMNS, rows)


def describe(used: Used) -> str:
    """The methods text."""
    intervals = "all intervals except pauses" if used.get("keep_irregular") else "the remaining (NN) intervals"
    bands = [f"{name.upper()} ({band.low_hz:g}–{band.high_hz:g} Hz)" for name, band in STANDARD_BANDS.items()]
    return (
        f"Heart rate variability was computed from {intervals} (Task Force, 1996); RMSSD and pNN50 used only "
        f"intervals that share a beat. For {listed(bands)} power, the intervals of unbroken segments were interpolated "
        "at 4 Hz with a cubic spline. Spectra were estimated by Welch's method (linearly detrended Tukey windows of up "
        f"to {spectrum.WINDOW_S} s, of which at most {spectrum.MOST_BRIDGED_SHARE:.0%} was interpolated), and "
        "corrected for the spline's attenuation."
    )
