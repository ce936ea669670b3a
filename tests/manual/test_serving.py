"""The manual as the app serves it: with sign-in, and under a path prefix."""

import re
from html import unescape

import pytest

import app
from components.manual import rendering
from server.auth.accounts import Accounts
from server.deployment import Deployment
from server.jobs import pools
from server.jobs.pool import WorkerPool
from tests.client import PASSWORD
from tests.driver import ROOT
from tests.manual.crawling import crawl
from tests.manual.documents import PAGES

PREFIX = "/clinic/mutuo"
URL = f"http://localhost{PREFIX}/"


@pytest.fixture(scope="module")
def flask_app(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    Accounts(folder).add("reader", PASSWORD)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pools, "start_pool", lambda *_: WorkerPool(0, print))
        with app.create_app(folder, deployment=Deployment(url=URL)) as built:
            yield built.server


def sign_in(client, path="/sign-in"):
    token = re.search(r'name="csrf" value="(\w+)"', client.get(path, base_url=URL).text)[1]
    return client.post(path, base_url=URL, data={"name": "reader", "password": PASSWORD, "csrf": token})


@pytest.fixture(scope="module")
def get(flask_app):
    client = flask_app.test_client()
    sign_in(client)
    return lambda path: client.get(path, base_url=URL, buffered=True)


def test_every_page_is_reached_every_link_resolves_and_nothing_comes_from_outside(get):
    def status_and_body(path):
        reply = get(path.removeprefix(PREFIX))
        return reply.status_code, reply.data

    reached, problems = crawl(status_and_body, f"{PREFIX}/")
    assert problems == []
    names = {page.removeprefix("docs/").removesuffix(".md") for page in PAGES} - {"README"}
    assert {f"{PREFIX}/manual/{name}" for name in names} <= reached


def test_the_crawl_finds_each_kind_of_problem():
    links = ["gone", "#lost", "#here", "../README.md", "https://example.org/cited"]
    index = '<h1 id="here"><img src="//example.org/a.png">' + "".join(f'<a href="{link}">' for link in links)
    _, problems = crawl(lambda path: (404, b"") if path.endswith("gone") else (200, index.encode()), "/")
    assert problems == [
        "/manual/ loads //example.org/a.png from outside",
        "/manual/: #lost has no such anchor",
        "/manual/: ../README.md is outside the manual",
        "/manual/: gone gives status 404",
    ]


def test_signing_in_leads_on_to_the_page_that_was_asked_for(flask_app):
    client = flask_app.test_client()
    refused = client.get("/manual/glossary", base_url=URL)
    assert refused.location.startswith(f"{PREFIX}/sign-in")
    assert sign_in(client, refused.location.removeprefix(PREFIX)).location == f"{PREFIX}/manual/glossary"


@pytest.mark.parametrize(
    ("asked", "reached"),
    [("/manual", "/manual/"), ("/manual/glossary.md", "/manual/glossary"), ("/manual/glossary/", "/manual/glossary")],
)
def test_a_slightly_different_address_leads_to_the_page(get, asked, reached):
    assert get(asked).location.removeprefix("http://localhost") == PREFIX + reached


@pytest.mark.parametrize("address", ["nothing", "../pyproject.toml", "images/../../LICENSE", "..%5CLICENSE", "images/"])
def test_only_the_manuals_own_files_are_served(get, address):
    reply = get(f"/manual/{address}")
    assert (reply.status_code, "The manual has no such page" in reply.text) == (404, True)


def test_a_file_has_its_type_whatever_the_system_says(get, monkeypatch):
    monkeypatch.setattr("mimetypes.guess_type", lambda *_, **__: ("application/x-wrong", None))
    image = next((ROOT / "docs/images").glob("*.png"))
    reply = get(f"/manual/images/{image.name}")
    assert (reply.mimetype, reply.data) == ("image/png", image.read_bytes())
    assert get("/manual/deploy/nginx.conf").mimetype == "text/plain"


def test_a_search_puts_the_definition_first_and_needs_every_word(get):
    def hits(query):
        return re.findall(r'<h2><a href="(.*?)"', get(f"/manual/?search={query}").text)

    assert hits("THEILER win")[0] == "glossary#theiler-window"
    assert any(hit.startswith("transfer-entropy#") for hit in hits("theiler"))
    assert hits("theiler nginx") == []


def test_a_query_stays_text(get):
    page = get('/manual/?search=<b>("[').text
    assert "<b>" not in page
    assert 'Search for “<b>("[”' in unescape(page)


def test_html_in_a_page_is_shown_as_text_and_a_comment_not_at_all():
    html = rendering.rendered("page", "# Title\n\n<!-- hidden -->\n\n<script>a</script>\n\nA <b>word").html
    assert html == '<h1 id="title">Title</h1>\n&lt;script&gt;a&lt;/script&gt;\n<p>A &lt;b&gt;word</p>\n'
