"""The manual's pictures, from the simulated examples: python -m benchmarks.screenshots"""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.driver import ROOT, Dashboard, Server, launch

IMAGES = ROOT / "docs" / "images"
MAX_BYTES = 200_000


def save(dashboard, name):
    dashboard.page.mouse.move(0, 0)
    dashboard.page.wait_for_timeout(1000)
    # The command under a result names the data folder, which doesn't belong in a picture.
    content = dashboard.page.screenshot(style="#commands { visibility: hidden }")
    path = IMAGES / f"{name}.png"
    picture = Image.open(io.BytesIO(content)).convert("RGB")
    picture.save(path, optimize=True)
    if path.stat().st_size >= MAX_BYTES:
        picture.quantize(256, kmeans=1).save(path, optimize=True)
    size = path.stat().st_size
    assert size < MAX_BYTES, f"{path.name} has {size:,} bytes"
    print(f"{path.name}: {size / 1000:.0f} KB", flush=True)


def example(dashboard, key):
    dashboard.go("")
    dashboard.page.click(f'[data-key="{key}"]')
    assert dashboard.settled() == "done"


def two_stages(dashboard):
    dashboard.go("compare")
    with dashboard.answering():
        dashboard.choose("measure", "Symbolic PMI minus chance level")
    dashboard.choose("unit", "Each episode of a stage or label")
    for number, (name, stage) in enumerate((("Awake", "W"), ("N2 sleep", "N2"))):
        card = dashboard.page.locator(".group").nth(number)
        card.get_by_label("The group's name").fill(name)
        card.get_by_label("A short night").check()
        card.get_by_label("Only during").select_option(stage)
    dashboard.page.locator("#finding", has_text="in N2 sleep (n = 4)").wait_for()
    dashboard.settled()


def walk(dashboard):
    example(dashboard, "eeg")
    save(dashboard, "amif")
    dashboard.go("overview")
    save(dashboard, "overview")
    dashboard.go("coupling")
    save(dashboard, "coupling")
    example(dashboard, "autoregressive")
    save(dashboard, "transfer")
    example(dashboard, "night")
    save(dashboard, "heart-brain")
    dashboard.go("sleep")
    save(dashboard, "sleep")
    dashboard.go("trend")
    save(dashboard, "trend")
    two_stages(dashboard)
    save(dashboard, "compare")


def main():
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder) / "data") as server, sync_playwright() as pw:
        walk(Dashboard(launch(pw), server))


if __name__ == "__main__":
    main()
