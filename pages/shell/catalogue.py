"""Every page, in the order of the tabs. Those of the analyses follow from the registry."""

from analysis.methods.registry import REGISTRY
from pages import channels, compare, evidence, heartbeats, library, overview, report, signals
from pages.shell.analysis_page import AnalysisPage
from pages.shell.page import LibraryPage, RecordingPage
from pages.studies import participants, questions

_ANALYSES_BY_MODULE = {
    f"pages.{listing.module}": listing.declared_in("pages", AnalysisPage)
    for listing in REGISTRY.values()
    if listing.has_page
}
ANALYSES = {page.name: page for page in _ANALYSES_BY_MODULE.values()}
# By module, as Dash Pages keeps them.
PAGES: dict[str, LibraryPage | RecordingPage] = {
    **{module.__name__: module.PAGE for module in (library, overview, channels, signals, heartbeats)},
    **{
        module: RecordingPage(name=page.name, tab=page.tab, layout=page.layout)
        for module, page in _ANALYSES_BY_MODULE.items()
    },
    **{module.__name__: module.PAGE for module in (compare, participants, questions, report, evidence)},
}
