"""docs/command-reference.md, from the argparse parsers.

It doesn't use argparse's own help, whose layout depends on the version of Python and on the terminal.
"""

import argparse
from functools import cache
from importlib import import_module
from pathlib import Path

import cli
from components.manual.files import anchor_of
from tests.manual.references.options import NOTICE, Option, Sharing, codes, joined, prose, table

INTRODUCTION = (
    "These are all commands and options of `mutuo`. Each command also takes `--help`, and `mutuo --version` prints "
    "the version.\n[Command line](command-line.md) has examples, and describes the JSON."
)
# The folder depends on the system and on the user.
DEFAULT_FOLDER = "`MUTUO_DATA_DIR`, or else [the usual data folder](serving.md)."


@cache
def parsers():
    """Each command's parser, by its name."""
    made = {}
    for name, (module, summary) in cli._COMMANDS.items():
        made[name] = argparse.ArgumentParser(prog=f"mutuo {name}", description=summary, allow_abbrev=False)
        import_module(module).configure(made[name], name)
    return made


def with_actions():
    """The same, but a command such as `users` gives way to its actions, such as `users add`."""
    found = {}
    for name, parser in parsers().items():
        actions = [each for each in parser._actions if isinstance(each, argparse._SubParsersAction)]
        found |= {f"{name} {word}": each for word, each in actions[0].choices.items()} if actions else {name: parser}
    return found


def page():
    commands = with_actions()
    options = _options(commands)
    sharing = Sharing(options, option_word="option", owners_word="commands")
    rows = [
        [f"[`{name}`](#{anchor_of(f'mutuo {name}')})", _capitalised(parser.description)]
        for name, parser in commands.items()
    ]
    paragraphs = ["# Command reference", NOTICE, INTRODUCTION, table(["Command", "What it is for"], rows)]
    paragraphs += sharing.shared_part()
    for name, parser in commands.items():
        paragraphs += [f"## mutuo {name}", f"`{_usage(name, parser)}`", prose(parser.epilog or "")]
        paragraphs += sharing.own_part(options[name])
        paragraphs += _groups(parser, [option.name for option in options[name]])
    return joined(paragraphs)


def _capitalised(text):
    return prose(text[0].upper() + text[1:])


def _arguments(parser):
    return [action for action in parser._actions if action.dest != "help"]


def _options(commands):
    """Each command's options. One whose help is only the start of a fuller one is explained by that."""
    options = {
        name: [_option(action) for action in _arguments(parser) if action.help or action.option_strings]
        for name, parser in commands.items()
    }
    every = list(dict.fromkeys(option for each in options.values() for option in each))

    def explains(fuller, option):
        return fuller.name == option.name and fuller.meaning.startswith(f"{option.meaning} ")

    full = [option for option in every if not any(explains(other, option) for other in every)]

    def explained(option):
        if option in full:
            return [option]
        meanings = [other for other in full if other.name == option.name]
        # If its meaning depends on the analysis, `_groups` only names it.
        return meanings if len(meanings) == 1 else []

    return {name: [found for option in each for found in explained(option)] for name, each in options.items()}


def _groups(parser, explained):
    """What the parser says about groups of its options, and the options that have no row."""
    _positional, ungrouped, *groups = parser._action_groups
    paragraphs = []
    if rest := [each for each in ungrouped._group_actions if _name(each) not in (*explained, "--help")]:
        paragraphs.append(f"It also takes {codes(map(_written, rest))}, as the analyses do.")
    items = [
        f"- {_capitalised(group.title)}: {codes(map(_name, group._group_actions))}. {prose(group.description or '')}"
        for group in groups
    ]
    paragraphs.append("\n".join(item.rstrip() for item in items))
    for group in parser._mutually_exclusive_groups:
        how_many = "exactly" if group.required else "at most"
        paragraphs.append(f"Give {how_many} one of {codes(map(_name, group._group_actions))}.")
    return paragraphs


def _option(action):
    template = prose(action.help or "")
    default = DEFAULT_FOLDER if isinstance(action.default, Path) else action.default
    return Option(name=_name(action), shown=_shown(action), meaning=template % {"default": default})


def _name(action):
    return action.option_strings[-1] if action.option_strings else _value(action)


def _shown(action):
    """A list of choices is written so that it can wrap, and not at all if the help has it."""
    choices = action.metavar.split("|") if isinstance(action.metavar, str) else []
    if len(choices) < 2:
        return f"`{_written(action)}`"
    if all(choice in action.help for choice in choices):
        return f"`{_name(action)} CHOICE`"
    return f"`{_name(action)}` with one of {codes(choices)}"


def _written(action):
    return " ".join(filter(None, [*action.option_strings[-1:], _value(action)]))


def _value(action):
    if action.nargs == 0:
        return ""
    names = action.metavar or "|".join(action.choices or ()) or action.dest.upper()
    if isinstance(names, str):
        names = [names] * (action.nargs if isinstance(action.nargs, int) else 1)
    return {"+": "{}...", "*": "[{}...]", "?": "[{}]"}.get(action.nargs, "{}").format(" ".join(names))


def _usage(name, parser):
    needed = [_written(action) for action in _arguments(parser) if action.required or not action.option_strings]
    return " ".join(["mutuo", name, *needed, "[options]"])
