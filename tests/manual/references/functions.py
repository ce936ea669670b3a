"""docs/python-reference.md, from the signatures and the docstrings of what is public."""

import ast
import inspect
import re
from dataclasses import fields, is_dataclass

import analysis
import mutuo
from analysis.method import Table
from tests.manual.references.options import NOTICE, Option, Sharing, codes, joined, prose

INTRODUCTION = "[Python](python.md) shows how to install Mutuo, and has longer examples."
# A script starts with a recording, so these come before the others.
FIRST = ("mutuo.read", "mutuo.from_mne", "mutuo.from_arrays", "mutuo.example", "mutuo.info")


def public():
    """Each function and class, by the name under which it is imported."""
    named = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (mutuo, analysis)
        for name in module.__all__
        if name != "__version__"
    }
    return {name: named[name] for name in FIRST} | named | {"analysis.method.Table": Table}


def page():
    functions = {name: each for name, each in public().items() if not inspect.isclass(each)}
    parameters = {name.rpartition(".")[2]: _parameters(each) for name, each in functions.items()}
    sharing = Sharing(parameters, option_word="parameter", owners_word="functions")
    paragraphs = ["# Python reference", NOTICE, *_description(mutuo), INTRODUCTION]
    for name, function in functions.items():
        paragraphs += [f"## {name}", f"`{_signature(name, function)}`", *_description(function)]
        paragraphs += sharing.own_part(parameters[name.rpartition(".")[2]])
        paragraphs += _further_sections(function)
    for name, each in public().items():
        if inspect.isclass(each):
            paragraphs += [f"## {name}", *_description(each), *_members(each), *_further_sections(each)]
    return joined([*paragraphs, *sharing.shared_part()])


def _sections(documented):
    """A NumPy-style docstring's sections by title. The first has none."""
    first, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(documented) or "", flags=re.MULTILINE)
    return {"": first} | dict(zip(rest[::2], rest[1::2], strict=True))


def _description(documented):
    return [prose(paragraph) for paragraph in _sections(documented)[""].split("\n\n")]


def _items(section):
    """Each line that isn't indented, with the indented ones under it."""
    return re.findall(r"^(\S.*)((?:\n +.*)*)", section, re.MULTILINE)


def _parameters(function):
    options = []
    for heading, text in _items(_sections(function).get("Parameters", "")):
        name, _, kind = heading.partition(" : ")
        shown = f"`{name}`: {prose(plain_type(kind))}" if kind else f"`{name}`"
        options.append(Option(name=name, shown=shown, meaning=prose(text)))
    return options


def plain_type(kind):
    """The type with "or" between its alternatives. Before Python 3.14, some are printed as Union or Optional."""
    if kind.startswith("Optional["):
        kind = f"Union[{kind.removeprefix('Optional[')[:-1]}, None]"
    if kind.startswith("Union["):
        kind = " | ".join(map(ast.unparse, ast.parse(kind, mode="eval").body.slice.elts))
    return kind.replace(" | ", " or ")


def _signature(name, function):
    """Without the types, which the table has."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    if "__signature__" in vars(function):  # An analysis: its dozens of keywords would only repeat the tables.
        return f"{name}({parameters[0].name}, *, ...)"
    return name + str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))


def _further_sections(documented):
    paragraphs = []
    for title, text in _sections(documented).items():
        if title == "Examples":
            paragraphs += map(_example, text.strip().split("\n\n"))
        elif title in ("Returns", "Raises"):
            paragraphs += [f"{title} `{kind}`. {prose(about)}".rstrip() for kind, about in _items(text)]
        elif title not in ("", "Parameters"):
            paragraphs.append(f"{title}: {prose(text)}")
    return paragraphs


def _example(paragraph):
    if not paragraph.startswith(">>>"):
        return prose(paragraph)
    return "```pycon\n" + paragraph.removeprefix(">>> import mutuo\n") + "\n```"


def _members(documented):
    """The fields of a dataclass, and the methods and properties that have a docstring."""
    items = []
    for name, member in sorted(vars(documented).items()):
        is_property = isinstance(member, property)
        if not name.startswith("_") and (is_property or inspect.isfunction(member)) and member.__doc__:
            shown = name if is_property else _signature(name, member)
            items.append(f"- `{shown}`: {_description(member)[0]}")
    names = [field.name for field in fields(documented)] if is_dataclass(documented) else []
    return [names and f"Its fields are {codes(names)}.", "\n".join(items)]
