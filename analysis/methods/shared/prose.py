"""The sentences that the methods texts of several analyses have in common."""

from collections.abc import Mapping
from typing import Any

# A result's settings, with what the method chose in place of those that were left open.
Used = Mapping[str, Any]

_MONTAGES = {
    "recorded": "as recorded",
    "average": "against the average reference",
    "bipolar": "in a bipolar montage",
    "transverse": "in a transverse bipolar montage",
    "linked-ears": "against linked ears (the mean of both earlobes or mastoids)",
    "laplacian": "in Hjorth's Laplacian montage (each electrode minus the mean of its nearest neighbours)",
    "shaft": "in a bipolar montage of adjacent contacts along each shaft",
}


def preparation_text(used: Used) -> str:
    """How the signals were referenced, filtered and cleaned. Empty for an analysis that takes them as they are."""
    if "montage" not in used:
        return ""
    stage = f", during {used['stage']} only" if used["stage"] else ""
    notch = f", and a {used['notch_hz']:g} Hz notch filter was used" if used["notch_hz"] else ""
    montage = _MONTAGES.get(used["montage"], f"in a custom montage ({used['montage']})")
    sentences = [f"Signals were analysed {montage}{stage}.", f"{_band_pass_text(used)}{notch}."]
    if not used["keep_artefacts"]:
        sentences.append("Segments detected as artefact were excluded.")
    if used.get("leave_out_blinks"):
        sentences.append("Blinks and bursts of muscle activity were detected and excluded.")
    if used.get("subtract_heartbeat"):
        sentences.append("The average ECG artefact was first subtracted from the EEG at each heartbeat.")
    if used.get("normalise"):
        sentences.append("Each signal was divided by its moving RMS amplitude.")
    return " ".join(sentences)


def _band_pass_text(used: Used) -> str:
    bands = {tuple(band) for band in used.get("bands_hz", {}).values() if any(band)}
    if not bands:
        return "No band-pass filter was applied"
    edges = [f"{low or 0:g}–{high:g} Hz" if high else f"above {low:g} Hz" for low, high in sorted(bands, key=str)]
    subject = "EEG was" if used["band"] == "auto" else "They were"
    return f"{subject} band-pass filtered ({', '.join(edges)}; zero-phase FIR)"


def chance_text(used: Used, correction: str = "") -> str:
    """Where the chance level came from. `correction` is a clause that ends the sentence."""
    if not used["surrogates"]:
        return "No chance level was computed."
    return (
        f"Chance levels were the mean of up to {used['surrogates']} surrogates made by circular time shifts "
        f"(seed {used['seed']}){correction}."
    )


def condition_text(used: Used) -> str:
    return f", conditioned on {used['given']}" if used["given"] else ""
