"""What a decoder keeps of an earlier day, so that the day's signal is read only once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Raised whenever a summary's contents change meaning. A cache of summaries keys on it.
SUMMARY_VERSION = 2


@dataclass(frozen=True, eq=False)
class EarlierDay:
    """One day's labelled epochs, as `summarise_day` leaves them.

    Attributes
    ----------
    arrays : dict of ndarray
        Plain numeric arrays, which `numpy.savez` stores without pickle.
    labels : ndarray of str, shape (n_epochs,)
        The labels of the epochs that were kept.
    """

    arrays: dict[str, NDArray[Any]]
    labels: NDArray[np.str_]
