"""Every command and every Python example of the documents runs. What can't run here is listed, with the reason."""

import ast
import io
import re
import shlex
import shutil
from importlib.util import find_spec
from itertools import dropwhile, takewhile

import pytest

import cli
from server.storage.workspace import open_workspace
from tests.client import PASSWORD
from tests.driver import ROOT
from tests.manual.documents import DOCUMENTS, blocks_of, inline_tokens, text_of
from tests.manual.example_files import write_example_files
from tests.manual.references.commands import parsers, with_actions

# The languages of blocks that hold data, and nothing to run.
DATA = {"csv", "dotenv", "ini", "json", "nginx", "text", "toml", "yaml"}
SHELLS = {"", "bash", "console", "sh", "shell"}
# Blocks that another test runs, by document and language.
RUN_ELSEWHERE = {
    ("docs/development.md", "python"): "tests/test_adding_an_analysis.py",
    ("docs/python-reference.md", "pycon"): "tests/manual/test_references.py",
}
# These commands of Mutuo's are only parsed.
NEVER_ENDING = {"serve": "it serves until it is stopped", "worker": "it needs Redis, and works until it is stopped"}
# Other programs aren't run. A command of Mutuo's within their line is parsed.
OTHER_PROGRAMS = {
    "bash": "it runs the linters; the script must exist",
    "cd": "it only changes the folder",
    "docker": "it needs Docker, and images from outside",
    "echo": "it writes a setting for Docker",
    "git": "it needs a remote repository",
    "pip": "it installs from outside; .ci/installed.py does that",
    "pipx": "the same",
    "python": "it installs, serves, tests or measures for minutes; the script or module must exist",
    "sudo": "it needs an administrator",
    "uv": "it resolves packages from outside",
}
# The registry's line in the walk-through, which tests/test_adding_an_analysis.py runs.
NOT_A_COMMAND = "Listing("


def words_of(line):
    """The words of a shell's line, without the variables that it sets first, and up to a pipe or a redirection."""
    words = dropwhile(re.compile(r"[A-Z_]+=").match, shlex.split(line.removeprefix("$ "), comments=True))
    return list(takewhile(lambda word: word not in ("|", ">", ">>"), words))


def run_mutuo(arguments):
    try:
        status = cli.main(arguments)
    except SystemExit as exit:  # argparse's, after --help or a mistake
        status = exit.code
    assert status == 0, shlex.join(["mutuo", *arguments])


def parse_mutuo(arguments):
    try:
        parsers()[arguments[0]].parse_args(arguments[1:])
    except SystemExit:
        pytest.fail(shlex.join(["mutuo", *arguments]))


def check_line(line):
    assert not re.search(r"(&&|;|\|) *mutuo ", line), "Give each command of Mutuo's a line of its own."
    if not (words := words_of(line)):
        return
    program, *arguments = words
    if program.rpartition("/")[2] == "mutuo":
        (parse_mutuo if arguments[0] in NEVER_ENDING else run_mutuo)(arguments)
        return
    assert program in OTHER_PROGRAMS, f"List {program} with a reason, or give its block a language such as text."
    if "mutuo" in arguments[:-1]:
        parse_mutuo(arguments[arguments.index("mutuo") + 1 :])
    if program in ("bash", "python"):
        assert find_spec(arguments[1]) if arguments[0] == "-m" else (ROOT / arguments[0]).is_file(), line


def check_block(document, language, code, namespace):
    if (document, language) in RUN_ELSEWHERE:
        assert (ROOT / RUN_ELSEWHERE[document, language]).is_file()
    elif language == "python":
        exec(compile(code, document, "exec"), namespace)
    elif language in DATA:
        assert not re.search(r"^mutuo [a-z]", code, re.MULTILINE), "A command in a block of data would not be run."
    elif code.startswith(NOT_A_COMMAND):
        ast.parse(code)
    else:
        assert language in SHELLS, f"Nothing checks blocks of {language}."
        for line in code.replace("\\\n", " ").splitlines():
            check_line(line)


@pytest.fixture(scope="module")
def example_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    write_example_files(folder)
    return folder


@pytest.fixture
def reader(example_files, tmp_path, monkeypatch):
    """A reader's own folder with the files, a data folder, and a password for whatever asks."""
    monkeypatch.chdir(shutil.copytree(example_files, tmp_path / "work"))
    monkeypatch.setenv("MUTUO_DATA_DIR", str(open_workspace(tmp_path / "data").data_dir))
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(f"{PASSWORD}\n".encode() * 9), encoding="utf-8"))


@pytest.mark.parametrize("document", [document for document in DOCUMENTS if blocks_of(document)])
def test_the_examples_of_a_document_run_in_their_order(document, reader):
    namespace = {"__name__": "__main__"}
    for block in blocks_of(document):
        language = block.info.strip() if block.type == "fence" else "text"  # Formulas are indented.
        check_block(document, language, block.content, namespace)


@pytest.mark.parametrize(
    ("language", "code", "complaint"),
    [
        ("", "mutuo info missing.edf", "mutuo info missing.edf"),
        ("", "mutuo info recording.edf --bins 8", "--bins"),
        ("", "docker compose run app mutuo backup --to /backup", "--to"),
        ("", "python -m benchmarks.missing", "benchmarks.missing"),
        ("", "rsync a b", "List rsync"),
        ("text", "mutuo info recording.edf", "would not be run"),
        ("ruby", "puts 1", "Nothing checks"),
        ("python", "assert 1 > 2, 'it ran'", "it ran"),
    ],
)
def test_a_wrong_example_is_noticed(language, code, complaint, reader):
    with pytest.raises((AssertionError, pytest.fail.Exception), match=complaint):
        check_block("a.md", language, code, {})


def test_the_walk_throughs_test_runs_all_the_python_of_its_page():
    """It takes the first three blocks of its section."""
    section = text_of("docs/development.md").split("## Adding an analysis")[1]
    assert re.findall(r"```(\w*)\n", section)[:6:2] == ["python"] * 3
    assert text_of("docs/development.md").count("```python") == 3


def test_a_command_within_a_sentence_exists_and_takes_the_options_that_it_is_given():
    flags = {name: set(parser._option_string_actions) for name, parser in (parsers() | with_actions()).items()}
    flags["correlation"] = set()  # The walk-through in docs/development.md adds it.
    checked = 0
    for document in DOCUMENTS:
        for code in inline_tokens(document, "code_inline"):
            if match := re.match(r"mutuo (users [a-z]+|[a-z][a-z-]*)", code.content):
                assert match[1] in flags, (document, code.content)
                assert set(re.findall(r"--[a-z-]+", code.content)) <= flags[match[1]], (document, code.content)
                checked += 1
    assert checked
