from functools import partial

import pytest

from tests.exchange.bids.sessions import make_session


@pytest.fixture
def make(tmp_path):
    return partial(make_session, tmp_path / "sessions")


@pytest.fixture
def root(tmp_path):
    return tmp_path / "study"
