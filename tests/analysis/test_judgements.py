"""An experiment's judgement of a claim follows its numbers, either way."""

import numpy as np
import pytest

from analysis.evidence.amif import judge_noises, judge_switch
from analysis.evidence.bins import judge_rule
from analysis.evidence.direction import judge_leads
from analysis.evidence.heart_brain import judge_shuffles
from analysis.evidence.symbolic import judge_curves
from analysis.evidence.transfer import Detections, judge_equation_9, judge_populations

RISING = np.linspace(0, 1, 9)
RIGHT = Detections(runs=100, forward=90, backward=5)
BLIND = Detections(runs=100, forward=5, backward=5)


@pytest.mark.parametrize(
    ("judgement", "outcome"),
    [
        (judge_switch(RISING, RISING - 2), "found"),
        (judge_switch(RISING, RISING - 0.5), "not_found"),
        (judge_noises(RISING, RISING + 0.1), "found"),
        (judge_noises(RISING, RISING + 0.5), "not_found"),
        # The true MI at a correlation of 0.6 is 0.322 bits.
        (judge_rule({0: [None, None, 0.1], 0.6: [0.3, 0.35, None]}), "found"),
        (judge_rule({0: [0.1, 0.1, None], 0.6: [0.3, 0.35, None]}), "not_found"),
        (judge_rule({0: [None], 0.6: [0.6]}), "not_found"),
        (judge_rule({0: [None], 0.6: [None]}), "not_found"),
        (judge_equation_9(RIGHT, RIGHT), "found"),
        (judge_equation_9(RIGHT, BLIND), "not_found"),
        (judge_equation_9(RIGHT, RIGHT._replace(backward=15)), "not_found"),
        (judge_populations(BLIND, RIGHT), "found"),
        (judge_populations(RIGHT, RIGHT), "not_found"),
        (judge_populations(BLIND, BLIND), "not_found"),
        (judge_shuffles(0.5), "not_found"),
        (judge_shuffles(0.05), "cannot_tell"),
        (judge_curves(RISING, RISING), "not_found"),
        (judge_curves(RISING / 100, RISING / 100), "cannot_tell"),
        (judge_leads(false_leads=1, without_lead=35, timed=18, with_lead=20), "found"),
        (judge_leads(false_leads=2, without_lead=35, timed=18, with_lead=20), "cannot_tell"),
        (judge_leads(false_leads=7, without_lead=35, timed=18, with_lead=20), "not_found"),
        (judge_leads(false_leads=0, without_lead=35, timed=3, with_lead=20), "not_found"),
    ],
)
def test_the_judgement(judgement, outcome):
    assert judgement.outcome == outcome
