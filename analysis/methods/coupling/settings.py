"""The settings of the coupling matrix, and the channels that they choose."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.estimators.table import ESTIMATORS, PointEstimator
from analysis.method import Runner, used
from analysis.methods.shared import pasts, transfer
from analysis.parameters import Choice, Integer, Number, Orders
from analysis.settings import PairScope, bins_setting, channels_setting, seed_setting, setting, surrogates_setting
from analysis.signals.montage import Trace
from analysis.signals.selection import Selection, flat_error, flat_notices, is_flat
from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError
from mutuo_base.wording import listed
from recordings.model import Kind, Recording

KINDS: tuple[Kind, ...] = ("eeg", "ecg")
MEASURE_NAMES = {"mi": "MI", "wsmi": "wSMI", "te": "TE"}
_MEASURE_TITLES = {"mi": "Mutual information", "wsmi": "Weighted symbolic MI", "te": "Transfer entropy (directed)"}
_AUTOMATIC_ESTIMATORS = {"mi": "histogram", "wsmi": "ordinal", "te": "gaussian"}


@dataclass(frozen=True, kw_only=True)
class CouplingSettings(PairScope):
    """The settings of the coupling matrix, whatever its measure."""

    channels: tuple[str, ...] | None = channels_setting()
    measure: str = setting(
        "mi",
        Choice(_MEASURE_TITLES),
        "Measure",
        "Volume conduction can make mutual information significant. The other two measures control for it.",
    )
    history_ms: float | None = pasts.history_setting("Transfer entropy tests delays up to this length.")
    bins: int = bins_setting(16)
    lag_s: float = setting(
        0.0, Number(-3600, 3600, 0.01), "Lag", "The first channel (row) precedes the second by this time.", unit="s"
    )
    max_lag_s: float | None = setting(
        None,
        Number(0, 3600, 0.01),
        "Best lag up to",
        "Each lag up to this is tried, and the best is kept.",
        unit="s",
        empty="off",
    )
    estimator: str = setting(
        "auto",
        Choice({"auto": "Automatic"} | {name: row.title for name, row in ESTIMATORS.items()}),
        "Estimator",
        "Automatic is Gaussian for transfer entropy. For mutual information it is a histogram, or KSG (nearest "
        "neighbours) with a conditioning channel.",
        advanced=True,
    )
    given: str | None = transfer.given_setting()
    order: tuple[int, int] | None = setting(
        None,
        Orders(),
        "Orders",
        "Transfer entropy uses this many past samples, at the recording's sampling rate: k of the target and l of "
        "the source.",
        empty="auto",
        advanced=True,
    )
    max_order: int = transfer.max_order_setting()
    theiler: int = transfer.theiler_setting()
    max_points: int = setting(
        1024,
        Integer(100, 50_000),
        "Time points used",
        "KSG and the box kernel use at most this many evenly spaced time points.",
        advanced=True,
    )
    surrogates: int = surrogates_setting(99)
    seed: int = seed_setting()

    @property
    def chosen_estimator(self) -> str:
        """The estimator's key, with "auto" resolved. One that can't give the measure is refused."""
        is_conditional_mi = self.measure == "mi" and bool(self.given)
        if self.measure == "wsmi" and self.given:
            raise InputError("Weighted symbolic MI can't be conditioned on a channel; clear the conditioning channel.")
        if self.estimator == "auto":
            return "ksg" if is_conditional_mi else _AUTOMATIC_ESTIMATORS[self.measure]
        row = ESTIMATORS[self.estimator]
        can_condition = isinstance(row, PointEstimator)
        if self.measure not in row.measures or (is_conditional_mi and not can_condition):
            plain = "" if can_condition else "plain "
            gives = plain + listed([MEASURE_NAMES[measure] for measure in row.measures])
            raise InputError(f"The estimator '{row.title}' gives {gives} only; choose another, or Automatic.")
        return self.estimator

    @property
    def is_network(self) -> bool:
        """Whether each link is conditioned on the other channels and tested against time reversal."""
        row = ESTIMATORS[self.chosen_estimator]
        return self.measure == "te" and isinstance(row, PointEstimator) and row.transform is not None


class Signals(NamedTuple):
    """The traces that vary, their samples, and those of the given channel."""

    traces: list[Trace]
    values: list[Floats]
    given: Floats | None


class Channels:
    """The channels of a matrix, and the given one (none or one). Creating this reads no samples."""

    def __init__(self, recording: Recording, settings: CouplingSettings) -> None:
        self._settings = settings
        selection = Selection(recording, settings, auto_band=settings.measure == "mi")
        self.selection = selection
        self.given = [selection.named(settings.given)] if settings.given else []
        picked = selection.pick(settings.channels, KINDS, fewest=2 + len(self.given))
        self.traces = [trace for trace in picked if trace not in self.given]
        if len(self.traces) < 2:
            besides = " besides the conditioning one" if self.given else ""
            raise InputError(f"Coupling needs at least two channels{besides}; choose more, or open another recording.")
        self.all = self.traces + self.given
        selection.prepare(self.all, together=True)
        if settings.measure == "te":
            if settings.lag_s < 0:
                raise InputError("Transfer entropy looks at the source's past; make the lag 0 or more.")
            transfer.note_filters(selection)
        if settings.max_lag_s and settings.max_lag_s < settings.lag_s:
            raise InputError("The search for the best lag ends before it starts; raise its end or lower the lag.")

    def read(self, rate_hz: float, runner: Runner) -> Signals:
        """The samples at this rate. Flat channels are left out, with a warning."""
        selection = self.selection
        samples = runner.map(lambda trace: selection.samples(trace, rate_hz), self.all)
        varying = {}
        for trace, values in zip(self.all, samples, strict=True):
            runner.report(0.0)
            if not is_flat(values):
                varying[trace] = values
        traces = [trace for trace in self.traces if trace in varying]
        flat = [trace.label for trace in self.all if trace not in varying]
        if len(traces) < 2 or any(trace not in varying for trace in self.given):
            raise flat_error(flat)
        lacking = np.zeros(len(varying[traces[0]]), bool)
        for values in varying.values():
            lacking |= np.isnan(values)
        selection.note_left_out(np.count_nonzero(lacking) / rate_hz)
        for notice in flat_notices(flat):
            selection.note(notice.code, notice.message)
        return Signals(
            traces=traces,
            values=[varying[trace] for trace in traces],
            given=varying[self.given[0]] if self.given else None,
        )

    def used_settings(self, varying: list[Trace], **resolved: object) -> dict[str, object]:
        """Every setting, with what the open ones came to."""
        return used(
            self._settings,
            **self.selection.resolved(varying + self.given),
            channels=[trace.label for trace in self.traces],
            given=self.given[0].label if self.given else None,
            estimator=self._settings.chosen_estimator,
            **resolved,
        )
