"""Marking a bad channel, and keeping a montage of one's own."""

from playwright.sync_api import expect


def test_a_saved_montage_is_used_changed_and_deleted_and_a_bad_channel_leaves_it(example):
    dashboard = example("eeg")
    page = dashboard.page
    dashboard.go("channels")
    box = page.locator('[row-index="0"] [col-id="bad"] input')
    box.click()
    expect(box).to_be_checked()
    page.fill("#montage-list", "P3-O1, Cz, Fp1-F3")
    page.click('[data-montage="save"]')
    expect(page.locator("#montage-message")).to_contain_text("needs a name")
    page.fill("#montage-name", "Left <b>side")
    page.click('[data-montage="save"]')
    expect(page.locator(".saved-montages")).to_contain_text("Fp1 is marked as bad")

    dashboard.go("amif")
    page.click(".controls summary")
    dashboard.choose("montage", "Left <b>side")
    assert page.evaluate("mutuo.current.values.channels")[0] == "P3-O1"
    expect(page.locator("#warnings")).to_contain_text("leaves out Fp1-F3: Fp1 is marked as bad")

    dashboard.go("channels")
    box.click()
    expect(box).not_to_be_checked()
    page.click('[data-montage="change"]')
    expect(page.locator("#montage-name")).to_have_value("Left <b>side")
    page.fill("#montage-list", "P3-O1, Fp1-F3")
    page.click('[data-montage="save"]')
    expect(page.locator(".saved-montages p")).to_have_text(["P3-O1, Fp1-F3"])
    dashboard.go("amif")
    expect(dashboard.control("montage")).to_have_value("Left <b>side")
    assert page.evaluate("mutuo.current.values.channels") == ["P3-O1", "Fp1-F3"]

    dashboard.go("channels")
    page.click('[data-montage="delete"]')
    expect(page.locator(".saved-montages li")).to_have_count(0)


def test_a_montage_that_resets_the_pair_or_the_ticks_says_so(example):
    dashboard = example("eeg")
    page = dashboard.page
    notice = page.get_by_role("alert").and_(page.locator(".montage-notice"))
    dashboard.go("bins")
    dashboard.choose("source", "O1")
    dashboard.choose("target", "O2")
    expect(notice).to_have_count(0)
    page.click(".controls summary")
    dashboard.choose("montage", "Bipolar")
    change = "The pair is now Fp1-F7 and F7-T3 instead of O1 and O2."
    expect(notice).to_have_text(f"The montage has changed. {change}")
    dashboard.fill("duration_s", 10)
    expect(notice).to_have_count(0)

    dashboard.go("te")
    expect(notice).to_have_text(f"This recording, in this montage, lacks channels that you chose. {change}")
    dashboard.go("signals")
    expect(notice).to_have_count(0)
    dashboard.choose("montage", "As recorded")
    expect(notice).to_contain_text("The ticked channels are now Fp1, ")
    expect(notice).to_contain_text("without Fp1-F7, F7-T3, ")
