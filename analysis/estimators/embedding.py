"""The points that transfer entropy is estimated from: the target now, its past, and the source's past."""

from dataclasses import dataclass

import numpy as np

from recordings.messages import InputError
from recordings.model import Floats


@dataclass(frozen=True)
class Points:
    """One row for each coordinate and one column for each time, in standard deviations."""

    now: Floats
    target_past: Floats
    source_past: Floats

    def __len__(self) -> int:
        return len(self.now[0])


def embed(source: Floats, target: Floats, k: int, l: int, most: int | None = None) -> Points:
    """All times whose past has no missing sample, or `most` of them, evenly spread."""
    reach = max(k, l)
    missing = np.concatenate([[0], np.cumsum(np.isnan(source) | np.isnan(target))])
    times = np.arange(reach, len(target))
    times = times[missing[times + 1] == missing[times - reach]]
    if len(times) < 2:
        raise InputError(f"There are too few samples for orders {k} and {l}; lower them or add samples.")
    if most is not None and len(times) > most:
        times = times[np.linspace(0, len(times) - 1, most).round().astype(np.int64)]

    def past(values: Floats, lags: range) -> Floats:
        picked = values[times - np.array(lags, dtype=np.int64)[:, None]]
        return np.asarray((picked - np.nanmean(values)) / np.nanstd(values, ddof=1))

    return Points(past(target, range(1)), past(target, range(1, k + 1)), past(source, range(1, l + 1)))
