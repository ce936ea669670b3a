"""The types that a setting can have. Each takes a Python value or typed text, and checks it."""

import math
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from mutuo_base.errors import InputError

T = TypeVar("T")
BandValue = tuple[float, float] | Literal["auto", "none"]
OrderValue = tuple[int, int] | str

_NO_UPPER_LIMIT = 1e9
_MOST_LISTED_OPTIONS = 12
_LOWEST_EDGE_HZ = 0.001
_MOST_BANDS = 12
_RESERVED_BAND_NAMES = ("total", "lf/hf")
_MOST_RADII = 100
_LARGEST_RADIUS_SD = 100
_HIGHEST_ORDER = 20
_MOST_DERIVATIONS = 256
_LONGEST_DERIVATION = 80  # characters
_LONGEST_MONTAGE = 4000  # characters, so that it fits into a page's address


class Parameter(ABC, Generic[T]):
    """The type of a setting: which values fit, and how to say so."""

    @abstractmethod
    def parse(self, value: Any) -> T:
        """The value in its one standard form. Raises ValueError or TypeError if it doesn't fit."""

    @abstractmethod
    def expected(self) -> str:
        """What fits, worded to follow 'must be'."""

    def check(self, label: str, value: Any) -> T:
        """The parsed value. Raises an InputError that names the setting if it doesn't fit."""
        try:
            return self.parse(value)
        except (ValueError, TypeError, OverflowError):
            raise InputError(f"{label} must be {self.expected()}.") from None


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError


def _items(value: Any, separator: str = ",") -> list[Any]:
    return re.split(separator, value.strip()) if isinstance(value, str) else list(value)


@dataclass(frozen=True)
class Integer(Parameter[int]):
    """A whole number from `low` to `high`, both included. Without `high` there is no upper limit."""

    low: int
    high: int | None = None

    def parse(self, value: Any) -> int:
        number = float(value)
        _require(number.is_integer())
        _require(self.low <= number)
        _require(self.high is None or number <= self.high)
        return int(number)

    def expected(self) -> str:
        if self.high is None:
            return f"a whole number from {self.low:,} up"
        return f"a whole number from {self.low:,} to {self.high:,}"


@dataclass(frozen=True)
class Number(Parameter[float]):
    """A number from `low` to `high`, both included. `step` is for a page's control, and restricts nothing."""

    low: float
    high: float = _NO_UPPER_LIMIT
    step: float = 1.0

    def parse(self, value: Any) -> float:
        number = float(value)
        _require(self.low <= number <= self.high)
        return number

    def expected(self) -> str:
        if self.high >= _NO_UPPER_LIMIT:
            return f"a number from {self.low:g} up"
        return f"a number from {self.low:g} to {self.high:g}"


class Seconds(Number):
    """A time in seconds, which may be written as h:mm:ss or m:ss."""

    _with_colons = re.compile(r"(?:(\d+):)?(\d+):(\d\d?(?:\.\d*)?)?")

    def parse(self, value: Any) -> float:
        match = self._with_colons.fullmatch(value.strip()) if isinstance(value, str) else None
        if not match:
            return super().parse(value)
        hours, minutes, seconds = (float(part or 0) for part in match.groups())
        _require(seconds < 60 and (minutes < 60 or match[1] is None))
        return super().parse(3600 * hours + 60 * minutes + seconds)

    def expected(self) -> str:
        return f"{super().expected()}, or a time as h:mm:ss" if self.step >= 1 else super().expected()


@dataclass(frozen=True)
class Choice(Parameter[str]):
    """One of a few options, in upper or lower case."""

    options: dict[str, str]  # value → how a page words it

    def parse(self, value: Any) -> str:
        option = str(value).lower()
        _require(option in self.options)
        return option

    def expected(self) -> str:
        names = list(self.options)
        if len(names) > _MOST_LISTED_OPTIONS:
            unlisted = len(names) - _MOST_LISTED_OPTIONS
            names = [*names[:_MOST_LISTED_OPTIONS], f"{unlisted} more"]
        if len(names) <= 2:
            return " or ".join(names)
        return f"{', '.join(names[:-1])} or {names[-1]}"


class OptionalChoice(Choice):
    """A choice that a page lets the user take away again."""


class SeveralChoices(Choice):
    """Options of which a page lets the user take any number."""


class Montage(Choice):
    """The name of a montage, or a list of derivations as text: 'Fp1-F3, F3-C3, Cz'."""

    def __init__(self) -> None:
        super().__init__(
            {
                "recorded": "As recorded",
                "average": "Average reference",
                "bipolar": "Bipolar",
                "transverse": "Transverse bipolar",
                "linked-ears": "Linked ears",
                "laplacian": "Laplacian",
                "shaft": "Bipolar along the shafts",
            }
        )

    def parse(self, value: Any) -> str:
        text = ", ".join(self.derivations(value))
        _require(len(text) <= _LONGEST_MONTAGE)
        return text.lower() if text.lower() in self.options else text

    @staticmethod
    def derivations(value: Any) -> list[str]:
        """The derivations in a text, or in a sequence of texts."""
        text = value if isinstance(value, str) else ",".join(value)
        parts = [" ".join(part.split()) for part in re.split(r"[,;\n]", text)]
        derivations = [part for part in parts if part]
        _require(0 < len(derivations) <= _MOST_DERIVATIONS)
        _require(all(len(each) <= _LONGEST_DERIVATION and each.isprintable() for each in derivations))
        return derivations

    @staticmethod
    def expected_list() -> str:
        return (
            f"a list such as 'Fp1-F3, F3-C3', of up to {_MOST_DERIVATIONS} derivations "
            f"({_LONGEST_DERIVATION} characters each, {_LONGEST_MONTAGE:,} in all)"
        )

    def expected(self) -> str:
        return f"{', '.join(self.options)}, or {self.expected_list()}"


class Switch(Parameter[bool]):
    """On or off."""

    def parse(self, value: Any) -> bool:
        _require(isinstance(value, bool))
        return bool(value)

    def expected(self) -> str:
        return "on or off"


class Band(Parameter[BandValue]):
    """A pass band as its two edges in Hz, or 'auto', or 'none'."""

    def parse(self, value: Any) -> BandValue:
        if isinstance(value, str):
            value = value.strip().lower().removesuffix("hz").replace(",", ".")
            if value == "auto":
                return "auto"
            if value == "none":
                return "none"
        return self.edges(value)

    @staticmethod
    def edges(value: Any) -> tuple[float, float]:
        low_hz, high_hz = map(float, _items(value, r"\s*(?:-|–|to)\s*"))
        _require(low_hz == 0 or low_hz >= _LOWEST_EDGE_HZ)
        _require(max(low_hz, _LOWEST_EDGE_HZ) < high_hz < math.inf)
        return low_hz, high_hz

    def expected(self) -> str:
        return "a low and a high frequency such as 8-13, or auto, or none"


class Bands(Parameter[str]):
    """Named frequency bands, as text: 'theta 4-8, alpha 8-13'."""

    _name_and_edges = re.compile(r"([^\W\d][\w/]{0,19})[\s:=]+([\d.]+\s*(?:-|–|to)\s*[\d.]+)\s*(?:hz)?")

    def parse(self, value: Any) -> str:
        return ", ".join(f"{name} {low:g}-{high:g}" for name, (low, high) in self.edges(value).items())

    @classmethod
    def edges(cls, text: str) -> dict[str, tuple[float, float]]:
        """Each band's edges in Hz, by its name."""
        bands: dict[str, tuple[float, float]] = {}
        parts = [part.strip() for part in re.split(r"[,;\n]", str(text).lower())]
        for part in filter(None, parts):
            match = cls._name_and_edges.fullmatch(part)
            if not match:
                raise ValueError
            name, edges = match.groups()
            _require(name not in bands and name not in _RESERVED_BAND_NAMES)
            bands[name] = Band.edges(edges)
        _require(0 < len(bands) <= _MOST_BANDS)
        return bands

    def expected(self) -> str:
        return f"up to {_MOST_BANDS} different names with their frequencies, such as theta 4-8, alpha 8-13"


@dataclass(frozen=True)
class BandName(Parameter[str]):
    """The name of a frequency band. It needn't be among the `usual` ones."""

    usual: tuple[str, ...]

    def parse(self, value: Any) -> str:
        _require(isinstance(value, str))
        return str(value).strip().lower()

    def expected(self) -> str:
        return "the name of a band"


class Radii(Parameter[tuple[float, ...]]):
    """The box kernel's radii, in standard deviations."""

    def parse(self, value: Any) -> tuple[float, ...]:
        radii = tuple(map(float, _items(value, r"\s*,\s*|\s+")))
        _require(0 < len(radii) <= _MOST_RADII)
        _require(all(0 < radius <= _LARGEST_RADIUS_SD for radius in radii))
        return radii

    def expected(self) -> str:
        return f"up to {_MOST_RADII} positive numbers, such as 0.25,0.5,1"


class Orders(Parameter[tuple[int, int]]):
    """The orders k and l: how many past samples of the target and of the source count."""

    each = Integer(0, _HIGHEST_ORDER)

    def parse(self, value: Any) -> tuple[int, int]:
        k, l = map(self.each.parse, _items(value))
        return k, l

    def expected(self) -> str:
        return f"two whole numbers k,l from 0 to {self.each.high}"


class OrderChoice(Parameter[OrderValue]):
    """A search for the orders, or the orders themselves."""

    searches = Choice({"method1": "Method 1: both channels at once", "method2": "Method 2: the target first"})

    def parse(self, value: Any) -> OrderValue:
        is_search = isinstance(value, str) and value.strip().lower() in self.searches.options
        return self.searches.parse(value.strip()) if is_search else Orders().parse(value)

    def expected(self) -> str:
        return f"method1, method2, or {Orders().expected()}"


class ChannelName(Parameter[str]):
    """The name of one channel."""

    def parse(self, value: Any) -> str:
        _require(isinstance(value, str | int))
        return str(value)

    def expected(self) -> str:
        return "a channel's label"


class OptionalChannel(ChannelName):
    """A channel that can be taken away again."""


class Condition(ChannelName):
    """The name of a sleep stage or of an annotation."""

    def expected(self) -> str:
        return "the name of a sleep stage or of an annotation"


class EventText(ChannelName):
    """The text of an annotation or of a user's label, which may have no duration."""

    def expected(self) -> str:
        return "the text of an annotation or a label"


class ChannelNames(Parameter[tuple[str, ...]]):
    """The names of one or more channels."""

    def parse(self, value: Any) -> tuple[str, ...]:
        items = [value] if isinstance(value, str) else value
        names = tuple(ChannelName().parse(item) for item in items)
        _require(bool(names))
        return names

    def expected(self) -> str:
        return "chosen; tick at least one"


class TableText(ChannelName):
    """The text of a cell in a participants table."""

    def expected(self) -> str:
        return "text as the table has it"


class ColumnName(ChannelName):
    """The heading of a column in a participants table."""

    def expected(self) -> str:
        return "a column's heading"


class ColumnNames(Parameter[tuple[str, ...]]):
    """The headings of any number of columns."""

    def parse(self, value: Any) -> tuple[str, ...]:
        items = [value] if isinstance(value, str) else value
        return tuple(ColumnName().parse(item) for item in items)

    def expected(self) -> str:
        return "the headings of columns"


class ChannelPair(Parameter[tuple[str, str]]):
    """The names of two channels."""

    def parse(self, value: Any) -> tuple[str, str]:
        first, second = ChannelNames().parse(value)
        return first, second

    def expected(self) -> str:
        return "two channels"


class ConditionPair(ChannelPair):
    """The names of two sleep stages or annotations."""

    def expected(self) -> str:
        return "two sleep stages or labels"
