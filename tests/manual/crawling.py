"""Follows every link of a served manual. .ci/installed.py uses it too, so it needs only the standard library."""

from html.parser import HTMLParser
from urllib.parse import unquote, urldefrag, urljoin, urlsplit


class Parsed(HTMLParser):
    """A page's anchors, the links that a reader can follow, and what the browser loads or sends to by itself."""

    def __init__(self, html):
        super().__init__()
        self.anchors = set()
        self.links = []
        self.loaded = []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        for name, value in attributes:
            if name == "id":
                self.anchors.add(value)
            elif (tag, name) == ("a", "href"):
                self.links.append(value)
            elif name in ("href", "src", "srcset", "action", "data", "poster"):
                self.loaded.append(value)


def crawl(get, root):
    """The paths that the manual's index leads to, and each problem on the way.

    `root` is the app's path, and `get` gives the status and the body for a path. No other host is asked.
    """
    manual = f"{root}manual/"
    replies = {manual: get(manual)}
    pages = {manual: Parsed(replies[manual][1].decode())}
    waiting = [manual]
    problems = []
    while waiting:
        source = waiting.pop()
        for link in pages[source].links + pages[source].loaded:
            path, anchor = urldefrag(urljoin(source, link))
            if urlsplit(path).scheme or urlsplit(path).netloc:
                if link in pages[source].loaded:
                    problems.append(f"{source} loads {link} from outside")
                continue
            # The app answers any other address with its first page, which would hide a broken link.
            if path != root and not path.startswith((manual, f"{root}assets/")):
                problems.append(f"{source}: {link} is outside the manual")
                continue
            if path not in replies:
                status, body = replies[path] = get(path)
                if status == 200 and path.startswith(manual) and body.startswith(b"<!DOCTYPE html>"):
                    pages[path] = Parsed(body.decode())
                    waiting.append(path)
            if replies[path][0] != 200:
                problems.append(f"{source}: {link} gives status {replies[path][0]}")
            elif anchor and (path not in pages or unquote(anchor) not in pages[path].anchors):
                problems.append(f"{source}: {link} has no such anchor")
    return {path for path, (status, _) in replies.items() if status == 200}, sorted(set(problems))
