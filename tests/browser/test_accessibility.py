"""Every page under axe-core and in narrow windows, and the frame by keyboard."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import TimeoutError as WaitedInVain
from playwright.sync_api import expect

from pages.shell.catalogue import ANALYSES, PAGES
from server.auth.accounts import Accounts
from tests.client import PASSWORD
from tests.driver import Dashboard, Server
from tests.helpers import edf_bytes

# The narrowest supported window, and then 1366 × 768 and 1024 × 768 at 200% zoom.
WINDOWS = [{"width": 1024, "height": 768}, {"width": 683, "height": 384}, {"width": 512, "height": 384}]
NEED_A_NIGHT = ("heart-brain", "sleep")
_FITS = """() => {
  const width = document.documentElement.clientWidth;
  const boxes = [...document.querySelectorAll("#recording, #account, nav a, dialog[open]")]
    .map((each) => each.getBoundingClientRect());
  return document.documentElement.scrollWidth <= width && boxes.every((box) => box.left >= 0 && box.right <= width);
}"""
_UNFOLD = "document.querySelectorAll('main details').forEach((each) => (each.open = true))"
_ANIMATIONS_ENDED = "Promise.allSettled(document.getAnimations().map((each) => each.finished))"


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    """A server with sign-in, which has every page that Mutuo has."""
    folder = tmp_path_factory.mktemp("clinic")
    Accounts(folder).add("chief", PASSWORD, admin=True)
    Accounts(folder).add("colleague", PASSWORD)
    with Server(folder, settings={"workers": 1}) as running:
        yield running


@pytest.fixture
def tab(browser, clinic):
    opened = Dashboard(browser, clinic, ("chief", PASSWORD))
    opened.page.set_viewport_size(WINDOWS[0])
    yield opened
    opened.context.close()
    assert opened.errors == []
    assert [url for url in opened.requests if not url.startswith(clinic.url)] == []


def violations(page):
    """What axe-core rates as serious or critical, under all its default rules."""
    page.evaluate(_ANIMATIONS_ENDED)
    found = Axe().run(page).response["violations"]
    grave = [rule for rule in found if rule["impact"] in ("serious", "critical")]
    return [f"{rule['id']}: {node['html'][:200]}" for rule in grave for node in rule["nodes"]]


def misfits(page):
    """The widths at which the page scrolls sideways, or a part of the frame is off the screen."""
    found = []
    for window in WINDOWS:
        page.set_viewport_size(window)
        try:
            page.wait_for_function(_FITS, timeout=10_000, polling=100)  # Figures take a moment to follow.
        except WaitedInVain:
            found.append(f"too wide for {window['width']} px")
    page.set_viewport_size(WINDOWS[0])
    return found


def problems_in(states, page):
    """What is wrong in each state that the generator brings the page into, by the name that it yields."""
    problems = {}
    for name in states:
        page.evaluate(_UNFOLD)
        problems[name] = violations(page) + misfits(page)
    return problems


def filled(tab):
    if tab.settled() == "ask":
        with tab.answering():
            tab.page.click("#run")
    assert tab.settled() == "done", tab.text("#status-text")
    for frame in tab.page.locator("[data-grid]:visible").all():
        frame.locator(".ag-header").wait_for()


def open_example(tab, key):
    tab.go("")
    tab.page.click(f'[data-key="{key}"]')
    filled(tab)


def pages_of_a_recording(tab):
    open_example(tab, "eeg")
    tab.fill("duration_s", 20)
    for name in ("overview", "signals", "heartbeats", *(each for each in ANALYSES if each not in NEED_A_NIGHT)):
        tab.go(name)
        filled(tab)
        yield name
    tab.go("channels")
    tab.page.wait_for_selector(".ag-row")
    yield "channels"
    open_example(tab, "night")
    for name in NEED_A_NIGHT:
        tab.go(name)
        filled(tab)
        yield name
    tab.page.click("#pin")
    expect(tab.page.locator("#pin")).to_be_disabled()


def pages_of_the_library(tab, folder):
    page = tab.page
    names = [f"{group}{number}.edf" for group in "ab" for number in range(4)]
    for seed, name in enumerate(names):
        (folder / name).write_bytes(edf_bytes(seed=seed))
    (folder / "people.csv").write_text("\n".join(["file,group", *(f"{name},{name[0]}" for name in names)]))
    tab.go("studies")
    tab.drop(*folder.iterdir())
    page.get_by_role("button", name="Save and analyse").wait_for()
    yield "a dropped study"
    page.get_by_role("button", name="Save and analyse").click()
    page.wait_for_selector("#caption-separation", state="attached")
    filled(tab)
    yield "study"
    tab.go("studies")
    page.wait_for_selector(".ag-row")
    yield "a study's table"
    page.click("text=All studies")
    page.wait_for_selector("#study-list table")
    yield "studies"
    for name in ("compare", "evidence"):
        tab.go(name)
        filled(tab)
        yield name
    tab.go("report")
    page.wait_for_selector("[data-report=download]")
    yield "report"


def recordings_and_dialogs(tab):
    page = tab.page
    tab.go("")
    page.locator("#library thead input").check()
    page.click("#account summary")
    yield ""
    page.click("#recording")
    yield "the selector"
    page.keyboard.press("Escape")
    page.click("text=Delete the ticked recordings")
    page.wait_for_selector("dialog")
    yield "deleting several"
    page.keyboard.press("Escape")
    for action in ("rename", "sharing"):
        page.locator(f"[data-library={action}]").first.click()
        expect(page.get_by_role("dialog")).to_have_css("opacity", "1")
        yield action
        page.click("text=Keep as it is")
        expect(page.get_by_role("dialog")).to_be_hidden()


def pages_outside_the_app(tab):
    about_colleague = (f"administration/{action}?name=colleague" for action in ("reset", "remove"))
    for path in ("manual/", "manual/glossary", "password", *about_colleague, "administration"):
        assert tab.page.goto(tab.server.url + path).ok
        yield path
    tab.page.get_by_label("User name").fill("newcomer")
    tab.page.keyboard.press("Enter")
    invitation = tab.text("#link")
    tab.context.clear_cookies()
    tab.page.goto(invitation)
    yield "welcome"
    tab.page.goto(tab.server.url + "sign-in")
    yield "sign-in"


def every_state(tab, folder):
    yield from pages_of_a_recording(tab)
    yield from pages_of_the_library(tab, folder)
    yield from recordings_and_dialogs(tab)
    yield from pages_outside_the_app(tab)


def test_no_page_has_a_serious_violation_or_scrolls_sideways(tab, tmp_path):
    problems = problems_in(every_state(tab, tmp_path), tab.page)
    assert problems.keys() >= {page.name for page in PAGES.values()}
    assert {name: found for name, found in problems.items() if found} == {}


def test_the_checks_notice_a_fault(tab):
    tab.page.evaluate("document.body.append(mutuo.element('button', { style: 'width: 600px' }))")
    assert [found.partition(":")[0] for found in violations(tab.page)] == ["button-name"]
    assert tab.page.evaluate(_FITS)
    tab.page.set_viewport_size(WINDOWS[-1])
    assert not tab.page.evaluate(_FITS)


def test_the_keyboard_skips_the_links_and_follows_a_change_of_page(tab):
    page = tab.page
    page.keyboard.press("Tab")
    expect(page.get_by_text("Skip to the page")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("main")).to_be_focused()
    open_example(tab, "eeg")
    page.get_by_role("group", name="Review a recording").get_by_role("link", name="Signals").press("Enter")
    expect(page.get_by_role("main", name="Signals")).to_be_focused()
    expect(page.locator("nav [aria-current=page]")).to_have_text(["Signals"])
    page.get_by_text("Skip to the result").press("Enter")
    expect(page.locator("#result > :focus")).to_have_count(1)
    assert "#" not in page.url

    page.locator("#account summary").press("Enter")
    expect(page.get_by_text("Sign out")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.get_by_text("Sign out")).to_be_hidden()

    page.set_viewport_size({"width": 1366, "height": 768})
    assert len({link.bounding_box()["y"] for link in page.locator("nav a").all()}) == 1
    page.set_viewport_size(WINDOWS[1])
    page.evaluate("scrollTo(0, 300)")
    expect(page.locator(".top")).not_to_be_in_viewport()
