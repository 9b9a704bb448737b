from contextlib import closing

import pytest

from tests.sessions import simulated_rig


@pytest.fixture
def rig():
    with closing(simulated_rig()) as rig:
        yield rig
