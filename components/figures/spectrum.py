"""The power spectrum of the range, with the usual EEG bands marked."""

from typing import Any

from analysis.method import numbers
from analysis.methods.shared.range_spectrum import RangeSpectra, Spectrum
from components.figures.style import (
    AMBER,
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY_BLUE,
    Figure,
    PlotlyTrace,
    figure,
    line,
    names,
    plain_unit,
)
from mutuo_base.wording import counted, listed
from recordings.labels import short_labels

_BANDS_HZ = {"delta": (0.5, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}
_BAND_FILLS = ("rgba(107,114,128,0.11)", "rgba(107,114,128,0.03)")
_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, AMBER, SKY_BLUE, INK)
_DASHES = ("solid", "dash", "dot", "dashdot")
_LEGEND = {"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top", "itemclick": "toggleothers"}
_LEGEND_WIDTH_PX = 170


def draw(found: RangeSpectra) -> Figure | None:
    """A line for each trace, on a logarithmic scale. None if no trace has a spectrum."""
    spectra = [each for each in found.spectra if len(each.frequencies_hz)]
    if not spectra:
        return None
    texts = names([each.trace.label for each in spectra])
    units = [_density_unit(each) for each in spectra]
    if len(set(units)) == 1:
        axis_unit = units[0]
    else:
        axis_unit = "units as in the key"
        texts = [f"{text} ({unit})" for text, unit in zip(texts, units, strict=True)]
    lowest_hz = min(float(each.frequencies_hz[0]) for each in spectra)
    highest_hz = max(float(each.frequencies_hz[-1]) for each in spectra)
    shapes, band_names = _band_marks(lowest_hz, highest_hz)
    return figure(
        [_curve(each, texts[index], index) for index, each in enumerate(spectra)],
        "Frequency (Hz)",
        f"Power density ({axis_unit})",
        xaxis={"range": [lowest_hz, highest_hz], "showgrid": False},
        yaxis={"type": "log", "exponentformat": "power"},
        shapes=shapes,
        annotations=band_names,
        showlegend=True,
        legend=_LEGEND,
        margin={"l": 64, "r": _LEGEND_WIDTH_PX, "t": 22},
    )


def caption(found: RangeSpectra, range_s: tuple[float, float]) -> str:
    """How the spectra were estimated, and from how much signal."""
    sentences = []
    if found.spectra:
        fewest = min(each.segments for each in found.spectra)
        most = max(each.segments for each in found.spectra)
        count = counted(most, "segment") if fewest == most else f"{fewest:,} to {most:,} segments"
        sentences.append(
            f"Welch's method from {range_s[0]:g} to {range_s[1]:g} s, with {count} of {found.segment_s:g} s "
            "per channel. Gaps, excluded segments and artefacts shaded amber are left out."
        )
    if found.excerpts:
        excerpts = counted(found.excerpts, "evenly spaced excerpt")
        sentences.append(f"This long range is estimated from {excerpts} of {found.excerpt_s:g} s.")
    if found.unusable:
        unusable = listed(short_labels(found.unusable))
        sentences.append(f"There is no usable segment of {found.segment_s:g} s in {unusable}.")
    return " ".join(sentences)


def _density_unit(spectrum: Spectrum) -> str:
    unit = plain_unit(spectrum.trace.channel.unit) or "arbitrary units"
    return f"({unit})²/Hz" if "/" in unit else f"{unit}²/Hz"


def _curve(spectrum: Spectrum, name: str, index: int) -> PlotlyTrace:
    round_of_colours, colour = divmod(index, len(_COLOURS))
    style = {"color": _COLOURS[colour], "dash": _DASHES[round_of_colours % len(_DASHES)], "width": 1.2}
    hover = "%{y:.3g} at %{x:.2f} Hz"
    return line(numbers(spectrum.frequencies_hz), numbers(spectrum.density), name, style, hovertemplate=hover)


def _band_marks(lowest_hz: float, highest_hz: float) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The shading and the names of the bands, as far as they lie between these frequencies."""
    shapes = []
    texts = []
    for index, (name, (low_hz, high_hz)) in enumerate(_BANDS_HZ.items()):
        left_hz = max(low_hz, lowest_hz)
        right_hz = min(high_hz, highest_hz)
        if left_hz >= right_hz:
            continue
        box = {"type": "rect", "x0": left_hz, "x1": right_hz, "yref": "paper", "y0": 0, "y1": 1}
        shapes.append(box | {"fillcolor": _BAND_FILLS[index % 2], "line": {"width": 0}, "layer": "below"})
        place = {"x": (left_hz + right_hz) / 2, "yref": "paper", "y": 1, "yanchor": "bottom"}
        texts.append(place | {"text": name, "hovertext": f"{low_hz:g}–{high_hz:g} Hz", "font": {"color": GREY}})
    return shapes, texts
