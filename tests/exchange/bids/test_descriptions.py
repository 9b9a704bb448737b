import tomllib

import pytest

from tests.exchange.bids.sessions import START, all_bytes, fields, one, read_run, table
from unspoken.errors import ExchangeError
from unspoken.exchange.bids.export import export_bids
from unspoken.exchange.to_mne import block_raw
from unspoken.protocols.files import load_protocol
from unspoken.store import events as ev
from unspoken.store.session import Session


def test_a_cue_has_its_prediction_feedback_and_timing(make, root):
    during = [
        ev.Cue(START + 18.03, 1, 5, 1, "LEFT", 2.0, START + 18.004, "presented"),
        ev.Cue(START + 19, 1, 5, 2, "LEFT", 2.0, START + 19, "presented"),
        ev.EpochChecked(START, 1, 5, 1, blink=True, rejected=None),
        ev.Prediction(START, 1, 5, 1, 3, "NONE", 0.25),
        ev.EpochChecked(START, 1, 5, 2, blink=False, rejected="gap"),
        ev.Prediction(START, 1, 5, 2, 3, None, None, "gap"),
        ev.FeedbackShown(START, 1, 5, ("wrong", "neutral")),
        ev.FramesDropped(START, 1, 2, (5,)),
    ]
    export_bids([make(during=during)], root)
    rows = table(root, "*_events.tsv")
    assert [" ".join(row.values()) for row in rows[3:]] == [
        "16.2 2.0 NONE 1620 NONE 4 1 n/a n/a n/a n/a n/a n/a n/a n/a n/a 16.2 scheduled "
        "n/a n/a n/a n/a n/a",
        "18.03 2.0 IMAGINE 1803 LEFT 5 1 NONE 0.25 n/a wrong 3 true n/a n/a true 18.004 "
        "presented n/a n/a n/a n/a n/a",
        "19.0 2.0 IMAGINE 1900 LEFT 5 2 n/a n/a n/a neutral 3 false gap gap true 19.0 "
        "presented n/a n/a n/a n/a n/a",
    ]
    described = fields(root, "*_events.json")
    assert all(described[column]["Description"] for column in rows[0])


def test_a_pause_ends_with_the_block_that_was_stopped_in_it(make):
    session = Session(make())
    for event in (
        ev.BlockStarted(START, 2, 2, False),
        ev.Paused(START + 5, "operator"),
        ev.BlockEnded(START + 7, 2, "stopped"),
        ev.BlockStarted(START + 10, 3, 2, False),
        ev.BlockEnded(START + 20, 3, "completed"),
    ):
        session.ledger.add(event)
    pauses = [
        [(each["onset"], each["duration"]) for each in block_raw(session, block).annotations]
        for block in session.blocks[1:]
    ]
    assert pauses == [[(5.0, 2.0)], []]


def test_a_code_that_a_label_replaces_is_pointed_out_in_the_protocol(make, root):
    path = make("Jansen")
    protocol = path / "protocol.toml"
    protocol.write_bytes(protocol.read_bytes().replace(b'"colour-change"', b'"Jansen-commands"', 1))
    plain = export_bids([path], root / "plain")
    hidden = export_bids([path], root / "hidden", labels={"Jansen": "07"})
    assert plain.warnings == ()
    assert "its protocol still holds 'Jansen'" in hidden.warnings[0]


def test_a_crashed_block_keeps_its_pauses_markers_and_late_cues(make, root):
    during = [
        ev.TrialInterrupted(START + 8, 1, 2),
        ev.Paused(START + 8, "operator"),
        ev.Resumed(START + 9.5),
        ev.Marker(START + 10, "pb_1", "headset"),
        ev.Paused(START + 22, "link"),
        ev.Cue(START + 23, 1, 5, 1, "LEFT", 2.0, START + 23),
    ]
    export_bids([make(during=during, crashed=True)], root)
    columns = ("onset", "duration", "trial_type", "sample", "word")
    rows = [" ".join(row[name] for name in columns) for row in table(root, "*_events.tsv")]
    assert rows[1:4] + rows[-2:] == [
        "7.51 2.0 interrupted_cue 751 NONE",
        "8.0 1.5 pause 800 n/a",
        "10.0 0.0 marker 1000 pb_1",
        "22.0 0.49 pause 2200 n/a",
        "23.0 2.0 IMAGINE n/a LEFT",
    ]
    assert fields(root, "*_eeg.json")["Unspoken"]["outcome"] is None
    assert table(root, "*_sessions.tsv")[0]["outcome"] == "interrupted"


def test_free_text_stays_text(make, root):
    texts = ["=1+1", "+x", "-1", "@x", "n/a", "'q", '"=1"', " =2", "a\tb\nc", "1,5", "é"]
    markers = [ev.Marker(START + 1, text, "x") for text in texts]
    export_bids([make(during=[*markers, ev.Note(START, "=A1")])], root, include_notes=True)
    assert [row["word"] for row in table(root, "*_events.tsv")][: len(texts)] == [
        *(f"'{text.strip()}" for text in texts[:8]),
        *("a b c", "1,5", "é"),
    ]
    assert table(root, "*_sessions.tsv")[0]["notes"] == "'=A1"


def test_what_is_known_of_the_recording_is_written(make, root):
    before = [
        ev.MainsFound(START, 60.0),
        ev.ChannelsChosen(START, ("C3", "C4"), ("Cz",)),
        ev.SignalChecked(START, False, True, {"Cz": "flat"}, {}, impedances_kohm={"C3": 12.5}),
    ]
    session = make(before=before, manufacturer="Mentalab", reference="TP10", ground="Fpz")
    export_bids([session], root)
    sidecar = fields(root, "*_eeg.json")
    keys = ("Manufacturer", "EEGReference", "EEGGround", "PowerLineFrequency")
    assert [sidecar[key] for key in keys] == ["Mentalab", "TP10", "Fpz", 60]
    assert (sidecar["Unspoken"]["decoded"], sidecar["Unspoken"]["bad"]) == (["C3", "C4"], ["Cz"])
    assert read_run(root).info["bads"] == ["Cz"]
    assert "flat" in table(root, "*_channels.tsv")[1]["status_description"]
    left, top, _ = table(root, "*_electrodes.tsv")
    assert (left["impedance"], top["impedance"], top["z"]) == ("12.5", "n/a", "0.095")
    assert "TEMPLATE" in fields(root, "*_coordsystem.json")["EEGCoordinateSystemDescription"]
    protocol = root / sidecar["Unspoken"]["protocol"]
    assert protocol.read_bytes() == (session / "protocol.toml").read_bytes()
    assert "6 calibration and 6 feedback blocks, each of 12" in (root / "README").read_text()


def test_what_is_not_known_is_not_invented(make, root):
    export_bids([make(channels=("ch1", "ch2"))], root)
    sidecar = fields(root, "*_eeg.json")
    keys = ("Manufacturer", "EEGReference", "EEGGround", "PowerLineFrequency", "HardwareFilters")
    assert {sidecar[key] for key in (*keys, "EEGPlacementScheme")} == {"n/a"}
    assert {row["high_cutoff"] for row in table(root, "*_channels.tsv")} == {"n/a"}
    assert not list(root.rglob("*_electrodes.tsv"))
    for untrue in (b"Brain Products", b"CapTrak", b"Unspecified", b"Authors", b"SIMULATED"):
        assert untrue not in all_bytes(root)


def test_simulated_data_says_so_everywhere(make, root):
    export_bids([make(simulated=True, motion=True)], root)
    for pattern in ("README", "*_eeg.json", "*_motion.json", "*_results.json"):
        assert b"SIMULATED DATA" in one(root, pattern).read_bytes()
    for pattern in ("*_sessions.tsv", "*_blocks.tsv"):
        assert table(root, pattern)[0]["simulated"] == "true"
    assert fields(root, "*_eeg.json")["Unspoken"]["simulated"] is True


@pytest.mark.parametrize(("origin", "task"), [("import", "imported"), ("replay", "replay")])
def test_no_task_is_claimed_for_a_recording_made_elsewhere(make, root, origin, task):
    session = make(origin=origin, words=("T1", "NONE"), protocol="sliding")
    export_bids([session], root)
    assert fields(root, "*_eeg.json")["TaskName"] == task
    for claim in (b"speech", b"saying", b"sliding", b"left", b"cross"):
        assert claim not in all_bytes(root).lower().replace(b"left out", b"")
    settings = one(root, "*.toml")
    assert not {"words", "timing", "paradigm"} & set(tomllib.loads(settings.read_text()))
    assert load_protocol(settings).decoder == load_protocol("sliding").decoder


def test_a_replay_has_no_date_and_no_feedback(make, root):
    export_bids([make(origin="replay", during=[ev.FeedbackShown(START, 1, 1, ("ok",))])], root)
    assert table(root, "*_scans.tsv")[0]["acq_time"] == "n/a"
    assert table(root, "*_events.tsv")[0]["feedback"] == "n/a"


def test_an_import_without_rest_has_no_classes(make, root):
    export_bids([make(origin="import", protocol=None, words=("T0", "T1", "pause"))], root)
    assert [row["trial_type"] for row in table(root, "*_events.tsv")] == ["T0", "T1", "cue_pause"]
    assert fields(root, "*_eeg.json")["Unspoken"]["protocol"] is None


def test_notes_and_addresses_stay_out_until_asked_for(make, root):
    during = [
        ev.Note(START, "Ada has a headache"),
        ev.Fault(START, "link", "Cannot open /home/ada/port"),
        ev.Marker(START + 1, "go", "markers-on-lab-pc-7"),
    ]
    session = make(during=during, name="Explore_84A2")
    notes, addresses = {b"headache"}, {b"84A2", b"lab-pc-7", b"/home/ada"}

    def found(**options):
        export_bids([session], root, overwrite=True, **options)
        secrets = {*notes, *addresses, str(session.parent).encode()}
        return {secret for secret in secrets if secret in all_bytes(root)}

    assert found(include_notes=True) == notes
    assert found(include_addresses=True) == addresses
    assert found() == set()


@pytest.mark.parametrize("file_format", ["brainvision", "edf"])
def test_shifted_dates_leave_no_true_one(make, root, file_format):
    session = make()
    export_bids([session], root, shift_days=-36_500, file_format=file_format)
    assert table(root, "*_scans.tsv")[0]["acq_time"] == "1924-03-30T09:00:00.000000Z"
    assert table(root, "*_sessions.tsv")[0]["dates_shifted"] == "true"
    for date in ("2024-03", "20240305", "05.03.24", "MAR-2024", session.name[:10]):
        assert date.encode() not in all_bytes(root)
    warnings = export_bids([make("P02")], root).warnings
    assert any("shifted dates, and others true ones" in warning for warning in warnings)


@pytest.mark.parametrize("days", [-50_000, 10**12])
def test_a_shift_beyond_storable_dates_is_refused(make, root, days):
    with pytest.raises(ExchangeError, match="smaller shift"):
        export_bids([make()], root, shift_days=days)
