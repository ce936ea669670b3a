"""The table of estimators: what each measures, how it is called, what it costs and whom it cites.

A new estimator is a module in this folder and a row here. The settings' choices, the time estimates and the methods
text follow from the rows.
"""

from collections.abc import Callable
from dataclasses import dataclass

from analysis.estimators import box_kernel, gaussian, histogram, ksg, ordinal
from analysis.estimators.embedding import Points
from analysis.estimators.histogram import Codes
from mutuo_base.arrays import Floats, Indices
from mutuo_base.wording import counted

MOST_LINEAR_POINTS = 200_000
# Machine speeds for the time estimates, and fixed costs in the units of the work that they add to.
_HISTOGRAM_FEW_BINS = 20
_HISTOGRAM_FEW_BINS_STEPS_PER_S = 2.8e9
_HISTOGRAM_STEPS_PER_S = 1.4e9
_ORDINAL_SAMPLES_PER_S = 1e9
_ORDINAL_OVERHEAD_SAMPLES = 500
_BOX_PAIRS_PER_S = 3.5e11
_BOX_OVERHEAD_LAGS = 3
_BOX_BLOCK_POINTS = 1024
_KSG_STEP_S = 0.8e-9
_KSG_EXPONENT = 1.78  # of the number of points
_KSG_OVERHEAD_SHIFTS = 12
_LINEAR_PRODUCTS_PER_S = 8e9
_LINEAR_OVERHEAD_SHIFTS = 100
_COPULA_OVERHEAD_SHIFTS = 400


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """Options that only some estimators read. `radius` is in SD and `theiler` in samples."""

    theiler: int = 0
    seed: int = 0
    radius: float | None = None


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """A row of the table: an estimator's name, what it measures, and its source.

    `measures` are among mi, te and wsmi. `phrase` names it in a methods text, which cites `reference`.
    """

    title: str
    measures: tuple[str, ...]
    phrase: str
    citation: str = ""
    reference: str = ""

    def cited(self) -> str:
        return f"{self.phrase} ({self.citation})" if self.citation else self.phrase


@dataclass(frozen=True, kw_only=True)
class PointEstimator(Estimator):
    """Conditional MI of embedded points, which serves for MI and for TE.

    `estimate` gives bits for each shift of the source. `time_s` takes the numbers of points, source lags and shifts.
    A linear estimator has a `transform`, after which it is the Gaussian one. It is then cheap enough to use nearly all
    samples, and to condition on all channels.
    """

    estimate: Callable[[Points, Indices, Tuning], Floats]
    time_s: Callable[[int, int, float], float]
    transform: Callable[[Floats], Floats] | None = None
    needs_radius: bool = False

    def most_points(self, asked: int) -> int:
        return MOST_LINEAR_POINTS if self.transform else asked


@dataclass(frozen=True, kw_only=True)
class SymbolEstimator(Estimator):
    """MI of two sequences of symbols, each of which stands for `span` samples.

    `encode` takes the samples and the number of bins. `estimate` takes two sequences, their unbroken runs, lags,
    shifts and bins, and gives bits by shift and lag. `time_s` takes the numbers of samples, bins and shifts. `symbols`
    is their number where that isn't the number of bins.
    """

    encode: Callable[[Floats, int], Codes]
    estimate: Callable[[Codes, Codes, Indices, Indices, Indices, int], Floats]
    time_s: Callable[[int, int, float], float]
    span: int = 1
    symbols: int | None = None


def _box_bits(points: Points, shifts: Indices, tuning: Tuning) -> Floats:
    return box_kernel.BoxCounter(points, tuning.theiler).estimate(tuning.radius or 1, shifts).te_bits


def _histogram_time_s(samples: int, bins: int, shifts: float) -> float:
    steps_per_s = _HISTOGRAM_FEW_BINS_STEPS_PER_S if bins <= _HISTOGRAM_FEW_BINS else _HISTOGRAM_STEPS_PER_S
    return shifts * (samples + 2 * bins**2) / steps_per_s


def _ordinal_time_s(samples: int, _bins: int, shifts: float) -> float:
    return shifts * (samples + _ORDINAL_OVERHEAD_SAMPLES) / _ORDINAL_SAMPLES_PER_S


def _box_time_s(points: int, source_lags: int, shifts: float) -> float:
    return shifts * (source_lags + _BOX_OVERHEAD_LAGS) * points * max(points, _BOX_BLOCK_POINTS) / _BOX_PAIRS_PER_S


def _ksg_time_s(points: int, _source_lags: int, shifts: float) -> float:
    return float((shifts + _KSG_OVERHEAD_SHIFTS) * _KSG_STEP_S * points**_KSG_EXPONENT)


def _linear_time_s(points: int, source_lags: int, shifts: float) -> float:
    return points * (shifts + _LINEAR_OVERHEAD_SHIFTS) * (source_lags + 2) / _LINEAR_PRODUCTS_PER_S


def _copula_time_s(points: int, source_lags: int, shifts: float) -> float:
    return _linear_time_s(points, source_lags, shifts + _COPULA_OVERHEAD_SHIFTS)


HISTOGRAM = SymbolEstimator(
    title="Histogram",
    measures=("mi",),
    phrase="equal-width bins",
    encode=histogram.quantise,
    estimate=histogram.shifted_mi,
    time_s=_histogram_time_s,
)
ORDINAL = SymbolEstimator(
    title="Ordinal patterns",
    measures=("wsmi",),
    phrase="ordinal patterns of three samples, ignoring equal and opposite ones",
    citation="King et al., 2013",
    reference="King JR et al. Information sharing in the brain indexes consciousness in noncommunicative patients. "
    "Current Biology 23, 1914–1919, 2013.",
    encode=lambda values, _: ordinal.patterns(values),
    estimate=lambda x, y, runs, lags, shifts, _: ordinal.shifted_wsmi(x, y, runs, lags, shifts),
    time_s=_ordinal_time_s,
    span=ordinal.PATTERN_SAMPLES,
    symbols=6,
)
KERNEL = PointEstimator(
    title="Box kernel",
    measures=("te",),
    phrase="a box kernel",
    citation="Schreiber, 2000",
    reference="Schreiber T. Measuring information transfer. Physical Review Letters 85, 461–464, 2000.",
    estimate=_box_bits,
    time_s=_box_time_s,
    needs_radius=True,
)
KSG = PointEstimator(
    title="KSG",
    measures=("mi", "te"),
    phrase=f"the nearest-neighbour estimator, algorithm 1 with {counted(ksg.NEIGHBOURS, 'neighbour')}",
    citation="Kraskov et al., 2004",
    reference="Kraskov A, Stögbauer H, Grassberger P. Estimating mutual information. Physical Review E 69, 066138, "
    "2004.",
    estimate=lambda points, shifts, tuning: ksg.information_bits(points, shifts, tuning.theiler, tuning.seed),
    time_s=_ksg_time_s,
)
GAUSSIAN = PointEstimator(
    title="Gaussian",
    measures=("mi", "te"),
    phrase="the Gaussian estimator",
    citation="Barnett et al., 2009",
    reference="Barnett L, Barrett AB, Seth AK. Granger causality and transfer entropy are equivalent for Gaussian "
    "variables. Physical Review Letters 103, 238701, 2009.",
    estimate=lambda points, shifts, _: gaussian.information_bits(points, shifts),
    time_s=_linear_time_s,
    transform=lambda values: values,
)
COPULA = PointEstimator(
    title="Gaussian copula",
    measures=("mi", "te"),
    phrase="the Gaussian-copula estimator",
    citation="Ince et al., 2017",
    reference="Ince RAA et al. A statistical framework for neuroimaging data analysis based on mutual information "
    "estimated via a Gaussian copula. Human Brain Mapping 38, 1541–1573, 2017.",
    estimate=lambda points, shifts, _: gaussian.copula_information_bits(points, shifts),
    time_s=_copula_time_s,
    transform=gaussian.normal_scores,
)

ESTIMATORS: dict[str, PointEstimator | SymbolEstimator] = {
    "histogram": HISTOGRAM,
    "ordinal": ORDINAL,
    "kernel": KERNEL,
    "ksg": KSG,
    "gaussian": GAUSSIAN,
    "copula": COPULA,
}
TE_ESTIMATORS = {
    name: row for name, row in ESTIMATORS.items() if isinstance(row, PointEstimator) and "te" in row.measures
}
