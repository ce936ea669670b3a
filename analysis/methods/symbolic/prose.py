"""The methods text of symbolic partial MI."""

from analysis.methods.shared.prose import Used, chance_text, condition_text

REFERENCES = {
    "Zhang et al., 2013": "Zhang M, Cui C, Ma QL, Gan ZL, Wang J. Coupling analysis of multivariate bioelectricity "
    "signal based symbolic partial mutual information. Acta Physica Sinica 62, 068704, 2013."
}


def describe(used: Used) -> str:
    text = (
        f"In segments of {used['length']:,} samples, each signal minus its mean was coded as four symbols (a = "
        f"{used['a']:g}) and as words of {used['word']} symbols. The mutual information of the words of "
        f"{' and '.join(used['pair'])} was computed{condition_text(used)} (Zhang et al., 2013). {chance_text(used)}"
    )
    if not used.get("compare"):
        return text
    return f"{text} Stages were compared with the segment as the unit of analysis, by circular shifts of their labels."
