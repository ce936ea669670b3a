"""Where the manual's files are, and the addresses at which the app serves them."""

import re
from functools import cache
from pathlib import Path

INDEX = "README"
# A wheel holds the repository's folders inside this package; see pyproject.toml.
_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE if (_PACKAGE / "docs").is_dir() else _PACKAGE.parents[1]
DOCS = _ROOT / "docs"
_DEPLOY = _ROOT / "deploy"


@cache
def page_names() -> list[str]:
    """Each page's file name, without its ending."""
    return sorted(path.stem for path in DOCS.glob("*.md"))


def markdown_of(name: str) -> str:
    return (DOCS / f"{name}.md").read_text(encoding="utf-8")


@cache
def attachments() -> dict[str, Path]:
    """The images, and the examples of a server's configuration, by their address within the manual."""
    paths = [*DOCS.glob("images/*"), *_DEPLOY.glob("*")]
    return {f"{path.parent.name}/{path.name}": path for path in paths if path.is_file()}


def address_of(link: str) -> str:
    """A link in docs/ as it is within the served manual. It stays relative, so it holds under any path prefix."""
    path, mark, anchor = link.partition("#")
    if path == f"{INDEX}.md":
        path = "./"
    elif re.fullmatch(r"[\w-]+\.md", path):
        path = path.removesuffix(".md")
    elif path.startswith(f"../{_DEPLOY.name}/"):
        path = path.removeprefix("../")
    return path + mark + anchor


def anchor_of(heading: str) -> str:
    """A heading's anchor, as GitHub makes it."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
