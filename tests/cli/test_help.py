"""Every command and option explains itself in whole sentences."""

import argparse
import re
from importlib import import_module

import pytest

from cli import _COMMANDS
from cli.parsing import Parser

# It may begin with the measures that it applies to, in brackets.
SENTENCES = re.compile(r"(\[.+?\] )?[A-Z]\S* .+\.")


def parser_of(command):
    parser = Parser()
    import_module(_COMMANDS[command][0]).configure(parser, command)
    return parser


def actions_of(parser):
    for action in parser._actions:
        yield action
        if isinstance(action, argparse._SubParsersAction):
            for inner in action.choices.values():
                yield from actions_of(inner)


@pytest.mark.parametrize("command", _COMMANDS)
def test_no_option_lacks_a_sentence_of_help(command):
    helps = {action.dest: action.help or "" for action in actions_of(parser_of(command))}
    assert len(helps) > 1
    assert {name: help for name, help in helps.items() if not SENTENCES.fullmatch(help)} == {}


def test_a_setting_that_measures_share_has_each_one_s_default():
    (help,) = (action.help for action in actions_of(parser_of("compare")) if action.dest == "bins")
    for measure in ("amif", "coupling"):
        (own,) = (action.help for action in actions_of(parser_of(measure)) if action.dest == "bins")
        assert f"[{measure}] {own}" in help
