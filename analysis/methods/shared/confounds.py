"""Checks for what makes channels look coupled when they aren't. Each warns only if the data show it."""

from collections.abc import Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

from analysis.estimators import sharing
from analysis.remarks import Confound
from analysis.settings import EcgScope, PairScope
from analysis.signals.heart import RhythmSamples, leak
from analysis.signals.history import amplitude_window_s, are_slow, history_for
from analysis.signals.montage import Trace, derive
from analysis.signals.selection import Selection, common_rate
from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError
from mutuo_base.wording import counted, listed
from recordings.labels import spoken_labels
from recordings.model import BRAIN_KINDS, Channel

Pair = tuple[int, int]
_QRS_MS = 120
WSMI_LOWERED = "wsmi_lowered"  # a confound's code
MISTAKEN_FOR_FLOW = "A test with time-shifted surrogates mistakes this for a flow."


class Remedy(NamedTuple):
    """A button's text, the settings that it changes, and the same as advice at the end of a warning."""

    button: str
    settings: dict[str, Any]
    advice: str


NO_REMEDY = Remedy(button="", settings={}, advice="")
USE_WSMI = Remedy(
    button="Use weighted symbolic MI",
    settings={"measure": "wsmi", "estimator": "auto", "given": None},
    advice="Use weighted symbolic MI, which volume conduction doesn't raise.",
)
USE_NETWORK = Remedy(
    button="Use the time-reversal test",
    settings={"estimator": "auto"},
    advice="Set the estimator to Automatic, which uses the time-reversal test.",
)
SUBTRACT_HEARTBEAT = Remedy(
    button="Subtract the ECG artefact",
    settings={"subtract_heartbeat": True},
    advice="Subtract the ECG artefact and compare the results.",
)
_NORMALISE = Remedy(
    button="Normalise the amplitude",
    settings={"normalise": True},
    advice="Normalise the amplitude and compare the results.",
)
_GO_BIPOLAR = Remedy(
    button="Use the bipolar montage",
    settings={"montage": "bipolar"},
    advice="The bipolar montage reduces this effect.",
)


def confound(code: str, message: str, undoes: bool, headline: str, remedy: Remedy) -> Confound:
    """A confound whose message ends with the remedy's advice."""
    return Confound(
        code=code,
        message=f"{message} {remedy.advice}".strip(),
        undoes=undoes,
        headline=headline,
        remedy=remedy.button,
        settings=remedy.settings,
    )


def bipolar_remedy(selection: Selection, traces: Sequence[Trace]) -> Remedy:
    """The switch to the bipolar montage if the channels are EEG and the recording has it, or else no remedy."""
    brain_count = sum(trace.channel.kind in BRAIN_KINDS for trace in traces)
    if selection.scope.montage in ("bipolar", "transverse", "shaft") or brain_count < 2:
        return NO_REMEDY
    try:
        bipolar = [each for each in derive(selection.recording, "bipolar") if each.reference]
    except InputError:
        return NO_REMEDY
    if len(traces) > 2:
        return _GO_BIPOLAR
    # A pair moves to two derivations that hold its electrodes and share none.
    options = ([each for each in bipolar if trace.channel in _electrodes(each)] for trace in traces)
    for source, target in product(*options):
        if not _electrodes(source) & _electrodes(target):
            settings = _GO_BIPOLAR.settings | {"source": source.label, "target": target.label}
            return _GO_BIPOLAR._replace(settings=settings)
    return NO_REMEDY


def _electrodes(trace: Trace) -> set[Channel]:
    return {trace.channel, *trace.reference}


class Checks:
    """The checks on some traces, whose `signals` are at `rate_hz`.

    `findings` are the pairs, as places in `traces`, that a test open to these confounds called significant. A
    confound goes into the headline if it is seen in most of them, or in those with most of their `excess_bits`.
    """

    def __init__(
        self,
        selection: Selection,
        traces: Sequence[Trace],
        signals: list[Floats],
        findings: Sequence[Pair] = (),
        rate_hz: float | None = None,
        excess_bits: Sequence[float] = (),
    ) -> None:
        self._selection = selection
        self._traces = traces
        self._signals = signals
        self._rate_hz = rate_hz or common_rate(traces)
        self._findings = sorted({(min(pair), max(pair)) for pair in findings})
        self._excess_bits = dict(zip(findings, excess_bits, strict=False))
        self._pairs = self._findings or list(combinations(range(len(traces)), 2))

    def zero_lag(self) -> sharing.ZeroLag:
        """What each pair shares at zero lag. This warns of nothing."""
        history = history_for(self._traces)
        step = max(round(self._rate_hz / history.rate_hz), 1)
        return sharing.zero_lag(self._signals, history.lags, step)

    def volume_conduction(self, consequence: str, remedy: Remedy, found: sharing.ZeroLag | None = None) -> bool:
        """Whether any pair shows volume conduction, with a warning if so. Slow channels aren't electrical fields.

        `consequence` is a sentence on what it means for this analysis.

        The time-reversal tests pass what they `found`, and are warned only of a sharp peak. A rhythm that is in phase
        doesn't fool them, but it does fool the tests against time shifts.
        """
        if are_slow(self._traces):
            return False
        is_shared = found.is_shared if found else self.zero_lag().is_in_phase
        affected = [pair for pair in self._pairs if is_shared[pair]]
        if not affected:
            return False
        cause = "volume conduction or a common reference"
        message = f"{self._subject(affected)} signal at zero lag, which points to {cause}. {consequence}"
        headline = f"The result is mostly signal shared at zero lag, from {cause}."
        undoes = self._undoes_findings(affected)
        self._selection.confound(confound("volume_conduction", message, undoes, headline, remedy))
        return True

    def lowered_wsmi(self) -> None:
        """Warns where volume conduction lowers wSMI, as such values don't compare. It can't raise wSMI."""
        if are_slow(self._traces):
            return
        is_shared = self.zero_lag().is_in_phase
        pair_count = int(is_shared.sum()) // 2
        if pair_count:
            message = (
                f"Volume conduction or a common reference lowers the weighted symbolic MI of "
                f"{counted(pair_count, 'pair')}, which can hide coupling and makes values hard to compare."
            )
            self._selection.confound(confound(WSMI_LOWERED, message, undoes=False, headline="", remedy=NO_REMEDY))

    def shared_amplitude(self) -> bool:
        """Whether the amplitudes of at least half the pairs rise and fall together, with a warning if so."""
        window = round(amplitude_window_s(self._traces) * self._rate_hz)
        is_shared = sharing.shared_amplitude(self._signals, window)
        affected = [pair for pair in self._pairs if is_shared[pair]]
        # Among many pairs, a few share a blink or a burst of muscle without bearing on the whole.
        if 2 * len(affected) < len(self._pairs):
            return False
        message = f"{self._subject(affected)} large changes of amplitude, which can be mistaken for coupling."
        headline = "The channels' amplitudes rise and fall together, which alone can give this result."
        scope = self._selection.scope
        remedy = _NORMALISE if isinstance(scope, PairScope) and not scope.normalise else NO_REMEDY
        undoes = self._undoes_findings(affected)
        self._selection.confound(confound("shared_amplitude", message, undoes, headline, remedy))
        return True

    def ecg_artefact(self) -> list[Pair]:
        """The pairs of an ECG, or its RR intervals, and an EEG channel that shows the QRS complex as recorded."""
        hearts = {index for index, trace in enumerate(self._traces) if _comes_from_ecg(trace)}
        if not hearts:
            return []
        contaminated = self._with_ecg_artefact(range(len(self._traces)))
        if not contaminated:
            return []
        affected = [pair for pair in self._pairs if set(pair) & hearts and set(pair) & set(contaminated)]
        self._note_ecg_artefact(contaminated, self._undoes_findings(affected))
        return list(product(hearts, contaminated))

    def ecg_artefact_in_both(self) -> None:
        """Warns if both channels of a finding show ECG artefact.

        The QRS complex peaks at different times in different EEG channels, which looks like a delay between them.
        """
        involved = sorted({index for pair in self._findings for index in pair})
        contaminated = self._with_ecg_artefact(involved)
        affected = [pair for pair in self._findings if set(pair) <= set(contaminated)]
        if affected:
            self._note_ecg_artefact(contaminated, self._undoes_findings(affected))

    def _with_ecg_artefact(self, indices: Sequence[int]) -> list[int]:
        """The indices, among these, of the EEG traces that show the QRS complex."""
        brains = [index for index in indices if self._traces[index].channel.kind in BRAIN_KINDS]
        averages = {index: self._selection.beat_average(self._traces[index]) for index in brains}
        return [index for index, average in averages.items() if average and average.score > leak.STANDS_OUT]

    def _note_ecg_artefact(self, contaminated: list[int], undoes: bool) -> None:
        scope = self._selection.scope
        is_subtracted = isinstance(scope, EcgScope) and scope.subtract_heartbeat
        labels = [self._traces[index].label for index in contaminated]
        note_ecg_artefact(self._selection, labels, is_subtracted, undoes)

    def _undoes_findings(self, affected: Sequence[Pair]) -> bool:
        """Whether these pairs are most of the findings, by their number or by their bits."""
        is_most_pairs = bool(self._findings) and 2 * len(affected) >= len(self._findings)
        either_way = set(affected) | {(second, first) for first, second in affected}
        affected_bits = sum(bits for pair, bits in self._excess_bits.items() if pair in either_way)
        is_most_bits = 2 * affected_bits > sum(self._excess_bits.values())
        return is_most_pairs or is_most_bits

    def _subject(self, affected: Sequence[Pair]) -> str:
        """The start of a sentence on what these pairs share."""
        if len(affected) == 1:
            labels = [self._traces[index].label for index in affected[0]]
            return f"{listed(spoken_labels(labels))} share"
        noun = "significant pair" if self._findings else "pair"
        return f"{len(affected):,} of {counted(len(self._pairs), noun)} share"


def is_within_heartbeat(delay_ms: float, scope: EcgScope) -> bool:
    """Whether ECG artefact can give a lead of this delay. Subtraction leaves each QRS complex's own variation."""
    return not scope.subtract_heartbeat or delay_ms <= _QRS_MS


def note_ecg_artefact(selection: Selection, labels: list[str], is_subtracted: bool, undoes: bool) -> Confound:
    """Warn of ECG artefact in the EEG channels with these `labels`, and return the confound."""
    where = listed(spoken_labels(labels))
    if is_subtracted:
        message = (
            f"The average ECG artefact was subtracted; it was clear in {where}. "
            "The part that varies from beat to beat remains."
        )
        headline = "The ECG artefact that remains after subtraction can still give this result."
        found = confound("leak_subtracted", message, undoes, headline, NO_REMEDY)
    else:
        message = f"There is ECG artefact in the EEG at {where}, which can be mistaken for coupling."
        headline = f"There is ECG artefact in the EEG at {where}, which alone can give this result."
        found = confound("ecg_artefact", message, undoes, headline, SUBTRACT_HEARTBEAT)
    selection.confound(found)
    return found


def _comes_from_ecg(trace: Trace) -> bool:
    stored = trace.channel.stored
    recorded = stored.source if isinstance(stored, RhythmSamples) else trace.channel
    return recorded.kind == "ecg"
