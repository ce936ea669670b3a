"""The methods text of a pair's transfer entropy."""

from analysis.estimators.table import TE_ESTIMATORS
from analysis.methods.lead import prose as lead_prose
from analysis.methods.shared.prose import Used, chance_text, condition_text

REFERENCES = {
    "Zhu et al., 2012": "Zhu J, Le Bouquin Jeannès R, Yang C, Bellanger JJ, Shu H. Partial mutual information for "
    "simple model order determination in multivariate EEG signals and its application to transfer entropy. IEEE "
    "ICASSP, 2012, 673–676."
}


def describe(used: Used) -> str:
    verdict = lead_prose.describe(used)
    if used["estimator"] == "auto":  # Only the verdict was computed, for a comparison of groups.
        return f"{verdict} The value compared was the net transfer entropy minus that of the reversed signals."
    estimator = TE_ESTIMATORS[used["estimator"]]
    sentences = [verdict] if verdict else []
    sentences.append(
        "For the surrogate test, transfer entropy was estimated in both directions with "
        f"{estimator.cited()}{condition_text(used)}, from at most {estimator.most_points(used['max_points']):,} "
        f"time points. The orders were {_orders_text(used)}."
    )
    if used["estimator"] == "kernel":
        radius = f"{used['radius']:g} SD" if used["radius"] else "taken from the linear region of the correlation sum"
        sentences.append(f"The radius was {radius}.")
    if used["theiler"]:
        sentences.append(f"A Theiler window of {used['theiler']} samples was used.")
    if used["scan_delay"]:
        sentences.append(f"Delays up to {used['scan_delay']} samples were searched, in the surrogates too.")
    elif used["delay"] > 1:
        sentences.append(f"The source's past began {used['delay']} samples back.")
    sentences.append(chance_text(used))
    return " ".join(sentences)


def _orders_text(used: Used) -> str:
    if not isinstance(used["order"], str):
        k, l = used["order"]
        return f"set to k = {k}, l = {l}"
    is_linear = bool(TE_ESTIMATORS[used["estimator"]].transform)
    if is_linear and used["delay"] == 1 and not used["scan_delay"]:
        return (
            "chosen within the history: the target's by the Bayesian information criterion, and the source's by a "
            "search that each surrogate repeated"
        )
    method = used["order"].removeprefix("method")
    return (
        f"selected by partial mutual information among {used['max_order']} lags (Method {method} of Zhu et al., 2012)"
    )
