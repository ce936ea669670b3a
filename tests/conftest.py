import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from tests.driver import Server

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def unavailable(reason):
    """A user's machine may lack a browser or the recordings. CI may not."""
    if os.environ.get("MUTUO_TEST_NO_SKIPS"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("MUTUO_TEST_DATA"):
        unavailable("MUTUO_TEST_DATA doesn't name the folder of public recordings (see docs/development.md)")
    return Path(os.environ["MUTUO_TEST_DATA"]).resolve()


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("data")) as running:
        yield running
