from tests.driver import ROOT
from tests.manual.references import PAGES

for name, page in PAGES.items():
    (ROOT / "docs" / name).write_text(page(), encoding="utf-8", newline="\n")
    print(f"Wrote docs/{name}")
