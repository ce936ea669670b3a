"""The AMIF's rate of decrease as a measure for comparing groups."""

from statistics import median

from analysis.methods.amif.method import METHOD, AmifResult
from analysis.methods.shared.measure import Measure, Reading, with_overall

# Longer than any recording, so that no moving windows are computed.
_NO_WINDOWS_S = 1e9


def _readings(result: AmifResult) -> list[Reading]:
    rates = [
        Reading(value=channel.rate_per_s, channel=channel.label, position=channel.position)
        for channel in result.channels
        if channel.rate_per_s is not None and not channel.is_noise
    ]
    return with_overall(rates, median, result.finding())


MEASURES = {
    "amif": Measure(
        title="AMIF rate of decrease",
        unit="/s",
        base=METHOD,
        read=_readings,
        fixed={"window_s": _NO_WINDOWS_S, "surrogates": 0},
        unused=("overlap", "seed"),
    )
}
