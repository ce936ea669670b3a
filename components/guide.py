"""The folded "How to read this" of a page."""

from dataclasses import dataclass

from dash import html

from components.terms import GLOSSARY_ADDRESS, Block


@dataclass(frozen=True, kw_only=True)
class Guide:
    """What a page's measure is, what raises or lowers it, and what it doesn't show. It claims no diagnosis."""

    measure: str
    influences: str
    limits: str


def how_to_read(guide: Guide) -> html.Details:
    parts = {
        "What it is": guide.measure,
        "What raises or lowers it": guide.influences,
        "What it doesn't show": guide.limits,
    }
    block = Block()
    entries = [html.Div([html.Dt(heading), html.Dd(block.linked(text))]) for heading, text in parts.items()]
    glossary = html.P(html.A("Glossary of all terms", href=GLOSSARY_ADDRESS, target="_blank"), className="to-glossary")
    return html.Details([html.Summary("How to read this"), html.Dl(entries), glossary], className="guide")
