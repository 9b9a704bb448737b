from contextlib import closing

import pytest

from tests.sessions import simulated_engine


@pytest.fixture
def engine():
    with closing(simulated_engine()) as engine:
        yield engine
