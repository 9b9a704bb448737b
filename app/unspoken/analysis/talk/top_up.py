"""Tests a detector that builds on earlier days, on the rounds that it has scored live today."""

from collections.abc import Iterable

import numpy as np
from scipy.special import log_expit, logsumexp

from unspoken.analysis.data.cues import are_paired
from unspoken.store.block import Block, key_of
from unspoken.store.events import REST
from unspoken.store.session import Session

# The log odds staked on a round of the usual size. They suit detectors of about 62, 70 and 80%.
_STAKES = np.array([1.0, 2.0, 4.0])
_MOST_LOG_ODDS = 4.0
# The share of each block's wager that is kept back for the blocks after it.
_KEPT_BACK = 0.25


def is_top_up(session: Session) -> bool:
    """Whether the session's rounds have been scored with the help of earlier days."""
    return bool(session.ledger.earlier_used) and are_paired(session.blocks)


def top_up_p_value(session: Session) -> float:
    """The p-value of all live rounds. Excluding a block from training does not hide it here."""
    return anytime_p_value(margins(session.blocks))


def margins(blocks: Iterable[Block]) -> list[list[float]]:
    """For each block with live scores, how far each round's imagined cue outscored its rest."""
    by_block = []
    for block in blocks:
        rounds: dict[int, dict[bool, float]] = {}
        for cue in block.whole_cues:
            prediction = block.predictions.get(key_of(cue))
            if prediction and prediction.score is not None:
                rounds.setdefault(cue.trial, {})[cue.word == REST] = prediction.score
        # A decoder's score is positive for rest.
        by_block.append([each[True] - each[False] for each in rounds.values() if len(each) == 2])
    return [block for block in by_block if block]


def anytime_p_value(by_block: list[list[float]]) -> float:
    """A p-value for margins that are as likely negative as positive, however often it is asked.

    It is the inverse of a martingale that bets on each round's sign, and stakes by the round's size
    beside those before it. A share of the wager starts afresh in every block, so that a detector
    which begins badly can still pass.
    """
    wealth, unspent = np.empty((0, len(_STAKES))), 1.0
    for block in map(np.array, by_block):
        usual = np.sqrt(np.cumsum(block**2) / np.arange(1, len(block) + 1))
        sizes = np.divide(block, usual, out=np.zeros(len(block)), where=usual > 0)
        odds = np.clip(np.outer(sizes, _STAKES), -_MOST_LOG_ODDS, _MOST_LOG_ODDS)
        fresh = np.full((1, len(_STAKES)), np.log(unspent * (1 - _KEPT_BACK) / len(_STAKES)))
        wealth = np.vstack([wealth, fresh]) + (np.log(2) + log_expit(odds)).sum(axis=0)
        unspent *= _KEPT_BACK
    return min(float(np.exp(-logsumexp([*wealth.flat, np.log(unspent)]))), 1.0)
