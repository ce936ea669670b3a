"""The methods text of the verdict on which channel leads."""

from analysis.methods.shared.prose import Used, condition_text

REFERENCES = {
    "Haufe et al., 2013": "Haufe S, Nikulin VV, Müller KR, Nolte G. A critical assessment of connectivity measures for "
    "EEG data: a simulation study. NeuroImage 64, 120–133, 2013."
}


def describe(used: Used) -> str:
    """The text, or nothing if the lead was not tested."""
    if not used.get("history_ms"):
        return ""
    text = (
        "The direction of coupling was tested by time reversal (Haufe et al., 2013) at delays up to "
        f"{used['history_ms']:g} ms{condition_text(used)}. The asymmetry of the whitened cross-correlation was "
        f"compared with copies in which random blocks of time were reversed (seed {used['seed']}), and the leading "
        "channel was the one favoured by Gaussian transfer entropy (Barnett et al., 2009) beyond that of the reversed "
        "signals."
    )
    if used["given"]:
        return text
    return f"{text} One tenth of the 5% significance level was allotted to a box-kernel test of nonlinear flow."
