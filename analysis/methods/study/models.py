"""The questions that involve the table's numbers: covariates, a score, and the band powers as covariates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.estimators.significance import regression, roc
from analysis.estimators.significance.groups import tests_by_role
from analysis.methods.compare.separation import oriented_auc
from analysis.methods.shared.spectra import BANDS_HZ
from analysis.methods.study.answers import Adjusted, BandTest, Conventional, Correlation, Interval, Point
from analysis.methods.study.people import Cohort, Person
from analysis.methods.study.variables import Variable, is_complete
from mutuo_base.arrays import Floats, Indices
from mutuo_base.errors import Notice

GROUP = "the group"
BAND_POWERS = "the band powers"
_MOST_CATEGORIES = 20
_LEAST_PERCENT = 1e-6  # keeps the logarithm of a band without power finite
_FEWEST_IN_GROUP = 2


class _Sample(NamedTuple):
    """People with their group's number and, if the groups are paired, their own."""

    people: list[Person]
    groups: Indices
    pairs: Indices | None

    def where(self, is_kept: Sequence[bool]) -> "_Sample":
        kept = np.flatnonzero(is_kept)
        pairs = None if self.pairs is None else self.pairs[kept]
        return _Sample([self.people[at] for at in kept], self.groups[kept], pairs)


class Models:
    """A cohort with its covariates. A covariate that can't be used is dropped, and `warnings` say why."""

    def __init__(self, cohort: Cohort, covariates: Sequence[Variable]) -> None:
        self._cohort = cohort
        self.warnings: list[Notice] = []
        self._covariates = [each for each in covariates if self._is_usable(each)]
        self._for_groups: list[Variable] = []
        if cohort.has_groups:
            for each in self._covariates:
                if self._leaves_groups_apart(each):
                    self._for_groups.append(each)

    def adjusted(self) -> Adjusted | None:
        if not self._for_groups:
            return None
        found = self._difference(self._for_groups, with_bands=False)
        if found is None:
            self._warn("too_few_to_adjust", "Too few people have every covariate to adjust for them; choose fewer.")
        return found

    def correlation(self, score: Variable) -> Correlation | None:
        if not score.is_numeric:
            self._warn("not_numeric", f"The column '{score.name}' doesn't hold numbers; choose another as the score.")
            return None
        people = self._cohort.everyone
        found = _correlation(score, people, _values(people), np.empty((len(people), 0)), [])
        if found is None:
            needed = regression.FEWEST_TO_CORRELATE
            self._warn("too_few_scores", f"A correlation needs {needed} people who differ in '{score.name}'.")
        return found

    def partial_correlation(self, score: Variable, with_bands: bool = False) -> Correlation | None:
        """The correlation that is left, controlling for the covariates and for groups of different people."""
        is_within_groups = self._cohort.has_groups and not self._cohort.paired
        covariates = [each for each in (self._for_groups if is_within_groups else self._covariates) if each != score]
        names = [each.name for each in covariates]
        people = self._cohort.everyone
        groups = np.empty((len(people), 0))
        if is_within_groups:
            people, numbers, _ = self._sample()
            groups = np.eye(numbers.max() + 1)[numbers]
            if len(set(numbers[is_complete(_columns([score], people))].tolist())) > 1:
                names.insert(0, GROUP)
        if with_bands:
            names.append(BAND_POWERS)
        known = np.column_stack([groups, _columns(covariates, people, with_bands)])
        return _correlation(score, people, _values(people), known, names) if names else None

    def points(self, score: Variable) -> list[Point]:
        groups = {} if self._cohort.paired else self._cohort.groups
        names = {person.records[0].place: name for name, people in groups.items() for person in people}
        people = self._cohort.everyone
        scores = _columns([score], people)[:, 0]
        return [
            Point(score=float(own), value=person.value, group=names.get(person.records[0].place, ""))
            for person, own in zip(people, scores, strict=True)
            if not np.isnan(own)
        ]

    def conventional(self, score: Variable | None) -> Conventional | None:
        """The tests of the band powers. None if the recordings give none, or nothing is asked of them."""
        has_bands = is_complete(_band_powers(self._cohort.everyone)).any()
        if not has_bands or not (self._cohort.has_groups or score):
            return None
        by_group = self._bands_by_group()
        bands = [self._band_test(at, band, by_group, score) for at, band in enumerate(BANDS_HZ)]
        areas = self._cross_validated_areas(by_group)
        return Conventional(
            bands=bands,
            added=self._difference(self._for_groups, with_bands=True) if by_group else None,
            added_to_score=self.partial_correlation(score, with_bands=True) if score else None,
            auc_of_bands=areas[0] if areas else None,
            auc_with_measure=areas[1] if areas else None,
        )

    def _warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code, message))

    def _sample(self) -> _Sample:
        groups = list(self._cohort.groups.values())
        sizes = [len(people) for people in groups]
        return _Sample(
            people=[person for people in groups for person in people],
            groups=np.repeat(np.arange(len(groups)), sizes),
            pairs=np.tile(np.arange(sizes[0]), len(groups)) if self._cohort.paired else None,
        )

    def _is_usable(self, covariate: Variable) -> bool:
        if len(covariate.categories) > _MOST_CATEGORIES:
            return self._drop(covariate, f"it has {len(covariate.categories):,} different texts")
        columns = covariate.columns([[row] for person in self._cohort.everyone for row in person.rows])
        known = columns[is_complete(columns)]
        if not len(known) or not regression.varies(known):
            return self._drop(covariate, "it doesn't vary")
        return True

    def _leaves_groups_apart(self, covariate: Variable) -> bool:
        """Whether the groups can be compared when this is added to the covariates before it."""
        sample, columns = self._complete([covariate])
        if not self._has_every_group(sample):
            return self._drop(covariate, "a whole group lacks it")
        if sample.pairs is not None and not regression.varies(columns, sample.pairs):
            return self._drop(covariate, "it is the same within each person, so pairing allows for it already")
        if not regression.tells_groups_apart(sample.groups, columns, sample.pairs):
            return self._drop(covariate, "it equals the grouping")
        sample, columns = self._complete([*self._for_groups, covariate])
        if not self._has_every_group(sample) or not regression.tells_groups_apart(sample.groups, columns, sample.pairs):
            return self._drop(covariate, "with the covariates before it, it determines the group completely")
        return True

    def _drop(self, covariate: Variable, why: str) -> bool:
        self._warn("covariate_left_out", f"The groups aren't adjusted for '{covariate.name}', as {why}.")
        return False

    def _has_every_group(self, sample: _Sample) -> bool:
        return len(set(sample.groups.tolist())) == len(self._cohort.groups)

    def _complete(self, covariates: Sequence[Variable], with_bands: bool = False) -> tuple[_Sample, Floats]:
        """The people in groups who have all of these, and their columns. A paired person must have them throughout."""
        sample = self._sample()
        columns = _columns(covariates, sample.people, with_bands)
        is_kept = is_complete(columns)
        if sample.pairs is not None:
            is_kept = ~np.isin(sample.pairs, sample.pairs[~is_kept])
        return sample.where(is_kept.tolist()), columns[is_kept]

    def _difference(self, covariates: Sequence[Variable], with_bands: bool) -> Adjusted | None:
        sample, columns = self._complete(covariates, with_bands)
        if not self._has_every_group(sample):
            return None
        values = _values(sample.people)
        effect = regression.group_effect(values, sample.groups, columns, sample.pairs)
        if effect is None:
            return None
        plain = regression.group_effect(values, sample.groups, columns[:, :0], sample.pairs)
        names = [each.name for each in covariates]
        return Adjusted(
            estimate=effect.difference.value,
            low=effect.difference.low,
            high=effect.difference.high,
            p=effect.difference.p,
            overall_p=effect.overall_p,
            n=len(sample.people) if sample.pairs is None else len(set(sample.pairs.tolist())),
            covariates=[*names, BAND_POWERS] if with_bands else names,
            unadjusted=Interval(plain.difference.value, plain.difference.low, plain.difference.high) if plain else None,
            unadjusted_p=plain.overall_p if plain else None,
            robust_p=effect.robust_p,
        )

    def _bands_by_group(self) -> list[list[Person]]:
        """Each group's people who have band powers. Empty unless every group has enough."""
        if not self._cohort.has_groups:
            return []
        sample, _ = self._complete([], with_bands=True)
        groups = [sample.where((sample.groups == at).tolist()).people for at in range(len(self._cohort.groups))]
        return groups if min(map(len, groups)) >= _FEWEST_IN_GROUP else []

    def _band_test(self, at: int, band: str, by_group: list[list[Person]], score: Variable | None) -> BandTest:
        values = [_band_powers(people)[:, at] for people in by_group]
        paired = self._cohort.paired
        p = tests_by_role(values, paired).by_ranks.p if values else None
        correlation = None
        if score:
            people = self._cohort.everyone
            correlation = _correlation(score, people, _band_powers(people)[:, at], np.empty((len(people), 0)), [])
        return BandTest(
            band=band,
            medians=[float(np.median(each)) for each in values],
            p_corrected=None if p is None else _for_all_bands(p),
            auc=oriented_auc(values[0], values[-1], paired) if values else None,
            rho=correlation.rho if correlation else None,
            rho_p_corrected=_for_all_bands(correlation.p) if correlation else None,
        )

    def _cross_validated_areas(self, by_group: list[list[Person]]) -> list[float]:
        """The areas for the band powers alone, and with the measure. Empty if the groups are too small."""
        if not by_group or min(len(by_group[0]), len(by_group[-1])) < roc.FEWEST_FOR_DISCRIMINANT:
            return []
        cases, controls = (
            np.column_stack([_columns([], people, with_bands=True), _values(people)])
            for people in (by_group[0], by_group[-1])
        )
        paired = self._cohort.paired
        return [
            roc.cross_validated_area(cases[:, :-1], controls[:, :-1], paired),
            roc.cross_validated_area(cases, controls, paired),
        ]


def _for_all_bands(p: float) -> float:
    return min(p * len(BANDS_HZ), 1.0)


def _values(people: Sequence[Person]) -> Floats:
    return np.array([person.value for person in people])


def _band_powers(people: Sequence[Person]) -> Floats:
    """A row for each person, which is NaN if their recordings give none."""
    powers = np.full((len(people), len(BANDS_HZ)), np.nan)
    for at, person in enumerate(people):
        if known := person.bands:
            powers[at] = [known[band] for band in BANDS_HZ]
    return powers


def _columns(covariates: Sequence[Variable], people: Sequence[Person], with_bands: bool = False) -> Floats:
    rows = [person.rows for person in people]
    parts = [np.empty((len(people), 0)), *(covariate.columns(rows) for covariate in covariates)]
    if with_bands:
        parts.append(np.log(np.maximum(_band_powers(people), _LEAST_PERCENT)))
    return np.column_stack(parts)


def _correlation(
    score: Variable, people: Sequence[Person], values: Floats, known: Floats, names: list[str]
) -> Correlation | None:
    columns = np.column_stack([_columns([score], people), values, known])
    columns = columns[is_complete(columns)]
    found = regression.rank_correlation(columns[:, 0], columns[:, 1], columns[:, 2:])
    if found is None:
        return None
    return Correlation(
        rho=found.value,
        low=found.low,
        high=found.high,
        p=found.p,
        n=len(columns),
        column=score.name,
        controlling_for=names,
    )
