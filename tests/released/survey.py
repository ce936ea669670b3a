"""What programs can rely on in a checkout: its names, flags, JSON keys, routes and page addresses.

To pin a release, run this in a checkout of it: PYTHONPATH=. python PATH/TO/survey.py > VERSION.json
"""

import ast
import inspect
import io
import json
import re
import tempfile
from contextlib import redirect_stdout, suppress
from importlib import import_module
from pathlib import Path

import cli
from analysis.simulations.examples import EXAMPLES
from tests.client import Client
from tests.driver import ROOT, Server
from tests.helpers import mutuo_json, write_edf

PACKAGES = ("analysis", "cli", "components", "mutuo", "pages", "recordings", "server")
_RANGE = ("--duration", 6, "--surrogates", 3)
_PAIR = ("--source", "O1", "--target", "O2")
_SYMBOLS = ("--pair", "O1", "ECG", "--length", 500)
# FILE, COPY and OUTPUT stand for paths.
RUNS = {
    "info": ("FILE",),
    "quality": ("FILE",),
    "beats": ("FILE",),
    "amif": ("FILE", *_RANGE, "--window", 2),
    "bins": ("FILE", *_RANGE),
    "coupling": ("FILE", *_RANGE),
    "lags": ("FILE", *_RANGE),
    "te": ("FILE", *_PAIR, "--duration", 3, "--surrogates", 3, "--scan-delay", 2),
    "te-windows": ("FILE", *_PAIR, *_RANGE, "--window", 3),
    "heart-brain": ("FILE", "--channel", "O1", "--surrogates", 3),
    "heart-brain-cell": ("FILE", "--surrogates", 3),
    "symbolic": ("FILE", *_SYMBOLS, *_RANGE),
    "symbols": ("FILE", *_SYMBOLS),
    "compare": ("--group", "A", "FILE", "--group", "B", "OTHER", "--unit", "piece", "--piece", 20),
    "report": ("FILE", "--output", "OUTPUT", "--duration", 3, "--surrogates", 3),
    "evidence": ("noises",),
}


def parameters_of(function):
    """As a signature writes them, with '=' after each that has a default. None if there is no signature."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    words = []
    for parameter in parameters:
        if parameter.kind is parameter.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        words.append(stars + parameter.name + ("" if parameter.default is parameter.empty else "="))
    return " ".join(words)


def _defined_names(statements):
    for statement in statements:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            yield statement.name, statement
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            targets = getattr(statement, "targets", None) or [statement.target]
            for node in (node for target in targets for node in ast.walk(target)):
                if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                    yield node.id, statement


def find(module, dotted_name):
    found = import_module(module)
    for part in dotted_name.split("."):
        found = getattr(found, part)
    return found


def names():
    """By module, each public name with its parameters. Methods are named Class.method."""
    files = [ROOT / "app.py", *(file for package in PACKAGES for file in sorted((ROOT / package).rglob("*.py")))]
    modules = {}
    for file in files:
        module = ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        own = dict.fromkeys(getattr(import_module(module), "__all__", ()))
        for name, statement in _defined_names(ast.parse(file.read_bytes()).body):
            own[name] = statement
            if isinstance(statement, ast.ClassDef):
                methods = [each for each in statement.body if isinstance(each, ast.FunctionDef)]
                own |= {f"{name}.{method.name}": method for method in methods}
        modules[module] = {
            name: None if isinstance(statement, ast.Assign | ast.AnnAssign) else parameters_of(find(module, name))
            for name, statement in own.items()
            if not any(part.startswith("_") for part in name.split("."))
        }
    return modules


def help_of(*words):
    with redirect_stdout(io.StringIO()) as printed, suppress(SystemExit):
        cli.main([*words, "--help"])
    return printed.getvalue()


def flags_of(command):
    return sorted(set(re.findall(r"^  (--[a-z-]+)", help_of(*command.split()), re.MULTILINE)))


def _commands_under(*words):
    return [" ".join([*words, name]) for name in re.findall(r"^    ([a-z-]+)\b", help_of(*words), re.MULTILINE)]


def flags():
    return {command: flags_of(command) for command in _commands_under() + _commands_under("users")}


def _key_paths(content, above=""):
    if isinstance(content, list):
        return {path for each in content for path in _key_paths(each, above)}
    if not isinstance(content, dict):
        return set()
    return {path for key, each in content.items() for path in (above + key, *_key_paths(each, f"{above}{key}."))}


def json_keys(command, folder):
    """Those that the command prints for the simulated EEG, as paths with dots."""
    recording = EXAMPLES["eeg"].recording()
    channels = [each for each in recording.channels if each.label in ("O1", "O2", "Cz", "ECG")]
    signals = {each.label: each.calibrate(each.stored) for each in channels}
    files = {"FILE": signals, "OTHER": {label: values[::-1] for label, values in signals.items()}}
    paths = {name: write_edf(folder / f"{name}.edf", own, channels[0].rate_hz) for name, own in files.items()}
    paths["OUTPUT"] = folder / "report.html"
    return sorted(_key_paths(mutuo_json(command, *(paths.get(word, word) for word in RUNS[command]))))


def routes(folder):
    from app import create_app

    with create_app(folder) as app:
        rules = app.server.url_map.iter_rules()
        return sorted(f"{method} {rule}" for rule in rules for method in rule.methods - {"HEAD", "OPTIONS"})


def pages(server):
    """By address, the page's controls. Their names are the keys of the address's query."""
    client = Client(server)
    choices = {"recording": client.library("example", key="night")["open"]}

    def shown(page):
        return json.dumps(client.call("route", page=page, choices=choices, study={}))

    addresses = dict.fromkeys(re.findall(r'"data-page": "([^"]*)"', shown("")))
    return {page: sorted(set(re.findall(r'"(?:control|switch)": "([^"]+)"', shown(page)))) for page in addresses}


def survey():
    with tempfile.TemporaryDirectory() as name, Server(Path(name) / "data") as server:
        return {
            "names": names(),
            "flags": flags(),
            "json_keys": {command: json_keys(command, Path(name)) for command in RUNS},
            "routes": routes(Path(name) / "other"),
            "pages": pages(server),
        }


if __name__ == "__main__":
    print(json.dumps(survey(), indent=1))
