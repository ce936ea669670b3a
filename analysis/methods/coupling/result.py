"""The coupling matrix as a result."""

from dataclasses import astuple, dataclass
from itertools import combinations, permutations
from typing import Any

import numpy as np

from analysis.conclusion import Conclusion
from analysis.method import SIGNIFICANCE, Result, Table, TableCell, number
from analysis.methods.coupling import wording
from analysis.methods.coupling.settings import MEASURE_NAMES
from mutuo_base.arrays import Floats

Matrix = list[list[float | None]]
TIME_REVERSAL = "time reversal"  # a result's `test`


@dataclass(frozen=True)
class Outflow:
    """A channel's mean TE to and from the others, minus its chance level, and the chance range of `net_bits`."""

    label: str
    out_bits: float
    in_bits: float
    net_bits: float
    chance_low_bits: float | None
    chance_high_bits: float | None


@dataclass(frozen=True)
class Link:
    """A significant flow."""

    source: str
    target: str
    value_bits: float
    delay_ms: float
    p_corrected: float


@dataclass(frozen=True, kw_only=True)
class CouplingResult(Result):
    """Matrices whose row is the source, the channel that comes first in time.

    For transfer entropy, `orders` is each channel's k as a target, and `outflows` ranks the channels. Where the
    `test` is time reversal, `chance_bits` is the TE of the reversed signals, and each link is conditioned on all other
    channels or else on this many principal `components`. A link that a confound would give too has no p, and
    `has_withheld_links` says whether there is one.
    """

    labels: list[str]
    positions: list[str]
    directed: bool
    surrogates: int
    value_bits: Matrix
    chance_bits: Matrix
    p: Matrix
    p_corrected: Matrix
    best_lag_s: Matrix
    orders: list[int] | None
    outflows: list[Outflow]
    rate_hz: float | None = None
    test: str = "time shifts"
    components: int | None = None
    has_withheld_links: bool = False

    def to_dict(self) -> dict[str, Any]:
        content = super().to_dict()
        if self.is_transfer_entropy:
            content["links"] = self.significant_links()
        return content

    def randomness(self) -> str:
        return "" if self.is_network else super().randomness()

    @property
    def is_network(self) -> bool:
        return self.test == TIME_REVERSAL

    @property
    def is_transfer_entropy(self) -> bool:
        return bool(self.settings["measure"] == "te")

    @property
    def measure(self) -> str:
        """The measure's abbreviation, for display."""
        return MEASURE_NAMES[self.settings["measure"]]

    def excess_bits(self, row: int, column: int) -> float:
        """A pair's value minus its chance level. A missing one counts as 0."""
        return (self.value_bits[row][column] or 0.0) - (self.chance_bits[row][column] or 0.0)

    def is_significant(self, row: int, column: int) -> bool:
        """Whether a pair's corrected p is significant and its value positive.

        KSG and wSMI can beat their surrogates and still be negative, which is no coupling.
        """
        p = self.p_corrected[row][column]
        value_bits = self.value_bits[row][column]
        if p is None or value_bits is None:
            return False
        return p <= SIGNIFICANCE and value_bits > 0

    def pair_name(self, row: int, column: int, names: list[str]) -> str:
        """A pair and its lag in words. For MI, only a lag other than zero gives the pair an order."""
        first = names[row]
        second = names[column]
        lag_ms = self._lag_ms(row, column)
        if self.is_transfer_entropy:
            has_delay = self.is_network or self.settings["max_lag_s"]
            delay = f" at {lag_ms:.4g} ms" if has_delay else ""
            return f"{first} → {second}{delay}"
        if lag_ms == 0:
            return f"{first} with {second}"
        order = "before" if lag_ms > 0 else "after"
        return f"{first} {abs(lag_ms):.4g} ms {order} {second}"

    def _lag_ms(self, row: int, column: int) -> float:
        lag_s = self.best_lag_s[row][column]
        return 0.0 if lag_s is None else 1000 * lag_s

    def links(self) -> list[tuple[int, int]]:
        """The computed pairs, furthest above their chance level first."""
        pairs = pairs_of(len(self.labels), self.directed)
        computed = [(row, column) for row, column in pairs if self.value_bits[row][column] is not None]
        return sorted(computed, key=lambda pair: -self.excess_bits(*pair))

    def significant_pairs(self) -> list[tuple[int, int]]:
        return [pair for pair in self.links() if self.is_significant(*pair)]

    def significant_links(self) -> list[Link]:
        return [
            Link(
                source=self.labels[row],
                target=self.labels[column],
                value_bits=self.value_bits[row][column] or 0.0,
                delay_ms=round(self._lag_ms(row, column), 6),
                p_corrected=self.p_corrected[row][column] or 0.0,
            )
            for row, column in self.significant_pairs()
        ]

    def conclusion(self) -> Conclusion:
        return wording.of_network(self) if self.is_network else wording.of_pairs(self)

    def tables(self) -> dict[str, Table]:
        return {"Pairs": self._pairs_table(), "Links": self._links_table(), "Outflow": self._outflow_table()}

    def _pairs_table(self) -> Table:
        columns = {
            "source": "First",
            "target": "Second",
            "value_bits": f"{self.measure} (bits)",
            "chance_bits": "Time-reversed (bits)" if self.is_network else "Chance level (bits)",
            "p": "p",
            "p_corrected": "Corrected p",
            "lag_s": "Lag (s)",
        }
        if self.is_transfer_entropy:
            columns |= {"source": "Source", "target": "Target", "delay_ms": "Delay (ms)"}
        matrices = (self.value_bits, self.chance_bits, self.p, self.p_corrected, self.best_lag_s)
        significant_first = sorted(self.links(), key=lambda pair: not self.is_significant(*pair))
        rows = []
        for row, column in significant_first:
            cells: list[TableCell] = [self.labels[row], self.labels[column]]
            cells += [matrix[row][column] for matrix in matrices]
            if self.is_transfer_entropy:
                cells.append(round(self._lag_ms(row, column), 6))
            rows.append(cells)
        return Table(columns, rows)

    def _links_table(self) -> Table:
        links = self.significant_links() if self.is_transfer_entropy else []
        columns = {
            "source": "Source",
            "target": "Target",
            "value_bits": "TE (bits)",
            "delay_ms": "Delay (ms)",
            "p_corrected": "Corrected p",
        }
        return Table(columns, [list(astuple(link)) for link in links])

    def _outflow_table(self) -> Table:
        columns = {
            "channel": "Channel",
            "out_bits": "Outflow (bits)",
            "in_bits": "Inflow (bits)",
            "net_bits": "Net outflow (bits)",
            "chance_low_bits": "Chance range, lower",
            "chance_high_bits": "Chance range, upper",
        }
        return Table(columns, [list(astuple(outflow)) for outflow in self.outflows])


def ranked_outflows(labels: list[str], sent: Floats, received: Floats, low: Floats, high: Floats) -> list[Outflow]:
    """Each channel's outflow, the largest net one first. `low` and `high` are the net outflow's chance range."""
    net = sent - received
    return [
        Outflow(
            label=labels[index],
            out_bits=float(sent[index]),
            in_bits=float(received[index]),
            net_bits=float(net[index]),
            chance_low_bits=number(low[index]),
            chance_high_bits=number(high[index]),
        )
        for index in np.argsort(-net, kind="stable")
    ]


def pairs_of(channels: int, directed: bool) -> list[tuple[int, int]]:
    return list(permutations(range(channels), 2) if directed else combinations(range(channels), 2))
