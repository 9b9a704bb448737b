import json

import pytest

from tests.sessions import protocol_file, tiny_protocol
from unspoken.cli import main


@pytest.fixture
def unspoken(capsys):
    """Runs a command with --json, and gives the one object that it printed."""

    def command(*arguments):
        capsys.readouterr()
        code = main([*map(str, arguments), "--json"])
        printed = capsys.readouterr()
        assert code == 0, printed.err
        return json.loads(printed.out)

    return command


@pytest.fixture
def tiny(tmp_path):
    return protocol_file(tmp_path, tiny_protocol())
