import pytest

from tests.analysis.evaluation.made import made_session, shuffled_blocks


@pytest.fixture(scope="session")
def task_session(tmp_path_factory):
    """A clear task effect, in 36 trials of two repetitions. Tests must leave it as it is."""
    folder = tmp_path_factory.mktemp("task")
    return made_session(folder, shuffled_blocks(3), repetitions=2, strength=2)
