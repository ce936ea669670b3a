"""The methods text of a trend."""

from analysis.methods.shared.prose import Used

_MEASURES = {
    "amif": "the rate of decrease of the auto mutual information function ({bins} equal-width bins; Escudero et al., "
    "2008)",
    "lag": "each channel's mutual information with itself {lag_s:g} s later ({bins} equally filled bins), minus that "
    "of three circular shifts",
    "mi": "each channel's mean mutual information with the others ({bins} equal-width bins), minus that of three "
    "circular shifts",
    "wsmi": "each channel's mean weighted symbolic mutual information with the others (King et al., 2013), minus that "
    "of three circular shifts",
    "outflow": "each channel's outgoing minus incoming Gaussian transfer entropy, minus that of the time-reversed "
    "signals (Haufe et al., 2013)",
}


def describe(used: Used) -> str:
    measure = _MEASURES[used["measure"]].format_map(used)
    sentences = [
        f"For consecutive epochs of {used['window_s']:g} s without gaps or artefacts, we computed {measure}, and "
        "relative band powers and the 95% spectral edge within 0.5–40 Hz."
    ]
    if used["resample_hz"]:
        sentences.append(f"Signals were first resampled to {used['resample_hz']:g} Hz.")
    if used["surrogates"]:
        sentences.append(
            "Relations to stages, labels or a slow channel were tested on ranks, after removing linear drift, against "
            f"{used['surrogates']} surrogates with random signs of the discrete cosine transform (seed {used['seed']})."
        )
    if used["event"] or used["event_s"] is not None:
        sentences.append(
            "Each channel's epochs after the event were compared with its baseline by a t test that allowed for "
            "autocorrelation, with Bonferroni's correction over channels."
        )
    return " ".join(sentences)
