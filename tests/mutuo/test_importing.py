"""`import mutuo` from a user's folder, whose files have the names of Mutuo's own packages."""

import os
import subprocess
import sys

import pytest

from tests.driver import ROOT

ANALYSIS = """
import sys
import mutuo
result = mutuo.amif(mutuo.example(), channels=["O1"], duration_s=5)
assert result.figures() and result._repr_html_() and mutuo.compare and mutuo.report
assert not {"dash", "flask"} & set(sys.modules)
import server
print(server.WHOSE, result.finding())
"""


@pytest.fixture
def run_script(tmp_path):
    for name in ("analysis", "app", "cli", "components", "pages", "recordings", "server"):
        (tmp_path / f"{name}.py").write_text('WHOSE = "mine"')

    def run(name, text):
        (tmp_path / name).write_text(text)
        env = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "utf-8"}
        return subprocess.run([sys.executable, name], cwd=tmp_path, env=env, capture_output=True, encoding="utf-8")

    return run


def test_a_script_called_analysis_works_and_keeps_its_own_server(run_script):
    done = run_script("analysis.py", ANALYSIS)
    assert done.stderr == ""
    assert done.stdout.startswith("mine O1 loses most of the information")


def test_an_own_server_may_be_imported_first(run_script):
    assert run_script("analysis.py", f"import server{ANALYSIS}").stdout.startswith(
        "mine O1 loses most of the information"
    )


@pytest.mark.parametrize("name", ["analysis", "recordings", "components"])
def test_an_own_module_that_is_in_the_way_is_named_in_one_sentence(run_script, tmp_path, name):
    last_line = run_script("script.py", f"import {name}{ANALYSIS}").stderr.splitlines()[-1]
    assert last_line == (
        f"ImportError: Mutuo needs its own package '{name}', but another module of that name is already imported "
        f"({tmp_path / name}.py); rename that one and start Python again."
    )
