"""The one list of analyses.

The commands, the Python functions, the pages, the Overview, Compare's measures and the methods text all follow from it.
It imports an analysis only when that is asked for, so that `mutuo --help` stays quick.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from analysis.methods.shared.declaration import Analysis

T = TypeVar("T")


@dataclass(frozen=True)
class Listing:
    """An analysis by name, with the line that `mutuo --help` shows for it.

    `module` has the same name in three places: analysis.methods declares the `Analysis`, components.figures its
    `Display`, and pages its page, if it has one. An analysis with a page is on the Overview too.
    """

    name: str
    module: str
    summary: str
    has_page: bool = False

    def load(self) -> "Analysis":
        from analysis.methods.shared.declaration import Analysis

        return self.declared_in("analysis.methods", Analysis)

    def declared_in(self, package: str, kind: type[T]) -> T:
        """The object of this kind that the package's module declares for this analysis."""
        module = import_module(f"{package}.{self.module}")
        for declared in vars(module).values():
            if isinstance(declared, kind) and getattr(declared, "command", None) == self.name:
                return declared
        raise LookupError(f"{module.__name__} declares no {kind.__name__} for the analysis '{self.name}'")


# In the order of the help text, the tabs and Compare's measures.
_LISTINGS = (
    Listing(
        "trend", "trend", "a measure epoch by epoch: by sleep stage, against a channel, or at an event", has_page=True
    ),
    Listing("amif", "amif", "auto mutual information and its rate of decrease", has_page=True),
    Listing("bins", "bins", "the number of histogram bins that a pair's mutual information needs", has_page=True),
    Listing("coupling", "coupling", "mutual information or transfer entropy for every pair of channels", has_page=True),
    Listing("lags", "coupling", "one pair's mutual information against lag"),
    Listing("lead", "lead", "which of two channels leads, and by how many milliseconds"),
    Listing("te", "te", "which of two channels leads, with their transfer entropy as published", has_page=True),
    Listing("te-windows", "te", "transfer entropy of a pair, in moving windows"),
    Listing(
        "heart-brain", "heart_brain", "coupling between EEG band powers and heart rate variability bands", has_page=True
    ),
    Listing("heart-brain-cell", "heart_brain", "one EEG band and one heart band, against delay and window length"),
    Listing("symbolic", "symbolic", "symbolic partial mutual information, by segment and sleep stage", has_page=True),
    Listing("symbols", "symbolic", "the thresholds between the symbols of the symbolic analysis, in one segment"),
    Listing("beats", "beats", "heartbeats, heart rate variability, and how much of the ECG is usable"),
    Listing("quality", "quality", "how much of each channel is free of artefact"),
)
REGISTRY = {listing.name: listing for listing in _LISTINGS}
