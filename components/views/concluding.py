"""A view whose cards each answer a question."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from analysis.conclusion import Conclusion
from components.views.view import View


@dataclass(frozen=True)
class ConcludingView(View):
    """`conclusions` are by figure. Each has the text of that figure's caption, and adds its outcome."""

    conclusions: Mapping[str, Conclusion] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"conclusions": {name: each.shown() for name, each in self.conclusions.items()}}
