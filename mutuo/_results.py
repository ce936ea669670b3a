"""A result as Python users get it."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from analysis import method
from analysis.conclusion import Conclusion
from analysis.method import Table
from mutuo import _packages
from recordings.opening import ReadingOptions

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Result:
    """What an analysis found, with its chance level.

    The values are attributes, named like the keys of `to_dict`: `result.channels[0].rate_per_s`. In a notebook, a
    result shows its conclusion, its warnings and its main table.

    Every result has these attributes. `warnings` give reasons for doubt, and `notes` are routine; each has a `code` and
    a `message`. `confounds` are the warnings of something else that could give the result: each says whether it
    `undoes` the finding, and has the `settings` that remedy it, if any do. `settings` holds every setting, including
    those that Mutuo chose, and `version` is Mutuo's.

    Examples
    --------
    >>> import mutuo
    >>> result = mutuo.amif(mutuo.example(), channels=["O1", "O2"], duration_s=30)
    >>> result.channels[0].rate_per_s == result.to_dict()["channels"][0]["rate_per_s"]
    True
    >>> list(result.tables())
    ['Rates', 'Curves', 'Windows']
    >>> type(result.figures()["curves"]).__name__
    'Figure'
    """

    def __init__(
        self,
        values: method.Result,
        draw: Callable[[], "dict[str, Figure]"] = dict,
        about: Mapping[str, Any] | None = None,
        reading: ReadingOptions | None = None,
    ) -> None:
        self._values = values
        self._draw = draw
        self._about = dict(about or {})
        self._reading = reading.as_settings() if reading else {}

    def conclusion(self) -> Conclusion:
        """Give the `answer` in one sentence, the numbers as `details`, and an `outcome` that a script can test. The
        outcome is "found" (significant, and no confound explains it), "not_found" (a valid test was not significant, or
        a confound explains the result), "cannot_tell" (no valid test was possible, or a confound may explain the
        result) or "measured" (the analysis gives a value, and tests nothing).

        Test the outcome and not the words, which can change between versions.

        Examples
        --------
        >>> import mutuo
        >>> mutuo.lead(mutuo.example("autoregressive"), source="X", target="Y").conclusion().outcome
        'found'
        """
        return self._values.conclusion()

    def finding(self) -> str:
        """Give the conclusion as one text, as it heads the page: first the answer, then the numbers."""
        return self._values.finding()

    def to_dict(self) -> dict[str, Any]:
        """Give what the command prints with --json, as plain dictionaries, lists, numbers and text."""
        values = replace(self._values, settings=self._values.settings | self._reading)
        plain: dict[str, Any] = json.loads(json.dumps(self._about | values.to_dict(), default=vars))
        return plain

    def tables(self) -> dict[str, Table]:
        """Give the tables by title, with the summary first.

        A table has `columns` and `rows`, and `pandas.DataFrame(table.records())` makes a data frame of it.
        """
        return self._values.tables()

    def figures(self) -> "dict[str, Figure]":
        """Give the page's Plotly figures by name. If a figure needs a further analysis, that is run now."""
        _packages.load("components")
        return self._draw()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._values, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *vars(self._values)})

    def __repr__(self) -> str:
        warnings = dict.fromkeys(f"Warning: {notice.message}" for notice in self._values.warnings)
        return "\n".join([self.finding(), *warnings])

    def _repr_html_(self) -> str:
        _packages.load("components")
        from components.notebook import as_html

        return as_html(self._values)
