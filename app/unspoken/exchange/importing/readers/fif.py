"""MNE's own format, FIF."""

from pathlib import Path

from unspoken.exchange.importing.readers.fif_parts import checked_parts, leads_astray
from unspoken.exchange.importing.readers.mne_raw import recording_of
from unspoken.exchange.importing.recording import ReadOptions, Recording
from unspoken.progress import Progress


def open_fif(path: Path, options: ReadOptions, progress: Progress) -> list[Recording]:
    """Read a raw FIF file, which may be split or compressed."""
    import mne

    parts, whole = checked_parts(path)
    raw = mne.io.read_raw_fif(path, on_split_missing="ignore", verbose="critical")
    if not {Path(name).resolve() for name in raw.filenames} <= parts:
        raise leads_astray(path)
    return [recording_of(path.name, raw, whole=whole)]
