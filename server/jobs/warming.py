"""Loading libraries and compiled kernels ahead of time, so that no click has to wait for them."""

from importlib import import_module
from pathlib import Path
from typing import Any

from analysis.methods.registry import REGISTRY
from analysis.signals.positions import position_of
from analysis.simulations.examples import EXAMPLES
from components.views.catalogue import display_of
from components.views.computing import Compute
from components.views.opened import Opened
from components.views.values import from_controls
from recordings.entry import Entry
from server.storage.workspace import open_workspace

_FEW_SURROGATES = 3


def load_libraries() -> None:
    """Import what filters and scalp maps need, in the server's own process."""
    for module in ("scipy.signal", "scipy.ndimage", "scipy.interpolate"):
        import_module(module)
    position_of("Cz")


def warm_up(data_dir: Path, on_shared_volume: bool = False) -> None:
    """Prepare a worker's process."""
    open_workspace(data_dir, on_shared_volume)
    import_module("server.jobs.answers")
    load_kernels()


def prepare_spare(data_dir: Path, on_shared_volume: bool = False) -> None:
    """Prepare a process that only imports."""
    open_workspace(data_dir, on_shared_volume)


def load_kernels() -> None:
    """Load every library and kernel that a job needs, by running each page's example."""
    compute = Compute(Opened(Entry(id="", name="", added=""), EXAMPLES["eeg"].recording(), {}), threads=1)

    def run(command: str, **changes: Any) -> None:
        display = display_of(command)
        values = from_controls(display.specs, {}) | dict(REGISTRY[command].load().example)
        display.view(compute, values | {"surrogates": _FEW_SURROGATES} | changes).to_json()

    for command, listing in REGISTRY.items():
        if listing.has_page:
            run(command)
    run("coupling", measure="wsmi")
