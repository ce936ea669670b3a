"""What a page is, and what it is drawn from. Each module in pages/ declares one as PAGE."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dash import Dash, dcc, html

from analysis.settings import Spec
from components import ids
from components.views.opened import SHARED, Opened
from components.views.values import to_controls
from server.storage.workspace import workspace


@dataclass(frozen=True)
class OpenedOnPage(Opened):
    """The open recording as a page gets it."""

    def page_store(self, page: str, **more: Any) -> dcc.Store:
        """The store that tells the scripts which page and recording the controls belong to."""
        about = {"page": page, "recording": self.entry.id, "labels": self.labels(), "shared": SHARED}
        return dcc.Store(id={ids.PAGE: page}, data=about | more)


@dataclass(frozen=True, kw_only=True)
class Page:
    """A page by its address. `add_callbacks` registers those that only this page needs.

    A page that is `under` another has no tab of its own. The `hint` appears when the mouse rests on the tab.
    """

    name: str
    tab: str
    under: str | None = None
    add_callbacks: Callable[[Dash], None] | None = None
    hint: str = ""


@dataclass(frozen=True, kw_only=True)
class RecordingPage(Page):
    """A page about the open recording."""

    layout: Callable[[OpenedOnPage], html.Div]


@dataclass(frozen=True, kw_only=True)
class LibraryPage(Page):
    """A page that belongs to no one recording. Its layout takes the choices made on such pages."""

    layout: Callable[[Mapping[str, Any]], html.Div]


def saved_montages() -> dict[str, str]:
    """The user's own montages by name, for `side_panel`."""
    return workspace().montages.all()


def study_values(page: str, specs: Sequence[Spec], choices: Mapping[str, Any]) -> dict[str, Any]:
    """Each control's value on a LibraryPage: the user's, or else the default."""
    return {name: choices.get(f"{page}.{name}", value) for name, value in to_controls(specs, {}).items()}


def study_store(page: str, **more: Any) -> dcc.Store:
    """The store that tells the scripts which LibraryPage the controls belong to."""
    return dcc.Store(id={ids.PAGE: page}, data={"page": page, "recording": None, "shared": [], **more})
