"""The measures that a trend can follow. Each takes one epoch's signals as rows, and gives a value for each."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from analysis.estimators import conditional_te, decay, histogram, ordinal
from analysis.estimators.embedding import standardise
from analysis.estimators.histogram import Codes
from mutuo_base.arrays import Floats, Indices

# The chance level of an epoch's MI is the mean over circular shifts by these shares of it. They are no simple
# fractions, which a steady rhythm could fit.
_SHIFT_SHARES = np.array([0, 0.23, 0.41, 0.67])
_NO_LAG = np.zeros(1, np.int64)
_ROUNDING_SAMPLES = 1e-9
# Samples 16 ms apart make wSMI follow the theta to beta bands.
_PATTERN_RATE_HZ = 62.5
_HISTORY_RATE_HZ = 100.0
HISTORY_LAGS = 10


class Recipe(NamedTuple):
    """What a measure needs to know beside the samples."""

    rate_hz: float
    bins: int
    lag_s: float
    max_lag_s: float

    @property
    def lag(self) -> int:
        return round(self.lag_s * self.rate_hz)

    @property
    def max_lag(self) -> int:
        return math.floor(self.max_lag_s * self.rate_hz + _ROUNDING_SAMPLES)


class Comparatives(NamedTuple):
    """The words that compare a measure's values."""

    higher: str = "higher"
    lower: str = "lower"
    highest: str = "highest"
    lowest: str = "lowest"


_PLAIN_COMPARATIVES = Comparatives()
# Of a negative value, "higher" could mean either direction.
_NEGATIVE_COMPARATIVES = Comparatives(
    higher="less negative", lower="more negative", highest="least negative", lowest="most negative"
)


@dataclass(frozen=True, kw_only=True)
class EpochMeasure:
    """A measure with its name in a sentence, and how a channel's value is computed.

    `steps_per_sample` is its cost for a number of channels. One that `has_sign` averages to zero over the channels, so
    the recording's value is the mean of its size, and not its median.
    """

    title: str
    noun: str
    unit: str
    of_epoch: Callable[[Floats, Recipe], Floats]
    steps_per_sample: Callable[[int], float]
    usual_bins: int = 16
    fewest_channels: int = 1
    highest_rate_hz: float = math.inf
    is_band_passed: bool = True
    has_sign: bool = False
    comparatives: Comparatives = _PLAIN_COMPARATIVES
    rises_with_slowing: bool = False

    @property
    def channel_noun(self) -> str:
        """The name of one channel's value, which keeps its sign."""
        return f"the {self.title.lower()}" if self.has_sign else self.noun


def _amif_rates(signals: Floats, recipe: Recipe) -> Floats:
    starts = signals.shape[1] * np.arange(len(signals))
    slopes = decay.window_slopes(signals.ravel(), starts, signals.shape[1], recipe.bins, recipe.max_lag, False)
    return slopes * recipe.rate_hz


def _shifts(samples: int) -> Indices:
    return (_SHIFT_SHARES * samples).astype(np.int64)


def _minus_chance(bits_by_shift: Floats) -> float:
    return float(bits_by_shift[0, 0] - bits_by_shift[1:, 0].mean())


def _rank_codes(values: Floats, bins: int) -> Codes:
    """Each sample's bin, where all bins hold equally many."""
    edges = np.sort(values)[np.arange(1, bins) * len(values) // bins]
    return np.searchsorted(edges, values, side="right").astype(np.uint16)


def _lagged_mi(signals: Floats, recipe: Recipe) -> Floats:
    whole = np.array([[0, signals.shape[1]]])
    shifts = _shifts(signals.shape[1])
    bits = []
    for values in signals:
        codes = _rank_codes(values, recipe.bins)
        bits.append(
            _minus_chance(histogram.shifted_mi(codes, codes, whole, np.array([recipe.lag]), shifts, recipe.bins))
        )
    return np.array(bits)


def _mean_over_partners(codes: list[Codes], bits_by_shift: Callable[[Codes, Codes], Floats]) -> Floats:
    totals = np.zeros(len(codes))
    for first, second in combinations(range(len(codes)), 2):
        bits = _minus_chance(bits_by_shift(codes[first], codes[second]))
        totals[first] += bits
        totals[second] += bits
    return totals / (len(codes) - 1)


def _mean_mi(signals: Floats, recipe: Recipe) -> Floats:
    whole = np.array([[0, signals.shape[1]]])
    shifts = _shifts(signals.shape[1])
    codes = [histogram.quantise(values, recipe.bins) for values in signals]
    return _mean_over_partners(codes, lambda x, y: histogram.shifted_mi(x, y, whole, _NO_LAG, shifts, recipe.bins))


def _mean_wsmi(signals: Floats, _recipe: Recipe) -> Floats:
    unwrapped = np.array([[0, signals.shape[1] - ordinal.PATTERN_SAMPLES + 1]])
    shifts = _shifts(signals.shape[1])
    codes = [ordinal.patterns(values) for values in signals]
    return _mean_over_partners(codes, lambda x, y: ordinal.shifted_wsmi(x, y, unwrapped, _NO_LAG, shifts))


def _net_outflow(signals: Floats, _recipe: Recipe) -> Floats:
    """The mean TE that each channel sends minus what it receives, beyond that of the time-reversed signals."""
    rows = np.array([standardise(values) for values in signals])
    times = np.arange(HISTORY_LAGS, signals.shape[1])
    if len(rows) <= conditional_te.supported_channels(len(times), HISTORY_LAGS):
        vanishing = conditional_te.dependences(rows, times)
        flows = conditional_te.given_all(rows, times, HISTORY_LAGS, vanishing, with_replicates=False)
    else:
        flows = conditional_te.given_components(rows, rows[:0], times, HISTORY_LAGS, with_replicates=False)
    beyond_reversal = flows.bits[conditional_te.FORWARD] - flows.bits[conditional_te.REVERSED]
    return np.asarray(conditional_te.net_bits(beyond_reversal).sum(axis=1) / (len(rows) - 1))


EPOCH_MEASURES = {
    "amif": EpochMeasure(
        title="AMIF rate",
        noun="the AMIF rate",
        unit="/s",
        of_epoch=_amif_rates,
        steps_per_sample=lambda _: 45,
        usual_bins=64,
        comparatives=_NEGATIVE_COMPARATIVES,
        rises_with_slowing=True,
    ),
    "lag": EpochMeasure(
        title="MI at a fixed lag",
        noun="the MI at a fixed lag",
        unit="bits",
        of_epoch=_lagged_mi,
        steps_per_sample=lambda _: 60,
    ),
    "mi": EpochMeasure(
        title="Mean MI with the other channels",
        noun="the mean MI",
        unit="bits",
        of_epoch=_mean_mi,
        steps_per_sample=lambda channels: 3 * channels,
        fewest_channels=2,
    ),
    "wsmi": EpochMeasure(
        title="Mean wSMI with the other channels",
        noun="the mean wSMI",
        unit="bits",
        of_epoch=_mean_wsmi,
        steps_per_sample=lambda channels: 8 * channels,
        fewest_channels=2,
        highest_rate_hz=_PATTERN_RATE_HZ,
        is_band_passed=False,
    ),
    "outflow": EpochMeasure(
        title="Net outflow",
        noun="the size of the net outflow",
        unit="bits",
        of_epoch=_net_outflow,
        steps_per_sample=lambda channels: 30 * channels,
        fewest_channels=2,
        highest_rate_hz=_HISTORY_RATE_HZ,
        is_band_passed=False,
        has_sign=True,
    ),
}
