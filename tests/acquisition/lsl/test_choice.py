"""Which stream is opened, and which may take its place."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from unspoken.acquisition.lsl import reading_queue, receiver
from unspoken.acquisition.lsl.description import Description, ListedChannel
from unspoken.acquisition.lsl.discovery import choose
from unspoken.acquisition.lsl.outlet_matcher import OutletMatcher
from unspoken.acquisition.source import Chunk, Trouble
from unspoken.errors import SourceError

OURS = Description("Amp", "EEG", 500, 1, source_id="serial-1", uid="first", host="left")
THEIRS = replace(OURS, source_id="serial-2", uid="theirs")


def test_a_missing_stream_lists_those_found():
    with pytest.raises(SourceError, match=r"called 'Cap'.*found: 'Amp'.*firewall"):
        choose("Cap", [OURS])


def test_namesakes_are_refused_with_selectors_that_work():
    with pytest.raises(SourceError, match="'Amp@serial-1' or 'Amp@serial-2'"):
        choose("Amp", [OURS, THEIRS])
    assert choose("Amp@serial-2", [OURS, THEIRS]) is THEIRS
    assert choose("Amp@left", [OURS, replace(OURS, host="right")]) is OURS
    with pytest.raises(SourceError, match="rename"):
        choose("Amp", [OURS, replace(OURS, uid="twin")])


def test_a_headset_s_eeg_is_preferred_to_its_other_streams():
    others = [replace(OURS, type="Gyroscope"), replace(OURS, type="Markers", sfreq=0)]
    assert choose("Amp", [*others, OURS]) is OURS


@pytest.mark.parametrize(
    ("change", "reason"),
    [({"type": "Gaze", "sfreq": 0}, "regular"), ({"value_format": "string"}, "text")],
)
def test_what_is_no_signal_is_refused(change, reason):
    with pytest.raises(SourceError, match=reason):
        choose("Amp", [replace(OURS, **change)])


@pytest.mark.parametrize("source_id", ["serial-1", "made-up", ""])
def test_the_amplifier_may_return_with_any_source_id(source_id):
    returned = replace(OURS, uid="second", source_id=source_id)
    matcher = OutletMatcher(OURS, [OURS, THEIRS])
    matcher.note_other_amplifiers([OURS, THEIRS, returned])
    assert matcher.choose([THEIRS, returned]) is returned


def test_another_person_s_amplifier_never_takes_over():
    matcher = OutletMatcher(OURS, [OURS])
    matcher.note_other_amplifiers([OURS, THEIRS])
    matcher.note_other_amplifiers([OURS, THEIRS])
    assert matcher.choose([THEIRS]) is None
    assert matcher.choose([replace(THEIRS, uid="restarted")]) is None
    with pytest.raises(SourceError, match="another computer"):
        matcher.choose([replace(OURS, uid="second", host="right")])
    with pytest.raises(SourceError, match="Several"):
        matcher.choose([replace(OURS, uid=uid, source_id="") for uid in "ab"])


def test_a_changed_amplifier_is_refused():
    with pytest.raises(SourceError, match="2 channels at 500 Hz"):
        OutletMatcher(OURS, []).choose([replace(OURS, uid="second", channel_count=2)])
    with pytest.raises(SourceError, match="channel names"):
        OutletMatcher(OURS, []).check(replace(OURS, channels=(ListedChannel("Cz"),)))


class ScriptedInlet:
    description, withheld = OURS, 0

    def __init__(self, clock, arrivals):
        self._clock, self._arrivals = clock, dict(arrivals)

    def has_samples(self):
        return any(arrival <= self._clock.now for arrival in self._arrivals.values())

    def pull(self):
        due = [n for n, arrival in self._arrivals.items() if arrival <= self._clock.now]
        for number in due:
            del self._arrivals[number]
        return np.array(due) / 500, np.array(due, float)[:, None]

    def correction(self):
        return 0.0


class SteppedStop(threading.Event):
    """Waiting on it moves virtual time."""

    now = 0.0

    def wait(self, timeout):
        self.now += timeout
        self.each_step()
        return self.now > 7


@pytest.mark.parametrize("backlog_comes", [True, False])
def test_a_hung_connection_is_replaced_only_if_its_backlog_never_comes(monkeypatch, backlog_comes):
    clock, box = SteppedStop(), reading_queue.ReadingQueue()
    before = {n: n / 500 for n in range(500)}
    backlog = {n: max(n / 500, 4) for n in range(500, 3000)} if backlog_comes else {}
    fresh = {n: n / 500 for n in range(1500, 3000)}
    for module in (receiver, reading_queue):
        monkeypatch.setattr(module, "host_time", lambda: clock.now)
    monkeypatch.setattr(receiver, "Inlet", lambda *_: ScriptedInlet(clock, fresh))
    receiving = receiver.Receiver(ScriptedInlet(clock, before | backlog), 500, [OURS], box, clock)
    timed = []

    def each_step():
        timed.extend((clock.now, reading) for reading in box.take())
        if clock.now < 6:
            receiving.update([OURS])

    clock.each_step = each_step
    receiving.pump([], np.ones(1))
    each_step()

    numbers = np.vstack([r.values for _, r in timed if isinstance(r, Chunk)]).ravel()
    assert numbers.tolist() == [*before, *(backlog or fresh)]
    ((when, trouble),) = [(when, r) for when, r in timed if isinstance(r, Trouble)]
    assert trouble.cause == "silent"
    assert when < 1 + 2
