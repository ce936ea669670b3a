"""What the pages say about damaged files."""

from playwright.sync_api import expect

from tests.helpers import red_noise, write_edf


def test_damage_is_named_on_the_page_and_ends_with_a_restore(dashboard, tmp_path, rng):
    dashboard.open(write_edf(tmp_path / "rest.edf", {"Cz": red_noise(rng, 3000)}))
    (folder,) = dashboard.server.data_dir.glob("recordings/*")
    whole = (folder / "0.npy").read_bytes()
    (folder / "0.npy").write_bytes(whole[:1000] + bytes(100) + whole[1100:])
    (folder / "entry.json").write_bytes(b"?")
    assert dashboard.go("amif") == "error"
    expect(dashboard.page.locator("#result")).to_contain_text("channel Cz of “rest.edf” are damaged between 0 and 20 s")
    dashboard.go("")
    expect(dashboard.page.locator("#library")).to_contain_text("entry.json) is damaged or missing, so its spare copy")
    (folder / "0.npy").write_bytes(whole)
    assert dashboard.go("amif") == "done"
