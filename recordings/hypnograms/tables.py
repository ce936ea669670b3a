"""Find the column of sleep stages in a text file or a spreadsheet."""

import re
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice, pairwise, zip_longest
from pathlib import Path

from mutuo_base.errors import InputError
from recordings.hypnograms.spellings import with_colons
from recordings.stages import STAGES, stage_named
from recordings.text.cells import Row, is_comment, is_missing, parse_clock, parse_number, split
from recordings.text.lines import NumberedLine, read_lines

_MOST_LINES = 200_000
_MOST_NIGHTS_IN_ROWS = 8
_MOST_CELLS_OF_AN_EPOCH = 8  # A line with more may hold a whole night.
_NIGHT_STAGES_SHARE = 0.8
_MOST_ROWS_PER_NAMED_STAGE = 5
_MOST_ROWS_PER_COARSE_STAGE = 10
_SMALL_CODES = range(-2, 10)
_SMALL_CODES_SHARE = 0.9
_LARGEST_NUMBER = 1e13
QUOTED_CHARACTERS = 40
_CODE = re.compile(r"(-?\d{1,2})(?:[.,]0*(?:e\+?0+)?)?", re.ASCII)
_STAGE_HEADING = re.compile(
    r"stag|stad|hypno|scor|auto|manu|expert|rater|sleep|schlaf|label|event|descr|annot", re.IGNORECASE
)
_COARSE = re.compile(r"(?:asleep|sleep)?[ _-]?(light|core|leicht|n(?:on)?-?rem)[ _-]?(?:sleep|schlaf)?", re.IGNORECASE)
DURATION_HEADING = re.compile(r"dur|length|dauer", re.IGNORECASE)
END_HEADING = re.compile(r"(?<![a-z])(end|stop|offset|last|until|(to|bis|fin|fine)(?![a-z]))", re.IGNORECASE)
EVENT_HEADING = re.compile(r"event|ereignis|[ée]v[ée]nement", re.IGNORECASE)
_NO_STAGES = "The file holds no column of sleep stages; check that it is the scoring export."


class CoarseStagesError(InputError):
    """The file is a hypnogram, but of the kind that wearables give."""

    def __init__(self, stage: str, rows: int) -> None:
        super().__init__(
            f"The stage '{stage}' doesn't distinguish N1 from N2; rename the stages to W, N1, N2, N3 and R."
        )
        self.rows = rows


@dataclass(frozen=True)
class StageTable:
    """The cells of a scoring, whose stages are in column `stage_at`. `rivals` are other columns that hold one too."""

    remarks: str
    headings: list[str]
    lines: list[int]
    rows: list[list[str]]
    stage_at: int
    in_words: bool
    rivals: tuple[int, ...] = ()

    def column(self, index: int) -> list[str]:
        return [row[index] if index < len(row) else "" for row in self.rows]

    def heading(self, index: int) -> str:
        return self.headings[index] if index < len(self.headings) else ""

    def numbers(self, index: int) -> list[float] | None:
        """The column's values, if every row has one."""
        values = [value for cell in self.column(index) if (value := number_in(cell)) is not None]
        return values if len(values) == len(self.rows) else None

    def needed_numbers(self, index: int) -> list[float] | None:
        """The values of a column that places the rows. As `numbers`, but an error if it lacks only a few."""
        lacking = [line for line, cell in zip(self.lines, self.column(index), strict=True) if number_in(cell) is None]
        if lacking and (2 * len(lacking) <= len(self.rows) or lacking[0] != self.lines[0]):
            heading = self.heading(index)[:QUOTED_CHARACTERS]
            raise InputError(f"Line {lacking[0]} has no number under '{heading}'; correct it.")
        return self.numbers(index)


def stage_code(cell: str) -> int | None:
    match = _CODE.fullmatch(cell)
    return int(match[1]) if match else None


def find_table(path: Path, most: int = _MOST_LINES) -> StageTable:
    """The table of stages in the file's first lines, up to `most`."""
    with closing(read_lines(path)) as source:
        lines = [(number, line.strip("\n")) for number, line in islice(source, most + 1) if line.strip()]
    if len(lines) > _MOST_LINES:
        raise InputError(
            f"The file has over {_MOST_LINES:,} lines, too many for a hypnogram; give one line for each epoch."
        )
    body = [(number, line) for number, line in lines if not _is_remark(line)]
    rows = _rows(body)
    later = [cells for _, cells in rows[len(rows) // 2 :]]
    width, _ = Counter(map(len, later)).most_common(1)[0]
    _refuse_coarse_stages([cells for _, cells in rows])
    candidates, in_words = _stage_columns(rows, width)
    start = _first_row(rows, width, candidates[-1])
    headings = _headings(rows[:start], width)
    first_line, _ = rows[start]
    table = StageTable(
        remarks="\n".join(line for number, line in lines if number < first_line),
        headings=headings,
        lines=[number for number, _ in rows[start:]],
        rows=[cells for _, cells in rows[start:]],
        stage_at=candidates[0],
        in_words=in_words,
    )
    if width == 1:
        remark_lines = {number for number, _ in lines} - {number for number, _ in body}
        heading_line = rows[start - 1][0] if start and headings[0] else None
        return _with_blank_epochs(table, remark_lines, heading_line)
    if in_words:
        return replace(table, rivals=tuple(index for index in range(width) if _disagrees(table, index)))
    headed = [index for index in candidates if _STAGE_HEADING.search(headings[index])]
    main, *others = headed or candidates
    differing = [index for index in others if table.column(index) != table.column(main)]
    return replace(table, stage_at=main, rivals=tuple(differing))


def _is_remark(line: str) -> bool:
    return is_comment(line) or line.lstrip(' "').startswith("*")


def _rows(body: list[NumberedLine]) -> list[Row]:
    """The lines as rows of cells, turned if a line holds a whole night."""
    separator = _separator([line for _, line in body[len(body) // 2 :]])
    rows = [(number, cells) for number, line in body if (cells := _split(line, separator))]
    if rows and len(rows) <= _MOST_NIGHTS_IN_ROWS and _is_a_night(rows[-1][1]):
        rows = _turned(rows)
    if not rows:
        raise InputError(_NO_STAGES)
    return rows


def _separator(lines: list[str]) -> str | None:
    """The mark that most lines have; None for spaces."""
    if all(map(_is_one_stage, lines)):
        return "\t"  # One column, whose names may have spaces.
    for mark in "\t;,|":
        if 2 * sum(mark in line for line in lines) > len(lines):
            return mark
    return None


def _is_one_stage(line: str) -> bool:
    if stage_named(line.strip('" ')) or _COARSE.fullmatch(line):
        return True
    return stage_code(line.strip()) is not None and "," not in line


def _stage_columns(rows: list[Row], width: int) -> tuple[list[int], bool]:
    """The columns that may hold the stages, and whether these are in words."""
    later = [cells for _, cells in rows[len(rows) // 2 :] if len(cells) == width]
    columns = [[cells[index] for cells in later] for index in range(width)]
    named = [sum(map(_names_a_stage, column)) for column in columns]
    if _MOST_ROWS_PER_NAMED_STAGE * max(named) >= len(later):
        return [named.index(max(named))], True
    coded = [index for index, column in enumerate(columns) if _is_coded(column)]
    if not coded:
        raise InputError(_NO_STAGES)
    # One W or R among the digits makes them the stages' own numbers.
    for index in coded:
        if any(_names_a_stage(cells[index]) for _, cells in rows if len(cells) == width):
            return [index], True
    return coded, False


def _names_a_stage(cell: str) -> bool:
    return stage_named(cell) in STAGES


def _is_stage_or_code(cell: str) -> bool:
    return stage_named(cell) is not None or stage_code(cell) is not None


def _first_row(rows: list[Row], width: int, stage_at: int) -> int:
    """The index of the first row below the headings."""

    def has_stage(cells: list[str]) -> bool:
        if len(cells) < width:
            return False
        return _is_stage_or_code(cells[stage_at]) or cells[stage_at].lower() == "nan"

    start = next((index for index, (_, cells) in enumerate(rows) if has_stage(cells)), None)
    if start is None:
        raise InputError(_NO_STAGES)
    # Rows before the first stage that have its times or numbers are events, or faulty, but no headings.
    timed = [index for index, cell in enumerate(rows[start][1]) if _is_time(cell)]

    def has_times(cells: list[str]) -> bool:
        return len(cells) >= width and all(_is_time(cells[index]) for index in timed if index < len(cells))

    while start and timed and has_times(rows[start - 1][1]):
        start -= 1
    return start


def _headings(rows_above: list[Row], width: int) -> list[str]:
    """The columns' headings, each with its unit if a row of units follows them."""
    candidates = [cells for _, cells in rows_above if len(cells) >= width and not any(map(_is_time, cells))]
    if not candidates:
        return [""] * width
    headings = candidates[-1]
    are_units = all(re.fullmatch(r"(\[.*\])?", cell) for cell in headings)
    if are_units and len(candidates) > 1:
        names, units = candidates[-2:]
        headings = [f"{name} {unit}" for name, unit in zip(names, units, strict=False)]
    if width == 1 and re.search("[:=]", headings[0]):  # A remark, such as 'Epoch length: 30 s'.
        return [""]
    return headings


def _with_blank_epochs(table: StageTable, remark_lines: set[int], heading_line: int | None) -> StageTable:
    """A bare list with each empty line as an epoch without a stage, unless the whole list is spaced out so."""
    cells = dict(zip(table.lines, table.rows, strict=True))
    first = table.lines[0]
    # One empty line under the heading is just space.
    if heading_line and first > heading_line + 2:
        first = heading_line + 1
    numbers = [number for number in range(first, table.lines[-1] + 1) if number not in remark_lines]
    was_turned = len(cells) < len(table.rows)
    is_spaced_out = len(numbers) >= 2 * len(cells) - 1
    if was_turned or is_spaced_out:
        return table
    return replace(table, lines=numbers, rows=[cells.get(number, [""]) for number in numbers])


def stage_in_words(cell: str) -> str | None:
    """The stage that a cell names. Where W and R are letters, the digits beside them are the stages' own numbers."""
    return stage_named(f"stage {cell}" if cell.isdigit() else cell)


def _disagrees(table: StageTable, index: int) -> bool:
    """Whether this column holds stages too, and others than the main one."""
    cells = table.column(index)
    names = {stage_named(cell) for cell in cells}
    # L and R may be the body's position, and S1 a subject.
    if not names & {"W", "N2"} or EVENT_HEADING.search(table.heading(index)):
        return False
    stages = list(map(stage_in_words, cells))
    own = map(stage_in_words, table.column(table.stage_at))
    is_scoring = 2 * sum(stage in STAGES for stage in stages) > len(stages)
    return is_scoring and any(main and other and main != other for main, other in zip(own, stages, strict=True))


def _is_a_night(cells: list[str]) -> bool:
    """Whether one line holds a whole scoring."""
    stages = sum(map(_is_stage_or_code, cells))
    return len(cells) > _MOST_CELLS_OF_AN_EPOCH and stages > _NIGHT_STAGES_SHARE * len(cells)


def _turned(rows: list[Row]) -> list[Row]:
    """The long lines as columns."""
    _, last_night = rows[-1]
    too_few_cells = max(_MOST_CELLS_OF_AN_EPOCH, len(last_night) / 2)
    nights = [(number, cells) for number, cells in rows if len(cells) > too_few_cells]
    first_line, _ = nights[0]
    epochs = zip_longest(*(cells for _, cells in nights), fillvalue="?")
    return [(first_line, list(cells)) for cells in epochs]


def _refuse_coarse_stages(rows: list[list[str]]) -> None:
    coarse = [cell for cells in rows for cell in cells[:_MOST_CELLS_OF_AN_EPOCH] if _COARSE.fullmatch(cell)]
    are_common = len(coarse) > max(len(rows) / _MOST_ROWS_PER_COARSE_STAGE, 1)
    if are_common and not any(stage_named(cell) == "N2" for cells in rows for cell in cells):
        raise CoarseStagesError(coarse[0], len(rows))


def _split(line: str, separator: str | None) -> list[str]:
    if separator is None:  # Spaces separate the cells, but not a stage's words, nor a time from its date or PM.
        belongs_together = r"(?i)(sleep) (stage)|(stage) (?=\S+$)|(\d) (?=[AP]M\b)"
        line = re.sub(belongs_together, lambda match: match[0].replace(" ", ""), line)
        line = re.sub(r"(?i)stage (?=\S)", "stage", line)
    return split(line, separator)


def _is_coded(cells: list[str]) -> bool:
    """Whether the cells are a few small numbers, as those of a counter or a time column are not."""
    filled = [cell for cell in cells if not is_missing(cell) and stage_named(cell) is None]
    codes = [stage_code(cell) for cell in filled]
    small = [code for code in codes if code is not None and code in _SMALL_CODES]
    counts_up = len(small) > 2 and all(b - a == 1 for a, b in pairwise(small)) and len(small) == len(codes)
    return bool(small) and len(small) >= _SMALL_CODES_SHARE * len(codes) and not counts_up


def _is_time(cell: str) -> bool:
    return not is_missing(cell) and (parse_clock(with_colons(cell)) is not None or number_in(cell) is not None)


def number_in(cell: str) -> float | None:
    decimal = "," if "," in cell and "." not in cell else "."
    value = parse_number(cell, decimal)
    return value if value is not None and abs(value) < _LARGEST_NUMBER else None
