"""The conclusions of comparisons and studies, on signals and values whose truth is known."""

import numpy as np
import pytest
from scipy import stats

import mutuo
from analysis.methods import study
from analysis.methods.compare import Source
from analysis.methods.compare.ranking import rank_scores
from analysis.methods.shared.measure import Reading, Summary
from analysis.methods.shared.spectra import BANDS_HZ
from analysis.methods.study.profile import Profile, Quality
from analysis.remarks import Confound
from mutuo_base.errors import Notice
from recordings.model import Annotation
from recordings.participants.reading import table_from
from tests.helpers import recording_of, red_noise

SLOW, FAST = 0.95, 0.6  # autocorrelations
HALF = 20
IS_PATIENT = np.repeat([1, 0], HALF)
GROUPS = np.where(IS_PATIENT, "patient", "control")
# The quantiles of a normal distribution, in a mixed order: both groups get the same, so nothing differs by luck.
NOISE = np.tile(stats.norm.ppf((np.arange(HALF) * 7 % HALF + 0.5) / HALF), 2)
SPREAD = np.tile(np.linspace(-1, 1, HALF), 2)


def noises(rng, count, autocorrelation, samples=1500, rate_hz=100):
    return [recording_of({"C3": red_noise(rng, samples, autocorrelation)}, rate_hz) for _ in range(count)]


def compared(groups, **settings):
    return mutuo.compare(groups, workers=1, **{"bins": 16} | settings).conclusion()


def test_the_slower_signals_are_said_to_decrease_more_slowly_whichever_group_comes_first(rng):
    slow, fast = noises(rng, 5, SLOW), noises(rng, 6, FAST)
    found = compared({"slow": slow, "fast": fast})
    assert (found.outcome, found.answer) == (
        "found",
        "The groups differ: AMIF rate of decrease is less negative (a slower decrease) in slow (n = 5) than in fast "
        "(n = 6).",
    )
    assert "more negative (a faster decrease) in fast (n = 6)" in compared({"fast": fast, "slow": slow}).answer
    three = compared({"middle": noises(rng, 4, 0.85), "fast": fast, "slow": slow})
    assert three.answer.endswith("(the slowest decrease) in slow (n = 5) and most negative in fast (n = 6).")


def test_groups_with_the_same_signals_played_backwards_do_not_differ(rng):
    signals = [red_noise(rng, 1500) for _ in range(5)]
    found = compared({name: [recording_of({"C3": x[::step]}) for x in signals] for name, step in (("a", 1), ("b", -1))})
    assert (found.outcome, found.answer) == (
        "not_found",
        "No significant difference in AMIF rate of decrease was found between a (n = 5) and b (n = 5).",
    )


@pytest.mark.parametrize(
    ("count", "paired", "outcome"),
    [(3, False, "cannot_tell"), (4, False, "found"), (5, True, "cannot_tell"), (6, True, "found")],
)
def test_groups_that_do_not_overlap_need_four_each_or_six_pairs(rng, count, paired, outcome):
    found = compared({"a": noises(rng, count, SLOW), "b": noises(rng, count, FAST)}, paired=paired)
    assert (found.outcome, "too small" in found.answer) == (outcome, outcome == "cannot_tell")


def test_a_difference_that_comes_only_from_the_sampling_rate_is_not_claimed(rng):
    groups = {"a": noises(rng, 5, 0.9, 6000, rate_hz=400), "b": noises(rng, 5, 0.9)}
    found = compared(groups)
    assert found.outcome == "cannot_tell"
    assert found.answer.endswith("but the groups' different sampling rates could explain that.")


def test_one_other_sampling_rate_in_each_group_does_not_undo_a_difference(rng):
    groups = {name: noises(rng, 5, each) + noises(rng, 1, each, 1650, 110) for name, each in (("a", SLOW), ("b", FAST))}
    assert compared(groups).outcome == "found"


def test_different_lengths_leave_a_difference_in_doubt_until_one_length_is_set(rng):
    groups = {"a": noises(rng, 5, SLOW, 3000), "b": noises(rng, 5, FAST)}
    found = compared(groups)
    assert (found.outcome, "different lengths analysed could explain" in found.answer) == ("cannot_tell", True)
    assert compared(groups, duration_s=15).outcome == "found"


def test_epochs_of_one_recording_and_groups_that_share_samples_give_no_valid_test(rng):
    (slow,), (fast,) = noises(rng, 1, SLOW, 6000), noises(rng, 1, FAST, 6000)
    found = compared({"a": slow, "b": fast}, unit="piece", piece_s=10)
    assert (found.outcome, "dependence between segments" in found.answer) == ("cannot_tell", True)
    staged = [
        type(each)(each.channels, each.stretches, stages=(Annotation(0, 14, "N2"),)) for each in noises(rng, 5, SLOW)
    ]
    found = compared({"all": staged, "N2": staged}, during={"N2": "N2"})
    assert (found.outcome, "share samples" in found.answer) == ("cannot_tell", True)


def test_a_difference_in_volume_conduction_is_not_claimed_as_one_in_coupling(rng):
    def recording(mixing):
        source, *own = (red_noise(rng, 1500) for _ in range(3))
        return recording_of({"C3": own[0] + mixing * source, "P3": own[1] + mixing * source})

    groups = {"a": [recording(3) for _ in range(4)], "b": [recording(0) for _ in range(4)]}
    found = compared(groups, measure="coupling", surrogates=19)
    assert found.outcome == "cannot_tell"
    assert found.answer.endswith("is higher in a (n = 4) than in b (n = 4), but volume conduction could explain that.")


def test_the_order_of_the_groups_is_that_of_scipys_ranks(rng):
    values = rng.integers(0, 9, (3, 15)).astype(float)
    assert rank_scores(values, paired=False) == pytest.approx(stats.rankdata(values).reshape(3, 15).mean(axis=1))
    within = stats.rankdata(values, axis=0).sum(axis=1)
    assert rank_scores(values, paired=True) == pytest.approx(2 * (within - within.mean()))
    above, below = (
        stats.wilcoxon(*pair, alternative="greater", method="approx").statistic for pair in (values[:2], values[1::-1])
    )
    assert rank_scores(values[:2], paired=True) == [above - below, below - above]


def studied(values, columns, channels=None, alpha=None, confound=None, **settings):
    """The study of people with these values of the MI, and perhaps of two channels and of relative alpha power."""

    def profile(at):
        readings = [Reading(float(values[at]))]
        if channels is not None:
            readings += [
                Reading(float(own[at]), channel=label) for label, own in zip(("C3", "C4"), channels, strict=True)
            ]
        summary = Summary(
            settings={},
            warnings=[Notice(confound, "Mixed.")] if confound else [],
            confounds=[Confound(confound, "Mixed.", True, "", "", {})] if confound else [],
            readings=readings,
            rate_hz=100,
            duration_s=60,
        )
        others = np.random.default_rng(at % HALF).uniform(10, 30, len(BANDS_HZ))
        bands = {} if alpha is None else dict(zip(BANDS_HZ, others, strict=True)) | {"alpha": float(alpha[at])}
        return Profile(
            settings={}, warnings=[], summary=summary, error="", quality=Quality(60, 60, {}), bands=bands, others={}
        )

    chosen = study.StudySettings(measure="coupling", as_recorded=True, **settings)
    sources = [(Source("", f"r{at}", f"r{at}"), None) for at in range(len(values))]
    return study.run(table_from(columns), sources, chosen, {}, lambda *_: [profile(at) for at in range(len(values))])


def outcomes(result):
    return {key: conclusion.outcome for key, conclusion in result.conclusions().items()}


OLDER = 10 * SPREAD + 10 * IS_PATIENT
ADJUSTING = {
    "unrelated to age": (3 * IS_PATIENT + NOISE, SPREAD, "found", "The groups differ, also after adjusting for age"),
    "due to age": (OLDER + NOISE, OLDER, "not_found", "No significant difference is left after adjusting for age"),
    "hidden by age": (
        OLDER - 10 * IS_PATIENT + NOISE,
        OLDER,
        "found",
        "only after adjusting for age: MI minus chance level is lower in patient",
    ),
    "reversed by age": (
        OLDER - 3 * IS_PATIENT + NOISE,
        OLDER,
        "cannot_tell",
        "higher in patient (n = 20) than in control (n = 20), but the reverse",
    ),
    "none": (NOISE, SPREAD, "not_found", "before or after adjusting for age"),
    "with an outlier": (
        3 * IS_PATIENT + NOISE + 99 * (np.arange(40) == 30),
        SPREAD,
        "cannot_tell",
        "but their means don't",
    ),
}


@pytest.mark.parametrize("difference", ADJUSTING)
def test_what_adjusting_does_to_a_difference_is_in_the_answer(difference):
    values, age, outcome, words = ADJUSTING[difference]
    result = studied(values, {"group": GROUPS, "age": age}, covariates=("age",))
    assert (result.conclusion().outcome, outcomes(result)["adjusted"]) == (outcome, outcome)
    assert words in result.conclusion().answer
    assert result.conclusions()["groups"] == result.conclusion()


def test_a_difference_that_needs_equal_variances_is_not_claimed():
    values = [-4, -1, 2, 5, 8, *(0.3 * NOISE)]
    table = {"group": ["patient"] * 5 + ["control"] * 40, "age": np.arange(45) % 5 * 2 % 5}
    found = studied(values, table, covariates=("age",)).conclusion()
    assert (found.outcome, "assumed to have equal variances" in found.answer) == ("cannot_tell", True)


def test_what_age_explains_is_in_doubt_in_the_answers_that_are_not_adjusted():
    values = OLDER + NOISE
    plain, adjusted = (
        studied(values, {"group": GROUPS, "age": OLDER}, channels=[values, NOISE], covariates=each)
        for each in (None, ("age",))
    )
    for key in ("separation", "where"):
        assert (outcomes(plain)[key], outcomes(adjusted)[key]) == ("found", "cannot_tell")
        assert adjusted.conclusions()[key].answer.endswith("the groups' difference in age could explain that.")
    assert plain.conclusions()["where"].answer.startswith("The groups differ in 1 of 2 channels")


def test_a_difference_in_one_channel_alone_is_named_but_does_not_decide():
    result = studied(NOISE, {"group": GROUPS}, channels=[NOISE + 3 * IS_PATIENT, NOISE])
    assert result.conclusion().outcome == "not_found"
    assert result.conclusion().answer.endswith("overall, although it differs in single channels.")
    assert outcomes(result)["where"] == "found"


@pytest.mark.parametrize(
    ("values", "confound", "outcome"),
    [
        (3 * IS_PATIENT + NOISE, None, "found"),
        (3 * IS_PATIENT + NOISE, "ecg_artefact", "cannot_tell"),
        (NOISE, "ecg_artefact", "not_found"),
    ],
)
def test_every_question_about_the_groups_follows_the_truth_and_a_confound(values, confound, outcome):
    result = studied(values, {"group": GROUPS}, [values, values], 30 + 9 * SPREAD, confound, patient="r0")
    tested = dict.fromkeys(("groups", "separation", "conventional", "where"), outcome)
    assert outcomes(result) == tested | {"participants": "measured", "patient": "measured"}


def test_no_question_about_three_and_three_people_can_be_answered():
    values = np.array([11, 12, 14, 1, 2, 4])
    table = {"group": GROUPS[17:23], "age": [1, 3, 2, 2, 1, 3]}
    found = outcomes(studied(values, table, [values, values], 30 + values, covariates=("age",)))
    assert found.pop("participants") == "measured"
    assert found == dict.fromkeys(("groups", "adjusted", "separation", "conventional", "where"), "cannot_tell")


def test_a_measure_that_only_repeats_alpha_power_adds_nothing():
    found = outcomes(studied(OLDER + NOISE, {"group": GROUPS}, alpha=30 * np.exp(OLDER / 50)))
    assert (found["groups"], found["conventional"]) == ("found", "not_found")


@pytest.mark.parametrize(
    ("values", "score", "outcome", "words"),
    [
        (NOISE - 9 * SPREAD, SPREAD, "found", "is lower in people with a higher mmse"),
        (SPREAD**2 + 9 * IS_PATIENT, SPREAD + 9 * IS_PATIENT, "not_found", "is left when controlling for the group"),
        (NOISE - 9 * SPREAD + 99 * IS_PATIENT, SPREAD + 9 * IS_PATIENT, "cannot_tell", "the reverse when controlling"),
        (SPREAD**2, SPREAD, "not_found", "No significant correlation was found"),
    ],
)
def test_a_correlation_is_found_only_if_it_holds_within_the_groups(values, score, outcome, words):
    found = studied(values, {"group": GROUPS, "mmse": score}, correlate="mmse").conclusions()["score"]
    assert (found.outcome, words in found.answer) == (outcome, True)


def test_without_groups_there_is_a_value_and_with_unusable_ones_no_answer():
    assert studied(NOISE, {"age": SPREAD}).conclusion().outcome == "measured"
    assert studied(NOISE, {"group": ["a"] * 40}).conclusion().outcome == "cannot_tell"
