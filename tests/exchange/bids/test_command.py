import json

import pytest

from tests.exchange.bids.sessions import START, one, table
from unspoken.cli import main
from unspoken.store import events as ev


def test_every_option_reaches_the_export(make, root, capsys):
    command = ["export-bids", str(make(during=[ev.Note(START, "tired")])), "--to", str(root)]
    assert main([*command, "--label", "P01=sub-A"]) == 0
    assert "1 written and read back, 0 unchanged" in capsys.readouterr().out
    options = "--format EDF --shift-days -5 --include-notes --include-addresses --overwrite --json"
    credit = ["--author", "Lab, The", "--author", "Ward", "--license", "CC0"]
    assert main([*command, *options.split(), *credit]) == 0
    described = json.loads((root / "dataset_description.json").read_bytes())
    assert (described["Authors"], described["License"]) == (["Lab, The", "Ward"], "CC0")
    result = json.loads(capsys.readouterr().out)
    assert (result["root"], result["written"], result["labels"]) == (str(root), 1, {"P01": "A"})
    (row,) = table(root, "*_sessions.tsv")
    assert (row["acq_time"][:10], row["notes"], row["device"]) == (
        "2024-02-29",
        "tired",
        "Amplifier",
    )
    assert one(root, "*.edf").name.startswith("sub-A_")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--label P01", "OLD=NEW"),
        ("--label P01=A --label P01=B", "Keep one"),
        ("--shift-dates --shift-days 3", "not both"),
    ],
)
def test_a_bad_option_is_refused(make, root, capsys, options, message):
    assert main(["export-bids", str(make()), "--to", str(root), *options.split()]) == 2
    assert message in capsys.readouterr().err
