"""Fits any past state of a session's model again, from the store."""

from unspoken.engine.paradigms.table import PARADIGMS
from unspoken.engine.training.fitter import Model, TrainingSpec
from unspoken.errors import SessionError
from unspoken.protocols.files import load_protocol
from unspoken.store.session import Session


def restore_model(session: Session, block: int, trial: int = 1) -> Model:
    """The model that scored this trial, with every update that came before it."""
    scored = next((each for each in session.blocks if each.number == block), None)
    if not scored or scored.model is None or not session.protocol_path:
        raise SessionError(f"No model scored block {block}. Choose a block with feedback.")
    protocol, trained = load_protocol(session.protocol_path), session.ledger.models[scored.model]
    fitter = PARADIGMS[protocol.paradigm].scorer.fitter_for(session, protocol)
    blink_model = scored.blink_model if protocol.decoder.reject_blinks else None
    earlier = tuple(each for each in session.ledger.earlier_used if each.path in trained.earlier)
    if len(fitter.earlier_days(earlier, trained.channels)) < len(trained.earlier):
        names = ", ".join(each.name for each in earlier)
        raise SessionError(
            f"Block {block}'s model also learned from {names}, and not all of them can be read. "
            f"Put them back in {session.path.parent}."
        )
    spec = TrainingSpec(
        trained.trained_on,
        trained.channels,
        blink_model,
        trained.pair,
        trained.adapted_on,
        earlier,
        trained.idle_take,
    )
    model = fitter.fit(spec)
    # A model outlasts its block if the next fit fails.
    for served in session.blocks if trained.pair else ():
        for number in served.whole_trials if served.model == scored.model else ():
            if (served.number, number) == (block, trial):
                return model
            fitter.learn(served, number, model)
    if trained.pair:
        raise SessionError(f"Block {block} has no whole trial {trial}. Choose another.")
    return model
