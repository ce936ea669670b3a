"""The terms on a page, their definitions, and the manual in a browser."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from components.manual import glossary
from components.terms import linked

DEFINITIONS = {entry.anchor: entry.definition for entry in glossary.entries()}
_WRITE = """(text) => {
  const place = document.createElement("p");
  mutuo.terms.write(place, text);
  return [place.textContent, [...place.children].map((link) => [link.textContent, link.getAttribute("href")])];
}"""


def violations(page):
    return [(each["id"], each["nodes"][0]["html"]) for each in Axe().run(page).response["violations"]]


def test_the_script_links_a_text_as_python_does_and_leaves_it_text(dashboard):
    terms = [term for entry in glossary.entries() for term in entry.terms]
    texts = [*(f"A {term}." for term in terms), f"<img src=x> Émi lag_3 montage.edf {', '.join(terms)}"]
    written = dashboard.page.evaluate(f"(texts) => texts.map({_WRITE})", texts)
    for text, (content, links) in zip(texts, written, strict=True):
        assert content == text
        assert links == [[part.children, part.href] for part in linked(text) if not isinstance(part, str)]


def test_a_term_shows_its_definition_and_opens_its_entry_beside_the_page(example):
    dashboard = example("eeg")
    page = dashboard.page
    tip = page.get_by_role("tooltip")
    for place in ("#finding", ".guide", ".controls", ".card h2"):
        assert page.locator(f"{place} a.term").count() > 0, place
    assert page.locator('#finding a.term[tabindex="0"]').count() == 1
    assert page.locator('.controls a.term[tabindex="0"]').count() == 0
    expect(dashboard.control("bins")).to_have_accessible_name("Bins")

    page.evaluate("mutuo.remarks.show({ warnings: ['Few bins.', 'More bins and bits.'], routine: ['Bins.'] })")
    expect(page.locator("#warnings a.term")).to_have_text(["bins", "bits"])
    expect(page.locator("#notes a.term")).to_have_text(["Bins"])

    bins = page.locator(".controls label a.term", has_text="Bins")
    bins.hover()
    expect(tip).to_contain_text(DEFINITIONS["bins"])
    assert DEFINITIONS["bins"] in bins.get_attribute("aria-description")
    page.keyboard.press("Escape")
    expect(tip).to_be_hidden()

    first, second = page.locator("#finding a.term").all()[:2]
    first.focus()
    page.keyboard.press("ArrowRight")
    expect(second).to_be_focused()
    expect(tip).to_contain_text(DEFINITIONS[second.get_attribute("href").partition("#")[2]])

    before = page.url, page.evaluate("mutuo.current.ticket")
    with dashboard.context.expect_page() as opened:
        bins.click()
    expect(opened.value.locator("h2:target")).to_have_text("Bins")
    assert (page.url, page.evaluate("mutuo.current.ticket")) == before

    page.bring_to_front()
    page.locator(".ag-header-cell", has_text="First minimum").first.hover()
    expect(tip).to_contain_text(DEFINITIONS["first-minimum"])


def test_the_manual_can_be_searched_fits_a_narrow_window_and_is_accessible(dashboard):
    page = dashboard.page
    page.set_viewport_size({"width": 683, "height": 384})
    for address in ("direction", "command-reference", ""):
        page.goto(f"{dashboard.server.url}manual/{address}")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), address
        if address != "command-reference":  # It has nothing that the others lack, and is long.
            assert violations(page) == []
    page.get_by_role("searchbox").fill("volume conduction")
    page.keyboard.press("Enter")
    page.locator(".hit a").first.click()
    expect(page.locator("h2:target")).to_have_text("Volume conduction")
    page.emulate_media(media="print")
    expect(page.locator("header")).to_be_hidden()
    expect(page.locator(".contents")).to_be_hidden()
    page.emulate_media(media="screen")
    page.get_by_role("link", name="Back to Mutuo").click()
    page.wait_for_selector("#drop-zone")
