"""How well the measure separates two groups."""

import numpy as np

from analysis.estimators.significance import roc
from analysis.methods.compare.result import Auc, Group
from mutuo_base.arrays import Floats


def auc_of(first: Group, second: Group, paired: bool) -> Auc:
    return oriented_auc(np.array(first.values), np.array(second.values), paired)


def oriented_auc(first: Floats, second: Floats, paired: bool) -> Auc:
    """The area under the ROC curve, in the direction that makes it 0.5 or more."""
    sign = roc.direction(first, second)
    area = roc.area_with_interval(sign * first, sign * second, paired)
    return Auc(value=area.value, low=area.low, high=area.high, first_is_higher=sign > 0)
