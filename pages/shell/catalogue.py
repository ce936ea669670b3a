"""Every page, by task and in the order of the tabs. Those of the analyses follow from the registry."""

from types import ModuleType

from analysis.methods.registry import REGISTRY
from pages import channels, compare, evidence, heartbeats, library, overview, report, signals
from pages.shell.analysis_page import AnalysisPage
from pages.shell.page import LibraryPage, RecordingPage
from pages.studies import participants, questions

HELP = "Help"
# By module, as Dash Pages keeps them.
_Pages = dict[str, LibraryPage | RecordingPage]


def _declared_in(*modules: ModuleType) -> _Pages:
    return {module.__name__: module.PAGE for module in modules}


_ANALYSES_BY_MODULE = {
    f"pages.{listing.module}": listing.declared_in("pages", AnalysisPage)
    for listing in REGISTRY.values()
    if listing.has_page
}
ANALYSES = {page.name: page for page in _ANALYSES_BY_MODULE.values()}
TASKS: dict[str, _Pages] = {
    "Open": _declared_in(library),
    "Review a recording": _declared_in(overview, channels, signals, heartbeats),
    "Analyse a recording": {
        module: RecordingPage(name=page.name, tab=page.tab, hint=page.question, layout=page.layout)
        for module, page in _ANALYSES_BY_MODULE.items()
    },
    "Compare groups": _declared_in(compare, participants, questions),
    "Export": _declared_in(report),
    HELP: _declared_in(evidence),
}
PAGES: _Pages = {module: page for pages in TASKS.values() for module, page in pages.items()}
