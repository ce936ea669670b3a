"""Mutual information and transfer entropy for EEG and ECG, with each number beside its chance level.

Get a recording with `read`, `from_mne` or `from_arrays`. There is a function for each of the `mutuo` command's
analyses, which takes the settings as keywords and returns a `Result`. Bad input raises a ValueError whose
message names the remedy. Mutuo is a research tool, not a medical device.

Examples
--------
>>> import mutuo
>>> recording = mutuo.example("autoregressive")
>>> result = mutuo.lead(recording, source="X", target="Y")
>>> print(result.finding())
X leads Y by ...
"""

from mutuo import _packages

_packages.load("recordings", "analysis")

from analysis.methods.registry import REGISTRY as _REGISTRY
from analysis.version import __version__
from mutuo._analyses import AnalysisFunction, function_for, info
from mutuo._reading import example, from_arrays, from_mne, read
from mutuo._results import Result
from mutuo._studies import compare, evidence, report
from recordings.model import Recording

_COMMANDS = {command.replace("-", "_"): command for command in _REGISTRY}

__all__ = [
    "Recording",
    "Result",
    "__version__",
    "compare",
    "evidence",
    "example",
    "from_arrays",
    "from_mne",
    "info",
    "read",
    "report",
]
__all__ += list(_COMMANDS)


def __getattr__(name: str) -> AnalysisFunction:
    """An analysis's function. It is made on first use, so that importing Mutuo doesn't wait for all of them."""
    if name not in _COMMANDS:
        raise AttributeError(f"module 'mutuo' has no attribute {name!r}")
    return function_for(_COMMANDS[name])


def __dir__() -> list[str]:
    return sorted(__all__)
