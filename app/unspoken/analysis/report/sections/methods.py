"""The report's section on the methods, settings and software versions behind its figures."""

import platform

import unspoken
from unspoken.analysis.data.epochs import decoded_channels
from unspoken.analysis.evaluation.splits import FOLDS
from unspoken.analysis.maps import classification_map as cells
from unspoken.analysis.report.content import Body, Table
from unspoken.analysis.report.findings import Findings, if_possible
from unspoken.analysis.report.keeping import LIBRARIES, installed
from unspoken.analysis.report.wording import NOTHING, seconds
from unspoken.analysis.statistics.chance import ALPHA
from unspoken.decoding.aligned.detector import AlignedDetector
from unspoken.decoding.decoders import DECODERS, resolve
from unspoken.protocols.paradigms.base import Paradigm
from unspoken.store.session import Session

_ALIGNED_PARAGRAPH = (
    "The accuracies here come from another decoder than that: aligned. It is a ridge regression on "
    "the tangent vectors of band and delay-embedded covariances, the channels' band powers, and "
    "the waveform below 4 Hz. The waveform also carries responses to the cue, and eye movements. "
    "Cross-validation uses this session alone, even if its live models learnt from earlier days."
)
_DETECTION_PARAGRAPHS = (
    "Live accuracy is that of the answers given during the session. Held-out accuracy comes "
    f"afterwards, from up to {FOLDS} folds that keep each trial whole. All that is learnt from "
    "labels is learnt on the training folds, whose classes are balanced by dropping whole trials. "
    "Practice blocks, excluded blocks and interrupted trials are left out. The verdict comes from "
    "a rank test in which each stretch of trials is scored by a model of earlier stretches, at "
    f"α = {ALPHA:.0%}. Where a trial is a pair of one cue of each class, it is a signed-rank test, "
    "and in every other test labels swap only within a pair.",
    f"A cell of the classification map is the log-variance of {cells.COMPONENTS} CSP components "
    f"with an RBF SVC (C = 1), in {cells.FOLDS} trial-wise folds. The map's chance bound is "
    f"approximate: the {100 * (1 - ALPHA):.0f}th percentile of its best cell when trials swap "
    "labels within their block, widened by √2 as the folds share training data.",
)


def methods(findings: Findings) -> Body:
    protocol = if_possible(findings.protocol)
    facts = protocol.facts if protocol else Paradigm
    aligned = protocol is not None and resolve(protocol.decoder.name) == AlignedDetector.name
    paragraphs = (
        facts.methods,
        *(_ALIGNED_PARAGRAPH,) * aligned,
        *_DETECTION_PARAGRAPHS * ("detection" in facts.topics),
    )
    return Body(paragraphs, (_settings(findings), _versions(findings.session)))


def _settings(findings: Findings) -> Table:
    session, device = findings.session, findings.session.header.device
    rows = {
        "Channels": ", ".join(decoded_channels(session)),
        "Reference": device.reference or "not recorded",
        "Mains": f"{session.mains_hz:g} Hz"
        if session.mains_hz
        else "none on record; 50 Hz is assumed",
    }
    if protocol := if_possible(findings.protocol):
        decoder = protocol.decoder
        name = resolve(decoder.name)
        k = f", K = {decoder.k}" * (name not in DECODERS or DECODERS[name].uses_k)
        end = decoder.window_start_seconds + decoder.window_seconds
        rows |= {
            "Cues": protocol.paradigm if session.protocol_path else "as recorded",
            "Senses": protocol.display.senses if session.header.origin == "live" else "as recorded",
            "Window": f"{seconds(decoder.window_start_seconds)} to {seconds(end)} from the go-cue",
            "Decoder": name + f"{k}, C = {decoder.c:g}" * (not protocol.decodes_words),
            "Epochs with a blink": "rejected" if decoder.reject_blinks else "kept",
        }
    if session.header.origin == "live":
        rows["Seed"] = str(session.header.seed)
    return Table("Settings of the evaluation", ("Setting", "Value"), tuple(rows.items()))


def _versions(session: Session) -> Table:
    now = {"unspoken": unspoken.__version__, "python": platform.python_version()}
    now |= {name: installed(name) for name in LIBRARIES}
    takes = [take.software for take in session.ledger.takes.values()]
    rows = tuple(
        (
            name,
            ", ".join(dict.fromkeys(take[name] for take in takes if name in take)) or NOTHING,
            now.get(name, NOTHING),
        )
        for name in dict.fromkeys([*now, *(name for take in takes for name in take)])
    )
    return Table("Versions", ("Software", "Made the session", "Made this report"), rows)
