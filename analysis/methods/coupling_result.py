"""The coupling matrix as a result, and how it is worded."""

from dataclasses import astuple, dataclass
from itertools import combinations, permutations

from analysis.method import SIGNIFICANCE, Cell, Result, Table, figure
from analysis.methods.chance import against_chance, can_be_significant, untested
from recordings.labels import spoken_labels
from recordings.messages import counted

Matrix = list[list[float | None]]


@dataclass(frozen=True)
class Outflow:
    """A channel's mean TE above chance to and from the others. The band is that of `net_bits` among the surrogates."""

    label: str
    out_bits: float
    in_bits: float
    net_bits: float
    chance_low_bits: float | None
    chance_high_bits: float | None


@dataclass(frozen=True, kw_only=True)
class CouplingResult(Result):
    """Matrices whose row is the source, the channel that comes first in time.

    For transfer entropy, `orders` is each channel's k as a target, and `outflows` ranks the channels.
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

    @property
    def measure(self) -> str:
        return str(self.settings["measure"]).upper()

    def excess_bits(self, row: int, column: int) -> float:
        return (self.value_bits[row][column] or 0.0) - (self.chance_bits[row][column] or 0.0)

    def is_significant(self, row: int, column: int) -> bool:
        return (self.p_corrected[row][column] or 1.0) <= SIGNIFICANCE

    def pair_name(self, row: int, column: int, names: list[str]) -> str:
        """Only a lag other than zero gives the pair an order."""
        lag_ms = 1000 * (self.best_lag_s[row][column] or 0)
        if self.measure == "TE":
            return f"{names[row]} → {names[column]}" + (f" at {lag_ms:.4g} ms" if self.settings["max_lag_s"] else "")
        order = f"{abs(lag_ms):.4g} ms {'before' if lag_ms > 0 else 'after'}" if lag_ms else "with"
        return f"{names[row]} {order} {names[column]}"

    def links(self) -> list[tuple[int, int]]:
        """The computed pairs, furthest above chance first."""
        pairs = pairs_of(len(self.labels), self.directed)
        computed = [(row, column) for row, column in pairs if self.value_bits[row][column] is not None]
        return sorted(computed, key=lambda pair: -self.excess_bits(*pair))

    def finding(self) -> str:
        links, names = self.links(), spoken_labels(self.labels)
        significant = [pair for pair in links if self.is_significant(*pair)]
        row, column = (significant or links)[0]
        name = self.pair_name(row, column, names)
        strongest = (
            f"The strongest is {name}: {against_chance(self.value_bits[row][column], self.chance_bits[row][column])}."
        )
        if not can_be_significant(self.surrogates):
            return f"{strongest} {untested(self.surrogates)}"
        pairs = counted(len(links), "ordered pair" if self.directed else "pair")
        verb = ("carries", "carry") if self.measure == "TE" else ("shares", "share")
        given = f", given {spoken_labels([self.settings['given']])[0]}" if self.settings["given"] else ""
        return (
            f"{len(significant) or 'None'} of {pairs} {verb[len(significant) > 1]} more information than chance{given} "
            f"(corrected p ≤ {SIGNIFICANCE}). {strongest}{self._leader() if significant else ''}"
        )

    def _leader(self) -> str:
        if not self.outflows:
            return ""
        first = self.outflows[0]
        return (
            f" {spoken_labels([first.label])[0]} has the largest net outflow: {figure(first.net_bits)} bits, "
            f"against up to {figure(first.chance_high_bits)} by chance."
        )

    def tables(self) -> dict[str, Table]:
        matrices = self.value_bits, self.chance_bits, self.p, self.p_corrected, self.best_lag_s
        rows: list[list[Cell]] = [
            [self.labels[row], self.labels[column], *(matrix[row][column] for matrix in matrices)]
            for row, column in self.links()
        ]
        columns = {
            "source": "First",
            "target": "Second",
            "value_bits": f"{self.measure} (bits)",
            "chance_bits": "By chance (bits)",
            "p": "p",
            "p_corrected": "Corrected p",
            "lag_s": "Lag (s)",
        }
        keys = "channel", "out_bits", "in_bits", "net_bits", "chance_low_bits", "chance_high_bits"
        outflows: list[list[Cell]] = [list(astuple(each)) for each in self.outflows]
        return {"Pairs": Table(columns, rows), "Outflow": Table({key: key for key in keys}, outflows)}


def pairs_of(channels: int, directed: bool) -> list[tuple[int, int]]:
    return list(permutations(range(channels), 2) if directed else combinations(range(channels), 2))
