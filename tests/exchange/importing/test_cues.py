"""Which events become cues: their streams, their column, their map and their number."""

import json
import struct

import numpy as np
import pytest

from tests.exchange.importing import files
from tests.exchange.importing.files import EVENTS, cues, imported, on_samples, warned
from unspoken.cli import main
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.importer import preview
from unspoken.store.events import Marker

MAP = {"left": "LEFT", "rest": "NONE"}
MAPPED = [(sample, MAP[label]) for sample, label in on_samples()]


def with_buttons(path, presses=((3.0, "left"), (6.0, "left"))):
    chunks = [files.xdf_header(3, "Buttons", 1, 0, "string")]
    for onset, label in presses:
        head = struct.pack("<BBBdBB", 1, 1, 8, 1000 + onset, 1, len(label))
        chunks.append(files.xdf_chunk(3, 3, head + label.encode()))
    return files.write_xdf(path, extra=b"".join(chunks))


def with_trigger(path, events, triggers):
    values = np.column_stack([files.noise(), np.zeros(2000)])
    for onset, code in triggers:
        values[round(onset * 250) :][:10, 3] = code
    names, kinds = (*files.NAMES, "STI"), ["eeg"] * 3 + ["stim"]
    return files.write_fif(path, values=values, names=names, kinds=kinds, events=events)


def test_streams_that_share_a_code_are_refused_by_name_until_one_is_chosen(tmp_path):
    path = with_buttons(tmp_path / "two.xdf")
    with pytest.raises(ExchangeError, match="--markers") as refusal:
        imported(path, code_map=MAP)
    assert "Buttons stream" in str(refusal.value) and "Markers stream" in str(refusal.value)
    session = imported(path, code_map=MAP, markers=["markers STREAM"]).session
    assert cues(session) == MAPPED
    assert {(m.label, m.origin) for m in session.ledger.events(Marker)} == {
        ("Buttons stream/left", "import:Buttons stream")
    }


def test_without_a_choice_a_shared_code_is_named_with_its_stream_in_every_file(tmp_path):
    paths = with_buttons(tmp_path / "a.xdf"), files.write_xdf(tmp_path / "b.xdf")
    assert preview(paths).codes == {
        "Markers stream/rest": 4,
        "Markers stream/left": 4,
        "Buttons stream/left": 2,
    }
    session = imported(*paths, code_map={"Markers stream/left": "LEFT", "rest": "NONE"}).session
    assert cues(session, 1) == cues(session, 2) == MAPPED


def test_streams_with_codes_of_their_own_need_no_choice(tmp_path):
    path = with_buttons(tmp_path / "two.xdf", [(3.0, "space")])
    assert cues(imported(path, code_map=MAP).session) == MAPPED
    assert cues(imported(path, markers=[]).session) == []
    with pytest.raises(ExchangeError, match=r"called 'keys'.*Buttons stream"):
        imported(path, markers=["keys"])


def test_a_trigger_and_annotations_with_one_code_are_apart_unless_they_are_the_same(tmp_path):
    copied = with_trigger(tmp_path / "a_raw.fif", [(1.0, "1"), (3.0, "1")], [(1.0, 1), (3.0, 1)])
    assert cues(imported(copied, code_map={"1": "A"}).session) == [(250, "A"), (750, "A")]
    other = with_trigger(tmp_path / "b_raw.fif", [(1.0, "1")], [(3.0, 1)])
    with pytest.raises(ExchangeError, match="annotations, STI each have"):
        imported(other, code_map={"1": "A"})
    assert cues(imported(other, code_map={"1": "A"}, markers=["STI"]).session) == [(750, "A")]


def table(path, **columns):
    rows = zip([onset for onset, _ in EVENTS], *columns.values(), strict=True)
    lines = [("onset", *columns), *rows]
    path.write_text("".join("\t".join(map(str, line)) + "\n" for line in lines))
    return [path]


def test_the_label_column_is_the_one_chosen_or_else_the_one_with_the_mapped_codes(tmp_path):
    path, kinds = files.write_edf(tmp_path / "a.edf"), ["stimulus"] * 4
    events = table(tmp_path / "e.tsv", trial_type=kinds, value=[12, 11, 12, 11], hand="rlrl")
    result = imported(path, events=events, code_map={"11": "LEFT", "12": "NONE"})
    assert cues(result.session) == MAPPED and warned(result, "by its column value")
    chosen = imported(path, events=events, label_column="Hand")
    assert [word for _, word in cues(chosen.session)] == list("rlrl") and not chosen.warnings
    plain = preview([path], events=events)
    assert plain.codes == {"stimulus": 4} and warned(plain, "--label-column: value, hand")
    assert plain.label_columns == ("trial_type", "value", "hand")
    with pytest.raises(ExchangeError, match="no column called foot"):
        imported(path, events=events, label_column="foot")
    with pytest.raises(ExchangeError, match="Leave out --label-column"):
        imported(path, label_column="hand")


def test_a_table_without_the_usual_columns_is_labelled_by_the_likeliest(tmp_path):
    labels = [label for _, label in EVENTS]
    events = table(tmp_path / "e.tsv", response_time=range(4), run="1111", event_type=labels)
    result = imported(files.write_edf(tmp_path / "a.edf"), events=events)
    assert cues(result.session) == on_samples() and warned(result, "by its column event_type")


@pytest.mark.parametrize(
    ("left", "rest", "form"),
    [
        ("cue,left", "cue,rest", "pairs"),
        ('{"cue": "left", "n": 1}', '{"cue": "rest", "n": 1}', "pairs"),
        ("hand=1,go=1", "hand=0,go=1", "json"),
        ("hand=1,go=1", "hand=0,go=1", "file"),
    ],
)
def test_any_label_can_be_mapped(tmp_path, capsys, left, rest, form):
    path = files.write_xdf(tmp_path / "a.xdf", events=[(1, left), (3, rest), (5, "cue")])
    (tmp_path / "map.json").write_text(text := json.dumps({left: "LEFT", rest: "NONE"}))
    text = {"pairs": f"{left}=LEFT,{rest}=NONE", "json": text, "file": tmp_path / "map.json"}[form]
    main(["import", str(path), "--map", str(text), "--data-dir", str(tmp_path), "--json"])
    assert json.loads(capsys.readouterr().out)["events"] == {"LEFT": 1, "NONE": 1}


def test_cues_that_nobody_could_follow_are_refused_before_anything_is_stored(tmp_path):
    frames = [(1 + n / 60, "frame") for n in range(300)]
    path = files.write_fif(tmp_path / "a_raw.fif", events=[*frames, *EVENTS])
    with pytest.raises(ExchangeError, match=r"304 cues within 10 s.*--map"):
        imported(path)
    assert not (tmp_path / "data").exists()
    assert cues(imported(path, code_map=MAP).session) == MAPPED


def test_a_brainvision_marker_at_position_zero_is_on_the_first_sample(tmp_path):
    path = files.write_brainvision(tmp_path / "a.vhdr", markers=["Stimulus,S  1,0,1,0"])
    assert cues(imported(path).session) == [(0, "Stimulus/S  1")]
