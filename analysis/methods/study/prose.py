"""What a study did, in a paragraph for each question that can go into a manuscript."""

from analysis.estimators.significance import roc
from analysis.methods import prose
from analysis.methods.compare.summaries import MEASURES
from analysis.methods.shared.spectra import BANDS_HZ
from analysis.methods.study.result import StudyResult
from mutuo_base.wording import listed


def paragraphs(result: StudyResult) -> dict[str, str]:
    """The methods text of each question, by its key."""
    used = result.settings
    method = MEASURES[used["measure"]].base.name
    rank_test = result.tests[0].name if result.tests else None
    of_measure = prose.paragraph(method, result.member_settings | {"stage": used["stage"]})
    return {
        "participants": " ".join([of_measure, *_preparation(result)]),
        "groups": f"Groups were compared by the {rank_test} test (two-sided), with Hedges' g as the effect size.",
        "adjusted": _adjusting(result),
        "separation": (
            "The area under the ROC curve (AUC) was taken in the direction that makes it 0.5 or more, with DeLong's "
            "95% confidence interval on the logit scale. Sensitivity and specificity come from stratified "
            f"cross-validation with up to {roc.FOLDS} folds, repeated {roc.REPEATS} times, in which the cut-off and "
            "its direction were chosen on the training folds. Their confidence intervals are Wilson's."
        ),
        "score": (
            "Correlations are Spearman's, over people, with Fisher's confidence interval and Bonett and Wright's "
            "variance. Partial correlations were computed on the ranks."
        ),
        "conventional": _conventional(),
        "where": prose.correction_text(bool(result.channels), bool(result.links)),
        "patient": (
            "A percentile is the share of the reference group below the value, with ties counting half and Clopper and "
            "Pearson's confidence interval. The patient's own recordings were not part of the reference group."
        ),
    }


def _preparation(result: StudyResult) -> list[str]:
    sentences = [f"One value ({result.measure}) was taken for each recording."]
    if not result.settings["as_recorded"]:
        sentences.append("All recordings were cut to the same length.")
    if result.common.channels:
        sentences.append("Only channels that all recordings have were used.")
    if result.common.rate_hz:
        sentences.append(f"The EEG was first low-pass filtered and resampled to {result.common.rate_hz:g} Hz.")
    sentences.append("Recordings with identical samples counted once.")
    if result.settings["subject"]:
        sentences.append("Several recordings of one person in a group were averaged.")
    return sentences


def _adjusting(result: StudyResult) -> str:
    covariates = listed(result.adjusted.covariates, most=len(result.columns)) if result.adjusted else ""
    robust = "" if result.settings["paired"] else " A difference also had to be significant with HC3 standard errors."
    levels = ", with a level for each person" if result.settings["paired"] else ""
    return (
        f"The difference was adjusted for {covariates} by an analysis of covariance (ordinary least squares{levels}), "
        "in the people who have every covariate. Columns of numbers entered linearly, and others as "
        f"categories.{robust}"
    )


def _conventional() -> str:
    bands = listed([f"{band} ({low_hz:g}–{high_hz:g} Hz)" for band, (low_hz, high_hz) in BANDS_HZ.items()])
    return (
        f"Power in {bands} was taken relative to 0.5–40 Hz, from the mean of Hann-tapered periodograms of 2 s, as the "
        "median over channels. Each band was tested like the measure, with Bonferroni's correction. Whether the "
        "measure adds to them was tested with the logarithms of all bands as covariates, and shown by the "
        "cross-validated AUC of a linear discriminant with and without it."
    )
