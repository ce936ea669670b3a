"""Heart rate variability: the spectrum with its bands, and the Poincaré plot."""

import numpy as np

from analysis.method import numbers
from analysis.methods.hrv import Hrv, Spectrum
from analysis.signals.heart.spectrum import STANDARD_BANDS, within_band
from analysis.signals.heart.variability import Intervals
from components.figures.style import (
    AMBER,
    BLUE,
    FAINT,
    GREY,
    INK,
    ORANGE,
    SKY_BLUE,
    Figure,
    figure,
    line,
    markers,
    vertical,
)
from components.views.view import Slot
from mutuo_base.wording import format_number

SPECTRUM = Slot("spectrum", "Spectrum of the NN intervals", share=60, height=320, has_caption=True)
POINCARE = Slot("poincare", "Poincaré plot", share=40, height=320, has_caption=True)
SLOTS = [SPECTRUM, POINCARE]

_MOST_POINTS = 3000
_ELLIPSE_POINTS = 61
_MARGIN_SHARE = 0.05
_LEAST_MARGIN_MS = 10
_BAND_FILLS = {"vlf": FAINT, "lf": AMBER, "hf": SKY_BLUE}
# VLF can be so high that it would flatten the other bands, so the axis ends at this multiple of their peak.
_HIGHEST_OVER_PEAK = 2.5
_HEADROOM = 1.08


def draw(hrv: Hrv | None, spectrum: Spectrum | None, intervals: Intervals) -> dict[str, Figure | None]:
    """Both figures by name, with None for one that has nothing to show."""
    return {
        SPECTRUM.name: _spectrum(hrv, spectrum) if hrv and spectrum else None,
        POINCARE.name: _poincare(hrv, intervals) if hrv else None,
    }


def captions(hrv: Hrv, intervals: Intervals) -> dict[str, str]:
    """What each figure rests on, or why it is missing."""
    of_spectrum = "No unbroken segment of NN intervals is long enough for a spectrum."
    if hrv.spectrum_s:
        of_spectrum = f"It is based on {hrv.spectrum_s / 60:,.1f} min of unbroken segments."
    pair_count = len(intervals.pairs_ms[0])
    if hrv.sd1_ms is None:
        of_poincare = "There are too few adjacent NN intervals."
    elif pair_count > _MOST_POINTS:
        of_poincare = f"It shows {_MOST_POINTS:,} of the {pair_count:,} pairs; SD1 and SD2 use all."
    else:
        of_poincare = "Each point is a pair of adjacent NN intervals."
    return {SPECTRUM.name: of_spectrum, POINCARE.name: of_poincare}


def _spectrum(hrv: Hrv, spectrum: Spectrum) -> Figure:
    frequencies_hz = np.array(spectrum.frequencies_hz)
    density = np.array(spectrum.density_ms2_per_hz)
    powers_ms2 = {"vlf": hrv.vlf_ms2, "lf": hrv.lf_ms2, "hf": hrv.hf_ms2}
    traces = []
    labels = []
    for name, band in STANDARD_BANDS.items():
        middle_hz = (band.low_hz + band.high_hz) / 2
        place = {"x": middle_hz, "yref": "paper", "y": 1, "yanchor": "top"}
        labels.append({"text": name.upper(), "bgcolor": "white", **place})
        if powers_ms2[name] is None:
            continue
        band_hz, band_density = within_band(frequencies_hz, density, band)
        title = f"{name.upper()} {format_number(powers_ms2[name])} ms²"
        fill = {"fill": "tozeroy", "fillcolor": _BAND_FILLS[name], "hoverinfo": "skip"}
        traces.append(line(numbers(band_hz), numbers(band_density), title, {"width": 0}, **fill))
    hover = "%{x:.3f} Hz: %{y:,.0f} ms²/Hz<extra></extra>"
    curve = line(
        spectrum.frequencies_hz,
        spectrum.density_ms2_per_hz,
        "Spectrum",
        {"color": INK, "width": 1},
        hovertemplate=hover,
        showlegend=False,
    )
    peak_above_vlf = density[frequencies_hz >= STANDARD_BANDS["lf"].low_hz].max()
    top = min(_HEADROOM * density.max(), _HIGHEST_OVER_PEAK * peak_above_vlf)
    return figure(
        [*traces, curve],
        "Frequency (Hz)",
        "Power density (ms²/Hz)",
        xaxis={"range": [0, spectrum.frequencies_hz[-1]], "showgrid": False},
        yaxis={"range": [0, max(float(top), 1)]},
        shapes=[vertical(band.high_hz, GREY, "dot") for band in STANDARD_BANDS.values()],
        annotations=labels,
        showlegend=True,
        legend={"traceorder": "normal"},
    )


def _poincare(hrv: Hrv, intervals: Intervals) -> Figure | None:
    if hrv.sd1_ms is None or hrv.sd2_ms is None:
        return None
    earlier_ms, later_ms = intervals.pairs_ms
    shown = np.linspace(0, len(earlier_ms) - 1, min(len(earlier_ms), _MOST_POINTS)).round().astype(np.int64)
    points = markers(
        numbers(earlier_ms[shown].round(1)),
        numbers(later_ms[shown].round(1)),
        "Pairs",
        {"color": BLUE, "size": 4, "opacity": 0.4},
        hovertemplate="%{x:.0f} ms, then %{y:.0f} ms<extra></extra>",
        showlegend=False,
    )
    angles = np.linspace(0, 2 * np.pi, _ELLIPSE_POINTS)
    along_ms = hrv.sd2_ms * np.cos(angles) / np.sqrt(2)
    across_ms = hrv.sd1_ms * np.sin(angles) / np.sqrt(2)
    ellipse = line(
        numbers(earlier_ms.mean() + along_ms - across_ms),
        numbers(later_ms.mean() + along_ms + across_ms),
        f"SD1 {format_number(hrv.sd1_ms)} ms, SD2 {format_number(hrv.sd2_ms)} ms",
        {"color": ORANGE, "width": 2},
        hoverinfo="skip",
    )
    both_ms = np.concatenate([earlier_ms[shown], later_ms[shown]])
    margin_ms = max(_MARGIN_SHARE * np.ptp(both_ms), _LEAST_MARGIN_MS)
    limits_ms = [float(both_ms.min() - margin_ms), float(both_ms.max() + margin_ms)]
    identity = line(
        limits_ms, limits_ms, "Line of identity", {"color": FAINT, "width": 1}, hoverinfo="skip", showlegend=False
    )
    return figure(
        [identity, points, ellipse],
        "NN interval (ms)",
        "Next NN interval (ms)",
        xaxis={"range": limits_ms},
        yaxis={"range": limits_ms, "scaleanchor": "x"},
        showlegend=True,
    )
