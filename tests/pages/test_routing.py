"""The pages as Dash Pages serves them."""

import json
from types import SimpleNamespace

import dash
import pytest

import app
from analysis.methods.registry import REGISTRY
from pages.shell import navigation
from server.jobs import pools
from server.jobs.pool import WorkerPool
from tests.client import Client
from tests.driver import ROOT


def test_every_page_module_is_registered_with_dash_pages(tmp_path, monkeypatch):
    monkeypatch.setattr(pools, "start_pool", lambda *_: WorkerPool(0, print))
    with app.create_app(tmp_path):
        registered = set(dash.page_registry)
    files = [path.relative_to(ROOT) for path in (ROOT / "pages").rglob("[a-z]*.py") if path.parent.name != "shell"]
    modules = {".".join(path.with_suffix("").parts) for path in files}
    assert registered == modules | {"pages.not_found_404"}
    assert {f"pages.{listing.module}" for listing in REGISTRY.values() if listing.has_page} < modules


@pytest.mark.parametrize("page", ["nowhere", "amif/more"])
def test_an_unknown_address_shows_the_recordings(server, page):
    shown = Client(server).call("route", page=page, choices={"recording": None}, study={})
    assert '"drop-zone"' in json.dumps(shown)


def test_the_links_are_grouped_by_task_and_keep_to_the_path_prefix():
    prefixed = SimpleNamespace(get_relative_path=lambda path: f"/clinic{path}")
    groups = [group.children for group in navigation.groups(prefixed, current="amif")]
    addresses = {name.children: [link.href for link in links] for name, *links in groups}
    analyses = [f"/clinic/{name}" for name in ("trend", "amif", "bins", "coupling", "te", "heart-brain", "sleep")]
    assert addresses["Analyse a recording"] == analyses
    assert addresses["Help"] == ["/clinic/evidence", "/clinic/manual/"]
