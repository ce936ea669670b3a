"""What a result says: the answer in plain words, and then the numbers."""

from dataclasses import dataclass
from typing import Literal

# found: significant, and no confound explains it.
# not_found: a valid test was not significant, or a confound explains the result.
# cannot_tell: no valid test or estimate was possible, and the answer says why.
# measured: the analysis gives a value, and tests nothing.
Outcome = Literal["found", "not_found", "cannot_tell", "measured"]
OUTCOME_LABELS: dict[Outcome, str] = {
    "found": "Found",
    "not_found": "Not found",
    "cannot_tell": "Can't tell",
    "measured": "Measured",
}


@dataclass(frozen=True, kw_only=True)
class Conclusion:
    """A result in words.

    `answer` is one sentence that stands alone, with no p value and no bits. `details` has the numbers behind it, each
    with its chance level.
    """

    outcome: Outcome
    answer: str
    details: str = ""

    @property
    def text(self) -> str:
        return f"{self.answer} {self.details}".rstrip()

    def shown(self) -> dict[str, str]:
        """What a page's script needs to write it."""
        return vars(self) | {"label": OUTCOME_LABELS[self.outcome]}
