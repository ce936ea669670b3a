"""The generated references are current, complete, and the same on every computer."""

import doctest
import inspect
import re

import pytest

import cli
from tests.driver import ROOT
from tests.manual.documents import blocks_of
from tests.manual.references import PAGES, commands, functions


def written(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def section(name, heading):
    return written(name).split(f"\n## {heading}\n")[1].split("\n## ")[0]


@pytest.mark.parametrize("name", PAGES)
def test_a_reference_is_current(name):
    assert written(name) == PAGES[name](), "Run python -m tests.manual.references"


@pytest.mark.parametrize("command", commands.with_actions())
def test_a_command_is_said_to_take_exactly_the_options_that_its_help_lists(command, capsys):
    with pytest.raises(SystemExit):
        cli.main([*command.split(), "--help"])
    usage = re.sub(r"\x1b\[[\d;]*m", "", capsys.readouterr().out).split("\n\n")[0]
    listed = re.findall(r"`(--[\w-]+)", section("command-reference.md", f"mutuo {command}"))
    assert set(listed) == set(re.findall(r"--[\w-]+", usage))


def test_a_shared_option_is_taken_by_every_command_that_is_named_for_it():
    shared = section("command-reference.md", "Shared options")
    claims = re.findall(r"^\| `(--[\w-]+).* \| (`[a-z][^|]*`) \|$", shared.split("Each of the others")[1], re.MULTILINE)
    for names, rows in re.findall(r"The commands (.*) take these:\n\n((?:\|.*\n)+)", shared):
        claims += [(flag, names) for flag in re.findall(r"^\| `(--[\w-]+)", rows, re.MULTILINE)]
    assert len(claims) == shared.count("\n| `--")
    parsers = commands.with_actions()
    for flag, names in claims:
        assert all(flag in parsers[name]._option_string_actions for name in re.findall(r"`(.*?)`", names)), flag


def test_every_parameter_of_every_function_is_listed():
    for name, function in functions.public().items():
        if inspect.isfunction(function):
            in_code = " ".join(re.findall(r"`(.*?)`", section("python-reference.md", name).split("```")[0]))
            assert set(inspect.signature(function).parameters) <= set(re.findall(r"\w+", in_code)), name


def test_the_command_reference_says_nothing_of_this_computer(monkeypatch, tmp_path):
    here = commands.page()
    monkeypatch.setenv("MUTUO_DATA_DIR", str(tmp_path))
    monkeypatch.setenv("COLUMNS", "40")
    monkeypatch.setattr("os.cpu_count", lambda: 977)
    monkeypatch.setattr(commands, "parsers", commands.parsers.__wrapped__)
    assert commands.parsers()["serve"].get_default("data_dir") == tmp_path
    assert commands.page() == here


@pytest.mark.parametrize(
    ("before_3_14", "since"),
    [
        ("Union[tuple[float, float], Literal['a', 'b']]", "tuple[float, float] | Literal['a', 'b']"),
        ("Optional[Literal['a', 'b']]", "Literal['a', 'b'] | None"),
    ],
)
def test_a_type_reads_the_same_however_python_prints_it(before_3_14, since):
    assert functions.plain_type(before_3_14) == functions.plain_type(since)


def test_the_examples_are_the_docstrings_and_those_hold():
    """tests/mutuo/test_interface.py runs the docstrings of `mutuo`, and this runs the others."""
    docstrings = {name: inspect.getdoc(each) for name, each in functions.public().items()}
    for block in blocks_of("docs/python-reference.md"):
        assert any(block.content.strip() in docstring for docstring in docstrings.values())
    for name, each in functions.public().items():
        if not name.startswith("mutuo."):
            test = doctest.DocTestParser().get_doctest(docstrings[name], {each.__name__: each}, name, None, 0)
            assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0
