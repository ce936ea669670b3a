"""The settings of a pair's transfer entropy."""

from dataclasses import dataclass, replace
from typing import Self

from analysis.estimators.table import TE_ESTIMATORS
from analysis.methods.lead import LeadSettings
from analysis.methods.shared.pasts import DELAY_MARGIN
from analysis.methods.shared.transfer import FlowSettings, samples_in
from analysis.parameters import Choice, Integer, Number, Radii, Switch
from analysis.settings import setting
from mutuo_base.errors import InputError

_LONGEST_SCAN_SAMPLES = 500
_SEARCH_METHODS = ("method1", "method2")
_ALWAYS_ESTIMATED = ("kernel", "ksg", "gaussian")


@dataclass(frozen=True, kw_only=True)
class TeSettings(FlowSettings, LeadSettings):
    """The settings of the verdict and of the published analysis."""

    estimator: str = setting(
        "auto",
        Choice({"auto": "Automatic"} | {name: row.title for name, row in TE_ESTIMATORS.items()}),
        "Estimator",
        "The published test uses this estimator. Automatic is the box kernel, or KSG (nearest neighbours) with a "
        "conditioning channel.",
    )
    radius: float | None = setting(
        None,
        Number(0.001, 100, 0.05),
        "Radius",
        "The box kernel treats values this close as similar. You can also click a curve.",
        unit="SD",
        empty="auto",
    )
    scan_delay_ms: float | None = setting(
        None,
        Number(0.01, 3_600_000, 10),
        "Scan delays up to",
        "The published analysis tries each delay up to this, and keeps the best.",
        unit="ms",
        empty="off",
    )
    both_methods: bool = setting(
        False, Switch(), "Show both searches", "The two methods of finding the orders are shown side by side."
    )
    scan_delay: int | None = setting(
        None,
        Integer(2, _LONGEST_SCAN_SAMPLES),
        "Scan in samples",
        "This is the longest delay scanned, in samples at the recording's sampling rate.",
        empty="off",
        advanced=True,
    )
    radii: tuple[float, ...] | None = setting(
        None,
        Radii(),
        "Radii",
        "The box kernel's curves are computed at these radii.",
        unit="SD",
        empty="20 from 0.05 to 3",
        advanced=True,
    )
    max_points: int = setting(
        4096,
        Integer(100, 50_000),
        "Time points used",
        "KSG and the box kernel use at most this many evenly spaced time points.",
        advanced=True,
    )

    @property
    def chosen_estimator(self) -> str:
        """The estimator's key, with "auto" resolved."""
        if self.estimator != "auto":
            return self.estimator
        return "ksg" if self.given else "kernel"

    @property
    def search_methods(self) -> list[str]:
        """The searches for orders that are run. The one that sets the orders, if any does, comes first."""
        methods = [self.order] if isinstance(self.order, str) else []
        if self.both_methods:
            methods += [name for name in _SEARCH_METHODS if name not in methods]
        return methods

    @property
    def second_opinions(self) -> list[str]:
        """The estimators that are run beside the chosen one."""
        return [name for name in _ALWAYS_ESTIMATED if name != self.chosen_estimator]

    @property
    def steers_published(self) -> bool:
        """Whether any setting is changed that only the published analysis reads."""
        shared = {spec.name for spec in LeadSettings.specs()}
        own = [spec for spec in self.specs() if spec.name not in shared]
        return any(getattr(self, spec.name) != spec.default for spec in own)

    def in_samples(self, rate_hz: float) -> Self:
        converted = super().in_samples(rate_hz)
        if self.scan_delay_ms is None:
            return converted
        if self.scan_delay is not None:
            raise InputError("The scan is set both in ms and in samples; clear one of them.")
        scan_delay = samples_in(
            self.scan_delay_ms, rate_hz, fewest=2, most=_LONGEST_SCAN_SAMPLES, what="longest delay scanned"
        )
        return replace(converted, scan_delay=scan_delay)

    def longest_delay_ms(self, rate_hz: float) -> float:
        samples = self.scan_delay or self.delay
        return DELAY_MARGIN * 1000 * samples / rate_hz if samples > 1 else 0.0
