from unspoken.store import events as ev
from unspoken.store import ledger as module
from unspoken.store.ledger import Ledger


def block_events(trials: int) -> list[ev.Event]:
    events: list[ev.Event] = [ev.TakeStarted(0, 1, None, "sim"), ev.BlockStarted(0, 1, 1, True)]
    for trial in range(1, trials + 1):
        events += [
            ev.Cue(trial, 1, trial, 1, "LEFT", 1.0, trial),
            ev.EpochChecked(trial, 1, trial, 1, None, None),
            ev.Prediction(trial, 1, trial, 1, 1, "NONE", 0.5),
            ev.FeedbackShown(trial, 1, trial, ("wrong",)),
            ev.FramesDropped(trial, 1, 2, (trial,)),
        ]
    return [
        *events,
        ev.TrialInterrupted(trials, 1, trials),
        ev.BlockEnded(trials, 1, "completed"),
        ev.BlockExcluded(trials, 1, True),
        ev.BlockExcluded(trials, 1, False),
    ]


def test_a_block_is_the_same_however_often_it_was_looked_at():
    watched, unwatched, seen = Ledger(), Ledger(), []
    for event in block_events(3):
        watched.add(event)
        unwatched.add(event)
        seen += watched.blocks
    block = unwatched.block(1)
    assert block == watched.block(1)
    assert (len(block.cues), block.whole_trials, block.dropped_frames) == (3, [1, 2], 6)
    assert block.trainable
    assert unwatched.events(ev.Event) == block_events(3)
    assert [len(each.predictions) for each in seen[:5]] == [0, 0, 0, 1, 1]


def test_a_long_block_is_not_copied_for_each_of_its_events(monkeypatch):
    copies, replace = [], module.replace
    monkeypatch.setattr(module, "replace", lambda *a, **k: copies.append(1) or replace(*a, **k))
    ledger = Ledger()
    for event in block_events(500):
        ledger.add(event)
    assert len(ledger.block(1).cues) == 500
    assert len(copies) < 10
