"""A session full of awkward text, and its report."""

from dataclasses import replace

from tests.analysis.evaluation.made import logged, made_session, shuffled_blocks
from unspoken.store import events as ev
from unspoken.store.header import HEADER_FILE, encode_header
from unspoken.store.session import Session

NOTE = '<script>document.title = "run"</script><img src="beacon.png"> & {{ 7 * 7 }}'
BAD_MATHTEXT = r"$\nope$"


def with_header(session, **changes):
    (session.path / HEADER_FILE).write_bytes(encode_header(replace(session.header, **changes)))
    return Session(session.path)


def as_recorded(session, origin="live"):
    device = replace(session.header.device, simulated=False)
    return with_header(session, origin=origin, device=device)


def awkward_session(folder):
    """A clear task effect, a note that is markup, and channels named in TeX and in Japanese."""
    session = made_session(folder, shuffled_blocks(4), strength=4, sfreq=125.0, motion=False)
    device = session.header.device
    names = (BAD_MATHTEXT, "脳波", "<b>C5", "TP7")
    channels = tuple(replace(c, name=n) for c, n in zip(device.eeg.channels, names, strict=True))
    device = replace(device, streams=(replace(device.eeg, channels=channels),))
    return logged(with_header(session, device=device), ev.Note(75.0, NOTE))


def text_of(section):
    cells = [cell for table in section.tables for row in table.rows for cell in row]
    return " ".join([*section.paragraphs, *cells])


def section_named(report, title):
    return next(section for section in report.sections if section.title == title)
