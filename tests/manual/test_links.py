"""Every link, anchor and image of the documents resolves in the repository."""

import posixpath
import re
from urllib.parse import unquote, urlsplit

import pytest

from components.manual import rendering
from tests.driver import ROOT
from tests.manual.documents import DOCUMENTS, PAGES, inline_tokens, text_of, tokens_of
from tests.test_layout import PACKAGES

# What a wheel holds. The app couldn't show anything else that a page of the manual linked to.
PUBLISHED = ("docs/", "deploy/")


def targets(document):
    """The path from the repository's root, and the anchor, of each link and image that names no other host."""
    for token in inline_tokens(document, "link_open", "image"):
        link = urlsplit(token.attrs.get("href") or token.attrs["src"])
        if not link.scheme and not link.netloc:
            path = posixpath.join(posixpath.dirname(document), unquote(link.path)) if link.path else document
            yield posixpath.normpath(path), unquote(link.fragment)


def exists(path):
    """In these capitals, which Windows and macOS wouldn't check."""
    found = ROOT / path
    return found.exists() and found.name in [each.name for each in found.parent.iterdir()]


def anchors_of(document):
    return [section.anchor for section in rendering.rendered("page", text_of(document)).sections]


@pytest.mark.parametrize("document", DOCUMENTS)
def test_every_link_and_anchor_resolves(document):
    found = set(targets(document))
    assert [path for path, _ in found if not exists(path)] == []
    anchors = {path: anchors_of(path) for path in {path for path, anchor in found if anchor}}
    assert [f"{path}#{anchor}" for path, anchor in found if anchor and anchor not in anchors[path]] == []


def test_the_manual_links_only_to_what_is_installed_with_it():
    assert [(page, path) for page in PAGES for path, _ in targets(page) if not path.startswith(PUBLISHED)] == []


def test_every_image_is_local_and_described_and_no_document_holds_html():
    for document in DOCUMENTS:
        for image in inline_tokens(document, "image"):
            assert image.content, document
            assert not urlsplit(image.attrs["src"]).netloc, document
        blocks = [token for token in tokens_of(document) if token.type == "html_block"]
        html = [token.content for token in blocks + inline_tokens(document, "html_inline")]
        assert [each for each in html if not each.startswith("<!--")] == [], document


def test_the_index_lists_every_page_under_one_of_four_readers():
    contents = rendering.contents()
    assert list(contents) == ["Clinician", "Researcher", "Administrator", "Developer"]
    listed = {f"docs/{address}.md" for links in contents.values() for address in links}
    assert listed == set(PAGES) - {"docs/README.md"}


def test_every_image_is_used():
    used = {path for document in DOCUMENTS for path, _ in targets(document)}
    assert {f"docs/images/{path.name}" for path in (ROOT / "docs/images").glob("[!.]*")} - used == set()


def test_the_pages_that_the_code_names_exist():
    files = [ROOT / "run.py", ROOT / "compose.yaml", ROOT / "deploy/nginx.conf"]
    files += [file for package in PACKAGES for file in (ROOT / package).rglob("*.py")]
    named = {page for file in files for page in re.findall(r"\bdocs/[\w-]+\.md", file.read_text(encoding="utf-8"))}
    assert named
    assert named - set(PAGES) == set()


def test_anchors_are_those_of_github():
    headings = ["The rate's interval", "EDF, EDF+, BDF", "Heart–brain", "1. `a_b` & *c*", "Poincaré", "Twice", "Twice"]
    page = rendering.rendered("page", "\n\n".join(f"## {heading}" for heading in headings))
    expected = ["the-rates-interval", "edf-edf-bdf", "heartbrain", "1-a_b--c", "poincaré", "twice", "twice-1"]
    assert re.findall(r'<h2 id="(.*?)"', page.html) == expected
