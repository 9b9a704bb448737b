"""Describes a session's task for the export, claiming only what Unspoken knows."""

import hashlib
from dataclasses import dataclass

import tomlkit

from unspoken.analysis.data.origin import STOPPED_ON_SCORES, early_end
from unspoken.analysis.talk.record import CAUTION, UNPROTECTED, exchanges
from unspoken.exchange.bids.labels import alphanumeric
from unspoken.exchange.bids.tables import one_line
from unspoken.protocols.files import changed, load_protocol, protocol_text
from unspoken.protocols.model import FORMAT_VERSION, Protocol
from unspoken.store.events import GatePassed
from unspoken.store.header import session_codes
from unspoken.store.session import Session
from unspoken.text import SIMULATED_NOTICE

_NO_TASK = "What the participant was asked to do is not known to Unspoken."
_SENSES = {"eye": "shown", "ear": "sounded", "both": "shown and sounded"}
_WITHOUT_CUES = {
    "live": ("recording", "A plain recording, during which Unspoken gave no cues."),
    "import": ("imported", "A recording that was made elsewhere and imported into Unspoken."),
    "replay": (
        "replay",
        "A replay of an earlier recording through the decoder. Its samples and cues are copies, "
        "not new data, and the recorded participant saw none of its predictions.",
    ),
}


@dataclass(frozen=True)
class Task:
    """A BIDS task's label and descriptions. `presented` means that Unspoken gave the cues."""

    label: str
    description: str
    protocol_text: str | None
    presented: bool = False
    instructions: str | None = None
    imagine_cue: str = "A cue that was not mapped to rest. Its own label is in `word`."
    rest_cue: str = "A cue that was mapped to rest."
    word_cue: str = "The cue to imagine this word or movement; the protocol gives its kind."

    @property
    def protocol_path(self) -> str | None:
        if self.protocol_text is None:
            return None
        digest = hashlib.sha256(self.protocol_text.encode()).hexdigest()[:8]
        return f"code/protocols/{self.label}-{digest}.toml"


def task_of(session: Session, subject: str) -> Task:
    """The task of a live, replayed or imported session, whose participant's label is `subject`."""
    protocol = _protocol_of(session, subject)
    notice = f"{SIMULATED_NOTICE} " if session.simulated else ""
    if protocol and session.header.origin == "live":
        label = alphanumeric(protocol.name)[:30] or alphanumeric(protocol.paradigm)
        return Task(
            label,
            f"{notice}{_paradigm(protocol)} {_decoding(protocol)}{_questions(session)}"
            + f" {STOPPED_ON_SCORES}" * bool(early_end(session)),
            protocol_text(protocol),
            presented=True,
            instructions=protocol.facts.instructions(protocol),
            imagine_cue="The cue to imagine saying the word in `word`.",
            rest_cue="The cue to do nothing.",
        )
    label, what = _WITHOUT_CUES[session.header.origin]
    decoding = f" {_decoding(protocol)}" if protocol and session.header.origin == "replay" else ""
    return Task(
        label, f"{notice}{what} {_NO_TASK}{decoding}", _settings(protocol) if protocol else None
    )


def _protocol_of(session: Session, subject: str) -> Protocol | None:
    """The session's protocol, with the present code if it is one of chosen commands."""
    if not session.protocol_path:
        return None
    protocol, now = load_protocol(session.protocol_path), session.header.subject
    for old in session_codes(session.path):
        # A data set that has them under the old code keeps its task's name too.
        renamed = old != now and alphanumeric(old) != subject
        if renamed and protocol.name.startswith(f"{old}-commands"):
            description = protocol.description.replace(f" for {old}:", f" for {now}:")
            return changed(protocol, name=now + protocol.name[len(old) :], description=description)
    return protocol


def methods_paragraph(session: Session, task: Task) -> str:
    """One paragraph on the task and the equipment, for the data set's README."""
    device, names = session.header.device, session.eeg.eeg_names
    amplifier = " ".join(filter(None, [device.manufacturer, device.model]))
    facts = {"Amplifier": amplifier, "reference": device.reference, "ground": device.ground}
    equipment = "; ".join(f"{name}: {fact or 'not known'}" for name, fact in facts.items())
    source = f" ({task.protocol_path})" if task.protocol_path else ""
    return one_line(
        f"task-{task.label}{source}. {task.description} The EEG has {len(names)} channels "
        f"({', '.join(names)}) at {session.eeg.sfreq:g} Hz. {equipment}."
    )


def _paradigm(protocol: Protocol) -> str:
    facts, blocks = protocol.facts, protocol.blocks
    words = ", ".join(
        f'{word.trials} of "{word.text}"' + (f" (an arrow {word.arrow})" if word.arrow else "")
        for word in protocol.words
    )
    trials = (
        f"trials: {words}, each with one cue to imagine and one to rest"
        if facts.paired
        else f"trials in shuffled order: {words} and {protocol.trials.none} of rest"
    )
    ending = " It ends sooner if the scores say that more blocks are not needed or will not help."
    return (
        f"Imagined {facts.contrast}, in the {protocol.paradigm} paradigm. The protocol plans "
        f"{blocks.practice} practice, {blocks.calibration} calibration and {blocks.feedback} "
        f"feedback blocks, each of {protocol.trials_per_block} {trials}."
        f"{ending * blocks.end_when_enough} {facts.describe_cues(protocol)}"
    )


def _questions(session: Session) -> str:
    """The sentences on the runs of questions, each after a space. They hold no question's text."""
    asked = exchanges(session)
    blocks = {each.asked.block for each in asked if each.protected}
    senses = {gate.senses for gate in session.ledger.events(GatePassed) if gate.block in blocks}
    rounds = (
        " In each round of a question, coins assign the halves of its options to a high and a "
        "low go-signal, and order the two. The answer is imagined on its own signal. "
        f"These cues were {' or '.join(_SENSES.get(each, each) for each in sorted(senses))}."
    )
    return (
        f" Questions were asked in runs of their own. {CAUTION}" * bool(asked)
        + rounds * bool(blocks)
        + f" {UNPROTECTED}" * any(not each.protected for each in asked)
    )


def _decoding(protocol: Protocol) -> str:
    decoder = protocol.decoder
    if not protocol.blocks.feedback:
        return "Nothing is decoded during the protocol's blocks."
    if protocol.facts.self_paced:
        return (
            "In feedback blocks a self-paced switch scores the signal throughout, and is trained "
            "between blocks. Any runs without cues are those in which it was armed."
        )
    window = (
        f"a 0.5 s window every {decoder.step_seconds:g} s"
        if protocol.is_continuous
        else f"a {decoder.window_seconds:g} s window that starts "
        f"{decoder.window_start_seconds:g} s from each cue"
    )
    if decoder.compare_with_static:
        return (
            f"In feedback blocks an LDA classifies {window}. It is static in some and adaptive in "
            "the others, in a counterbalanced order that the participant is not shown: see "
            "`condition` in the derivatives' blocks.tsv. Both start from the calibration, and the "
            "adaptive one learns from its own blocks alone."
        )
    return (
        f"In feedback blocks the {decoder.name} decoder classifies {window}. It is trained "
        f"between blocks, with the {decoder.buffer} buffer."
    )


def _settings(protocol: Protocol) -> str:
    """The part of a protocol that applies when its cues were not the ones given."""
    return tomlkit.dumps(
        {
            "version": FORMAT_VERSION,
            "name": "decoder-settings",
            "description": "How the recording is decoded. Its cues come from its own events.",
            "blocks": protocol.blocks.model_dump(include={"practice", "calibration", "feedback"}),
            "decoder": protocol.decoder.model_dump(exclude_none=True),
        }
    )
