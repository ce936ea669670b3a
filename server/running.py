"""Listen on a port and serve until told to stop."""

import logging
import signal
import socket
import sys
import threading
import webbrowser

from flask import Flask
from waitress.server import create_server

from mutuo_base.errors import InputError
from server.auth.gate import Gate
from server.deployment import Deployment
from server.guard import is_loopback
from server.options import DEFAULT_PORT
from server.routes.uploads import CHUNK_BYTES

# The hosts that stand for every address, and this computer's own among them. A socket on :: takes IPv6 only.
_LOOPBACK_WITHIN = {"0.0.0.0": "127.0.0.1", "::": "::1"}
# A job's poll holds a thread.
_THREADS_FOR_ONE_USER = 16
_THREADS_WITH_SIGN_IN = 64
_MOST_CONNECTIONS = 400  # A browser keeps six open. Windows allows 512 in all.
# Bodies stay in memory: waitress would otherwise spill patient data into the system's temporary folder.
_LARGEST_REQUEST_BYTES = 2 * CHUNK_BYTES
_RESPONSE_BUFFER_BYTES = 1 << 28


def listen(host: str, port: int | None) -> socket.socket:
    """A listening socket. Without a port it takes the default one, or else any that is free."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, DEFAULT_PORT if port is None else port), family=family)
    except (OSError, OverflowError) as error:
        if port is None:
            return listen(host, 0)
        explanation = str(getattr(error, "strerror", error))
        cause = explanation.partition(" (while")[0]  # Python appends the address, which the sentence has already.
        raise InputError(
            f"Mutuo can't listen on {host}, port {port} ({cause}); choose another --host or --port."
        ) from error


def serve_forever(server: Flask, listener: socket.socket, open_browser: bool) -> None:
    host, port = listener.getsockname()[:2]
    gate: Gate = server.extensions["gate"]
    deployment = gate.deployment
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    waitress = create_server(
        server,
        sockets=[listener],
        threads=_THREADS_WITH_SIGN_IN if gate.needs_sign_in else _THREADS_FOR_ONE_USER,
        connection_limit=_MOST_CONNECTIONS,
        max_request_body_size=_LARGEST_REQUEST_BYTES,
        inbuf_overflow=_LARGEST_REQUEST_BYTES,
        outbuf_overflow=_RESPONSE_BUFFER_BYTES,
        url_prefix=deployment.path.rstrip("/"),
        clear_untrusted_proxy_headers=False,  # The gate knows which proxy to believe.
    )
    local_url = f"http://{_host_in_url(host)}:{port}{deployment.path}"
    link = gate.first_link()
    first_page = (deployment.url or local_url) + (link or "")
    lines = _greeting(deployment, host, local_url)
    if link:
        lines += _invitation(deployment, host, first_page)
    print("\n".join(lines), flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(first_page,), daemon=True).start()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    waitress.run()


def _host_in_url(host: str) -> str:
    host = _LOOPBACK_WITHIN.get(host, host)
    return f"[{host}]" if ":" in host else host


def _greeting(deployment: Deployment, host: str, local_url: str) -> list[str]:
    """The lines that say where the server runs."""
    lines = [f"Mutuo is running at {local_url} (Ctrl+C stops it)"]
    if deployment.url:
        lines.append(f"Users open it at {deployment.url}")
    if not deployment.is_encrypted and not is_loopback(host):
        lines.append(
            "Warning: passwords and recordings cross the network unencrypted; docs/sharing.md shows how to add TLS."
        )
    return lines


def _invitation(deployment: Deployment, host: str, link_url: str) -> list[str]:
    """The lines that give the link that creates the administrator."""
    explanation = "This link creates the administrator, and works once."
    if host in _LOOPBACK_WITHIN and not deployment.url:
        explanation += f" From another computer, put this server's name in place of {_host_in_url(host)}."
    return [explanation, f"    {link_url}"]
