"""Check that the pinned requirements resolve to wheels on every platform that run.py accepts. It needs uv."""

import os
import subprocess
import sys

from run import OLDEST_PYTHON, PLATFORMS, ROOT, WHEELS_ONLY, Platform, dotted

_PROCESSORS = {"x86-64": "x86_64", "ARM": "aarch64"}


def target_of(platform: Platform) -> str:
    """uv's name for the platform."""
    glibc = "_".join(map(str, platform.oldest_release))
    systems = {"Windows": "pc-windows-msvc", "macOS": "apple-darwin", "Linux": f"manylinux_{glibc}"}
    return f"{_PROCESSORS[platform.processor]}-{systems[platform.system]}"


def resolves(platform: Platform, python: str) -> bool:
    """Whether the pins have wheels there and satisfy pyproject.toml. Celery's pins include the server's."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", *WHEELS_ONLY, "--python", sys.executable]
    command += ["--python-platform", target_of(platform), "--python-version", python]
    command += ["pyproject.toml", "requirements-celery.txt"]
    oldest_macos = {"MACOSX_DEPLOYMENT_TARGET": dotted(platform.oldest_release)} if platform.system == "macOS" else {}
    return subprocess.call(command, cwd=ROOT, env=os.environ | oldest_macos, stdout=subprocess.DEVNULL) == 0


def main() -> None:
    cases = [
        (platform, f"3.{minor}")
        for platform in PLATFORMS
        for minor in range(OLDEST_PYTHON[1], platform.newest_python[1] + 1)
    ]
    failed = [f"Python {python} on {target_of(each)}" for each, python in cases if not resolves(each, python)]
    if failed:
        sys.exit(f"The requirements don't resolve for {', '.join(failed)}.")
    print(f"The requirements resolve for all {len(cases)} pairs of a platform and a Python.")


if __name__ == "__main__":
    main()
