"""Summaries of a stored session, ready for JSON."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from unspoken.analysis.data.dead_signal import dead_signal_warnings
from unspoken.analysis.data.origin import early_end
from unspoken.analysis.data.scores import block_scores, session_score
from unspoken.analysis.earlier.wording import earlier_fields
from unspoken.analysis.syllables.measures import control_score, latest_validations
from unspoken.store.events import Fault, Marker
from unspoken.store.notes import note_texts
from unspoken.store.session import Session


def results(session: Session) -> dict[str, Any]:
    """The session's live scores, by block and overall, as `unspoken run` prints them."""
    overall, control = session_score(session), control_score(session.blocks)
    ended, models = early_end(session), session.ledger.models
    return {
        "session": str(session.path),
        "simulated": session.simulated,
        "complete": session.complete,
        "calibration_ended": ended
        and {"reason": ended.reason, "won": ended.won, "rounds": ended.rounds},
        "blocks": [asdict(score) for score in block_scores(session)],
        "overall": asdict(overall) if overall else None,
        "control": asdict(control) if control else None,
        "comparison": comparison_fields(session),
        "cross_validations": [asdict(each) for each in latest_validations(session)],
        "decoder": models[max(models)].decoder if models else None,
        **earlier_fields(session),
    }


def comparison_fields(session: Session) -> dict[str, Any] | None:
    """The static against the adaptive LDA, with its verdict. None unless they were compared."""
    if not session.ledger.compares:
        return None
    # Imported late, as it loads SciPy's statistics and scikit-learn.
    from unspoken.analysis.syllables.comparison import compare_blocks

    comparison = compare_blocks(session)
    return asdict(comparison) | {"verdict": comparison.verdict}


def signal_warnings(session: Session) -> list[str]:
    """What the source had to guess, and which channels were railed or flat throughout."""
    guesses = (guess for take in session.ledger.takes.values() for guess in take.guesses)
    return [*dict.fromkeys(guesses), *dead_signal_warnings(session)]


def overview(session: Session) -> dict[str, Any]:
    """The results with the device, channels, events and gaps, for `unspoken inspect`."""
    ledger = session.ledger
    cues = [cue.word for block in session.blocks for cue in block.whole_cues]
    markers, gaps = ledger.events(Marker), []
    for take in ledger.takes:
        samples = session.samples(take)
        gaps += [
            {
                "take": take,
                "onset": gap.time - samples.time_of(0),
                "duration": gap.seconds,
                "kind": "invalid" if gap.invalid else "lost",
            }
            for gap in samples.gaps()
        ]
    return results(session) | {
        "subject": session.header.subject,
        "created": session.header.created,
        "origin": session.header.origin,
        "device": session.header.device.name,
        "sfreq": session.eeg.sfreq,
        "channels": list(session.eeg.eeg_names),
        "other_channels": [name for name in session.eeg.names if name not in session.eeg.eeg_names],
        "bad_channels": list(ledger.channels.bad) if ledger.channels else [],
        "mains_hz": session.mains_hz,
        "samples": sum(len(session.samples(take)) for take in ledger.takes),
        "events": dict(Counter(cues)),
        "markers": dict(Counter(marker.label for marker in markers)),
        "marker_streams": {
            stream: dict(Counter(each.label for each in markers if each.origin == stream))
            for stream in dict.fromkeys(each.origin for each in markers)
        },
        "gaps": gaps,
        "faults": [fault.message for fault in ledger.events(Fault)],
        "notes": note_texts(session),
        "unreadable_lines": session.unreadable_lines,
        "warnings": signal_warnings(session),
    }
