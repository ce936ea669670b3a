"""Types and positions that were stored under rules which judged each label by itself."""

from collections.abc import Collection, Sequence

from mutuo_base.errors import Notice
from mutuo_base.wording import counted, listed
from recordings.labels.channels import Description, Signal, describe
from recordings.labels.sites import site_of
from recordings.model import Channel


def revised(channels: Sequence[Channel], corrected: Collection[str]) -> dict[str, Description]:
    """What today's rules say where that differs, by label. The `corrected` channels keep the user's word."""
    signals = [
        Signal(label=channel.label, unit=channel.unit, rate_hz=channel.rate_hz, samples=channel.stored)
        for channel in channels
    ]
    changes = {}
    for channel, today in zip(channels, describe(signals), strict=True):
        # Where the label says nothing, the stored type came from the file or the user.
        if today.kind is None or channel.label in corrected:
            continue
        if today.kind != channel.kind or site_of(today.position) != site_of(channel.position):
            changes[channel.label] = today
    return changes


def revision_notices(changes: dict[str, Description]) -> tuple[Notice, ...]:
    message = (
        f"The channel type or position of {counted(len(changes), 'channel')} ({listed(list(changes), 3)}) came from an "
        "earlier rule that may have misread their labels; review them on the Channels page."
    )
    return (Notice("labels_outdated", message),) if changes else ()
