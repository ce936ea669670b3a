"""One pair's mutual information against lag: the cross mutual information function."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.conclusion import Conclusion, cannot_tell
from analysis.estimators import histogram
from analysis.estimators.significance import surrogates
from analysis.method import Method, Result, Runner, Table, TableCell, numbers, used
from analysis.methods.coupling.pair_measures import check_pairs
from analysis.methods.shared import confounds
from analysis.methods.shared.chance import against_chance
from analysis.parameters import ChannelPair, Number
from analysis.settings import PairScope, bins_setting, seed_setting, setting, surrogates_setting
from analysis.signals.montage import Trace
from analysis.signals.runs import close_gaps
from analysis.signals.selection import Selection, common_rate
from mutuo_base.arrays import Indices
from recordings.labels import spoken_labels
from recordings.model import Recording

_MOST_LAGS_A_SIDE = 500
_DEFAULT_SPAN_S = 0.25
_SHORTEST_DEFAULT_SPAN_SAMPLES = 20
_LONGEST_SPAN_SHARE = 0.25  # of the range
_MOST_TASKS = 20
_SAMPLE_PAIRS_PER_S = 9e8
_STANDS_OUT = 1.2  # times the highest surrogate, as the peak is the best of many lags


@dataclass(frozen=True, kw_only=True)
class LagSettings(PairScope):
    """The settings of one pair's MI against lag."""

    pair: tuple[str, str] | None = setting(
        None,
        ChannelPair(),
        "Pair",
        "This pair is plotted against lag. You can also click a cell of the matrix.",
        empty="strongest",
    )
    span_s: float | None = setting(
        None,
        Number(0.001, 3600, 0.1),
        "Lags shown",
        "The plot against lag reaches this far on each side of zero.",
        unit="s",
        empty="auto",
        advanced=True,
    )
    bins: int = bins_setting(16)
    surrogates: int = surrogates_setting(99)
    seed: int = seed_setting()


@dataclass(frozen=True, kw_only=True)
class LagResult(Result):
    """One pair's MI against lag.

    At a positive lag the first channel precedes the second. The chance level is that of any one lag. `has_clear_peak`
    says whether the highest value lies well above every surrogate, which is no formal test.
    """

    labels: list[str]
    lags_s: list[float]
    mi_bits: list[float]
    chance_bits: float | None
    chance_band_bits: list[float | None]
    has_clear_peak: bool = False

    def conclusion(self) -> Conclusion:
        peak_bits, lag_s = max(zip(self.mi_bits, self.lags_s, strict=True))
        first, second = spoken_labels(self.labels)
        pair = f"{first} and {second}"
        lag = f"{1000 * abs(lag_s):g} ms"
        if lag_s:
            lag += f", with {first if lag_s > 0 else second} first"
        peak = against_chance(peak_bits, self.chance_bits)
        highest = f"The mutual information is highest at a lag of {lag}: {peak}."
        if caveats := self.caveats():
            return cannot_tell(f"Mutual information can't tell whether {pair} interact", caveats, highest)
        if self.chance_bits is not None and not self.has_clear_peak:
            answer = f"The mutual information of {pair} has no peak that is clearly above its chance level."
            return Conclusion(outcome="measured", answer=answer, details=highest)
        return Conclusion(
            outcome="measured",
            answer=f"{pair} share most information at a lag of {lag}.",
            details=f"At that lag their mutual information is {peak}.",
        )

    def tables(self) -> dict[str, Table]:
        columns = {"lag_s": "Lag (s)", "mi_bits": "MI (bits)", "chance_bits": "Chance level (bits)"}
        points = zip(self.lags_s, self.mi_bits, strict=True)
        rows: list[list[TableCell]] = [[lag_s, mi_bits, self.chance_bits] for lag_s, mi_bits in points]
        return {"Lags": Table(columns, rows)}


def run(recording: Recording, settings: LagSettings, runner: Runner) -> LagResult:
    selection, traces, lags = _plan(recording, settings)
    rate_hz = common_rate(traces)
    recorded = selection.varying_pair(traces)
    signals, runs = close_gaps(recorded)
    check_pairs(histogram.pair_count(runs, 0), settings.bins, reach=0, rate_hz=rate_hz)
    # Between gaps, long lags would rest on a few pairs, and their bias would look like a peak.
    has_enough_pairs = [2 * histogram.pair_count(runs, abs(lag)) >= len(signals[0]) for lag in lags]
    lags = lags[has_enough_pairs]
    x = histogram.quantise(signals[0], settings.bins)
    y = histogram.quantise(signals[1], settings.bins)
    parts = np.array_split(lags, min(len(lags), _MOST_TASKS))
    curve = []
    for part in runner.map(lambda some_lags: histogram.lagged_mi(x, y, runs, some_lags, settings.bins), parts):
        curve += numbers(part)
        runner.report(len(curve) / len(lags))
    shifts = surrogates.draw_shifts(len(x), settings.surrogates, settings.seed)
    shifted = histogram.shifted_mi(x, y, runs, np.zeros(1, np.int64), shifts, settings.bins)
    labels = [trace.label for trace in traces]
    stands_out = len(shifts) > 1 and max(curve) > _STANDS_OUT * shifted[1:].max()
    findings = [(0, 1)] if stands_out else []
    checks = confounds.Checks(selection, traces, recorded, findings=findings)
    checks.ecg_artefact()
    checks.volume_conduction(
        "This raises their mutual information, also at short lags.", confounds.bipolar_remedy(selection, traces)
    )
    checks.shared_amplitude()
    return LagResult(
        settings=used(settings, **selection.resolved(traces), pair=labels, span_s=float(lags[-1] / rate_hz)),
        **selection.remarks(),
        labels=labels,
        lags_s=numbers(lags / rate_hz),
        mi_bits=curve,
        chance_bits=numbers(surrogates.chance_level(shifted))[0],
        chance_band_bits=numbers(np.concatenate(surrogates.chance_band(shifted))),
        has_clear_peak=bool(stands_out),
    )


def estimate_s(recording: Recording, settings: LagSettings) -> float:
    selection, traces, lags = _plan(recording, settings)
    sample_pairs = (len(lags) + settings.surrogates) * selection.length(*traces)
    return selection.reading_time_s(traces) + sample_pairs / _SAMPLE_PAIRS_PER_S


def _plan(recording: Recording, settings: LagSettings) -> tuple[Selection, list[Trace], Indices]:
    selection = Selection(recording, settings)
    first, second = settings.pair or (None, None)
    traces = selection.pair(first, second)
    selection.prepare(traces, together=True)
    rate_hz = common_rate(traces)
    if settings.span_s:
        wanted = round(settings.span_s * rate_hz)
    else:
        wanted = max(round(_DEFAULT_SPAN_S * rate_hz), _SHORTEST_DEFAULT_SPAN_SAMPLES)
    longest = int(_LONGEST_SPAN_SHARE * selection.length(*traces))
    reach = max(min(wanted, longest), 1)
    step = math.ceil(reach / _MOST_LAGS_A_SIDE)
    steps_a_side = reach // step
    return selection, traces, np.arange(-steps_a_side, steps_a_side + 1) * step


METHOD = Method(name="lags", settings=LagSettings, result=LagResult, run=run, estimate_s=estimate_s)
