"""Chooses and checks a session's protocol, before anything is connected or written."""

from pathlib import Path

from unspoken.errors import ProtocolError, SessionError
from unspoken.protocols.files import DEFAULT_PROTOCOL, changed, load_protocol
from unspoken.protocols.model import Protocol
from unspoken.store.adaptations import SavedAdaptation, load_adaptation
from unspoken.store.events import REST
from unspoken.store.session import Session
from unspoken.store.tunings import SavedTuning, load_tuning


def choose_protocol(
    name: str | Path | None,
    *,
    recording: Session | None = None,
    buffer: str | None = None,
    calibration_blocks: int | None = None,
    decoder: str | None = None,
    senses: str | None = None,
    builds_on_earlier: bool = False,
) -> Protocol:
    """Load a protocol and apply the command line's changes to it.

    A replayed `recording` brings its own protocol, if it has one, and its number of blocks. If
    it `builds_on_earlier` days and its decoder cannot, it gets the recommended one.
    """
    protocol = load_protocol(name or (recording and recording.protocol_path) or DEFAULT_PROTOCOL)
    blocks = protocol.blocks
    practice, total = blocks.practice, blocks.total
    if recording:
        check_replayable(recording, by_word=protocol.decodes_words)
        practice = len({block.step for block in recording.blocks if block.practice})
        total = max(practice + 1, *(block.step for block in recording.blocks))
    room = total - practice
    calibration = (
        min(blocks.calibration, room) if calibration_blocks is None else calibration_blocks
    )
    if calibration_blocks is not None and not 1 <= calibration <= room:
        raise ProtocolError(
            f"There are {room} blocks, so give 1 to {room} calibration blocks, not {calibration}."
        )
    protocol = changed(
        protocol,
        blocks={"practice": practice, "calibration": calibration, "feedback": room - calibration},
        decoder={
            "buffer": buffer or protocol.decoder.buffer,
            "name": decoder or protocol.decoder.name,
        },
        display={"senses": senses or protocol.display.senses},
    )
    check_decoder(protocol)
    return _for_earlier_days(protocol, decoder) if builds_on_earlier else protocol


def _for_earlier_days(protocol: Protocol, named: str | None) -> Protocol:
    if protocol.decodes_words:
        raise ProtocolError(
            f"Earlier days help only to tell imagining from rest, and {protocol.name} tells words "
            "apart. Leave out --earlier."
        )
    if takes_earlier_days(protocol):
        return protocol
    if named:
        raise ProtocolError(f"{named} cannot learn from earlier days. Use --decoder recommended.")
    return changed(protocol, decoder={"name": "recommended"})


def takes_earlier_days(protocol: Protocol) -> bool:
    """Whether the protocol's models can learn from earlier sessions."""
    from unspoken.decoding.decoders import DECODERS, resolve

    kind = DECODERS.get(resolve(protocol.decoder.name))
    return bool(kind and kind.takes_earlier_days and not protocol.decodes_words)


def as_run(protocol: Protocol, *, earlier: bool, feedback_at_once: bool) -> Protocol:
    """The protocol as a session stores it: with the decoder that its name stands for today.

    With `earlier` sessions, feedback can start at once. Without, a block must come before it.
    """
    from unspoken.decoding.decoders import resolve

    blocks = protocol.blocks
    calibration = max(blocks.calibration, 1)
    # A switch's threshold always comes from today's rest.
    if earlier and not protocol.facts.self_paced:
        calibration = 0 if feedback_at_once else blocks.calibration
    feedback = blocks.calibration + blocks.feedback - calibration
    return changed(
        protocol,
        blocks={"calibration": calibration, "feedback": feedback},
        decoder={"name": resolve(protocol.decoder.name)},
    )


def saved_tuning(protocol: Protocol, folder: Path) -> SavedTuning | None:
    """The participant's latest tuning, if it was made for this paradigm and decoder."""
    saved = load_tuning(folder, protocol.paradigm)
    if not saved or saved.decoder == protocol.decoder.name:
        return saved
    from unspoken.decoding.decoders import resolve

    return saved if saved.decoder == resolve(protocol.decoder.name) else None


def tuned(protocol: Protocol, tuning: SavedTuning) -> Protocol:
    """The protocol with the tuning's window start, K and C."""
    start = tuning.window_start_seconds
    return changed(protocol, decoder={"window_start_seconds": start, "k": tuning.k, "c": tuning.c})


def check_decoder(protocol: Protocol) -> None:
    """Raise ProtocolError unless the protocol's decoder exists and suits its paradigm."""
    from unspoken.decoding.decoders import DECODERS, NAMES, resolve

    if protocol.decoder.name not in NAMES:
        raise ProtocolError(
            f"decoder.name: expected {' or '.join(NAMES)}, found '{protocol.decoder.name}'."
        )
    problems = {
        name: protocol.facts.decoder_problem(protocol, kind) for name, kind in DECODERS.items()
    }
    if problem := problems[resolve(protocol.decoder.name)]:
        suited = " or ".join(name for name in problems if not problems[name])
        raise ProtocolError(f"decoder.name: {protocol.decoder.name} {problem} {suited}.")


def saved_pair(protocol: Protocol, folder: Path, *, simulated: bool) -> SavedAdaptation | None:
    """The participant's saved update coefficients, unless the protocol sets its own."""
    from unspoken.engine.training.fitter import adapts

    own, usual = protocol.decoder, load_protocol(protocol.facts.defaults_file()).decoder
    if not adapts(own) or (own.uc_mean, own.uc_covariance) != (usual.uc_mean, usual.uc_covariance):
        return None
    return load_adaptation(folder, protocol.paradigm, simulated=simulated)


def check_replayable(recording: Session, *, by_word: bool = False) -> None:
    """Raise SessionError unless the recording has cues of two classes."""
    words = {cue.word for block in recording.blocks for cue in block.whole_cues}
    if not words:
        raise SessionError(
            f"{recording.path} has no cues to replay. Import the recording with --map or --events."
        )
    if (REST not in words and not by_word) or len(words) < 2:
        raise SessionError(
            f"A replay needs cues for {REST} (rest) and for a word, but {recording.path} has only "
            f"{', '.join(sorted(words)[:8])}. Import it with a map such as T0={REST},T1=LEFT."
        )


def check_resumable(session: Session) -> None:
    """Raise SessionError unless the session has blocks left to run."""
    if session.complete:
        raise SessionError(f"{session.path} is complete. Start a new session instead.")
    if not session.protocol_path:
        raise SessionError(f"{session.path} ran no protocol, so there is no block to resume.")
