"""The methods text of the heart–brain table."""

from analysis.methods.heart_brain import bands
from analysis.methods.shared.prose import Used, chance_text

REFERENCES = {
    "Zhukov et al., 2014b": "Zhukov M, Popov A, Kharytonov V, Chaikovsky I. Mutual information between EEG and "
    "cardiorhythmogram signals in various spectral bands. TCSET, 2014."
}
_ORIGIN_OF_BANDS = {
    bands.PAPER: "These heart rhythm bands are those of Zhukov et al., and differ from the standard VLF and LF bands.",
    bands.STANDARD: "These are the standard heart rhythm bands (Task Force, 1996), and not those of Zhukov et al.",
}
_CORRECTION = (
    "; p values were corrected over all channels and bands by the maximum statistic, and had to be significant with "
    "and without the series' overall trends"
)


def describe(used: Used) -> str:
    sentences = [
        f"NN intervals were interpolated at 4 Hz. In windows of {used['window_s']:g} s, "
        f"stepped by {used['step_s']:g} s within clean segments of at least 2 min, power was computed in EEG bands "
        f"({used['eeg_bands']} Hz) and in heart rhythm bands ({used['heart_bands']} Hz)."
    ]
    if origin := _ORIGIN_OF_BANDS.get(used["heart_bands"]):
        sentences.append(origin)
    if used.get("remove_slow_changes"):
        sentences.append("Each series' running median was subtracted.")
    power = "power" if used["linear"] else "log power"
    sentences.append(
        f"Mutual information between each pair of {power} series was estimated with {used['bins']} equal-width bins "
        "(Zhukov et al., 2014b)."
    )
    if used["null"] == "shift":
        sentences.append(chance_text(used, _CORRECTION))
    else:
        permutations = f"{used['surrogates']} random permutations of the windows"
        sentences.append(f"Chance levels came from {permutations} (seed {used['seed']}).")
    return " ".join(sentences)
