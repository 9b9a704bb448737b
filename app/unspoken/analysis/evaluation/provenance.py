"""Recognises the data that chose a tuning, so that it is never scored with that tuning."""

import hashlib
from pathlib import Path

from unspoken.analysis.data.epoched import fitted_protocol, window_warnings
from unspoken.protocols.files import DEFAULT_PROTOCOL, changed, load_protocol
from unspoken.protocols.model import Decoder, Protocol
from unspoken.store.session import Session
from unspoken.store.tunings import SavedTuning, all_tunings

_FINGERPRINT_SAMPLES = 64
_FEWEST_DISTINCT_VALUES = 8


def fingerprints(session: Session) -> frozenset[str]:
    """A digest of each channel just after each block's first cue.

    A replay, a copy, or an import of other channels of the same file shares some of them.
    """
    digests = set()
    columns = session.eeg.columns(session.eeg.eeg_names)
    for block in session.blocks:
        samples = session.samples(block.take)
        first = samples.nearest(block.whole_cues[0].time) if block.whole_cues else None
        if first is not None:
            for channel in samples.read(first, first + _FINGERPRINT_SAMPLES).T[columns]:
                # Flat, railed and lost channels look the same in every recording.
                if len(set(map(str, channel))) >= _FEWEST_DISTINCT_VALUES:
                    digests.add(hashlib.sha256(channel.tobytes()).hexdigest()[:16])
    return frozenset(digests)


def chose(session: Session, tuning: SavedTuning) -> bool:
    """Whether the session holds signal on which `tuning` was chosen."""
    return not fingerprints(session).isdisjoint(tuning.fingerprints)


def own_protocol(session: Session) -> Protocol:
    """The session's stored protocol. An import has the default one, fitted to any epochs."""
    if session.protocol_path:
        return load_protocol(session.protocol_path)
    return fitted_protocol(session, load_protocol(DEFAULT_PROTOCOL))


def fair_protocol(session: Session) -> tuple[Protocol, tuple[str, ...]]:
    """The session's protocol, less any settings that its own signal chose, and a warning if so."""
    protocol = own_protocol(session)
    defaults = load_protocol(protocol.facts.defaults_file())
    if not session.protocol_path:
        own = defaults.decoder
        window = own.window_start_seconds, own.window_seconds, own.pad_seconds
        return protocol, window_warnings(session, *window)
    used, usual = _tunable(protocol.decoder), _tunable(defaults.decoder)
    if used == usual:
        return protocol, ()
    tunings = [each for folder in _participant_folders(session) for each in all_tunings(folder)]
    if not any(_tunable(each) == used and chose(session, each) for each in tunings):
        return protocol, ()
    return changed(protocol, decoder=usual), (
        "This session's window, K and C were tuned on this very signal, so the paradigm's usual "
        "settings are scored in their place. Its live scores flatter it.",
    )


def _tunable(settings: Decoder | SavedTuning) -> dict[str, float]:
    return {name: getattr(settings, name) for name in ("window_start_seconds", "k", "c")}


def _participant_folders(session: Session) -> set[Path]:
    """The session's participant folder and, for a replay, that of its recording."""
    specs = (take.source for take in session.ledger.takes.values())
    paths = (Path(spec.partition(":")[2]) for spec in specs if session.header.origin == "replay")
    return {path.parent for path in (session.path, *paths)}
