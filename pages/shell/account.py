"""The signed-in user's menu. See assets/js/03-session.js."""

from typing import Any

from dash import Dash, html
from flask import g

from components import ids
from components.graph import data
from server.auth.gate import colleagues, gate
from server.storage.workspace import workspace

__all__ = ["colleagues", "menu"]


def menu(app: Dash) -> html.Details | None:
    if not (name := workspace().name):
        return None
    uses_passwords = not gate().deployment.sso_header
    items = [
        html.Strong(name),
        g.account.admin and html.A("Accounts and audit log", href=app.get_relative_path("/administration")),
        uses_passwords and html.A("Change your password", href=app.get_relative_path("/password")),
        uses_passwords and html.Button("Sign out", className="link-button", **data(**{"sign-out": "true"})),
    ]
    spoken: dict[str, Any] = {"aria-label": f"Account of {name}"}
    summary = html.Summary(name[:2], title=f"Signed in as {name}", **spoken)
    return html.Details([summary, html.Div([item for item in items if item is not False])], id=ids.ACCOUNT)
