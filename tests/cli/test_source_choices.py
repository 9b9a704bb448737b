"""What a live source chose and guessed stays with its session."""

import pytest

from tests.sessions import SMALL_SOURCE, tiny_protocol
from unspoken.acquisition.kinds.lsl import LslKind
from unspoken.acquisition.source import Mark
from unspoken.acquisition.sources import make_source
from unspoken.analysis.data.overview import overview
from unspoken.cli import inspect
from unspoken.engine.display.screen import Screen
from unspoken.engine.engine import Setup
from unspoken.engine.session.request import Request, connect, resuming

GUESS = "The stream delivers 125 samples a second, not 250."


@pytest.fixture
def unfinished(tmp_path, monkeypatch):
    """A session from an amplifier with a guess, and two marker streams that share a code."""

    def make(kind, target, clock, options):
        source = make_source(SMALL_SOURCE, clock, options._replace(markers=None))
        source.guesses, source.marker_streams = (GUESS,), options.markers
        marks, read = [Mark(clock.now(), "1", name) for name in options.markers], source.read
        source.read = lambda: [*read(), *(marks.pop() for _ in list(marks))]
        return source

    monkeypatch.setattr(LslKind, "make", make)
    monkeypatch.setattr(LslKind, "real_time", False)
    request = Request(source="lsl:Amp", data_dir=tmp_path, markers=("box", "cues"), speed=1e9)
    engine, _ = connect(request, request.clock(watched=False))
    run = engine.begin(tmp_path, "P01", tiny_protocol(), 1, Screen(), Setup())
    engine.tick()
    engine.close()
    return run.session


def test_guesses_and_marker_streams_are_reported_and_resumed(unfinished, tmp_path):
    seen = overview(unfinished)
    assert seen["marker_streams"] == {"box": {"1": 1}, "cues": {"1": 1}}
    assert {f"Warning: {GUESS}", "Markers of box: 1 × 1"} <= {*inspect.describe(seen).split("\n")}
    for given, used in ((None, ("box", "cues")), ((), ())):
        request = Request(source="", data_dir=tmp_path, markers=given)
        assert resuming(request, unfinished.path).markers == used
