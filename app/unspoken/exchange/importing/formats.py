"""Which reader opens which file, and what becomes of a reader's failure."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from unspoken.errors import ExchangeError, UnspokenError
from unspoken.exchange.importing.readers.bci2000 import open_bci2000
from unspoken.exchange.importing.readers.bids import with_sidecars
from unspoken.exchange.importing.readers.bids_layout import data_files, is_data_file
from unspoken.exchange.importing.readers.brainvision import open_brainvision
from unspoken.exchange.importing.readers.companions import any_case
from unspoken.exchange.importing.readers.edf import open_edf
from unspoken.exchange.importing.readers.eeglab import open_eeglab
from unspoken.exchange.importing.readers.fif import open_fif
from unspoken.exchange.importing.readers.fif_epochs import open_fif_epochs
from unspoken.exchange.importing.readers.mentalab import member
from unspoken.exchange.importing.readers.mentalab_bdf import open_bdf
from unspoken.exchange.importing.readers.mentalab_bin import open_bin
from unspoken.exchange.importing.readers.mentalab_csv import open_csv
from unspoken.exchange.importing.readers.table import open_table
from unspoken.exchange.importing.readers.through_mne import (
    FORMATS,
    is_nihon_kohden,
    open_through_mne,
)
from unspoken.exchange.importing.readers.xdf import open_xdf
from unspoken.exchange.importing.recording import AGAIN, ReadOptions, Recording, listing
from unspoken.progress import Progress

READERS: dict[str, Callable[[Path, ReadOptions, Progress], list[Recording]]] = {
    ".edf": open_edf,
    ".bdf": open_bdf,
    ".vhdr": open_brainvision,
    ".ahdr": open_brainvision,
    ".set": open_eeglab,
    ".xdf": open_xdf,
    "_exg.csv": open_csv,
    ".csv": open_table,
    ".tsv": open_table,
    ".txt": open_table,
    ".bin": open_bin,
    **dict.fromkeys(("-epo.fif", "_epo.fif", "-epo.fif.gz", "_epo.fif.gz"), open_fif_epochs),
    ".fif": open_fif,
    ".fif.gz": open_fif,
    ".dat": open_bci2000,
    **dict.fromkeys(FORMATS, open_through_mne),
}
_HEADERS_OF = {
    ".eeg": (".vhdr", ".ahdr"),
    ".dat": (".vhdr", ".lay", ".dat"),
    ".vmrk": (".vhdr",),
    ".amrk": (".ahdr",),
    ".fdt": (".set",),
    ".head": (".data",),
}


def main_files(path: Path) -> list[Path]:
    """What to open for something that the user gave: a folder, or any one file of a set."""
    if not path.exists():
        raise ExchangeError(f"{path} does not exist. Check the path.")
    suffix = path.suffix.lower()
    if path.is_dir():
        return [path] if suffix == ".mff" else data_files(path)
    if path.parent.suffix == ".mff":
        return [path.parent]
    if suffix == ".eeg" and is_nihon_kohden(path):
        return [path]
    mains = [any_case(path.with_suffix(end)) for end in _HEADERS_OF.get(suffix, ())]
    main = next(filter(Path.exists, mains), mains[0]) if mains else member(path, "ExG") or path
    if not main.exists():
        raise ExchangeError(f"{path.name} needs {main.name}. Put that in the same folder.")
    return [main]


def open_file(path: Path, options: ReadOptions, progress: Progress) -> list[Recording]:
    """Read a file with the reader for its extension, and apply any BIDS sidecars."""
    reader = next((r for end, r in READERS.items() if path.name.lower().endswith(end)), None)
    if reader is None or not (path.is_file() or path.suffix.lower() == ".mff"):
        raise ExchangeError(
            f"{path.name} is in no format that can be imported. Give a BIDS folder, or a file "
            f"that ends in {', '.join(READERS)}."
        )
    if path.is_file() and not path.stat().st_size:
        raise ExchangeError(f"{path.name} is empty. {AGAIN}")
    parts = reader(path, options, progress)
    return [with_sidecars(part, path, options) for part in parts] if is_data_file(path) else parts


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turn any error from reading the file `name` into an ExchangeError."""
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            yield
    except UnspokenError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            culprit = Path(error.filename).name if isinstance(error.filename, str) else name
            raise ExchangeError(
                f"Cannot read {culprit}: {error.strerror}. Check its path and permissions."
            ) from error
        # The message is what SciPy says of a MATLAB file that ends too soon.
        if isinstance(error, EOFError) or str(error) == "could not read bytes":
            raise ExchangeError(
                f"{name} is cut short, and a file of this kind can only be read whole. {AGAIN}"
            ) from error
        cause = listing([str(error).partition("\n")[0] or type(error).__name__])
        raise ExchangeError(f"{name} is damaged or not supported ({cause}). {AGAIN}") from error
