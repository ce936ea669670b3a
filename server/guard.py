"""Keep other web sites out of the app, and keep the app from contacting any."""

import ipaddress
from collections.abc import Callable, Sequence
from http import HTTPStatus
from pathlib import PurePosixPath
from urllib.parse import urlsplit

from flask import Flask, Response, request

_STATIC_PATHS = ("/assets/", "/_dash-component-suites/")
# Flask and Dash ask the system for these, and Windows' registry often calls a script text/plain.
MEDIA_TYPES = {
    ".css": "text/css",
    ".jpg": "image/jpeg",
    ".js": "text/javascript",
    ".json": "application/json",
    ".map": "application/json",
    ".mjs": "text/javascript",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".woff2": "font/woff2",
}


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def _content_policy(script_hashes: Sequence[str]) -> str:
    return "; ".join(
        [
            "default-src 'self'",
            f"script-src 'self' 'unsafe-eval' {' '.join(script_hashes)}",  # WebGL plots need eval
            "style-src 'self' 'unsafe-inline'",
            "img-src 'self' data: blob:",
            "font-src 'self' data:",
            "frame-ancestors 'none'",
            "form-action 'self'",
            "base-uri 'self'",
        ]
    )


def protect(
    server: Flask, script_hashes: Sequence[str] | Callable[[], Sequence[str]], local_only: bool, url: str | None = None
) -> None:
    """Check each request's sender, and give each response its security headers.

    `script_hashes` are those of the inline scripts, or a function for them: Dash Pages adds one at the first request.
    `url` is where a proxy shows the app.
    """
    public = urlsplit(url) if url else None

    @server.before_request
    def check_sender() -> Response | None:
        # A site can point its own name at 127.0.0.1, but it can't make the browser send another Host.
        host = urlsplit(f"//{request.host}").hostname
        if (local_only or public) and not is_loopback(host) and not (public and host == public.hostname):
            return Response(f"Open Mutuo at {url or '127.0.0.1 or localhost'}.", 403, mimetype="text/plain")
        origin = request.headers.get("Origin")
        is_public = public and origin == f"{public.scheme}://{public.netloc}"
        if origin is not None and origin.partition("://")[2] != request.host and not is_public:
            return Response("Mutuo doesn't answer other web sites.", 403, mimetype="text/plain")
        return None

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = _content_policy(
            script_hashes() if callable(script_hashes) else script_hashes
        )
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        _correct_media_type(response)
        return response


def _correct_media_type(response: Response) -> None:
    """Give a static file the type of its ending. With `nosniff`, a browser refuses a script of any other."""
    media_type = MEDIA_TYPES.get(PurePosixPath(request.path).suffix)
    if media_type and request.path.startswith(_STATIC_PATHS) and response.status_code == HTTPStatus.OK:
        response.mimetype = media_type
