"""How many figures of each finding stay out of the appendix, so that one recording's report has six pages at most.

Heights are estimated in px, for report.css in a wide font.
"""

import math
from collections.abc import Sequence

from analysis.findings import Finding
from analysis.methods.prose import cited

HIGHEST_PICTURE_PX = 320
_MOST_PICTURES_OF_A_FINDING = 5
# Five pages of Letter follow the first. Some of each is lost, as a figure is never split.
_ROOM_PX = 5 * 830
# More results than this can't be held to six pages, so each keeps its first figure.
_MOST_FINDINGS_FITTED = 12
_HEADING_PX = 60
_CAPTION_PX = 22
_LINE_PX = 17
_SMALL_LINE_PX = 15
_LINE_CHARACTERS = 95
_SMALL_LINE_CHARACTERS = 112


def pictures_that_fit(findings: Sequence[Finding]) -> list[int]:
    """For each finding of one subject, how many of its first figures are shown. First figures go before second ones."""
    wanted = [_wanted(finding) for finding in findings]
    if len(findings[0].origins) > 1:
        return wanted
    if len(findings) > _MOST_FINDINGS_FITTED:
        return [min(count, 1) for count in wanted]
    room_px = _ROOM_PX - _text_px(findings)
    counts = [0] * len(findings)
    for place in range(_MOST_PICTURES_OF_A_FINDING):
        for index, finding in enumerate(findings):
            if counts[index] == place < wanted[index]:
                needed_px = min(finding.pictures[place].height, HIGHEST_PICTURE_PX) + _CAPTION_PX
                # The very first figure goes onto the first page.
                if needed_px <= room_px or not any(counts):
                    room_px -= needed_px
                    counts[index] += 1
    return counts


def _wanted(finding: Finding) -> int:
    """An Overview's test without a finding keeps no figure, unless the Overview draws it."""
    is_of_overview = finding.background is not None and bool(finding.background.analysed)
    if is_of_overview and finding.outcome in ("not_found", "cannot_tell"):
        return sum(picture.is_main for picture in finding.pictures)
    return min(len(finding.pictures), _MOST_PICTURES_OF_A_FINDING)


def _text_px(findings: Sequence[Finding]) -> int:
    paragraphs = {finding.methods for finding in findings}
    warnings = [text for finding in findings for text in {*finding.cautions, *finding.warnings}]
    small = [*warnings, *paragraphs, *cited(" ".join(paragraphs))]
    large = [line for finding in findings for line in (finding.sentence, *finding.note.splitlines())]
    small_lines = sum(math.ceil(len(text) / _SMALL_LINE_CHARACTERS) for text in small)
    large_lines = sum(math.ceil(len(text) / _LINE_CHARACTERS) for text in large)
    # The details, the methods and the references have a heading too.
    return _HEADING_PX * (len(findings) + 3) + _LINE_PX * large_lines + _SMALL_LINE_PX * small_lines
