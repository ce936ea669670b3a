"""The result of a pair's transfer entropy, and how it is worded."""

from dataclasses import dataclass, field, replace

from analysis.conclusion import Conclusion, as_clause, joined
from analysis.estimators.table import TE_ESTIMATORS
from analysis.method import SIGNIFICANCE, Table, TableCell
from analysis.methods.lead.result import LeadResult
from analysis.methods.shared.chance import against_chance, can_be_significant, p_in_words, untested
from analysis.methods.shared.transfer import Lags
from mutuo_base.wording import listed
from recordings.labels import spoken_labels

ESTIMATORS = {name: row.title for name, row in TE_ESTIMATORS.items()}
_PAIR_COLUMNS = {"source": "Source", "target": "Target"}
_VALUE_COLUMNS = {"value_bits": "TE (bits)", "chance_bits": "Chance level"}


@dataclass(frozen=True)
class Value:
    """One estimator's TE. `k`, `l` and `history_ms` are set where it has orders of its own, on resampled signals."""

    estimator: str
    value_bits: float
    chance_bits: float | None
    p: float | None
    k: int | None = None
    l: int | None = None
    history_ms: float | None = None

    @property
    def excess_bits(self) -> float:
        """The value minus its chance level, if it has one."""
        return self.value_bits - (self.chance_bits or 0.0)

    @property
    def is_significant(self) -> bool:
        """Whether p is significant and the value positive. KSG can beat its surrogates and still be negative."""
        return self.p is not None and self.p <= SIGNIFICANCE and self.value_bits > 0


@dataclass(frozen=True)
class DelayScan:
    """One direction's TE at each delay of the source.

    `threshold_bits` is the 95th percentile of the surrogates' highest value over all delays.
    """

    delays: list[int]
    delays_ms: list[float]
    value_bits: list[float | None]
    chance_bits: list[float | None]
    threshold_bits: float | None


@dataclass(frozen=True)
class Direction:
    """The published analysis of one direction.

    `value_bits`, `chance_bits` and `p` are the chosen estimator's; `estimates` has all estimators', that one first.
    The curves are the box kernel's, and follow the result's `radii`. What isn't computed yet is empty or None.
    """

    source: str
    target: str
    k: int
    l: int
    target_lags: list[int]
    source_lags: list[int]
    given_lags: list[int]
    searches: list[Lags]
    ln_correlation_sum: list[float | None] = field(default_factory=list)
    curve_bits: list[float | None] = field(default_factory=list)
    chance_curve_bits: list[float | None] = field(default_factory=list)
    chance_low_bits: list[float | None] = field(default_factory=list)
    chance_high_bits: list[float | None] = field(default_factory=list)
    linear_region: list[float] = field(default_factory=list)
    radius: float | None = None
    value_bits: float | None = None
    chance_bits: float | None = None
    p: float | None = None
    estimates: list[Value] = field(default_factory=list)
    best_delay: int | None = None
    best_delay_ms: float | None = None
    scan: DelayScan | None = None

    @property
    def name(self) -> str:
        return " → ".join(spoken_labels([self.source, self.target]))

    @property
    def is_significant(self) -> bool:
        return bool(self.estimates) and self.estimates[0].is_significant

    def tested(self, value: Value) -> "Direction":
        """This direction with the chosen estimator's value."""
        return replace(self, value_bits=value.value_bits, chance_bits=value.chance_bits, p=value.p, estimates=[value])

    def estimate(self, estimator: str) -> Value:
        return next(each for each in self.estimates if each.estimator == estimator)

    def in_words(self) -> str:
        if self.l == 0 and not self.value_bits:
            how = "was selected" if self.searches else "is used"
            return f"{self.name}: 0 bits, as no lag of the source {how}"
        if self.value_bits is not None and self.value_bits < 0:
            return f"{self.name}: none, as the estimate is below zero"
        delay = f" at {self.best_delay_ms:.4g} ms" if self.best_delay_ms else ""
        test = "" if self.p is None else p_in_words(self.p)
        return f"{self.name}{delay}: {against_chance(self.value_bits, self.chance_bits, test)}"


@dataclass(frozen=True, kw_only=True)
class TeResult(LeadResult):
    """The verdict, and the analysis as published.

    `estimators_disagree` says whether the box kernel and KSG point in opposite directions.
    """

    radii: list[float]
    points: int
    surrogates: int
    forward: Direction
    backward: Direction
    estimators_disagree: bool = False

    @property
    def _directions(self) -> tuple[Direction, Direction]:
        return self.forward, self.backward

    def conclusion(self) -> Conclusion:
        verdict = super().conclusion()
        found = [way.name for way in self._directions if way.is_significant]
        if self.lead or not found:
            return verdict
        where = "in both directions" if len(found) > 1 else f"for {found[0]}"
        published = f"The published test is significant {where}, but it can't show which channel leads."
        return replace(verdict, details=joined(verdict.details, published))

    def published_finding(self) -> str:
        """What the test with time-shifted surrogates says. It mistakes any dependence for a flow."""
        values = "; ".join(way.in_words() for way in self._directions)
        if not can_be_significant(self.surrogates):
            return f"{values}. {untested(self.surrogates)}"
        verdict = self._published_verdict() + self._second_estimator_clause()
        if given := self.settings["given"]:
            verdict = f"Conditioned on {spoken_labels([given])[0]}, {as_clause(verdict)}"
        if self.estimators_disagree:
            verdict += ", but the two estimators' values disagree on the direction"
        return f"{verdict}. {values}."

    def _published_verdict(self) -> str:
        found = [way for way in self._directions if way.is_significant]
        if not found:
            return "Neither direction is significant"
        if len(found) == 2:
            return "Each channel's past carries information about the other"
        source, target = spoken_labels([found[0].source, found[0].target])
        return f"The past of {source} carries information about {target}; the reverse is not significant"

    def _second_estimator_clause(self) -> str:
        """The clause on the directions that only the second estimator finds significant. Empty if there are none."""
        names = [way.name for way in self._directions if _is_found_by_second_only(way)]
        if not names:
            return ""
        title = ESTIMATORS[self.forward.estimates[1].estimator]
        verb = "is" if len(names) == 1 else "are"
        return f", though by the second estimator ({title}) {listed(names)} {verb}"

    def tables(self) -> dict[str, Table]:
        published = {
            "Directions": self._directions_table(),
            "Curves": self._curves_table(),
            "Search": self._search_table(),
            "Delays": self._delays_table(),
        }
        return published | super().tables()

    def _directions_table(self) -> Table:
        columns = {
            **_PAIR_COLUMNS,
            "estimator": "Estimator",
            "k": "k",
            "l": "l",
            "radius": "Radius (SD)",
            "delay_ms": "Delay (ms)",
            **_VALUE_COLUMNS,
            "p": "p",
            "history_ms": "History (ms)",
        }
        rows = [_estimate_row(way, value) for way in self._directions for value in way.estimates]
        return Table(columns, rows)

    def _curves_table(self) -> Table:
        columns = {**_PAIR_COLUMNS, "radius": "Radius (SD)", "ln_correlation_sum": "ln C(r)", **_VALUE_COLUMNS}
        rows: list[list[TableCell]] = []
        for way in self._directions:
            for point in zip(self.radii, way.ln_correlation_sum, way.curve_bits, way.chance_curve_bits, strict=True):
                rows.append([way.source, way.target, *point])
        return Table(columns, rows)

    def _search_table(self) -> Table:
        columns = {
            "target": "Target",
            "method": "Method",
            "step": "Step",
            "role": "Channel's role",
            "lag": "Lag (samples)",
            "score_bits": "Partial MI (bits)",
            "threshold_bits": "Threshold (bits)",
            "chosen": "Selected",
        }
        rows = []
        for way in self._directions:
            for search in way.searches:
                rows += _search_rows(way.target, search)
        return Table(columns, rows)

    def _delays_table(self) -> Table:
        columns = {**_PAIR_COLUMNS, "delay_ms": "Delay (ms)", **_VALUE_COLUMNS}
        rows: list[list[TableCell]] = []
        for way in self._directions:
            if way.scan:
                for point in zip(way.scan.delays_ms, way.scan.value_bits, way.scan.chance_bits, strict=True):
                    rows.append([way.source, way.target, *point])
        return Table(columns, rows)


def _is_found_by_second_only(way: Direction) -> bool:
    has_second = len(way.estimates) > 1
    return has_second and way.estimates[1].is_significant and not way.is_significant


def _estimate_row(way: Direction, value: Value) -> list[TableCell]:
    return [
        way.source,
        way.target,
        ESTIMATORS[value.estimator],
        way.k if value.k is None else value.k,
        way.l if value.l is None else value.l,
        way.radius if value.estimator == "kernel" else None,
        way.best_delay_ms,
        value.value_bits,
        value.chance_bits,
        value.p,
        value.history_ms,
    ]


def _search_rows(target: str, search: Lags) -> list[list[TableCell]]:
    """A row for each candidate of each step."""
    rows: list[list[TableCell]] = []
    for number, step in enumerate(search.steps, start=1):
        for each in step.candidates:
            chosen = "yes" if each == step.chosen else "no"
            rows.append(
                [target, search.method, number, each.role, each.lag, each.score_bits, step.threshold_bits, chosen]
            )
    return rows
