"""Sleep stages in text and spreadsheets: bare lists, and the tables that scoring programs export."""

from itertools import accumulate, pairwise
from pathlib import Path
from statistics import median

from recordings.hypnograms.codes import find_coding
from recordings.hypnograms.epochs import epoch_length, epoch_rows
from recordings.hypnograms.scoring import Hypnogram
from recordings.hypnograms.tables import StageTable, find_table, stage_code
from recordings.hypnograms.timing import row_times
from recordings.messages import InputError, Notice, listed
from recordings.model import Annotation, Recording
from recordings.stages import UNSCORED, merged, stage_named
from recordings.text.cells import is_missing


def read_stage_table(path: Path, recording: Recording | None, codes: str | None, epoch_s: float | None) -> Hypnogram:
    table = find_table(path)
    cells, notices = table.column(table.stage_at), []
    if table.in_words:
        # Where W and R are letters, the digits beside them are the stages' own numbers.
        stages = [stage_named(f"stage {cell}" if cell.isdigit() else cell) for cell in cells]
    else:
        numbers = [stage_code(cell) for cell in cells]
        coding = find_coding([n for n in numbers if n is not None], table.remarks, codes)
        stages = [None if n is None else coding.get(n, UNSCORED) for n in numbers]
        if unknown := sorted({n for n in numbers if n is not None and n not in coding}):
            notices.append(Notice("unscored", f"Epochs coded {', '.join(map(str, unknown))} count as unscored."))
    stages = [
        stage or (UNSCORED if is_missing(cell) or cell.isdigit() else None)
        for stage, cell in zip(stages, cells, strict=True)
    ]

    starts_s, durations_s = row_times(table, recording, notices)
    if starts_s is None:
        if None in stages:
            at = stages.index(None)
            raise InputError(f"Line {table.lines[at]} has '{cells[at][:40]}', which is no sleep stage; correct it.")
        starts_s, durations_s = _from_epochs(table, durations_s, epoch_s, recording, notices)
    elif durations_s is None:
        # Each stage lasts until the next; the last as long as the shortest.
        scored_s = sorted({start_s for start_s, stage in zip(starts_s, stages, strict=True) if stage})
        steps_s = {a: b - a for a, b in pairwise(scored_s)}
        last_s = epoch_s or min(steps_s.values(), default=30.0)
        durations_s = [
            steps_s.get(start_s, last_s) if stage else 0.0 for start_s, stage in zip(starts_s, stages, strict=True)
        ]
        if all(a != b for a, b in pairwise(stages)):
            notices += _open_end(starts_s[-1], last_s, recording)
    if others := sorted({cell[:30] for stage, cell in zip(stages, cells, strict=True) if not stage}):
        notices.append(Notice("not_stages", f"Rows that name no sleep stage became annotations: {listed(others)}."))
    rows = list(zip(starts_s, durations_s, stages, cells, strict=True))
    return Hypnogram(
        merged(Annotation(start_s, length_s, stage) for start_s, length_s, stage, _ in rows if stage),
        tuple(Annotation(start_s, length_s, cell) for start_s, length_s, stage, cell in rows if not stage),
        tuple(notices),
    )


def _from_epochs(
    table: StageTable,
    durations_s: list[float] | None,
    epoch_s: float | None,
    recording: Recording | None,
    notices: list[Notice],
) -> tuple[list[float], list[float]]:
    """Starts and durations for a table without times."""
    places, lengths = epoch_rows(table)
    steps = [b - a for a, b in pairwise(places)]
    if durations_s and len(set(durations_s)) > 1 and places == list(range(len(places))):  # Bouts, back to back.
        return [0.0, *accumulate(durations_s[:-1])], durations_s
    epochs = lengths or [*steps, 1]
    stated_s = durations_s and median(each / max(count, 1) for each, count in zip(durations_s, epochs, strict=True))
    length_s = epoch_s or stated_s or epoch_length(table, places[-1] + epochs[-1], recording, notices)
    starts_s = [place * length_s for place in places]
    if durations_s and set(epochs) != {1}:
        return starts_s, durations_s
    if lengths is None:
        notices += _open_end(starts_s[-1], length_s, recording)
    return starts_s, [count * length_s for count in epochs]


def _open_end(start_s: float, length_s: float, recording: Recording | None) -> list[Notice]:
    if recording and start_s + length_s >= recording.duration_s - 1:
        return []
    message = (
        f"The hypnogram doesn't say when its last stage ends, so that was given {length_s:g} s; "
        "to change this, add a row with '?' where it ends."
    )
    return [Notice("open_end", message)]
