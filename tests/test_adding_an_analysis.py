"""The walk-through in docs/development.md, followed in a copy of the source."""

import json
import re
import shutil
import subprocess
import sys

from tests.driver import ROOT
from tests.test_layout import PACKAGES

CHECK = """
import json, cli, mutuo
from analysis.methods import prose
from analysis.methods.compare.summaries import MEASURES
from analysis.methods.overview.recording_type import profile_of
from components.views.overview.questions import questions_for
from pages.shell.catalogue import PAGES

recording = mutuo.from_arrays([[0, 1, 3, 2, 5, 9] * 99, [1, 3, 7, 5, 11, 19] * 99], 100)
result = mutuo.correlation(recording)
asked = [question.name for question in questions_for(profile_of(recording))]
print(json.dumps({
    "r": round(result.r, 6),
    "figures": list(result.figures()),
    "methods": "Pearson" in prose.paragraph("correlation", result.settings),
    "listed": ["correlation" in MEASURES, "correlation" in asked, "pages.correlation" in PAGES],
}))
cli.main(["correlation", "--help"])
"""


def follow_the_walk_through(folder):
    section = (ROOT / "docs/development.md").read_text(encoding="utf-8").split("## Adding an analysis")[1]
    # Each block of code follows the name of its file.
    parts = section.split("```")
    paths = [re.search(r"`([\w/]+\.py)`", text)[1] for text in parts[:8:2]]
    blocks = [block.split("\n", 1)[1] for block in parts[1:8:2]]
    *modules, (registry, line) = zip(paths, blocks, strict=True)
    for path, code in modules:
        (folder / path).write_text(code, encoding="utf-8")
    listings = (folder / registry).read_text(encoding="utf-8")
    (folder / registry).write_text(listings.replace(")\nREGISTRY", f"{line})\nREGISTRY"), encoding="utf-8")
    return [path for path, _ in modules]


def test_three_files_and_a_line_make_a_whole_analysis(tmp_path):
    for package in PACKAGES:
        shutil.copytree(ROOT / package, tmp_path / package)
    assert len(follow_the_walk_through(tmp_path)) == 3
    printed = subprocess.check_output([sys.executable, "-c", CHECK], cwd=tmp_path, encoding="utf-8", errors="replace")
    summary, help_text = printed.split("\n", 1)
    assert json.loads(summary) == {"r": 1, "figures": ["bars"], "methods": True, "listed": [True] * 3}
    assert "--pair A B" in help_text
