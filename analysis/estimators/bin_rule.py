"""The bin-number rule of Zhukov et al. 2014, and the textbook rules to compare it with."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mutuo_base.arrays import Floats

SAMPLES_PER_BIN = 100
FEWEST_SAMPLES = 6 * SAMPLES_PER_BIN  # bins 2 to 6 give four quotients, one more than a quadratic needs


@dataclass(frozen=True)
class Rule:
    """The rule's steps. A step that couldn't be taken is None, and `failure` says why."""

    bins: list[int]
    quotient_bits: list[float]
    fit_bits: list[float]
    tangent_at: int | None = None
    tangent_slope: float | None = None
    crossing: float | None = None
    failure: str | None = None


def apply_rule(mi_bits: Floats, size: int) -> Rule:
    """The rule's steps for a curve of MI by bin number. `mi_bits[i]` is the MI at i + 2 bins, from `size` samples.

    The paper's steps 3 and 4 are read as: at the first bin where the fitted quotient is positive, follow
    the fit's tangent to zero.
    """
    quotient = np.diff(mi_bits[: size // SAMPLES_PER_BIN - 1])
    bins = np.arange(2, len(quotient) + 2)
    a, b, c = np.polyfit(bins, quotient, 2)
    fit = (a * bins + b) * bins + c
    fitted = Rule(bins=bins.tolist(), quotient_bits=quotient.tolist(), fit_bits=fit.tolist())
    if a <= 0 or not (fit > 0).any():
        return replace(fitted, failure="the mutual information never levels off as bins are added")
    first = int(np.argmax(fit > 0))
    tangent_at = int(bins[first])
    slope = float(2 * a * bins[first] + b)
    crossing = float(tangent_at - fit[first] / slope) if slope else None
    rule = replace(fitted, tangent_at=tangent_at, tangent_slope=slope, crossing=crossing)
    if crossing is None or not tangent_at <= crossing <= bins[-1] + 1:
        return replace(rule, failure="the mutual information doesn't level off within the numbers of bins tried")
    return rule


def textbook_bins(values: Floats) -> dict[str, int | None]:
    """Bin numbers after Sturges, Scott, and Freedman and Diaconis."""
    span = float(np.ptp(values))
    cube_root = len(values) ** (1 / 3)
    lower_quartile, upper_quartile = np.quantile(values, [0.25, 0.75])
    widths = {
        "Scott": (24 * math.sqrt(math.pi)) ** (1 / 3) * float(values.std()) / cube_root,
        "Freedman–Diaconis": 2 * float(upper_quartile - lower_quartile) / cube_root,
    }
    by_width = {name: math.ceil(span / width) if width else None for name, width in widths.items()}
    return {"Sturges": math.ceil(math.log2(len(values)) + 1), **by_width}
