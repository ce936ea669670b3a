import socket
from urllib.parse import urlsplit

import pytest

from server.deployment import Deployment
from server.running import _host_in_url, _invitation, listen


@pytest.mark.parametrize(
    ("host", "own_address"), [("0.0.0.0", "127.0.0.1"), ("::", "[::1]"), ("192.0.2.7", None), ("2001:db8::7", None)]
)
def test_the_first_link_comes_with_advice_only_if_it_holds_this_computers_own_address(host, own_address):
    explanation, link = _invitation(Deployment(), host, f"http://{_host_in_url(host)}:8050/welcome/token")
    if own_address:
        assert f"in place of {own_address}." in explanation
        assert f"//{own_address}:8050" in link
    else:
        assert "in place of" not in explanation


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


@pytest.mark.parametrize("host", ["0.0.0.0", "127.0.0.1", *(["::", "::1"] if has_ipv6() else [])])
def test_the_printed_address_is_one_on_which_the_server_listens(host):
    with listen(host, 0) as listener:
        bound, port = listener.getsockname()[:2]
        printed = urlsplit(f"http://{_host_in_url(bound)}:{port}/")
        with socket.create_connection((printed.hostname, printed.port), timeout=10) as client:
            accepted, sender = listener.accept()
            accepted.close()
            assert sender[1] == client.getsockname()[1]
