"""ANT Neuro's .cnt, through antio. MNE's use of it crashes on a file that names no patient."""

from pathlib import Path

from unspoken.arrays import Floats
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.channels import identified
from unspoken.exchange.importing.readers.companions import inside
from unspoken.exchange.importing.recording import (
    AGAIN,
    Occurrence,
    Recording,
    Signal,
    check_channel_count,
    check_sfreq,
)


def read_ant(path: Path) -> Recording:
    """Read a .cnt file, with the events in it and in an .evt or .trg file beside it."""
    from antio import parser, read_cnt

    _check(path)
    cnt = read_cnt(path)
    sfreq = float(cnt.get_sample_frequency())
    check_sfreq(path.name, sfreq)
    check_channel_count(path.name, cnt.get_channel_count())
    labels, units, *_ = parser.read_info(cnt)
    listed = [(label, "", unit) for label, unit in zip(labels, units, strict=True)]
    channels, warnings = identified(path.name, listed)

    def read(start: int, stop: int) -> Floats:
        return parser.read_data(cnt, start, stop).T

    onsets, durations, codes, _, breaks = parser.read_triggers(cnt)
    events = [
        Occurrence(onset / sfreq, duration / sfreq, code, may_cue=code != "impedance")
        for onset, duration, code in zip(onsets, durations, codes, strict=True)
    ]
    events += [Occurrence(onset / sfreq, 0.0, "boundary") for onset in breaks["start"]]
    signal = Signal(sfreq, tuple(channels), cnt.get_sample_count(), read)
    return Recording(path.name, signal, tuple(events), warnings=tuple(warnings))


def _check(path: Path) -> None:
    """The compiled reader trusts its files, so a cut one is kept from it."""
    with path.open("rb") as file:
        start = file.read(12)
    claimed = int.from_bytes(start[4:8] if start.startswith(b"RIFF") else start[4:], "little")
    if not 12 < claimed <= path.stat().st_size:
        raise ExchangeError(f"{path.name} is cut short, and its header was at its end. {AGAIN}")
    if path.suffix != ".cnt":
        raise ExchangeError(f"{path.name} must end in .cnt, in lower case. Rename it.")
    for suffix in (".evt", ".seg", ".trg"):
        inside(path.parent, path.with_suffix(suffix))
