"""The tables of each maker's program. A maker is a function that knows its own, in `MAKERS`."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from unspoken.electrodes import position, standard_name
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.readers.table_head import Head
from unspoken.exchange.importing.readers.table_layout import Headset, Layout, described
from unspoken.exchange.importing.recording import check_channel_count
from unspoken.store.streams import Device

_OPENBCI = Headset(
    Device("OpenBCI", (), manufacturer="OpenBCI"),
    eeg=r"EXG Channel \d+",
    rates=(250, 125, 200, 500, 1000, 1600, 2000),
    spare=r"Analog Channel \d",
    motion=r"Accel Channel \d",
    motion_units=("g", "n/a"),
    time="Timestamp",
    counter="Sample Index",
    markers="Marker( Channel)?|Annotations",
    pins=r"Digital Channel \d.*",
)
_MUSE_LSL = Headset(
    Device("Muse", (), manufacturer="Interaxon"),
    eeg="(TP9|AF7|AF8|TP10)",
    rates=(256, 220, 500),
    spare="(Right |Left )?AUX.*",
    time="timestamps",
    markers=r"(Marker|stim)\d*",
    ragged=True,
)
_MIND_MONITOR = replace(
    _MUSE_LSL,
    eeg="RAW_(TP9|AF7|AF8|TP10|FP1|FP2)",
    motion="(Accelerometer|Gyro)_[XYZ]",
    motion_units=("g", "°/s"),
    time="TimeStamp",
    markers="Elements|Marker",
    remarks="/muse/.*",
    slow="In Mind Monitor's settings, set the recording interval to Constant, and record again.",
)
_UNICORN = Headset(
    Device("Unicorn", (), manufacturer="g.tec"),
    eeg=r"EEG ?[1-8]",
    rates=(250,),
    sites=("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"),
    motion="(Accelerometer|Gyroscope|ACC|GYR) ?[XYZ]",
    motion_units=("g", "°/s"),
    counter="Counter|CNT",
    markers="STATUS|Trig(ger)?|Marker",
    valid="Validation( Indicator)?|VALID",
)
_UNICORN_MOTION = tuple(f"{sensor} {axis}" for sensor in ("ACC", "GYR") for axis in "XYZ")
_EMOTIV = Headset(
    Device("Emotiv", (), manufacturer="Emotiv"),
    eeg="",
    rates=(128, 256),
    motion=r"MOT\.(Acc|Gyro)[XYZ]|GYRO[XY]",
    time="Timestamp|TIME_STAMP_m?s",
    counter=r"(EEG\.)?Counter",
    markers="MarkerValueInt|MARKER",
    pins=r"(EEG\.)?Marker_?Hardware",
    interval="MarkerIndex",
    made_up=r"(EEG\.)?Interpolated",
    ragged=True,
)
# BrainFlow names neither board nor columns. By the number of columns: the boards that write so
# many, their EEG channels, and their rates.
_BOARDS: dict[int, tuple[str, int, tuple[float, ...]]] = {
    7: ("Muse 2016 or Enophone", 4, (256, 250)),
    8: ("Muse 2, Muse S, BrainBit or Explore", 4, (256, 250)),
    12: ("Crown, Notion or Explore", 8, (256, 250, 500, 1000)),
    13: ("Knight or BioListener", 8, (125, 500)),
    15: ("Ganglion", 4, (200,)),
    24: ("Cyton", 8, (250, 500, 1000, 2000)),
    32: ("Cyton with Daisy", 16, (125, 250, 500, 1000, 2000)),
    35: ("FreeEEG32 or IronBCI", 32, (512,)),
    36: ("Explore+", 32, (250,)),
    131: ("FreeEEG128", 128, (256,)),
}
_OPENBCI_WIDTHS, _UNICORN_WIDTH = (15, 24, 32), 19


def _openbci(head: Head) -> Layout | None:
    warnings: tuple[str, ...] = ()
    if not head.find(_OPENBCI.eeg):
        if "%openbci" not in head.title.lower():
            return None
        head, warnings = _old_openbci(head)
    device = replace(_OPENBCI.device, simulated="synthetic" in head.title.lower())
    return described(head, replace(_OPENBCI, device=device), *warnings)


def _old_openbci(head: Head) -> tuple[Head, tuple[str, ...]]:
    """Before version 5: an index, EEG, further inputs, and perhaps a clock and Unix time."""
    clock = next((n for n in range(head.width) if head.is_text(n)), head.width)
    stated = re.search(r"number of channels\W+(\d+)", head.title, re.IGNORECASE)
    usual = (4,) if re.search(r"= *200(\.0)? Hz", head.title) else (16, 8, 4)
    count = int(stated[1]) if stated else next((n for n in usual if n < clock), 0)
    if not 0 < count < clock:
        raise ExchangeError(
            f"{head.name} has too few columns for its channels. Export the recording again."
        )
    further = range(count + 1, clock)
    if len(further) == 3 and any((head.numbers(n) % 1).any() for n in further):
        kind = "Accel Channel {}"
    else:
        kind = {1: "Marker", 5: "Digital Channel {}"}.get(len(further), "")
    labels = ["Sample Index", *_exg(count), *(kind.format(n) for n in range(len(further)))]
    labels += ["Timestamp", *[""] * head.width]
    guess = f"{head.name} does not say how many channels it has. Its columns suggest {count}."
    return replace(head, labels=tuple(labels[: head.width])), () if stated else (guess,)


def _exg(count: int) -> list[str]:
    return [f"EXG Channel {n}" for n in range(count)]


def _brainflow(head: Head) -> Layout | None:
    """No names; a counter first, and Unix time and a marker last. Early versions had no marker."""
    if any(head.labels[1:]) or head.width < 6:
        return None
    skipped = len(head.labels[:1])
    stamp = next((n for n in (head.width - 2, head.width - 1) if _is_unix(head, n)), None)
    if stamp is None:
        return None
    width = stamp + 2 - skipped
    if width == _UNICORN_WIDTH:
        labels = [*(f"EEG {n}" for n in range(1, 9)), *_UNICORN_MOTION, "BAT", "CNT", "VALID"]
        headset, warning = replace(_UNICORN, time="Timestamp"), _cap_warning(head)
    elif width in _BOARDS and not head.is_text(skipped):
        board, count, rates = _BOARDS[width]
        if width == 12 and not any(head.numbers(skipped + n).any() for n in range(5, 9)):
            board, count = "BrainBit", 4
        # That column is the synthetic board's battery, and a whole number from a Daisy.
        made_up = width == 32 and bool((head.numbers(skipped + 29) % 1 > 0).any())
        board = "synthetic board" if made_up else board
        labels = ["", *_exg(count)]
        if width in _OPENBCI_WIDTHS:
            labels = ["Sample Index", *_exg(count), *(f"Accel Channel {n}" for n in range(3))]
        headset = replace(_OPENBCI, device=Device("BrainFlow", (), made_up), rates=rates)
        warning = (
            f"{head.name} names no board. Its {width} columns are those of BrainFlow's {board}, "
            f"so columns {skipped + 2} to {skipped + count + 1} were taken for EEG."
        )
    elif (head.numbers(skipped) % 1 == 0).all():
        raise ExchangeError(
            f"{head.name} seems to be from BrainFlow, but its {width} columns do not tell which "
            "board. Add a first line with a name for each: the sites of the EEG, Timestamp, "
            "Marker, and Aux for the others."
        )
    else:
        return None
    labels = [*([""] * skipped + labels + [""] * stamp)[:stamp], "Timestamp", "Marker"]
    return described(replace(head, labels=tuple(labels[: head.width])), headset, warning)


def _is_unix(head: Head, column: int) -> bool:
    stamps = head.numbers(column)
    return bool(((stamps > 1e9) & (stamps < 5e9)).all())


def _muse_lsl(head: Head) -> Layout | None:
    if not head.find(_MUSE_LSL.time) or len(head.find(_MUSE_LSL.eeg)) != 4:
        return None
    known = (_MUSE_LSL.time, _MUSE_LSL.eeg, _MUSE_LSL.spare, _MUSE_LSL.markers)
    if any(
        position(standard_name(head.labels[n])) for n in head.find(f"(?!({'|'.join(known)})$).*")
    ):
        return None
    # It saves as it goes, so the names may be written before the first marker adds a column.
    if not head.find(_MUSE_LSL.markers):
        head = replace(head, labels=(*head.labels, "Marker0"))
    return described(head, _MUSE_LSL)


def _mind_monitor(head: Head) -> Layout | None:
    if not head.find(_MIND_MONITOR.time):
        return None
    if head.find(_MIND_MONITOR.eeg):
        return described(head, _MIND_MONITOR)
    if head.find("(Delta|Alpha)_TP9"):
        raise ExchangeError(
            f"{head.name} holds band powers, but no EEG. Give a Mind Monitor file that has the "
            "RAW columns."
        )
    return None


def _unicorn(head: Head) -> Layout | None:
    by_name = head.name.lower().startswith("unicorn")
    if not head.labels:
        head = replace(head, labels=_unicorn_labels(head, by_name))
    signs = head.find(f"{_UNICORN.valid}|Battery Level|BAT|{_UNICORN.motion}")
    if len(head.find(r"EEG ?\d+")) != 8 or len(head.find(_UNICORN.eeg)) != 8:
        return None
    return described(head, _UNICORN, _cap_warning(head)) if signs or by_name else None


def _unicorn_labels(head: Head, by_name: bool) -> tuple[str, ...]:
    """Names by content, as the user chooses the columns, and versions order them differently."""
    if not 8 <= head.width <= 19:
        return ()
    labels = [f"EEG {n}" for n in range(1, 9)]
    labels += _UNICORN_MOTION if head.width >= 14 else ()
    for column in range(len(labels), head.width):
        values = head.numbers(column)
        usual = float(np.median(values))
        if len(values) > 2 and np.median(np.diff(values)) == 1:
            labels.append("CNT")
        elif usual == 1 and "VALID" not in labels:
            labels.append("VALID")
        elif column == head.width - 1 and (column > 17 or (usual == 0 and values.max() % 1 == 0)):
            labels.append("STATUS")
        else:
            labels.append("BAT" if 1 < usual <= 100 and np.ptp(values) < 10 else "")
    return tuple(labels) if by_name or {*labels[14:16]} == {"CNT", "BAT"} else ()


def _cap_warning(head: Head) -> str:
    return (
        f"{head.name} is from a Unicorn, and names no sites. Those of its cap are assumed: "
        f"{', '.join(_UNICORN.sites)}. If the electrodes were elsewhere, give --names."
    )


def _emotiv(head: Head) -> Layout | None:
    # TestBench and early versions of EmotivPRO list the columns in their title.
    listed = re.search(r"labels:([\w .]+)", head.title)
    if listed and not head.labels:
        labels = listed[1].split()
        check_channel_count(head.name, len(labels))
        head = replace(head, labels=(*labels, *[""] * (head.width - len(labels))))
    modern = head.find(r"EEG\.(Counter|Interpolated|RawCq)")
    if not modern and not (head.find("COUNTER") and head.find("INTERPOLATED|RAW_CQ")):
        return None
    names = [re.sub(r"(?i)^EEG[. _]", "", label) for label in head.labels]
    # A sensor that is no site still has a contact quality.
    rated = {head.labels[n][3:] for n in head.find(r"CQ[._](?!Overall).+")}
    sensors = [re.escape(n) for n in names if position(standard_name(n)) or n in rated]
    if not sensors:
        raise ExchangeError(f"{head.name} holds no EEG. Export it again, with the EEG included.")
    time = "Timestamp" if head.find("Timestamp") else _EMOTIV.time
    return described(head, replace(_EMOTIV, eeg=rf"(?:EEG\.)?({'|'.join(sensors)})", time=time))


MAKERS: tuple[Callable[[Head], Layout | None], ...] = (
    _openbci,
    _emotiv,
    _mind_monitor,
    _muse_lsl,
    _brainflow,
    _unicorn,
)
