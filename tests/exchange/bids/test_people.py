"""One label and one date shift for each person, whatever happens to their code."""

import json
import shutil
from datetime import date

import pytest

from tests.exchange.bids.sessions import START, all_bytes, fields, snapshot, table
from unspoken.errors import ExchangeError
from unspoken.exchange.bids.export import export_bids
from unspoken.protocols.chosen_commands import save_online_protocol
from unspoken.protocols.files import load_protocol
from unspoken.store import events as ev
from unspoken.store.folders import sessions_in
from unspoken.store.participants.backup import back_up
from unspoken.store.participants.record import RECORD_FILE, read_record
from unspoken.store.participants.rename import merge, rename
from unspoken.store.participants.restore import restore
from unspoken.store.participants.withdraw import withdraw


def shifts(root, label="P01"):
    rows = table(root, f"sub-{label}_sessions.tsv")
    return [(date.fromisoformat(row["acq_time"][:10]) - date(2024, 3, 5)).days for row in rows]


def test_a_secret_shift_follows_its_participant(make, root, tmp_path):
    data = make().parents[1]
    export_bids(sessions_in(data / "P01"), root, shift_dates=True)
    (secret,) = shifts(root)
    assert -3650 <= secret <= -365 and b"2024-03" not in all_bytes(root)
    assert not list(root.rglob(RECORD_FILE))

    make("P03", seed=1)
    rename(data, "P01", "P02")
    merge(data, "P02", "P03")
    back_up(data, "P03", tmp_path / "a.zip")
    copies = withdraw(data, "P03").copies
    assert [(each.kind, each.label) for each in copies] == [("export", "P01"), ("backup", None)]
    restored = restore(tmp_path / "new", tmp_path / "a.zip").sessions
    export_bids(restored, tmp_path / "second")
    assert shifts(tmp_path / "second", "P03") == [secret] * 2
    assert b"P01" not in all_bytes(tmp_path / "second")

    # The first data set has them under their first code, and must not count them twice.
    added = export_bids(restored, root)
    assert (added.written, added.unchanged, added.labels) == (1, 1, {"P03": "P01"})
    assert shifts(root) == [secret] * 2 and any("earlier code" in each for each in added.warnings)


def test_a_shift_that_was_stored_nowhere_is_worked_out_and_kept_to(make, root):
    first, second = make(), make(seed=1)
    export_bids([first], root, shift_days=-100)
    (first.parent / RECORD_FILE).unlink()
    before = snapshot(root)
    for other in (0, -7):
        with pytest.raises(ExchangeError, match="days between their sessions"):
            export_bids([second], root, shift_days=other, overwrite=True)
    away = first.rename(root.with_name("away"))
    with pytest.raises(ExchangeError, match="cannot tell by how much"):
        export_bids([second], root)
    assert snapshot(root) == before

    away.rename(first)
    export_bids([second], root, shift_dates=True)
    assert shifts(root) == [-100, -100] and read_record(first.parent).shift_days == -100
    # From now on it is known without the first sessions.
    shutil.rmtree(first)
    shutil.rmtree(second)
    export_bids([make(seed=2)], root)
    assert shifts(root) == [-100] * 3


def test_true_dates_stay_true_until_all_are_hidden(make, root):
    first, second = make(), make(seed=1)
    export_bids([first], root)
    with pytest.raises(ExchangeError, match="has true dates"):
        export_bids([second], root, shift_dates=True)
    assert shifts(root) == [0] and read_record(first.parent).shift_days is None
    export_bids([first, second], root, shift_dates=True, overwrite=True)
    assert shifts(root) == [read_record(first.parent).shift_days] * 2


def test_a_code_that_changed_hands_or_was_merged_does_not_mix_people(make, root):
    data = make().parents[1]
    export_bids([*sessions_in(data / "P01"), make("P02")], root)
    rename(data, "P01", "P09")
    with pytest.raises(ExchangeError, match="merged with another participant"):
        export_bids([make(seed=1)], root)
    with pytest.raises(ExchangeError, match="both sub-P01 and sub-P02"):
        export_bids(merge(data, "P09", "P02").sessions, root)


def test_the_task_of_chosen_commands_takes_the_new_code(make, root):
    pool = load_protocol("commands")
    words = tuple(word.text for word in pool.words[:4])
    session = make("Smith", protocol=save_online_protocol(pool, words, "Smith"), words=words)
    export_bids(rename(session.parents[1], "Smith", "P01").sessions, root, include_addresses=True)
    assert b"Smith" not in all_bytes(root) and b"task-P01commands" in all_bytes(root)


def test_credit_impedances_and_marker_streams_are_described(make, root):
    session = make(
        manufacturer="Mentalab",
        before=[ev.SignalChecked(START, True, False, {}, {}, impedances_kohm={"C3": 9.0})],
        during=[ev.Marker(START + 1, "1", "Explore_1A2B"), ev.Marker(START + 2, "1", "Stimuli")],
    )
    export_bids([session], root, authors=["One", " "], licence="CC0")
    impedance = fields(root, "*_electrodes.json")["impedance"]
    assert impedance["Units"] == "kOhm" and "shows half" in impedance["Description"]
    markers = [row["stream"] for row in table(root, "*_events.tsv") if row["word"] == "1"]
    assert markers == ["stream-1", "stream-2"] and b"1A2B" not in all_bytes(root)

    with pytest.raises(ExchangeError, match="other authors"):
        export_bids([session], root, authors=["Two"])
    export_bids([session], root, authors=["Two"], overwrite=True)
    described = json.loads((root / "dataset_description.json").read_bytes())
    assert (described["Authors"], described["License"]) == (["Two"], "CC0")
