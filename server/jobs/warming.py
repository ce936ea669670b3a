"""Loading libraries and compiled kernels ahead of time, so that no click has to wait for them.

The server imports this before it starts its workers, so all that is heavy is imported where it is used.
"""

from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.methods.registry import REGISTRY

if TYPE_CHECKING:
    from components.views.opened import Opened

_FEW_SURROGATES = 3
_FIRST_ANALYSIS = "amif"
# Other settings than a page's example has, where they need other kernels.
_VARIANTS: tuple[tuple[str, dict[str, Any]], ...] = (
    ("coupling", {"measure": "wsmi"}),
    ("coupling", {"estimator": "ksg", "channels": ["O1", "O2"]}),
)


def load_libraries() -> None:
    """Import what filters and scalp maps need."""
    from analysis.signals.positions import position_of

    for module in ("scipy.signal", "scipy.ndimage", "scipy.interpolate"):
        import_module(module)
    position_of("Cz")


def warm_up(data_dir: Path, on_shared_volume: bool = False) -> None:
    """Prepare a worker's process."""
    prepare_spare(data_dir, on_shared_volume)
    import_module("server.jobs.answers")
    import_module("analysis.estimators.compiled.cache")


def prepare_spare(data_dir: Path, on_shared_volume: bool = False) -> None:
    """Prepare a process that only imports."""
    from server.storage.workspace import open_workspace

    open_workspace(data_dir, on_shared_volume)
    for module in ("server.jobs.importing", "server.storage.imports.sorting", "server.storage.imports.taking"):
        import_module(module)


def rehearsals() -> list[Callable[[], None]]:
    """Small jobs that between them load every library and kernel: each page's example."""
    others = [command for command, listing in REGISTRY.items() if listing.has_page and command != _FIRST_ANALYSIS]
    examples = [partial(_run_example, command, {}) for command in others]
    return [_rehearse_first_steps, *examples, *(partial(_run_example, *variant) for variant in _VARIANTS)]


def load_kernels() -> None:
    """Go through all rehearsals, which compiles whatever isn't in the cache of kernels."""
    for rehearsal in rehearsals():
        rehearsal()


def _rehearse_first_steps() -> None:
    """What most users do first: an import, which finds the heartbeats, and one analysis."""
    from analysis.signals.heart.rhythm import find_all_beats

    _run_example(_FIRST_ANALYSIS, {"channels": ["O1", "O2", "Cz", "Fz"]})
    load_libraries()
    find_all_beats(_example().recording)


def _run_example(command: str, changes: dict[str, Any]) -> None:
    from components.views.catalogue import display_of
    from components.views.computing import Compute
    from components.views.values import from_controls

    display = display_of(command)
    values = from_controls(display.specs, {}) | dict(REGISTRY[command].load().example)
    display.view(Compute(_example(), threads=1), values | {"surrogates": _FEW_SURROGATES} | changes).to_json()


@cache
def _example() -> "Opened":
    from analysis.simulations.examples import EXAMPLES
    from components.views.opened import Opened
    from recordings.entry import Entry

    return Opened(Entry(id="", name="", added=""), EXAMPLES["eeg"].recording(), {})
