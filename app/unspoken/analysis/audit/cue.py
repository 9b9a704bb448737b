"""The check for cues that look or sound different by class within the decoded window."""

from unspoken.analysis.audit.check import REMEDIES, Check, untestable
from unspoken.analysis.data.epochs import Window
from unspoken.analysis.data.origin import original_of
from unspoken.protocols.files import load_protocol
from unspoken.store.session import Session

_EFFECT = "none: this follows from the protocol, and not from the signal"


def check_cue(session: Session, window: Window) -> Check:
    """Ask the paradigm that gave the cues. For a replay, that is the recording's."""
    original = original_of(session)
    if not original:
        reason = "the replayed recording, which says what cues were given, cannot be found"
        return untestable("cue", _EFFECT, reason)
    if original.header.origin != "live" or not original.protocol_path:
        reason = (
            "what the participant saw and heard is not known, as Unspoken did not give the cues"
        )
        return untestable("cue", _EFFECT, reason)
    given = load_protocol(original.protocol_path)
    start, end = window.start_seconds, window.start_seconds + window.seconds
    feedback = any(block.feedback for block in original.blocks)
    difference = given.facts.cue_within(given, (start, end), feedback=feedback)
    where = f"the decoded window ({start:g} to {end:g} s from the go-cue)"
    verdict = (
        f"The classes do not look or sound alike in {where}: {difference}. The eyes' or the "
        f"brain's response to that could pass for the task. {REMEDIES['cue']}"
        if difference
        else f"The classes look and sound alike throughout {where}."
    )
    return Check("cue", None, _EFFECT, None, bool(difference), True, verdict)
