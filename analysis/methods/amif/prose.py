"""The methods text of the auto mutual information function."""

from analysis.estimators.amif.interval import BLOCKS, DRAWS
from analysis.methods.shared.prose import Used, chance_text

REFERENCES = {
    "Escudero et al., 2008": "Escudero J, Hornero R, Abásolo D, López M. On the application of the auto mutual "
    "information rate of decrease to biomedical signals. IEEE EMBC, 2008."
}


def describe(used: Used) -> str:
    intercept = "the intercept fixed at 1" if used["anchored"] else "a free intercept"
    resampling = ""
    if used.get("resample_hz"):
        resampling = f"Signals sampled faster were resampled to {used['resample_hz']:g} Hz, with an anti-alias filter. "
    return (
        f"{resampling}The auto mutual information function was estimated with {used['bins']} equal-width bins for "
        f"lags up to {used['max_lag_s']:g} s and normalised to 1 at lag 0. Its rate of decrease was the least-squares "
        f"slope up to its first minimum, with {intercept} (Escudero et al., 2008). {chance_text(used)}"
        f"{_interval_text(used)}"
    )


def _interval_text(used: Used) -> str:
    if not used["surrogates"]:
        return ""
    return (
        " The 95% confidence interval of the rate of decrease came from a block bootstrap of the autocorrelation "
        f"({BLOCKS} blocks, {DRAWS} resamples), and accounted for the histogram's bias and for the uncertain lag of "
        "the first minimum."
    )
