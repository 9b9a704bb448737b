"""Which marker streams are joined, and which of their samples are events."""

import argparse
from contextlib import closing
from dataclasses import replace

import pytest

from unspoken.acquisition.lsl.description import Description
from unspoken.acquisition.lsl.marker_codes import MarkerCodes
from unspoken.acquisition.lsl.markers import MarkerStreams
from unspoken.acquisition.lsl.reading_queue import ReadingQueue
from unspoken.acquisition.source import Mark
from unspoken.cli import options, record
from unspoken.clock import host_time
from unspoken.engine.session.request import connect
from unspoken.errors import SourceError

CUES = Description("Cues", "Markers", 100, 1, "int32", uid="1", host="here")
NETWORK = [
    CUES,
    replace(CUES, uid="2", host="next-door"),
    replace(CUES, uid="3", name="Box", type=""),
    replace(CUES, uid="4", type="EEG"),
]


class OneMarkerInlet:
    """Gives a single marker, whose label is its stream's uid."""

    def __init__(self, stream, stop):
        self._samples = [(host_time(), [stream.uid])]

    def pull_text(self):
        samples, self._samples = self._samples, []
        return samples

    def correction(self):
        return 0.0


@pytest.mark.parametrize(
    ("wanted", "heard"),
    [
        (None, {"1": "Cues", "2": "Cues@2"}),
        (["Cues@next-door"], {"2": "Cues"}),
        (["cues", "Box"], {"1": "Cues", "2": "Cues@2", "3": "Box"}),
        ([], {}),
    ],
)
def test_only_chosen_streams_are_joined_and_each_keeps_its_name(wanted, heard, monkeypatch):
    monkeypatch.setattr("unspoken.acquisition.lsl.markers.Inlet", OneMarkerInlet)
    queue = ReadingQueue()
    with closing(MarkerStreams(wanted, queue)) as streams:
        streams.update(NETWORK)
        for _ in range(4):
            streams.update([each for each in NETWORK if each.uid in heard])
    readings = queue.take()
    assert all(isinstance(each, Mark) for each in readings)
    assert {mark.label: mark.origin for mark in readings} == heard


@pytest.mark.parametrize(
    ("step", "sent", "events"),
    [
        (1.0, "99099", "99099"),
        (0.001, "1122", "1122"),
        (0.01, "0000001110000220033", "123"),
        (0.01, "5555555500000005", "55"),
    ],
)
def test_a_stream_that_states_a_rate_sends_events_or_holds_a_level(step, sent, events):
    codes = MarkerCodes(CUES)
    found = [event for n, code in enumerate(sent) for event in codes.events([(n * step, [code])])]
    assert "".join(label for _, label in found + codes.release()) == events


@pytest.mark.parametrize(
    ("more", "markers"),
    [([], None), (["--markers", "None"], ()), (["--markers", "a, b@pc"], ("a", "b@pc"))],
)
def test_the_command_line_takes_all_unless_told(more, markers):
    parser = argparse.ArgumentParser()
    record.add_arguments(parser)
    request = options.request(parser.parse_args(["--source", "sim", "--seconds", "1", *more]))
    assert request.markers == markers
    if markers:
        with pytest.raises(SourceError, match="only recorded beside lsl:NAME"):
            connect(request, request.clock(watched=False))
