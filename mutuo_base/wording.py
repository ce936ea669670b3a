"""Counts, lists and numbers as they stand in a sentence."""

import math
import re
from typing import Any


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: list[str], most: int = 6, conjunction: str = "and") -> str:
    """Names joined as in a sentence, cut short when there are many."""
    if len(names) > most:
        return f"{', '.join(names[:most])} {conjunction} {len(names) - most} more"
    return f" {conjunction} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def format_number(value: float | None, digits: int = 3) -> str:
    """A number as it stands in a sentence."""
    if value is None:
        return "unknown"
    decimals = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:z.{min(max(decimals, 0), 4)}f}".replace("-", "−")


def format_time(seconds: float) -> str:
    """A time since the start as h:mm:ss, with tenths of a second if it has any."""
    minutes, tenths = divmod(round(10 * seconds), 600)
    return f"{minutes // 60}:{minutes % 60:02}:{tenths / 10:04.1f}".removesuffix(".0")


def capitalised(text: str) -> str:
    """The text as the start of a sentence. Unlike str.capitalize, this leaves an abbreviation in it alone."""
    return text[:1].upper() + text[1:]


def natural_order(name: str) -> list[Any]:
    """A key that sorts Subject2 before Subject10."""
    parts = re.split(r"(\d{1,18})", name.casefold())
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]
