"""The Python API: a stored session as MNE objects and a table. See docs/python-api.md."""

from collections.abc import Iterable
from pathlib import Path

import mne
import pandas as pd

from unspoken.analysis.data.epochs import decoded_channels
from unspoken.errors import SessionError
from unspoken.exchange import to_mne
from unspoken.store.block import Block
from unspoken.store.session import Session


class OpenSession:
    """A read-only view of a stored session, as it was when it was opened.

    Parameters
    ----------
    path : str or Path
        The session's folder.
    """

    def __init__(self, path: str | Path) -> None:
        self._session = session = Session(path)
        self._blocks = {block.number: block for block in session.recorded_blocks}

    def __repr__(self) -> str:
        label = "SIMULATED session" if self.simulated else "Session"
        return f"<{label} {self._session.path}, {len(self._blocks)} block(s)>"

    @property
    def blocks(self) -> tuple[int, ...]:
        """The numbers, from 1, of the blocks that have samples."""
        return tuple(self._blocks)

    @property
    def simulated(self) -> bool:
        """Whether a program made the signal, so that no person was recorded."""
        return self._session.simulated

    def raw(self, block: int) -> mne.io.BaseRaw:
        """Load the continuous signal of one block, unfiltered.

        Parameters
        ----------
        block : int
            One of `blocks`.

        Returns
        -------
        mne.io.Raw
            Every channel, as data of shape (n_channels, n_samples) with EEG in volts. The
            block's events are its annotations.
        """
        return to_mne.block_raw(self._session, self._block(block))

    def epochs(
        self, *, blocks: Iterable[int] | None = None, channels: Iterable[str] | None = None
    ) -> mne.BaseEpochs:
        """Cut an epoch around each cue as the decoder does: unfiltered, and with its padding.

        Parameters
        ----------
        blocks : iterable of int, optional
            Some of `blocks`. The default is all of them.
        channels : iterable of str, optional
            Channel names. The default is those that the session decoded last.

        Returns
        -------
        mne.Epochs
            Data of shape (n_epochs, n_channels, n_times) with EEG in volts, and time 0 at the
            cue. `metadata` has the columns of `trials()`; `drop_log` says why a cue has no epoch.
        """
        session = self._session
        numbers = self.blocks if blocks is None else sorted(set(blocks))
        names = decoded_channels(session) if channels is None else tuple(dict.fromkeys(channels))
        if not names or not set(names) <= set(session.eeg.names):
            raise SessionError(
                f"Give channels as a list of some of {', '.join(session.eeg.names)}, "
                f"not {channels!r}."
            )
        return to_mne.session_epochs(session, list(map(self._block, numbers)), names)

    def trials(self) -> pd.DataFrame:
        """List the cues, with their live predictions.

        Returns
        -------
        pandas.DataFrame
            Of shape (n_cues, n_columns). docs/python-api.md describes the columns.
        """
        return to_mne.trial_table(self._session, list(self._blocks.values()))

    def _block(self, number: int) -> Block:
        if number not in self._blocks:
            raise SessionError(
                f"{self._session.path} has no samples of a block {number!r}. "
                f"Give one of its blocks: {list(self.blocks)}."
            )
        return self._blocks[number]
