"""What a result says: the answer in plain words, and then the numbers."""

from collections.abc import Sequence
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


def joined(*sentences: str) -> str:
    """The sentences that aren't empty, as one text."""
    return " ".join(sentence for sentence in sentences if sentence)


def as_clause(sentence: str) -> str:
    """A sentence as it stands inside another. It must start with an ordinary word, not a name or an abbreviation."""
    return sentence[:1].lower() + sentence[1:].removesuffix(".")


def cannot_tell(opening: str, reasons: Sequence[str], details: str = "") -> Conclusion:
    """The conclusion that a question stays open. The first of the `reasons`, which are sentences, joins the answer."""
    first, *others = reasons
    return Conclusion(outcome="cannot_tell", answer=f"{opening}: {as_clause(first)}.", details=joined(*others, details))
