"""Simulated recordings that show what each analysis is for."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analysis.parameters import Number
from analysis.settings import Spec
from analysis.simulations import night, populations
from analysis.simulations import signals as simulations
from mutuo_base.arrays import Floats
from recordings.labels import Signal, make_channels
from recordings.model import Annotation, Recording, unbroken

_RATE_HZ = 256
_EEG_S = 130
_AUTOREGRESSIVE_SAMPLES = 4096
_POPULATIONS_S = 16


@dataclass(frozen=True)
class Example:
    """A simulated recording that the app offers.

    `analysis` is the one that shows it best. `simulate` takes a random generator, and a `knob`'s value too.
    """

    title: str
    description: str
    simulate: Callable[..., Recording]
    analysis: str
    knob: Spec | None = None

    def recording(self, *value: float) -> Recording:
        return self.simulate(np.random.default_rng(0), *value)


def _recording(signals: dict[str, Floats], rate_hz: float, unit: str, *annotations: Annotation) -> Recording:
    described = [Signal(label=label, unit=unit, rate_hz=rate_hz, samples=values) for label, values in signals.items()]
    return unbroken(list(make_channels(described)), annotations)


def _eeg_with_ecg(rng: np.random.Generator) -> Recording:
    signals = simulations.scalp_eeg(_EEG_S, _RATE_HZ, rng)
    beats_s = simulations.resting_beats(_EEG_S, rng)
    signals["ECG"] = simulations.ecg(beats_s, _EEG_S, _RATE_HZ, rng)
    half_s = _EEG_S // 2
    eyes_open = Annotation(start_s=0, duration_s=half_s, text="Eyes open")
    eyes_closed = Annotation(start_s=half_s, duration_s=half_s, text="Eyes closed")
    return _recording(signals, _RATE_HZ, "uV", eyes_open, eyes_closed)


def _lorenz_switch(rng: np.random.Generator) -> Recording:
    half_s = simulations.LORENZ_HALF_S
    chaotic = Annotation(start_s=0, duration_s=half_s, text="Chaotic, ρ = 28")
    periodic = Annotation(start_s=half_s, duration_s=half_s, text="Periodic, ρ = 99.96")
    return _recording({"Lorenz x": simulations.lorenz_switch(rng)}, simulations.LORENZ_RATE_HZ, "", chaotic, periodic)


def _autoregressive_pair(rng: np.random.Generator) -> Recording:
    x, y = simulations.autoregressive_pair(_AUTOREGRESSIVE_SAMPLES, rng)
    return _recording({"X": x, "Y": y}, _RATE_HZ, "")


def _populations(rng: np.random.Generator, coupling: float = populations.PAPERS_COUPLING) -> Recording:
    x_mv, y_mv = populations.neural_populations(_POPULATIONS_S, coupling, rng)
    return _recording({"X": x_mv, "Y": y_mv}, populations.RATE_HZ, "mV")


def _night(rng: np.random.Generator) -> Recording:
    signals, stages = night.night(rng)
    return replace(_recording(signals, night.NIGHT_RATE_HZ, "uV"), stages=tuple(stages))


EXAMPLES = {
    "eeg": Example(
        title="19-channel EEG with ECG",
        description="The eyes close after the first of two minutes, and posterior alpha activity rises.",
        simulate=_eeg_with_ecg,
        analysis="amif",
    ),
    "night": Example(
        title="A short night",
        description="In these two scored hours, posterior alpha power varies with the HF power of the heart rhythm. "
        "In wake, the frontal EEG shares a wave with the ECG (see the Sleep page).",
        simulate=_night,
        analysis="heart-brain",
    ),
    "lorenz": Example(
        title="Lorenz switch",
        description="A chaotic test signal turns into a fast rhythm at 75 s. The AMIF rate of decrease becomes more "
        "negative once the moving window is past that time.",
        simulate=_lorenz_switch,
        analysis="amif",
    ),
    "autoregressive": Example(
        title="Coupled autoregressive pair",
        description="X drives Y, and Y doesn't drive X. The Transfer page shows the direction and the delay.",
        simulate=_autoregressive_pair,
        analysis="te",
    ),
    "populations": Example(
        title="Two neural populations",
        description="These fast rhythms resemble a seizure onset. X drives Y with strength K: "
        "the paper's estimator misses it at 1,500, and finds it at 5,000.",
        simulate=_populations,
        analysis="te",
        knob=Spec(
            name="coupling",
            default=populations.PAPERS_COUPLING,
            parameter=Number(low=0, high=20_000, step=500),
            label="K",
            help="K is the strength of the coupling. At 0 the two are independent.",
        ),
    ),
}
