"""The auto mutual information of each channel as a result, and how it is worded."""

from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

from analysis.conclusion import Conclusion, cannot_tell, joined
from analysis.method import Result, Table, TableCell
from analysis.signals.history import delay_in_words
from mutuo_base.wording import format_number, listed
from recordings.labels import spoken_labels

# A curve that is this near its lowest value after one sample has already reached its floor.
_FLOOR_MARGIN = 0.02
_UNSTEADY_FACTOR = 2
_MOST_NAMED = 3
_MEANING = "a less predictable signal, or a faster rhythm"


@dataclass(frozen=True)
class Window:
    """The rate of decrease in one moving window. None where there is none, as for a curve without a minimum."""

    start_s: float
    rate_per_s: float | None


@dataclass(frozen=True)
class ChannelAmif:
    """One channel's curve and its rate of decrease, over the whole range and in moving windows.

    `amif`, `chance` and `intercept` are fractions of `entropy_bits`, the value at lag 0.
    `rate_low_per_s` and `rate_high_per_s` are the 95% confidence interval of the rate that a long recording would give.
    """

    label: str
    position: str
    rate_hz: float
    lags_s: list[float]
    amif: list[float]
    entropy_bits: float
    chance: float | None
    first_minimum_s: float | None
    amif_at_minimum: float | None
    rate_per_s: float | None
    intercept: float | None
    windows: list[Window]
    rate_low_per_s: float | None = None
    rate_high_per_s: float | None = None

    def interval_in_words(self) -> str:
        """The confidence limits, as they stand in a sentence. Empty if there are none."""
        if self.rate_low_per_s is None:
            return ""
        return f"{format_number(self.rate_low_per_s)} to {format_number(self.rate_high_per_s)}"

    @property
    def is_noise(self) -> bool:
        """Whether the curve falls to its floor within one sample, so that its minimum means nothing."""
        if self.first_minimum_s is None:
            return False
        return self.amif[1] - min(self.amif) < _FLOOR_MARGIN

    @property
    def is_unsteady(self) -> bool:
        """Whether the whole range's rate is off from its windows' by more than a factor of two."""
        window_rates = [window.rate_per_s for window in self.windows if window.rate_per_s]
        if not window_rates or not self.rate_per_s or self.is_noise:
            return False
        ratio = self.rate_per_s / median(window_rates)
        return not 1 / _UNSTEADY_FACTOR < ratio < _UNSTEADY_FACTOR


class _RatedChannel(NamedTuple):
    """A channel with a valid rate of decrease, and its name in a sentence."""

    name: str
    rate_per_s: float
    amif: ChannelAmif

    def in_words(self) -> str:
        interval = self.amif.interval_in_words()
        rate = f"{format_number(self.rate_per_s)} /s"
        return f"{rate} (95% confidence interval {interval})" if interval else rate


@dataclass(frozen=True, kw_only=True)
class AmifResult(Result):
    """The curve and the rate of decrease of each channel that could be analysed."""

    channels: list[ChannelAmif]

    def conclusion(self) -> Conclusion:
        rated = self._fastest_first()
        if not rated:
            return self._without_rates()
        details = joined(_rates_in_words(rated), self._minimum_in_words(rated))
        if len({each.amif.rate_hz for each in rated}) > 1:
            opening = "The auto mutual information of these channels can't be compared"
            return cannot_tell(opening, ["Their sampling rates differ; resample them to one."], details)
        answer = _one_channel_in_words(rated[0]) if len(rated) == 1 else _extremes_in_words(rated)
        return Conclusion(outcome="measured", answer=answer, details=details)

    def _without_rates(self) -> Conclusion:
        names = listed(spoken_labels([channel.label for channel in self.channels]), most=_MOST_NAMED)
        reason = "The auto mutual information reaches no minimum; raise the longest lag."
        if any(channel.is_noise for channel in self.channels):
            reason = "The auto mutual information falls to its lowest level within one sample, as in white noise."
        return cannot_tell(f"No rate of decrease can be measured for {names}", [reason])

    def _fastest_first(self) -> list[_RatedChannel]:
        names = spoken_labels([channel.label for channel in self.channels])
        rated = []
        for name, channel in zip(names, self.channels, strict=True):
            if channel.rate_per_s is not None and not channel.is_noise:
                rated.append(_RatedChannel(name=name, rate_per_s=channel.rate_per_s, amif=channel))
        return sorted(rated, key=lambda each: (each.rate_per_s, each.name))  # Rates are negative.

    def _minimum_in_words(self, rated: list[_RatedChannel]) -> str:
        left = median(each.amif.amif_at_minimum or 0.0 for each in rated)
        levels = [channel.chance for channel in self.channels if channel.chance is not None]
        chance = f"chance level {median(levels):.1%}" if levels else "no chance level was computed"
        return f"At the curve's first minimum, {left:.1%} of the information is left ({chance})."

    def tables(self) -> dict[str, Table]:
        return {"Rates": self._rates_table(), "Curves": self._curves_table(), "Windows": self._windows_table()}

    def _rates_table(self) -> Table:
        columns = {
            "channel": "Channel",
            "rate_per_s": "Rate of decrease (/s)",
            "first_minimum_s": "First minimum (s)",
            "amif_at_minimum": "AMIF at minimum",
            "chance": "Chance level",
            "entropy_bits": "Entropy (bits)",
            "rate_low_per_s": "95% CI, lower",
            "rate_high_per_s": "95% CI, upper",
        }
        rows: list[list[TableCell]] = [
            [
                each.label,
                each.rate_per_s,
                each.first_minimum_s,
                each.amif_at_minimum,
                each.chance,
                each.entropy_bits,
                each.rate_low_per_s,
                each.rate_high_per_s,
            ]
            for each in self.channels
        ]
        return Table(columns, rows)

    def _curves_table(self) -> Table:
        columns = {"channel": "Channel", "lag_s": "Lag (s)", "amif": "AMIF", "chance": "Chance level"}
        rows: list[list[TableCell]] = []
        for channel in self.channels:
            for lag_s, amif in zip(channel.lags_s, channel.amif, strict=True):
                rows.append([channel.label, lag_s, amif, channel.chance])
        return Table(columns, rows)

    def _windows_table(self) -> Table:
        columns = {"channel": "Channel", "start_s": "Start (s)", "rate_per_s": "Rate of decrease (/s)"}
        rows: list[list[TableCell]] = []
        for channel in self.channels:
            for window in channel.windows:
                rows.append([channel.label, window.start_s, window.rate_per_s])
        return Table(columns, rows)


def _one_channel_in_words(channel: _RatedChannel) -> str:
    left = channel.amif.amif_at_minimum or 0.0
    share = "most" if left < 1 - left else "part"
    lag = delay_in_words(1000 * (channel.amif.first_minimum_s or 0))
    return f"{channel.name} loses {share} of the information about its own past within {lag}."


def _extremes_in_words(fastest_first: list[_RatedChannel]) -> str:
    fastest = fastest_first[0]
    slowest = fastest_first[-1]
    opening = f"Of {len(fastest_first)} channels, the auto mutual information falls fastest in {fastest.name}"
    if _intervals_overlap(fastest.amif, slowest.amif):
        return f"{opening} and most slowly in {slowest.name}, but the difference between them is uncertain."
    return f"{opening} ({_MEANING}) and most slowly in {slowest.name}."


def _intervals_overlap(faster: ChannelAmif, slower: ChannelAmif) -> bool:
    if faster.rate_high_per_s is None or slower.rate_low_per_s is None:
        return False
    return faster.rate_high_per_s >= slower.rate_low_per_s


def _rates_in_words(fastest_first: list[_RatedChannel]) -> str:
    fastest = fastest_first[0]
    if len(fastest_first) == 1:
        return f"The rate of decrease is {fastest.in_words()}; a more negative one means {_MEANING}."
    slowest = fastest_first[-1]
    median_per_s = median(each.rate_per_s for each in fastest_first)
    return (
        f"The median rate of decrease is {format_number(median_per_s)} /s; "
        f"{fastest.name} has {fastest.in_words()} and {slowest.name} has {slowest.in_words()}."
    )
