"""The number of bins for the mutual information of a pair (Zhukov et al. 2014, on bin number selection).

Departures from the paper: the rule looks at no more than 80 bins however long the range, and its answer is
withheld when the MI there is mostly chance.
"""

from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np

from analysis.conclusion import Conclusion, cannot_tell
from analysis.estimators import bin_rule, histogram
from analysis.estimators.bin_rule import Rule
from analysis.estimators.significance import surrogates
from analysis.method import Method, Result, Runner, Table, TableCell, number, numbers, used
from analysis.methods.shared import confounds
from analysis.methods.shared.chance import against_chance
from analysis.methods.shared.declaration import Analysis
from analysis.methods.shared.measure import Measure, single_reading
from analysis.methods.shared.prose import Used, chance_text
from analysis.parameters import ChannelPair
from analysis.settings import EcgScope, seed_setting, setting, surrogates_setting
from analysis.signals.montage import Trace
from analysis.signals.runs import close_gaps
from analysis.signals.selection import Selection, common_rate, flat_error, is_flat
from mutuo_base.arrays import Floats, Indices
from mutuo_base.errors import InputError
from mutuo_base.wording import capitalised
from recordings.labels import spoken_labels
from recordings.model import Recording

BINS = list(range(2, 81))
_SIZES = 8
_CHECK_SURROGATES = 19
# The rule's answer is withheld if chance alone gives more than this share of the MI there.
_MOST_CHANCE_SHARE = 0.5
# A surrogate is shifted by at least the range divided by this.
_SHIFT_MARGIN_PARTS = 10
# A long range's bin numbers are tried in more batches, so that progress and cancelling stay quick.
_SAMPLES_PER_BATCH = 100_000
_COUNTS_PER_S = 1.5e9
# Quantising the pair takes as long as this many surrogates.
_QUANTISING_COST = 7
_REFERENCE = (
    "Zhukov MA, Popov AO, Kharytonov VI, Chaikovsky IA. Optimal bin number selection for mutual information "
    "calculation between EEG and cardiorhythmogram signals. Electronics and Communications 19(6), 2014."
)


@dataclass(frozen=True, kw_only=True)
class BinsSettings(EcgScope):
    """The settings of the bin-number rule."""

    pair: tuple[str, str] | None = setting(
        None, ChannelPair(), "Pair", "These two channels are analysed.", empty="the first two"
    )
    surrogates: int = surrogates_setting(9)
    seed: int = seed_setting()


@dataclass(frozen=True)
class Textbook:
    """A textbook rule's number, the larger of the two channels', and the MI with that many bins."""

    rule: str
    bins: int
    mi_bits: float | None
    chance_bits: float | None


@dataclass(frozen=True, kw_only=True)
class BinsResult(Result):
    """A pair's MI by number of bins and of samples, and the number of bins that the rule selects.

    The surfaces are indexed [size][bin]. The rule and the selection are for the largest size.
    """

    labels: list[str]
    bins: list[int]
    sizes: list[int]
    mi_bits: list[list[float | None]]
    chance_bits: list[list[float | None]]
    rule: Rule
    selected_bins: int | None
    selected_mi_bits: float | None
    selected_chance_bits: float | None
    no_answer: str | None
    textbook: list[Textbook]

    def conclusion(self) -> Conclusion:
        pair = " and ".join(spoken_labels(self.labels))
        bins = self.selected_bins
        if bins is None:
            why = self.rule.failure or "their mutual information is too close to its chance level"
            return Conclusion(
                outcome="cannot_tell",
                answer=f"The rule gives no bin number for {pair}: {why}; lengthen the range, or use few bins.",
                details="" if self.rule.failure else f"{capitalised(self.no_answer or '')}.",
            )
        shared = against_chance(self.selected_mi_bits, self.selected_chance_bits)
        if caveats := self.caveats():
            details = f"It gives {bins} bins, with which the mutual information is {shared}."
            return cannot_tell(f"The rule can't tell how many bins {pair} need", caveats, details)
        return Conclusion(
            outcome="measured",
            answer=f"Use at least {bins} bins for {pair} when you estimate their mutual information.",
            details=f"With {bins} bins it is {shared}. This is advice on a setting, not a test of coupling.",
        )

    def tables(self) -> dict[str, Table]:
        rules: list[list[TableCell]] = [
            ["Zhukov", self.selected_bins, self.selected_mi_bits, self.selected_chance_bits]
        ]
        rules += [list(astuple(rule)) for rule in self.textbook]
        columns = {"bins": "Bins", "mi_bits": "MI (bits)", "chance_bits": "Chance level (bits)"}
        return {
            "Rules": Table({"rule": "Rule", **columns}, rules),
            "Surface": Table(
                {"samples": "Samples", **columns},
                [
                    [size, *cell]
                    for size, values, chances in zip(self.sizes, self.mi_bits, self.chance_bits, strict=True)
                    for cell in zip(self.bins, values, chances, strict=True)
                ],
            ),
        }


class _Selected(NamedTuple):
    """The rule's number of bins with the MI there, or why there is none."""

    bins: int | None = None
    mi_bits: float | None = None
    chance_bits: float | None = None
    no_answer: str | None = None


def run(recording: Recording, settings: BinsSettings, runner: Runner) -> BinsResult:
    selection, traces = _plan(recording, settings)
    x, y = _read_pair(selection, traces)
    sizes = _sizes(len(x))
    mi_bits = np.full((len(sizes), len(BINS)), np.nan)
    chance_bits = mi_bits.copy()

    def fill(row: int) -> None:
        size = sizes[row]
        shifts = _shifts(size, settings.surrogates, settings.seed)
        batches = np.array_split(BINS, min(2 + size // _SAMPLES_PER_BATCH, len(BINS)))
        pair = histogram.Quantiser(x[:size]), histogram.Quantiser(y[:size])
        parts: list[Floats] = []
        for part in runner.map(lambda some: [_quantised_mi(*pair, int(bins), shifts) for bins in some], batches):
            parts += part
            runner.report((sum(sizes[row + 1 :]) + size * len(parts) / len(BINS)) / sum(sizes))
        values = np.transpose(parts)
        mi_bits[row] = values[0]
        chance_bits[row] = surrogates.chance_level(values)

    fill(len(sizes) - 1)
    rule = bin_rule.apply_rule(mi_bits[-1], len(x))
    selected = _select(rule, x, y, settings)
    textbook = _textbook(x, y, _shifts(len(x), settings.surrogates, settings.seed))
    labels = [trace.label for trace in traces]
    claimed_pairs = [(0, 1)] if selected.bins else []
    confounds.Checks(selection, traces, [x, y], claimed_pairs).ecg_artefact()

    def result() -> BinsResult:
        return BinsResult(
            settings=used(settings, **selection.resolved(traces), pair=labels),
            **selection.remarks(),
            labels=labels,
            bins=BINS,
            sizes=sizes,
            mi_bits=numbers(mi_bits),
            chance_bits=numbers(chance_bits),
            rule=rule,
            selected_bins=selected.bins,
            selected_mi_bits=selected.mi_bits,
            selected_chance_bits=selected.chance_bits,
            no_answer=selected.no_answer,
            textbook=textbook,
        )

    if selected.no_answer:
        selection.note(
            "no_bin_number",
            "The rule often has no answer when the coupling is weak, the signals drift or the range is short.",
        )
    for row in reversed(range(len(sizes) - 1)):
        runner.report(sum(sizes[row + 1 :]) / sum(sizes), result)
        fill(row)
    return result()


def _read_pair(selection: Selection, traces: list[Trace]) -> tuple[Floats, Floats]:
    (x, y), _ = close_gaps(selection.varying_pair(traces))
    selection.note_left_out((selection.length(*traces) - len(x)) / common_rate(traces))
    _check_length(len(x), traces)
    if flat := [trace.label for trace, values in zip(traces, (x, y), strict=True) if is_flat(values)]:
        raise flat_error(flat)
    return x, y


def _select(rule: Rule, x: Floats, y: Floats, settings: BinsSettings) -> _Selected:
    if rule.crossing is None or rule.failure:
        return _Selected(no_answer=rule.failure)
    bins = round(rule.crossing)
    # This check guards the answer, so it runs even when the user asks for no surrogates.
    values = _mi(x, y, bins, _shifts(len(x), settings.surrogates or _CHECK_SURROGATES, settings.seed))
    mi_bits = float(values[0])
    chance_bits = float(surrogates.chance_level(values))
    if chance_bits > _MOST_CHANCE_SHARE * mi_bits:
        return _Selected(
            no_answer=f"at the rule's {bins} bins the MI is mostly chance: {against_chance(mi_bits, chance_bits)}"
        )
    return _Selected(bins=bins, mi_bits=mi_bits, chance_bits=chance_bits)


def _shifts(samples: int, count: int, seed: int) -> Indices:
    return surrogates.draw_shifts(samples, count, seed, margin=samples // _SHIFT_MARGIN_PARTS)


def estimate_s(recording: Recording, settings: BinsSettings) -> float:
    selection, traces = _plan(recording, settings)
    counts = sum(_sizes(selection.length(*traces))) * len(BINS) * (settings.surrogates + _QUANTISING_COST)
    return selection.reading_time_s(traces) + counts / _COUNTS_PER_S


def _plan(recording: Recording, settings: BinsSettings) -> tuple[Selection, list[Trace]]:
    selection = Selection(recording, settings)
    traces = selection.pair(*(settings.pair or (None, None)))
    selection.prepare(traces, together=True)
    _check_length(selection.length(*traces), traces)
    return selection, traces


def _check_length(samples: int, traces: list[Trace]) -> None:
    if samples < bin_rule.FEWEST_SAMPLES:
        raise InputError(
            f"The range is too short: it has {samples} samples and the rule needs {bin_rule.FEWEST_SAMPLES}; "
            f"lengthen it to at least {bin_rule.FEWEST_SAMPLES / common_rate(traces):.3g} s."
        )


def _sizes(samples: int) -> list[int]:
    return [samples * step // _SIZES for step in range(1, _SIZES + 1)]


def _textbook(x: Floats, y: Floats, shifts: Indices) -> list[Textbook]:
    rules = []
    for_y = bin_rule.textbook_bins(y)
    for name, for_x in bin_rule.textbook_bins(x).items():
        if bins := max(for_x or 0, for_y[name] or 0):
            values = _mi(x, y, bins, shifts) if bins <= histogram.MAX_BINS else np.full(1, np.nan)
            chance_bits = number(surrogates.chance_level(values))
            rules.append(Textbook(rule=name, bins=bins, mi_bits=number(values[0]), chance_bits=chance_bits))
    return rules


def _mi(x: Floats, y: Floats, bins: int, shifts: Indices) -> Floats:
    return _quantised_mi(histogram.Quantiser(x), histogram.Quantiser(y), bins, shifts)


def _quantised_mi(x: histogram.Quantiser, y: histogram.Quantiser, bins: int, shifts: Indices) -> Floats:
    codes = x.codes(bins), y.codes(bins)
    return histogram.shifted_mi(*codes, np.array([[0, len(codes[0])]]), np.zeros(1, np.int64), shifts, bins)[:, 0]


def _describe(settings: Used) -> str:
    return (
        "Mutual information was estimated with 2 to 80 equal-width bins. A quadratic was fitted to its gain per bin, "
        "and the zero of the fit's tangent at its first positive value was taken as the minimum number of bins "
        f"(Zhukov et al., 2014a). {chance_text(settings)}"
    )


METHOD = Method(name="bins", settings=BinsSettings, result=BinsResult, run=run, estimate_s=estimate_s)
_MEASURE = Measure(
    title="Recommended number of bins",
    unit="bins",
    base=METHOD,
    read=lambda result: single_reading(result.selected_bins, result),
)
ANALYSIS = Analysis(
    method=METHOD,
    example={"pair": ("O1", "O2"), "duration_s": 10},
    example_finding="Use at least ... bins for O1 and O2 when you estimate their mutual information. ...",
    describe=_describe,
    references={"Zhukov et al., 2014a": _REFERENCE},
    measures={"bins": _MEASURE},
)
