"""Sleep stages in text and spreadsheets: bare lists, and the tables that scoring programs export."""

import math
from itertools import accumulate, pairwise
from pathlib import Path
from statistics import median

from mutuo_base.errors import InputError, Notice
from mutuo_base.wording import listed
from recordings.hypnograms.codes import find_coding
from recordings.hypnograms.epochs import epoch_length, epoch_rows
from recordings.hypnograms.numbered import unknown_code_notices
from recordings.hypnograms.scorers import one_scoring
from recordings.hypnograms.scoring import Hypnogram
from recordings.hypnograms.start_line import lateness_s
from recordings.hypnograms.tables import (
    EVENT_HEADING,
    QUOTED_CHARACTERS,
    StageTable,
    find_table,
    stage_code,
    stage_in_words,
)
from recordings.hypnograms.timing import row_times
from recordings.model import Annotation, Recording
from recordings.stages import (
    EPOCH_S,
    STAGES,
    UNSCORED,
    are_numbers_in_words,
    merged,
    number_in_words,
    overlap_notices,
    stage_named,
)
from recordings.text.cells import is_missing
from recordings.text.lines import code_page_notices

_LISTED_CHARACTERS = 30
_TIME_TOLERANCE_S = 0.05
_END_TOLERANCE_S = 1


def read_stage_table(
    path: Path, recording: Recording | None, codes: str | None, epoch_s: float | None, scorer: str | None = None
) -> Hypnogram:
    table = one_scoring(find_table(path), scorer)
    cells = table.column(table.stage_at)
    notices: list[Notice] = []
    stages = _row_stages(table, codes, notices)
    starts_s, durations_s = row_times(table, recording, notices)
    for at, text in _event_rows(table, starts_s, durations_s).items():
        stages[at] = None
        cells[at] = text
    if starts_s is None:
        if None in stages:
            at = stages.index(None)
            quoted = cells[at][:QUOTED_CHARACTERS]
            raise InputError(f"Line {table.lines[at]} has '{quoted}', which is not a sleep stage; correct it.")
        starts_s, durations_s = _from_epochs(table, durations_s, epoch_s, recording, notices)
    elif durations_s is None:
        durations_s = _until_next_stage(starts_s, stages, epoch_s, recording, notices)

    epochs = []
    events = []
    for start_s, duration_s, stage, cell in zip(starts_s, durations_s, stages, cells, strict=True):
        if stage:
            epochs.append(Annotation(start_s, duration_s, stage))
        else:
            events.append(Annotation(start_s, duration_s, cell))
    others = sorted({event.text[:_LISTED_CHARACTERS] for event in events})
    if others:
        notices.append(Notice("not_stages", f"Rows that name no sleep stage became annotations: {listed(others)}."))
    return Hypnogram(
        stages=merged(epochs),
        events=tuple(events),
        notices=(*notices, *overlap_notices(epochs), *code_page_notices(path, others)),
    )


def _row_stages(table: StageTable, codes: str | None, notices: list[Notice]) -> list[str | None]:
    """Each row's stage; None where it names something else."""
    cells = table.column(table.stage_at)
    if table.in_words and not are_numbers_in_words(cells, is_coded=bool(codes)):
        stages = list(map(stage_in_words, cells))
    else:
        row_codes = [number_in_words(cell) if table.in_words else stage_code(cell) for cell in cells]
        used_codes = [code for code in row_codes if code is not None]
        coding = find_coding(used_codes, table.remarks, codes)
        stages = [None if code is None else coding.get(code, UNSCORED) for code in row_codes]
        notices += unknown_code_notices(used_codes, coding)
    blank = cells.count("")
    if blank and len(table.rows[0]) == 1:
        notices.append(Notice("unscored", f"Each empty line within the list ({blank:,}) counts as an unscored epoch."))
    for at, cell in enumerate(cells):
        if not stages[at] and (is_missing(cell) or cell.isdigit() or stage_named(cell) == UNSCORED):
            stages[at] = UNSCORED
    return stages


def _until_next_stage(
    starts_s: list[float],
    stages: list[str | None],
    epoch_s: float | None,
    recording: Recording | None,
    notices: list[Notice],
) -> list[float]:
    """Durations for a table that has only starts: each stage lasts until the next, the last as long as the shortest."""
    rows = list(zip(starts_s, stages, strict=True))
    scored_s = sorted({start_s for start_s, stage in rows if stage})
    until_next_s = {start_s: next_s - start_s for start_s, next_s in pairwise(scored_s)}
    last_s = epoch_s or min(until_next_s.values(), default=EPOCH_S)
    only_changes = all(a != b for a, b in pairwise(stages))
    if only_changes:
        notices += _open_end(starts_s[-1], last_s, recording)
    return [until_next_s.get(start_s, last_s) if stage else 0.0 for start_s, stage in rows]


def _event_column(table: StageTable) -> int | None:
    for index, heading in enumerate(table.headings):
        if index != table.stage_at and EVENT_HEADING.search(heading):
            return index
    return None


def _event_rows(table: StageTable, starts_s: list[float] | None, durations_s: list[float] | None) -> dict[int, str]:
    """The events, by row, that have the stage beside them in which they occur, and so look like epochs."""
    column = _event_column(table)
    if column is None or starts_s is None:
        return {}
    texts = table.column(column)
    events = {at: text for at, text in enumerate(texts) if not is_missing(text) and not stage_named(text)}
    if any(stage_named(text) in STAGES for text in texts):
        return events
    # Otherwise an epoch's own row may name an event too. An event's row starts within the epoch before it.
    usual_s = median(b - a for a, b in pairwise(starts_s)) if len(starts_s) > 1 else 0.0
    within_epochs = {}
    epoch_stop_s = -math.inf
    for at, start_s in enumerate(starts_s):
        if at in events and start_s < epoch_stop_s - _TIME_TOLERANCE_S:
            within_epochs[at] = events[at]
        else:
            epoch_stop_s = start_s + (durations_s[at] if durations_s else usual_s)
    return within_epochs


def _from_epochs(
    table: StageTable,
    durations_s: list[float] | None,
    epoch_s: float | None,
    recording: Recording | None,
    notices: list[Notice],
) -> tuple[list[float], list[float]]:
    """Starts and durations for a table without times."""
    places, lengths = epoch_rows(table)
    late_s = lateness_s(table.remarks, recording, notices)
    steps = [b - a for a, b in pairwise(places)]
    are_consecutive = places == list(range(len(places)))
    if durations_s and len(set(durations_s)) > 1 and are_consecutive:  # Bouts, back to back.
        return list(accumulate(durations_s[:-1], initial=late_s)), durations_s
    epochs = lengths or [*steps, 1]
    length_s = epoch_s
    if not length_s and durations_s:
        length_s = median(each / max(count, 1) for each, count in zip(durations_s, epochs, strict=True))
    if not length_s:
        length_s = epoch_length(table, places[-1] + epochs[-1], recording, notices, late_s)
    starts_s = [late_s + place * length_s for place in places]
    if durations_s and set(epochs) != {1}:
        return starts_s, durations_s
    if lengths is None:
        notices += _open_end(starts_s[-1], length_s, recording)
    return starts_s, [count * length_s for count in epochs]


def _open_end(start_s: float, length_s: float, recording: Recording | None) -> list[Notice]:
    if recording and start_s + length_s >= recording.duration_s - _END_TOLERANCE_S:
        return []
    message = (
        f"The hypnogram doesn't say when its last stage ends, so that was given {length_s:g} s; "
        "to change this, add a row with '?' where it ends."
    )
    return [Notice("open_end", message)]
