"""A study's numbers as tables."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import astuple
from itertools import chain, count
from statistics import median
from typing import TYPE_CHECKING

from analysis.method import Table, TableCell
from analysis.methods.compare.summaries import MEASURES
from analysis.methods.shared.spectra import BANDS_HZ
from analysis.methods.study.answers import Adjusted, Correlation, Participant
from analysis.methods.study.variables import holds_numbers
from mutuo_base.wording import listed
from recordings.labels import short_label
from recordings.participants.table import folded, is_missing, number_in

if TYPE_CHECKING:
    from analysis.methods.study.result import StudyResult

ANSWERS = "Estimates"
BY_GROUP = "Quality by group"
BY_RECORDING = "Quality by recording"
BANDS = "Bands"
TIDY = "Study"
_LONGEST_VARIABLE_BYTES = 52  # SPSS takes 64, and a prefix or a number may be added
_RESERVED_IN_SPSS = {"all", "and", "by", "eq", "ge", "gt", "le", "lt", "ne", "not", "or", "to", "with"}
_PADDED_NUMBER = re.compile(r"\s*0\d|\s*\d{16}")  # an id, which a number would spoil
_NOTABLE_SHARE = 0.001


def of_study(result: "StudyResult", of_comparison: dict[str, Table]) -> dict[str, Table]:
    return {
        ANSWERS: _estimates(result),
        TIDY: _tidy(result),
        BY_GROUP: _by_group(result),
        BY_RECORDING: _by_recording(result),
        BANDS: _bands(result),
        "Percentiles": _percentiles(result),
    } | of_comparison


def _estimates(result: "StudyResult") -> Table:
    """Every answer's effect size."""
    rows: list[list[TableCell]] = []
    size = result.groups[0].n if result.settings["paired"] else result.groups[0].n + result.groups[-1].n
    if effect := result.effect_size:
        rows.append(["Hedges g", effect.estimate, effect.low, effect.high, None, size])
    for group, effect in zip(result.groups, result.contrasts, strict=False):
        own_size = group.n if result.settings["paired"] else group.n + result.groups[-1].n
        rows.append([f"Hedges g of {group.spoken}", effect.estimate, effect.low, effect.high, None, own_size])
    if result.auc:
        rows.append(["AUC", result.auc.value, result.auc.low, result.auc.high, None, size])
    if result.cutoff:
        rows.append(["Sensitivity, cross-validated", *astuple(result.cutoff.sensitivity), None, result.groups[0].n])
        rows.append(["Specificity, cross-validated", *astuple(result.cutoff.specificity), None, result.groups[-1].n])
    conventional = result.conventional
    for adjusted in filter(None, [result.adjusted, conventional.added if conventional else None]):
        rows.append(_difference_row(adjusted, result.unit))
    added = conventional.added_to_score if conventional else None
    for correlation in filter(None, [result.correlation, result.partial_correlation, added]):
        rows.append(_correlation_row(correlation))
    if result.patient:
        rows.append(
            [f"Percentile of row {result.patient.row}", *astuple(result.patient.percentile), None, result.patient.n]
        )
    columns = {
        "estimate": "Estimate",
        "value": "Value",
        "low": "95% CI, lower",
        "high": "95% CI, upper",
        "p": "p",
        "n": "n",
    }
    return Table(columns, rows)


def _difference_row(adjusted: Adjusted, unit: str) -> list[TableCell]:
    name = f"Difference ({unit}), adjusted for {listed(adjusted.covariates)}"
    return [name, adjusted.estimate, adjusted.low, adjusted.high, adjusted.p, adjusted.n]


def _correlation_row(correlation: Correlation) -> list[TableCell]:
    controlling = f", controlling for {listed(correlation.controlling_for)}" if correlation.controlling_for else ""
    name = f"Spearman ρ with {correlation.column}{controlling}"
    return [name, correlation.rho, correlation.low, correlation.high, correlation.p, correlation.n]


def _by_group(result: "StudyResult") -> Table:
    people = {group.name: group.n for group in result.groups}
    by_group: dict[str, list[Participant]] = {name: [] for name in people}
    for each in result.participants:
        by_group.setdefault(each.group, []).append(each)
    rows: list[list[TableCell]] = []
    for name, own in by_group.items():
        analysed = [each.quality for each in own if each.quality and not each.left_out]
        clean_s = [each.clean_s for each in analysed]
        lengths: list[TableCell] = [None, None, None]
        if analysed:
            lengths = [median(each.duration_s for each in analysed), median(clean_s), min(clean_s)]
        rows.append([name or "No group", len(own), len(own) - len(analysed), people.get(name, 0), *lengths])
    columns = {
        "group": "Group",
        "recordings": "Recordings",
        "left_out": "Left out",
        "people": "People analysed",
        "median_length_s": "Median length (s)",
        "median_clean_s": "Median clean time (s)",
        "least_clean_s": "Shortest clean time (s)",
    }
    return Table(columns, rows)


def _by_recording(result: "StudyResult") -> Table:
    """Those that were left out come first."""
    rows: list[list[TableCell]] = []
    for each in sorted(result.participants, key=lambda each: not each.left_out):
        quality = each.quality
        shares = quality.lost.items() if quality else ()
        lost = ", ".join(f"{reason} {share:.1%}" for reason, share in shares if share >= _NOTABLE_SHARE)
        lengths = [quality.duration_s, quality.clean_s] if quality else [None, None]
        rows.append([each.row, each.recording, each.group, *lengths, lost, each.left_out])
    columns = {
        "row": "Row",
        "recording": "Recording",
        "group": "Group",
        "length_s": "Length (s)",
        "clean_s": "Clean time (s)",
        "lost": "Time lost, mean over channels",
        "left_out": "Left out",
    }
    return Table(columns, rows)


def _bands(result: "StudyResult") -> Table:
    rows: list[list[TableCell]] = []
    for each in result.conventional.bands if result.conventional else []:
        medians: Sequence[TableCell] = each.medians or [None] * len(result.groups)
        area = [each.auc.value, each.auc.low, each.auc.high] if each.auc else [None, None, None]
        rows.append([each.band, *medians, each.p_corrected, *area, each.rho, each.rho_p_corrected])
    of_groups = {f"median_{number}": f"Median in {group.name} (%)" for number, group in enumerate(result.groups, 1)}
    of_tests = {
        "p_corrected": "Corrected p",
        "auc": "AUC",
        "auc_low": "95% CI, lower",
        "auc_high": "95% CI, upper",
        "rho": "ρ with the score",
        "rho_p_corrected": "Corrected p of ρ",
    }
    return Table({"band": "Band"} | of_groups | of_tests, rows)


def _percentiles(result: "StudyResult") -> Table:
    channels = result.patient.channels if result.patient else []
    rows: list[list[TableCell]] = [[each.channel, each.value, each.percentile, each.n] for each in channels]
    return Table(
        {"channel": "Channel", "value": "Value", "percentile": "Percentile", "n": "People in the reference group"}, rows
    )


def _tidy(result: "StudyResult") -> Table:
    """A row for each recording and a column for each variable, under names that SPSS and R take as they are."""
    rows = result.participants
    measure = result.settings["measure"]
    channels = list(dict.fromkeys(label for each in rows for label in each.channels))
    others = [name for name in MEASURES if any(name in each.others for each in rows)]
    own: list[tuple[str, list[TableCell]]] = [
        ("analysed", [int(not each.left_out) for each in rows]),
        ("left_out", [each.left_out for each in rows]),
        ("length_s", [each.quality.duration_s if each.quality else None for each in rows]),
        ("clean_s", [each.quality.clean_s if each.quality else None for each in rows]),
        (measure, [each.value for each in rows]),
    ]
    if any(each.chance is not None for each in rows):
        own.append((f"{measure}_chance", [each.chance for each in rows]))
    own += [(name, [each.others.get(name) for each in rows]) for name in others]
    own += [(f"{band}_percent", [each.bands.get(band) for each in rows]) for band in BANDS_HZ]
    if len(channels) > 1:
        own += [(f"{measure}_{short_label(label)}", [each.channels.get(label) for each in rows]) for label in channels]
    first: list[tuple[str, list[TableCell]]] = [
        ("row", [each.row for each in rows]),
        ("recording", [each.recording for each in rows]),
    ]
    kept = [(heading, _kept_column(result, place)) for place, heading in enumerate(result.columns)]
    # Mutuo's own variables are named first, so that scripts can rely on their names.
    names = _variable_names(heading for heading, _ in (*first, *own, *kept))
    own_end = len(first) + len(own)
    names = [*names[: len(first)], *names[own_end:], *names[len(first) : own_end]]
    cells = zip(*(column for _, column in (*first, *kept, *own)), strict=True)
    return Table({name: name for name in names}, [list(row) for row in cells])


def _kept_column(result: "StudyResult", place: int) -> list[TableCell]:
    """A column of the user's table as it is analysed: numbers alone, or else each category in one spelling."""
    cells = [each.cells[place] for each in result.participants]
    if holds_numbers(cells) and result.columns[place] not in (result.settings["by"], result.settings["subject"]):
        return [None if number_in(cell) is None else _tidy_cell(cell) for cell in cells]
    spellings: dict[str, str] = {}
    return [_tidy_cell(spellings.setdefault(folded(cell), cell)) for cell in cells]


def _tidy_cell(cell: str) -> TableCell:
    if is_missing(cell):
        return None
    number = number_in(cell)
    if number is None or _PADDED_NUMBER.match(cell):
        return cell
    return int(number) if number.is_integer() else number


def _variable_names(headings: Iterable[str]) -> list[str]:
    """A name for each heading, of letters, digits and underscores, and unlike all others in any letter case."""
    names: list[str] = []
    taken = set(_RESERVED_IN_SPSS)
    for heading in headings:
        words = re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", heading)).strip("_")
        stem = words.encode()[:_LONGEST_VARIABLE_BYTES].decode(errors="ignore")
        if not stem[:1].isalpha():
            stem = f"column_{stem}".rstrip("_")
        candidates = chain([stem], (f"{stem}_{number}" for number in count(2)))
        names.append(next(each for each in candidates if each.lower() not in taken))
        taken.add(names[-1].lower())
    return names
