"""Each kind of stored file is flipped, zeroed, cut and removed under a running server."""

import numpy as np
import pytest

from tests.server.storage import trials


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    with trials.clinic(tmp_path_factory.mktemp("clinic")) as running:
        yield running


@pytest.mark.parametrize("kind", trials.KINDS)
def test_damage_gives_the_right_result_or_a_sentence_and_ends_with_a_restore(clinic, kind):
    rng = np.random.default_rng(list(kind.encode()))
    done = [clinic.trial(kind, how, rng) for how in trials.HARMS]
    assert [trial for trial in done if trial.faults] == []
