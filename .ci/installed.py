"""Check that the committed code, installed from a git URL, runs away from the checkout.

pip builds the wheel on the way, so this checks the wheel too.
"""

import json
import os
import subprocess
import tempfile
import venv
from pathlib import Path

from tests.driver import ROOT, Server
from tests.manual.crawling import crawl
from tests.manual.example_files import write_example_files

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    away = {"cwd": folder, "env": {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}}
    venv.create(folder / "env", with_pip=True)
    pip, mutuo = folder / "env/bin/pip", folder / "env/bin/mutuo"
    wanted = "-c", ROOT / "requirements.txt", f"git+{ROOT.as_uri()}"
    subprocess.run([pip, "install", "-q", "--no-compile", *wanted], check=True, **away)

    with Server(folder / "data", command=(mutuo, "serve"), settings={"workers": 1}, **away) as server:
        for asset in (ROOT / "assets").rglob("*.*"):
            assert server.request("GET", asset.relative_to(ROOT).as_posix())[0] == 200, asset.name
        reached, problems = crawl(lambda path: server.request("GET", path.removeprefix("/")), "/")
        assert problems == [], problems
        pages = {f"/manual/{page.stem}" for page in (ROOT / "docs").glob("*.md") if page.stem != "README"}
        assert pages <= reached, pages - reached
        assert b"theiler-window" in server.request("GET", "")[1]  # The pages have the glossary's terms.
    (packages,) = folder.glob("env/lib/*/site-packages")
    assert not (packages / "docs").exists()
    assert not (packages / "deploy").exists()
    (folder / "a.txt").write_text("".join(f"{n * n % 37}\n" for n in range(2000)))
    result = json.loads(subprocess.check_output([mutuo, "amif", "a.txt", "--rate", "100", "--json"], **away))
    assert result["channels"][0]["amif"][37] > 0.99  # the signal's period

    # The manual's Python example, from a script and in a folder whose names are those of Mutuo's own packages.
    example = (ROOT / "docs/python.md").read_text(encoding="utf-8").split("```python")[1].split("```")[0]
    (folder / "analysis.py").write_text(example, encoding="utf-8")
    (folder / "server.py").write_text("raise SystemExit('This is the server.py of the user')")
    write_example_files(folder)
    printed = subprocess.check_output([folder / "env/bin/python", "analysis.py"], encoding="utf-8", **away)
    assert "rate of decrease" in printed, printed
print("The installed package serves, analyses and has its manual.")
