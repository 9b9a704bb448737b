import re

import pytest

from tests.exchange.bids.sessions import all_bytes, make_session, snapshot, table
from unspoken.errors import ExchangeError
from unspoken.exchange.bids.export import export_bids
from unspoken.exchange.bids.labels import choose_labels
from unspoken.exchange.bids.record import Record


@pytest.mark.parametrize(
    ("code", "label"),
    [("P-01", "P01"), ("José", "Jose"), ("../../x", "x"), ("被験者", "P[0-9a-f]{6}")],
)
def test_a_forbidden_code_gets_a_valid_label(code, label):
    assert re.fullmatch(label, choose_labels({code: None}, {}, Record(), ())[code])


def test_a_proposed_label_is_reported(make, root):
    exported = export_bids([make("P-01")], root)
    assert exported.labels == {"P-01": "P01"}
    assert exported.warnings == ("P-01 is exported as sub-P01.",)


@pytest.mark.parametrize("other", ["P-01", "p01"])
@pytest.mark.parametrize("exported_earlier", [False, True])
def test_two_people_are_never_merged(make, root, other, exported_earlier):
    sessions = [make("P01"), make_session(root.with_name("other-laptop"), other, seed=1)]
    if exported_earlier:
        export_bids([sessions.pop(0)], root)
    before = snapshot(root)
    with pytest.raises(ExchangeError, match="merged") as refusal:
        export_bids(sessions, root, overwrite=True)
    assert snapshot(root) == before
    code, label = re.search(r"--label (\S+)=(\w+)", str(refusal.value)).groups()
    export_bids(sessions, root, labels={code: label})
    assert code == other
    assert len(table(root, "participants.tsv")) == len(list(root.glob("sub-*"))) == 2


def test_a_given_label_hides_the_code_and_is_remembered(make, root):
    export_bids([make("Lovelace")], root, labels={"Lovelace": "07"})
    later = make("Lovelace", seed=1)
    with pytest.raises(ExchangeError, match="already in this data set as sub-07"):
        export_bids([later], root, labels={"Lovelace": "08"})
    with pytest.raises(ExchangeError, match="merged"):
        export_bids([make("Babbage")], root, labels={"Babbage": "07"})
    export_bids([later], root)
    assert [row["session_id"] for row in table(root, "*_sessions.tsv")] == ["ses-01", "ses-02"]
    assert b"Lovelace" not in all_bytes(root)


@pytest.mark.parametrize(
    ("labels", "message"),
    [({"P01": "../out"}, "cannot be a BIDS label"), ({"P1": "A"}, "sessions are of P01")],
)
def test_a_bad_label_is_refused(make, root, labels, message):
    with pytest.raises(ExchangeError, match=message):
        export_bids([make()], root, labels=labels)
    assert not root.exists()
