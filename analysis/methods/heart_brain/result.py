"""The heart–brain table as a result, and how it is worded."""

from dataclasses import astuple, dataclass

from analysis.conclusion import Conclusion, Outcome
from analysis.method import SIGNIFICANCE, Result, Table, TableCell
from analysis.methods.shared.chance import against_chance, can_be_significant
from analysis.signals.heart import leak
from mutuo_base.wording import counted, format_number
from recordings.labels import spoken_labels

SHORT_BELOW_WINDOWS = 20
_ABBREVIATED_BANDS = ("vlf", "lf", "hf", "lf/hf")


@dataclass(frozen=True)
class Cell:
    """One EEG band of one channel against one heart band.

    The chance level, the ratios, `p` and `p_corrected` are by the chosen null.
    `chance_quantiles_bits` are the surrogates' 5th, 25th, 50th, 75th and 95th percentiles.
    """

    channel: str
    eeg_band: str
    heart_band: str
    mi_bits: float
    chance_bits: float | None
    chance_quantiles_bits: list[float]
    ratio: float | None
    ratio_sd: float | None
    p: float | None
    p_corrected: float | None
    p_shuffle: float | None
    p_shift_corrected: float | None

    @property
    def is_significant(self) -> bool:
        """Whether it passes the chosen test, corrected for the number of cells."""
        return _is_significant(self.p_corrected)

    @property
    def is_significant_by_shifts(self) -> bool:
        """Whether it passes the test by time shifts, corrected for the number of cells."""
        return _is_significant(self.p_shift_corrected)

    @property
    def is_significant_by_shuffles(self) -> bool:
        """Whether it passes the published test, which is not corrected."""
        return _is_significant(self.p_shuffle)

    @property
    def excess_bits(self) -> float:
        """The MI minus its chance level, or the MI itself without surrogates."""
        return self.mi_bits - (self.chance_bits or 0)

    @property
    def name(self) -> str:
        return cell_name(spoken_labels([self.channel])[0], self.eeg_band, self.heart_band)


def _is_significant(p: float | None) -> bool:
    return p is not None and p <= SIGNIFICANCE


def heart_name(band: str) -> str:
    """A heart band's name as it is written in a sentence."""
    return band.upper() if band in _ABBREVIATED_BANDS else band


def cell_name(channel: str, eeg_band: str, heart_band: str) -> str:
    return f"{eeg_band} power at {channel} with the heart's {heart_name(heart_band)} power"


@dataclass(frozen=True)
class Published:
    """The paper's tests of one pair of bands, over all channels: their MI against that of their shuffles."""

    eeg_band: str
    heart_band: str
    ratio: float | None
    ratio_sd: float | None
    rank_sum_p: float | None
    normality_p: float | None


@dataclass(frozen=True)
class ChannelFacts:
    """One EEG channel: how many clean windows it has, and how much ECG artefact.

    `leak_score` is the beat-locked average's peak in standard errors, before any subtraction.
    """

    label: str
    position: str
    windows: int
    leak_score: float | None


@dataclass(frozen=True, kw_only=True)
class HeartBrainResult(Result):
    """A cell for each channel, EEG band and heart band, and the paper's tests for each pair of bands."""

    channels: list[ChannelFacts]
    eeg_bands: list[str]
    heart_bands: list[str]
    clean_s: float
    independent_windows: int
    surrogates: int
    cells: list[Cell]
    published: list[Published]

    def ranked(self) -> list[Cell]:
        """The significant cells first, and within each group the largest excess first."""
        return sorted(self.cells, key=lambda cell: (not cell.is_significant, -cell.excess_bits))

    def conclusion(self) -> Conclusion:
        """The answer rests on the time shifts even where shuffles fill the plots, as those find coupling anywhere."""
        cell = self._cell_to_name()
        outcome, answer = self._answer(cell)
        sentences = []
        if self._is_short:
            windows = counted(self.independent_windows, "independent window")
            sentences.append(f"It holds {windows}, and a reliable test needs {SHORT_BELOW_WINDOWS}.")
        if self._is_tested:
            sentences.append(self._counts_in_words())
        sentences.append(f"The strongest is {cell.name}: {against_chance(cell.mi_bits, cell.chance_bits)}.")
        return Conclusion(outcome=outcome, answer=answer, details=" ".join(sentences))

    @property
    def _is_short(self) -> bool:
        return self.independent_windows < SHORT_BELOW_WINDOWS

    @property
    def _is_tested(self) -> bool:
        """Whether the test by time shifts can be significant. Beside shuffles, it has its default number of shifts."""
        if self.settings["null"] == "shuffle":
            return self.surrogates > 0
        return can_be_significant(self.surrogates)

    def _cell_to_name(self) -> Cell:
        """The strongest cell that the time shifts support, in a channel without ECG artefact if there is one."""
        significant = [cell for cell in self.ranked() if cell.is_significant_by_shifts]
        with_artefact = {each.label for each in self.channels if (each.leak_score or 0) > leak.STANDS_OUT}
        without_artefact = [cell for cell in significant if cell.channel not in with_artefact]
        return (without_artefact or significant or self.ranked())[0]

    def _answer(self, cell: Cell) -> tuple[Outcome, str]:
        if self._is_short:
            minutes = f"{self.clean_s / 60:.0f} min"
            return "cannot_tell", f"{minutes} is short: heart–brain coupling can be neither shown nor ruled out."
        cannot_tell = "Whether there is heart–brain coupling can't be told, because"
        if not self._is_tested:
            return "cannot_tell", f"{cannot_tell} there are too few surrogates for a test."
        if not cell.is_significant_by_shifts:
            return "not_found", "No significant heart–brain coupling was found."
        undoing = {each.code for each in self.confounds if each.undoes}
        if "shared_state" in undoing:
            return "not_found", (
                "No heart–brain coupling was found beyond slow shifts of both powers, which a shared change of state, "
                "such as falling asleep, gives without any coupling."
            )
        if "ecg_artefact" in undoing:
            return "cannot_tell", f"{cannot_tell} ECG artefact in the EEG alone can give this result."
        if "leak_subtracted" in undoing:
            return "cannot_tell", f"{cannot_tell} what the subtraction leaves of the ECG artefact can give this result."
        (channel,) = spoken_labels([cell.channel])
        heart = f"{heart_name(cell.heart_band)} power of the heart rhythm"
        return "found", f"Heart–brain coupling was found: {cell.eeg_band} power at {channel} varies with the {heart}."

    def _counts_in_words(self) -> str:
        """How many cells pass the test by time shifts, and how many the published one."""
        by_shifts = sum(cell.is_significant_by_shifts for cell in self.cells)
        verb = "are" if by_shifts > 1 else "is"
        sentence = (
            f"{by_shifts or 'None'} of {len(self.cells):,} combinations of channel and bands {verb} significant "
            f"(corrected p ≤ {format_number(SIGNIFICANCE, 1)})"
        )
        if not can_be_significant(self.surrogates):
            return f"{sentence}."
        by_shuffles = sum(cell.is_significant_by_shuffles for cell in self.cells)
        return f"{sentence}; the paper's test, which gives false findings, would claim {by_shuffles or 'none'}."

    def tables(self) -> dict[str, Table]:
        columns = {
            "channel": "Channel",
            "eeg_band": "EEG band",
            "heart_band": "Heart band",
            "mi_bits": "MI (bits)",
            "chance_bits": "Chance level",
            "ratio": "MI / chance level",
            "ratio_sd": "SD of the ratio",
            "p": "p",
            "p_corrected": "Corrected p",
        }
        rows: list[list[TableCell]] = [[getattr(cell, key) for key in columns] for cell in self.ranked()]
        published_columns = {
            "eeg_band": "EEG band",
            "heart_band": "Heart band",
            "ratio": "MI / shuffled MI",
            "ratio_sd": "SD of the ratio",
            "rank_sum_p": "Rank-sum p",
            "normality_p": "Normality p",
        }
        published_rows = [list(astuple(each)) for each in self.published]
        return {"Cells": Table(columns, rows), "Published": Table(published_columns, published_rows)}
