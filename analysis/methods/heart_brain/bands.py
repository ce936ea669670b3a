"""The two sets of heart bands, the paper's and the standard one, and what is said about them."""

from analysis.signals.heart.spectrum import STANDARD_BANDS
from mutuo_base.wording import listed

PAPER = "vlf 0.03-0.05, lf 0.05-0.15, hf 0.15-0.4"
STANDARD = ", ".join(f"{name} {band.low_hz:g}-{band.high_hz:g}" for name, band in STANDARD_BANDS.items())
BY_NAME = {"paper": PAPER, "standard": STANDARD}
TITLES = {"paper": "As in the paper", "standard": "Standard HRV bands"}

_PAPER_EDGES = "VLF 0.03–0.05 Hz, LF 0.05–0.15 Hz"
_STANDARD_EDGES = "VLF 0.0033–0.04 Hz, LF 0.04–0.15 Hz"
HELP = f"The paper's bands ({_PAPER_EDGES}) differ from the standard ones ({_STANDARD_EDGES})."


def difference_in_words(bands: str) -> str:
    """Which set these bands are, and how the other differs. Empty for the user's own bands."""
    if bands == PAPER:
        return (
            f"The heart bands are the paper's ({_PAPER_EDGES}). They differ from the standard HRV bands "
            f"({_STANDARD_EDGES}), which the Heartbeats page uses. HF is the same in both."
        )
    if bands == STANDARD:
        return (
            f"The heart bands are the standard HRV bands ({_STANDARD_EDGES}). They differ from the paper's "
            f"({_PAPER_EDGES}). HF is the same in both."
        )
    return ""


def too_short_for_standard(window_s: float) -> str:
    """A warning that names the standard bands which need longer windows. Empty if none does."""
    needs = [
        f"{name.upper()} needs {band.shortest_s:g} s"
        for name, band in STANDARD_BANDS.items()
        if window_s < band.shortest_s
    ]
    if not needs:
        return ""
    return (
        f"A window of {window_s:g} s is too short for the standard bands: {listed(needs)}. "
        "Lengthen the window, or don't rely on the results of these bands."
    )
