"""The meaning of each column of an events table."""

from collections.abc import Sequence
from typing import Any

from unspoken.exchange.bids.events import SWITCH_TYPES, TALK_TYPES, Row
from unspoken.exchange.bids.tables import cell
from unspoken.exchange.bids.task import Task
from unspoken.exchange.conventions import INTERRUPTED, INVALID, LOST, MARKER, PADDING, PAUSE
from unspoken.store.events import IMAGINE, REST

_HELD = "The data file holds the last valid value here, which is not signal."
_OTHER_TYPES = {
    LOST: f"Samples were lost. {_HELD}",
    INVALID: f"The channels in `channel` had no valid value. {_HELD}",
    PADDING: f"Filler that completes the last EDF record. {_HELD}",
    PAUSE: "The session was paused.",
    INTERRUPTED: "A cue of a trial that was broken off: neither trained on nor scored.",
    MARKER: "A button press or an outside marker, with its label in `word`.",
}
_OWN_LABEL = "A label of the imported recording. Its meaning is not known to Unspoken."


def describe_columns(task: Task, rows: Sequence[Row]) -> dict[str, Any]:
    """The content of events.json for a run with these rows."""
    types = {IMAGINE: task.imagine_cue, REST: task.rest_cue} | _OTHER_TYPES | TALK_TYPES
    # An import's own labels may have these names.
    types |= {row.trial_type: SWITCH_TYPES[row.trial_type] for row in rows if _of_a_switch(row)}
    own = task.word_cue if task.presented else _OWN_LABEL
    present = sorted({cell(row.trial_type) for row in rows})
    return {
        "onset": _column("From the run's first sample to the event's nearest sample.", Units="s"),
        "duration": _column("How long the event lasted; 0 for an instant.", Units="s"),
        "trial_type": _column(
            "The class of a cue, or the kind of any other event.",
            Levels={name: types.get(name, own) for name in present},
        ),
        "sample": _column("The onset's sample, from 0; n/a if it lies outside the data file."),
        "word": _column(
            "The cue's word or label, the marker's label, or a question, its options or its "
            "answer. A leading apostrophe only keeps spreadsheets from interpreting the text: "
            "remove one."
        ),
        "trial": _column(
            "The trial within the run. Its repetitions are not independent of each other: keep "
            "them on one side of any split into training and test data."
        ),
        "repetition": _column("The cue's place within its trial, from 1."),
        "prediction": _column(
            "The class that the decoder gave, with a model trained on earlier runs, and adapted "
            "on earlier trials if it is adaptive. In continuous control it comes from the start "
            "of the trial, before the battery can be full. For an answer, how the question ended."
        ),
        "score": _column(
            "The decoder's decision value. With two classes it is above 0 for the later one in "
            "the alphabet, such as NONE; with more, it is that of the predicted class. "
            "It is not a probability, and its scale differs between models."
        ),
        "probability": _column(
            "Only for an answer to a question without `false_chance`: the confidence that was "
            "stated, which can be far too high. No other answer, and no cue, has a probability."
        ),
        "feedback": _column(
            "The mark that the session put up for this cue; n/a if none, and in a replay.",
            Levels={
                "ok": "The prediction was right.",
                "wrong": "The prediction was wrong.",
                "neutral": "The epoch had no prediction.",
            },
        ),
        "model": _column("The model that predicted, as numbered in derivatives/unspoken."),
        "blink": _flag("A blink was detected in the epoch; n/a if none was looked for."),
        "rejected": _column("Why the epoch was left out of training, if it was rejected."),
        "unscored": _column("Why the epoch has no prediction, in a run with predictions."),
        "dropped_frames": _flag("The screen dropped frames in this trial; n/a if not measured."),
        "scheduled_onset": _column("When the cue was planned to appear or sound.", Units="s"),
        "timing": _column(
            "Where the cue's onset comes from.",
            Levels={
                "presented": "The screen's stamp of the frame, plus any measured display delay.",
                "sounded": "The sound output's stamp of the start of the cue's tone.",
                "scheduled": "The plan. No screen or sound output confirmed the cue.",
                "recorded": "The events of an earlier recording.",
            },
        ),
        "channel": _column("The channels that the event concerns, separated by commas."),
        "control_performance": _column(
            "In continuous control, the share of the trial's windows that matched its cue."
        ),
        "battery_full": _flag("In continuous control, the battery filled, which ended the trial."),
        "signal": _column(
            "Which of two go-signals the cue was. Coins assigned the answers to them, and "
            "ordered them, so a signal alone says nothing about the class.",
            Levels={"high": "The high signal.", "low": "The low signal."},
        ),
        "false_chance": _column(
            "For a question, the most that the chance can be that someone who is not following "
            "gets an answer. It is not the probability that an answer is wrong. A question "
            "without it was asked without coin flips, and has no such bound."
        ),
        "stream": _column(
            "For a marker, the stream or button that it came from: numbered within the session, "
            "unless names were asked for. One label can mean different things in different streams."
        ),
        "StimulusPresentation": {"SoftwareName": "Unspoken" if task.presented else "n/a"},
    }


def _of_a_switch(row: Row) -> bool:
    return row.trial_type in SWITCH_TYPES and row.trial is None


def _column(description: str, **more: Any) -> dict[str, Any]:
    return {"Description": description, **more}


def _flag(description: str) -> dict[str, Any]:
    return _column(description, Levels={"true": "Yes.", "false": "No."})
