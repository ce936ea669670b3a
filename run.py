"""Install Mutuo into .venv and start it. Needs nothing but Python.

python run.py [--port N] [--data-dir FOLDER] [--no-browser]    open the dashboard
python run.py test [pytest options]                            run the tests, on all cores

This file keeps to what Python 3.6 can run, so that an old Python gets a sentence.
"""

import ast
import hashlib
import io
import os
import platform
import re
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)
# Nothing is compiled, as few computers have the tools. docopt has no wheel, but is plain Python.
WHEELS_ONLY = ("--only-binary", ":all:", "--no-binary", "docopt")
UV = "uv==0.13.15"

# uv doesn't read pip's settings, in which an institution names its own index. These are uv's variables for them.
_UV_VARIABLES = {"index-url": "UV_DEFAULT_INDEX", "cert": "SSL_CERT_FILE", "proxy": "HTTPS_PROXY"}
_PIP_SECTIONS = ("global", "install", ":env:")  # A later one overrides.
# What the server's process loads at its start, and what a worker does.
_FIRST_LOADS = (
    "import server.running, server.jobs.pools, pages.shell.assembly, server.storage.imports.taking, edfio, numba",
    "from server.jobs import warming; warming.load_libraries(); import sleepecg",
)

_USUAL_PYTHON = "Python 3.13"  # It has every library on every platform.
_PROCESSORS = {"x86_64": "x86-64", "amd64": "x86-64", "aarch64": "ARM", "arm64": "ARM"}
_HIDDEN_MACOS_VERSION = (10, 16)  # What macOS 11 and later tell a program that was built for an earlier one.
_IDENTITY = "import sys, sysconfig; print(sys.version_info[:2], getattr(sys, 'abiflags', ''), sysconfig.get_platform())"
_FULL_DISK = re.compile(r"No space left|Errno 28|WinError 112|not enough space")
_LONG_PATH = re.compile(r"Long Path|WinError 206")
_FILE_IN_USE = re.compile(r"Permission denied|Errno 13|WinError (5|32)\b")
_NO_WHEEL = re.compile(r"No matching distribution found for (\S+)")
_FAILED_DOWNLOAD = re.compile(r"Connection|ProxyError|SSLError|timed out|HTTP error|IncompleteRead|DO NOT MATCH")
_NO_ENVIRONMENT = "Python couldn't make an environment; on Debian or Ubuntu, install python3-venv and try again."
_NO_CONNECTION = "The libraries couldn't be downloaded; check the internet connection and any proxy, and try again."


class Platform(NamedTuple):
    """A kind of computer for which every requirement has a wheel. `oldest_release` is of macOS, or of Linux's glibc."""

    system: str
    processor: str
    newest_python: "tuple[int, int]"
    oldest_release: "tuple[int, ...]" = ()


# .ci/platforms.py resolves the requirements for each of these, and a test holds the README to them.
PLATFORMS = (
    Platform(system="Windows", processor="x86-64", newest_python=(3, 15)),
    Platform(system="macOS", processor="ARM", newest_python=(3, 15), oldest_release=(12, 0)),
    Platform(system="macOS", processor="x86-64", newest_python=(3, 13), oldest_release=(10, 15)),
    Platform(system="Linux", processor="x86-64", newest_python=(3, 15), oldest_release=(2, 28)),
    Platform(system="Linux", processor="ARM", newest_python=(3, 15), oldest_release=(2, 28)),
)


class Computer(NamedTuple):
    """What a Python runs on. `release` is that of macOS or glibc, and empty if there is none or it is unknown."""

    system: str
    processor: str
    python: "tuple[int, ...]"
    release: "tuple[int, ...]" = ()
    is_64_bit: bool = True
    is_free_threaded: bool = False
    implementation: str = "CPython"


def this_computer() -> Computer:
    system = platform.system().replace("Darwin", "macOS")
    processor = platform.machine()
    release = ""
    if system == "Windows":
        processor = sysconfig.get_platform().rpartition("-")[2]  # What counts is Python's, which may be emulated.
    elif system == "macOS":
        release = platform.mac_ver()[0]
    elif platform.libc_ver()[0] == "glibc":
        release = platform.libc_ver()[1]
    numbers = tuple(int(number) for number in re.findall(r"\d+", release)[:2])
    return Computer(
        system=system,
        processor=_PROCESSORS.get(processor.lower(), processor),
        python=tuple(sys.version_info[:2]),
        release=() if numbers == _HIDDEN_MACOS_VERSION else numbers,
        is_64_bit=sys.maxsize > 2**32,
        is_free_threaded=bool(sysconfig.get_config_var("Py_GIL_DISABLED")),
        implementation=platform.python_implementation(),
    )


def obstacle(computer: Computer) -> "str | None":
    """Why the libraries can't be installed on the computer, with the remedy. None if they can."""
    remedy = f"install the standard 64-bit {_USUAL_PYTHON} from python.org, and run this with it"
    if computer.implementation != "CPython":
        return f"Mutuo's libraries aren't made for {computer.implementation}; {remedy}."
    if not computer.is_64_bit:
        return f"Mutuo's libraries aren't made for a 32-bit Python; {remedy}."
    if computer.is_free_threaded:
        return f"Not all of Mutuo's libraries are made for a free-threaded Python; {remedy}."
    if (computer.system, computer.processor) == ("Windows", "ARM"):
        return (
            f"Not all of Mutuo's libraries are made for Python for ARM on Windows; install {_USUAL_PYTHON} with "
            'python.org\'s "Windows installer (64-bit)", which Windows 11 on ARM runs too, and run this with it.'
        )
    where = f"{computer.system} on {computer.processor} processors"
    for known in PLATFORMS:
        if (known.system, known.processor) == (computer.system, computer.processor):
            if computer.python <= known.newest_python:
                return _release_obstacle(computer, known)
            return f"Not all of Mutuo's libraries are made for Python {dotted(computer.python)} in {where}; {remedy}."
    return f"Mutuo's libraries aren't made for {where}; run Mutuo on another computer, and open it in a browser here."


def _release_obstacle(computer: Computer, known: Platform) -> "str | None":
    needed = dotted(known.oldest_release)
    is_too_old = bool(computer.release) and computer.release < known.oldest_release
    if computer.system == "macOS" and is_too_old:
        return f"Mutuo's libraries need macOS {needed} or newer, and this is {dotted(computer.release)}; update macOS."
    if computer.system == "Linux" and (is_too_old or not computer.release):
        return (
            f"Mutuo's libraries need a Linux with glibc {needed} or newer, and this one has "
            f"{dotted(computer.release) or 'none'}; use a recent Debian or Ubuntu, or Docker (see docs/sharing.md)."
        )
    return None


def dotted(version: "tuple[int, ...]") -> str:
    return ".".join(map(str, version))


def output_of(*command: object, **options: Any) -> "bytes | None":
    """What the command prints, or None if it fails."""
    try:
        return bytes(subprocess.check_output([str(part) for part in command], stderr=subprocess.STDOUT, **options))
    except (OSError, subprocess.CalledProcessError):
        return None


def make_environment() -> None:
    """Make .venv, unless this Python has made it already. Another may have left one that can't be used."""
    if output_of(PYTHON, "-c", _IDENTITY) == output_of(sys.executable, "-c", _IDENTITY):
        return
    if subprocess.call([sys.executable, "-m", "venv", "--clear", "--without-pip", str(VENV)]) != 0:
        sys.exit(_NO_ENVIRONMENT)


def add_pip() -> None:
    """Give .venv a pip of its own, which takes a few seconds."""
    if output_of(PYTHON, "-m", "pip", "--version") is None and output_of(PYTHON, "-m", "ensurepip") is None:
        sys.exit(_NO_ENVIRONMENT)


def pip_install(*arguments: object) -> None:
    command = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *arguments]
    lines = []
    with subprocess.Popen([str(part) for part in command], stderr=subprocess.PIPE, errors="replace") as pip:
        for line in pip.stderr or ():
            print(line, end="", file=sys.stderr, flush=True)
            lines.append(line)
    if pip.returncode != 0:
        sys.exit(install_failure("".join(lines)))


def pip_settings(python: object) -> "dict[str, str] | None":
    """None if that Python has no pip."""
    output = output_of(python, "-m", "pip", "config", "list")
    if output is None:
        return None
    listed = output.decode(errors="replace")
    settings = {}
    for section in _PIP_SECTIONS:
        for name, value in re.findall(rf"^{section}\.([\w-]+)=(['\"].*['\"])\s*$", listed, re.MULTILINE):
            settings[name] = ast.literal_eval(value)
    return settings


def uv_install(requirements: str) -> bool:
    """Install with uv, which takes a tenth of pip's time. Return whether it worked; if not, pip will say why."""
    pip = [sys.executable, "-m", "pip", "--python", PYTHON]
    settings = pip_settings(sys.executable)
    if settings is None:
        add_pip()
        pip = [PYTHON, "-m", "pip"]
        settings = pip_settings(PYTHON) or {}
    if "no-index" in settings or output_of(*pip, "install", "--retries", "0", "--only-binary", ":all:", UV) is None:
        return False
    variables = {variable: settings[name] for name, variable in _UV_VARIABLES.items() if name in settings}
    command = [PYTHON, "-m", "uv", "pip", "install", "--python", PYTHON, *WHEELS_ONLY, "--no-binary", "mutuo"]
    wanted = ["pip", "-r", ROOT / requirements, "-e", ROOT]
    return output_of(*command, *wanted, env={**os.environ, **variables}) is not None


def compile_ahead() -> None:
    """Have Python compile what a start imports. uv compiles nothing, and all of it would take three times as long."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    with ThreadPoolExecutor(len(_FIRST_LOADS)) as threads:
        for code in _FIRST_LOADS:
            threads.submit(output_of, PYTHON, "-c", code, cwd=str(ROOT), env=environment)


def install_failure(complaints: str) -> str:
    """The cause and the remedy, from what pip has printed."""
    if _FULL_DISK.search(complaints):
        return "The disk is too full for the libraries; free 2 GB and try again."
    if _LONG_PATH.search(complaints):
        return "The libraries' paths would be too long for Windows; move this folder to a short path such as C:\\mutuo."
    missing = _NO_WHEEL.search(complaints)
    if missing and _index_answers():
        return (
            f"The package index answers, but has no {missing[1]} for this computer and this Python; "
            f"try {_USUAL_PYTHON}, or ask for the package if your institution has an index of its own."
        )
    if missing or _FAILED_DOWNLOAD.search(complaints):
        return _NO_CONNECTION
    if _FILE_IN_USE.search(complaints):
        return f"A file in {VENV} can't be written; stop any Mutuo that is running, and check the folder's permissions."
    return "The installation failed, for the reason above."


def _index_answers() -> bool:
    """pip has the same words for a package that is missing and for an index that it can't reach."""
    return output_of(PYTHON, "-m", "pip", "index", "versions", "pip", "--retries", "0") is not None


def install(requirements: str) -> None:
    """Does nothing, and needs no network, once this version of the requirements is installed."""
    recipe = b"".join((ROOT / name).read_bytes() for name in (requirements, "pyproject.toml")) + os.fsencode(ROOT)
    stamp = VENV / f"{requirements}.{hashlib.sha256(recipe).hexdigest()[:16]}.installed"
    if stamp.exists() and PYTHON.exists():
        return
    problem = obstacle(this_computer())
    if problem:
        sys.exit(problem)
    print(f"Installing Mutuo's libraries into {VENV}. This happens once, and takes up to a minute.", flush=True)
    make_environment()
    for old in VENV.glob(f"{requirements}.*.installed"):
        old.unlink()
    if not uv_install(requirements):
        print("The quick installer, uv, didn't work here. Installing with pip, which takes a few minutes.", flush=True)
        add_pip()
        pip_install(*WHEELS_ONLY, "-r", ROOT / requirements)
        pip_install("--no-deps", "-e", ROOT)
    compile_ahead()
    stamp.touch()


def main(arguments: "list[str]") -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"Mutuo needs Python 3.11 or newer, and this is {sys.version.split()[0]}; install {_USUAL_PYTHON}.")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # The code page may lack a letter of the folder's name.
    if arguments[:1] == ["test"]:
        install("requirements-test.txt")
        return subprocess.call([str(PYTHON), "-m", "pytest", "-n", "auto", *arguments[1:]], cwd=ROOT)
    install("requirements.txt")
    command = [str(PYTHON), str(ROOT / "app.py"), *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)  # So that whatever stops this process stops the server.
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
