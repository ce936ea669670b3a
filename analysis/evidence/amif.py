"""The simulations of Escudero et al. 2008."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.conclusion import Conclusion
from analysis.evidence.experiment import Experiment, Outcome, Series, Trials, analyse, not_supported, supported
from analysis.method import numbers
from analysis.methods import amif
from analysis.simulations.signals import lorenz_switch
from mutuo_base.arrays import Floats
from mutuo_base.wording import format_number

RATE_HZ = 150
_SWITCH_S = 75
_WINDOW_S = 30  # AMIF's default.
_NOISE_SAMPLES = 4500
_WHITE_NOISES: dict[str, Callable[[np.random.Generator], Floats]] = {
    "Gaussian": lambda rng: rng.standard_normal(_NOISE_SAMPLES),
    "Uniform": lambda rng: rng.random(_NOISE_SAMPLES),
}
NOISE_NAMES = tuple(_WHITE_NOISES)


def lorenz_trial(rng: np.random.Generator, **settings: Any) -> list[amif.Window]:
    """The moving windows over a Lorenz system that switches from chaos to a periodic orbit."""
    result = analyse(amif.METHOD, {"x": lorenz_switch(rng)}, RATE_HZ, rng, **settings)
    return result.channels[0].windows


def before_and_after_switch(windows: Sequence[amif.Window]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which windows lie wholly before the Lorenz switch, and which wholly after it."""
    starts_s = np.array([window.start_s for window in windows])
    return starts_s + _WINDOW_S <= _SWITCH_S, starts_s >= _SWITCH_S


def noise_trial(rng: np.random.Generator, names: Sequence[str] = NOISE_NAMES, **settings: Any) -> amif.AmifResult:
    """The AMIF of white noise, with a channel for each distribution that is named."""
    signals = {name: _WHITE_NOISES[name](rng) for name in names}
    return analyse(amif.METHOD, signals, RATE_HZ, rng, **settings)


def judge_switch(chaotic: Floats, periodic: Floats) -> Conclusion:
    """The claim holds if the windows' rates before the switch and those after it don't overlap."""
    if chaotic.min() > periodic.max() or chaotic.max() < periodic.min():
        return supported("the rates of decrease before and after the switch don't overlap")
    return not_supported("the rates of decrease before and after the switch overlap")


def judge_noises(gaussian: Floats, uniform: Floats) -> Conclusion:
    """The claim holds if each noise's mean rate lies between the other's quartiles."""
    for one, other in ((gaussian, uniform), (uniform, gaussian)):
        lower, upper = np.nanquantile(other, [0.25, 0.75])
        if not lower <= np.nanmean(one) <= upper:
            return not_supported("Gaussian and uniform noise give different rates of decrease")
    return supported("Gaussian and uniform noise give similar rates of decrease")


def _lorenz(trials: Trials) -> Outcome:
    runs = trials.of(lambda rng: lorenz_trial(rng, surrogates=0))
    rates = np.array([[window.rate_per_s for window in windows] for windows in runs], dtype=float)
    mean_rates = np.nanmean(rates, axis=0)
    before, after = before_and_after_switch(runs[0])
    chaotic = format_number(mean_rates[before].mean(), 2)
    periodic = format_number(mean_rates[after].mean(), 2)
    sentence = f"The mean is {chaotic} /s while the system is chaotic, and {periodic} /s after the switch."
    middles_s = np.array([window.start_s + _WINDOW_S / 2 for window in runs[0]])
    series = [Series("Mean rate of decrease", numbers(middles_s), numbers(mean_rates))]
    return Outcome(sentence, series, judge_switch(mean_rates[before], mean_rates[after]))


def _mean_and_quartiles(rates: Floats) -> str:
    mean = float(np.nanmean(rates))
    lower, upper = np.nanquantile(rates, [0.25, 0.75])
    return f"{format_number(mean)} /s (quartiles {format_number(lower)} and {format_number(upper)})"


def _noises(trials: Trials) -> Outcome:
    def run(rng: np.random.Generator) -> list[float | None]:
        # A window longer than the noise leaves out the moving windows.
        result = noise_trial(rng, surrogates=0, window_s=60)
        return [channel.rate_per_s for channel in result.channels]

    gaussian, uniform = np.array(trials.of(run), dtype=float).T
    sentence = (
        f"Gaussian noise gives a mean of {_mean_and_quartiles(gaussian)}, and uniform noise "
        f"{_mean_and_quartiles(uniform)}. The spread comes from where the first minimum of a flat curve happens to "
        "fall, so Mutuo warns that such rates are noise."
    )
    series = [
        Series(name="Gaussian", x=[], y=numbers(gaussian), style="box"),
        Series(name="Uniform", x=[], y=numbers(uniform), style="box"),
    ]
    return Outcome(sentence, series, judge_noises(gaussian, uniform))


LORENZ = Experiment(
    name="lorenz",
    title="The Lorenz switch",
    claim="The rate of decrease changes suddenly when the Lorenz system switches from chaos to a periodic orbit.",
    axes=("Middle of the window (s)", "Rate of decrease (/s)"),
    runs=(5, 250),
    run_s=0.3,
    perform=_lorenz,
)
NOISES = Experiment(
    name="noises",
    title="Two white noises",
    claim="Gaussian and uniform white noise give similar, very steep rates of decrease, with a tail towards zero.",
    axes=("", "Rate of decrease (/s)"),
    runs=(200, 10_000),
    run_s=0.004,
    perform=_noises,
)
