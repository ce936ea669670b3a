"""The verdict on which of two channels leads, and how it is worded."""

from dataclasses import dataclass, field

from analysis.conclusion import Conclusion, cannot_tell
from analysis.estimators.table import ESTIMATORS
from analysis.method import SIGNIFICANCE, Result, Table, TableCell
from analysis.methods.shared.chance import against_reversal, p_in_words
from analysis.methods.shared.pasts import SHORT_HISTORY
from analysis.signals.history import delay_in_words
from recordings.labels import spoken_labels

_CLEAR_P = 0.01  # Users try many pairs and ranges, so a lead that is only just significant gets a caution.

# Why two related channels get no lead, by the code that scripts see.
REASONS = {
    "ecg_artefact": "the EEG contains ECG artefact, which can make one channel appear to lead, even after subtraction",
    "longer_delay": "the clearest delay is longer than the delays tested; raise the history",
    "tests_disagree": "the linear and the nonlinear test point in opposite directions",
    "near_zero_lag": "they share signal at zero lag, and a delay this short can't be told from volume conduction",
    "direction_unclear": "there is a delay between them, but its direction is unclear, as when flow goes both ways",
    "volume_conduction": "they share signal at zero lag, which points to volume conduction or a common reference",
    "shared_amplitude": "their amplitudes rise and fall together",
    "zero_lag": "they change together, with no delay that can be seen at this sampling rate",
    "symmetric": "one predicts the other, but not significantly better than with time reversed",
}


@dataclass(frozen=True)
class Lead:
    """One channel's lead over the other. `p` allows for both directions, all delays and both tests."""

    source: str
    target: str
    delay_ms: float
    p: float


@dataclass(frozen=True)
class DelayCurve:
    """One direction's TE at each delay, of the signals as they are and with time reversed."""

    estimator: str
    source: str
    target: str
    delays_ms: list[float]
    value_bits: list[float]
    reversed_bits: list[float]

    @property
    def name(self) -> str:
        return " → ".join(spoken_labels([self.source, self.target]))


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What the time-reversal tests say of a pair. `outcome` is lead, related, nothing or untested.

    `reason` is a key of REASONS for related channels, and a sentence for untested ones. `p` is that of any difference
    from time reversal. `estimator` found the lead, if there is one, and `value_bits` and `reversed_bits` are its TE at
    that delay. `net_bits` and `net_reversed_bits` are the Gaussian TE from source to target minus that back.
    """

    outcome: str
    reason: str = ""
    p: float | None = None
    history_ms: float | None = None
    rate_hz: float | None = None
    estimator: str | None = None
    value_bits: float | None = None
    reversed_bits: float | None = None
    net_bits: float | None = None
    net_reversed_bits: float | None = None
    curves: list[DelayCurve] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class LeadResult(Result):
    """The verdict on which channel leads. `lead` is None unless the verdict's outcome is a lead."""

    lead: Lead | None = None
    verdict: Verdict = field(default_factory=lambda: Verdict(outcome="untested"))

    def conclusion(self) -> Conclusion:
        first, second = spoken_labels([self.settings["source"], self.settings["target"]])
        opening = f"This analysis can't tell whether {first} or {second} leads{self._condition}"
        if self.verdict.outcome == "untested":
            return cannot_tell(opening, [self.verdict.reason or "No test was made."])
        if self.lead:
            return self._with_lead(self.lead, opening)
        return self._without_lead(first, second, opening)

    @property
    def _condition(self) -> str:
        given = self.settings["given"]
        return f" when conditioned on {spoken_labels([given])[0]}" if given else ""

    @property
    def _is_significant(self) -> bool:
        """Whether the signals differ from their time reversal, which they can do without a lead."""
        return self.verdict.p is not None and self.verdict.p <= SIGNIFICANCE

    def _test_in_words(self) -> str:
        result = "significant" if self._is_significant else "not significant"
        longest = delay_in_words(self.verdict.history_ms or 0)
        return f"The time-reversal test is {result} ({p_in_words(self.verdict.p)}; delays up to {longest})"

    def _without_lead(self, first: str, second: str, opening: str) -> Conclusion:
        verdict = self.verdict
        linear_curves = verdict.curves[:2]
        stronger = max(linear_curves, key=lambda curve: sum(curve.value_bits))
        values = against_reversal(sum(stronger.value_bits), sum(stronger.reversed_bits))
        transfer = f"The transfer entropy of {stronger.name} is {values}."
        test = self._test_in_words()
        related = f"{first} and {second} are related, but no lead can be claimed{self._condition}"

        if self._is_significant or verdict.reason == "longer_delay":
            answer = f"{related}: {REASONS[verdict.reason]}."
            caution = ", but that alone doesn't show which channel leads" if self._is_significant else ""
            return Conclusion(outcome="cannot_tell", answer=answer, details=f"{test}{caution}. {transfer}")
        if self.warns_of(SHORT_HISTORY):
            reason = "The range is too short to test the usual delays; lengthen it."
            return cannot_tell(opening, [reason], f"{test}. {transfer}")
        if verdict.outcome == "related":
            answer = f"{related}: {REASONS[verdict.reason]}."
        else:
            answer = (
                f"Neither {first} nor {second} was found to lead the other{self._condition}, "
                "and no relation between them was found."
            )
        details = f"{test}, which doesn't rule out a weak lead. {transfer}"
        return Conclusion(outcome="not_found", answer=answer, details=details)

    def _with_lead(self, lead: Lead, opening: str) -> Conclusion:
        source, target = spoken_labels([lead.source, lead.target])
        delay = delay_in_words(lead.delay_ms)
        evidence = f"{self._test_in_words()}. {self._transfer_at_lead()}"
        if caveats := self.caveats():
            return cannot_tell(opening, caveats, f"{source} appears to lead {target} by {delay}. {evidence}")
        answer = f"{source} leads {target} by {delay}{self._condition}"
        if lead.p > _CLEAR_P:
            answer += ", but the evidence is weak; check it on another range"
        details = f"{evidence} This is a net lead: a weaker flow may run the other way."
        return Conclusion(outcome="found", answer=f"{answer}.", details=details)

    def _transfer_at_lead(self) -> str:
        value_bits = self.verdict.value_bits
        reversed_bits = self.verdict.reversed_bits
        values = against_reversal(value_bits, reversed_bits)
        if self.verdict.estimator == "kernel":
            return f"The transfer entropy at that delay, by the nonlinear estimator (box kernel), is {values}."
        if value_bits is not None and reversed_bits is not None and value_bits > reversed_bits:
            return f"The transfer entropy at that delay is {values}."
        return "That delay is shorter than one step of the plot; shorten the history to see its transfer entropy."

    def tables(self) -> dict[str, Table]:
        columns = {
            "source": "Source",
            "target": "Target",
            "estimator": "Estimator",
            "delay_ms": "Delay (ms)",
            "value_bits": "TE (bits)",
            "reversed_bits": "Time-reversed (bits)",
        }
        rows: list[list[TableCell]] = []
        for curve in self.verdict.curves:
            title = ESTIMATORS[curve.estimator].title
            for point in zip(curve.delays_ms, curve.value_bits, curve.reversed_bits, strict=True):
                rows.append([curve.source, curve.target, title, *point])
        return {"Time reversal": Table(columns, rows)}
