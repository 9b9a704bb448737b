"""What a table's columns hold: from its maker's description, or else from their names."""

import re
from dataclasses import dataclass, replace

from unspoken.electrodes import position, standard_name
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.channels import unnamed
from unspoken.exchange.importing.readers.table_head import Head
from unspoken.exchange.importing.recording import UNKNOWN_DEVICE, ReadOptions, listing
from unspoken.exchange.importing.tables import key_of
from unspoken.store.streams import Device

SLOWEST_HZ = 30
_NO_COLUMN = "(?!)"
_TIME = (
    r"((lsl|unix|local|elapsed|relative)[ _-]?)?(time[ _-]?stamps?|times?|t|ts|seconds?|secs?"
    r"|date[ _-]?time|zeit|temps|tiempo)([ _-]?[(\[]?(s|secs?|seconds|ms|[uµμ]s|ns)[)\]]?|:.*hz)?"
)
_COUNTER = r"(sample|packet)?[ _-]?(index|counter|number|id)|samples?|cnt|unnamed: 0"
_LABEL = r"labels?|class(es)?|condition|words?|target|trial[ _-]?type|stimulus|prompt|y"
_MARKER = r"(markers?|events?|annotations?|cues?)([ _-]?(id|code|type|name|value|channel))?\d*|code"
_EPOCH = r"(epoch|trial)s?([ _-]?(id|index|number|no|nr))?"
_PHASE = r"stage|phase"
_UNUSED = r"flag|event (date|duration)|subject.*|participant.*|session|run|block|sampling rate"
_WITH_UNIT = re.compile(r"(.+?)[ _]*[ _(\[]([µμumn]?V)[)\]]?", re.IGNORECASE)
_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\bsampling|\bs?fs\b|\bsrate|\bsfreq|time)"
    r"[\s\"]*(?:\(hz\))?[:=,;\s\"]+(?:eeg_)?(\d+(?:\.\d+|,\d+(?= ?hz))?) ?(k?)(?![\d:/-])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Headset:
    """A maker's table. Each pattern matches the whole labels of some columns, in any case.

    The group in `eeg` is the site; without one the channels are `sites`, or else numbered from 0.
    `spare` inputs are stored beside the EEG. Two `time` columns are seconds and milliseconds.
    `pins` are switches, and each makes events under its own name. `interval` numbers the markers,
    so that the second row with a number ends the first. A row is no real sample where `made_up` is
    not 0, or `valid` is. `remarks` are the markers that are never cues. `rates` are those that the
    headset offers, the usual one first. `ragged` rows may leave out blank cells after the signal.
    `slow` is the advice for a table with too few rows a second.
    """

    device: Device
    eeg: str
    rates: tuple[float, ...]
    sites: tuple[str, ...] = ()
    spare: str = _NO_COLUMN
    motion: str = _NO_COLUMN
    motion_units: tuple[str, str] = ("n/a", "n/a")
    time: str = _NO_COLUMN
    counter: str = _NO_COLUMN
    markers: str = _NO_COLUMN
    pins: str = _NO_COLUMN
    interval: str = _NO_COLUMN
    made_up: str = _NO_COLUMN
    valid: str = _NO_COLUMN
    remarks: str = _NO_COLUMN
    ragged: bool = False
    slow: str = ""


@dataclass(frozen=True)
class Layout:
    """A table's columns by their use, as in `Headset`. `signal` has each (label, type, unit).

    `states` are markers that hold a class, of which 0 is one. `labels` could say what events or
    epochs are. `sfreq` is the rate that the table states.
    """

    head: Head
    signal: dict[int, tuple[str, str, str]]
    headset: Headset | None = None
    sfreq: float | None = None
    time: tuple[int, ...] = ()
    counter: tuple[int, ...] = ()
    motion: tuple[int, ...] = ()
    markers: tuple[int, ...] = ()
    states: tuple[int, ...] = ()
    pins: tuple[int, ...] = ()
    interval: tuple[int, ...] = ()
    made_up: tuple[int, ...] = ()
    valid: tuple[int, ...] = ()
    epoch: tuple[int, ...] = ()
    phase: tuple[int, ...] = ()
    labels: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def device(self) -> Device:
        """The device that wrote the table, as far as is known."""
        return self.headset.device if self.headset else UNKNOWN_DEVICE


def described(head: Head, headset: Headset, *warnings: str) -> Layout:
    """The layout of a table that `headset` describes."""
    eeg = head.find(headset.eeg)
    if re.compile(headset.eeg).groups:
        sites = [found[1] for n in eeg if (found := head.match(headset.eeg, n))]
    else:
        # A column is known by its number, wherever a spreadsheet has put it.
        numbers = [int(re.sub(r"\D", "", head.labels[n])) for n in eeg]
        eeg, numbers = [n for _, n in sorted(zip(numbers, eeg, strict=True))], sorted(numbers)
        sites = list(headset.sites) or [f"ch{number + 1}" for number in numbers]
    signal = {n: (site, "eeg", "µV") for n, site in zip(eeg, sites, strict=True)}
    signal |= {n: (head.labels[n], "misc", "") for n in head.find(headset.spare)}
    return Layout(
        head,
        signal,
        headset,
        _stated_rate(head.title),
        time=tuple(head.find(headset.time)),
        counter=tuple(head.find(headset.counter)[:1]),
        motion=tuple(head.find(headset.motion)),
        markers=tuple(head.find(headset.markers)),
        pins=tuple(head.find(headset.pins)),
        interval=tuple(head.find(headset.interval)[:1]),
        made_up=tuple(head.find(headset.made_up)),
        valid=tuple(head.find(headset.valid)),
        warnings=warnings,
    )


def with_added_labels(layout: Layout, options: ReadOptions) -> Layout:
    """A maker's `layout`, with the columns of classes, trials or epochs that someone has added."""
    head = layout.head
    chosen = _chosen(head, options)
    markers = {*layout.markers, *(() if layout.interval else head.find(_MARKER))}
    states = chosen or head.find(_LABEL)
    return replace(
        layout,
        markers=() if chosen else tuple(sorted(markers)),
        states=tuple(states),
        epoch=tuple(head.find(_EPOCH)[:1]),
        phase=tuple(head.find(_PHASE)[:1]),
        labels=tuple(sorted({*markers, *states})),
    )


def by_names(head: Head, options: ReadOptions) -> Layout:
    """The layout of a table from no known maker."""
    if head.find("onset"):
        raise ExchangeError(
            f"{head.name} is a table of events, not of samples. Give it with --events, beside "
            "its recording."
        )
    named = any(head.labels[1:]) or head.labels[:1] not in ((), ("index",))
    head = replace(head, labels=head.labels or ("",) * head.width)
    every = range(head.width)
    # A column that begins blank may hold a remark further down.
    texts = [n for n in every if head.is_text(n) or not (head.cells(n) or _is_channel(head, n))]
    time = head.find(_TIME)
    counter = head.find(_COUNTER) or ([0] if named and not head.labels[0] else [])
    epoch = sorted(head.find(_EPOCH), key=lambda n: "trial" in head.labels[n].lower())
    phase, markers, unused = head.find(_PHASE), head.find(_MARKER), head.find(_UNUSED)
    # Y is a class in machine learning, and an axis beside X.
    states = [n for n in head.find(_LABEL) if not (head.find("x") and n in head.find("y"))]
    known = {*time, *counter, *epoch, *phase, *markers, *states, *unused}
    labels = {*states, *markers, *phase, *texts} - {*time}
    if chosen := _chosen(head, options):
        states, markers = chosen, []
    others = {*known, *chosen, *texts, *(n for n in every if named and not head.labels[n])}
    columns = [n for n in every if n not in others]
    signal = {n: _channel(head, n, place) for place, n in enumerate(columns, 1)}
    if not signal:
        raise ExchangeError(
            f"{head.name} has no column of samples, only {listing(head.labels)}. Give the table "
            "that has a column for each channel."
        )
    warnings = []
    unread = [n for n in texts if n not in {*known, *chosen}]
    if unread:
        warnings.append(
            f"{head.name}: left out, as it holds text or nothing: "
            f"{listing(head.labels[n] or f'column {n + 1}' for n in unread)}. If one says what "
            "the events are, give it as --label-column."
        )
    if not named:
        warnings.append(
            f"{head.name} does not name its columns. Check that none taken for EEG is a marker "
            "or another sensor, or put their names in its first line."
        )
    return Layout(
        head,
        signal,
        sfreq=_stated_rate("\n".join([*(head.labels[n] for n in time), head.title])),
        time=tuple(time[:1]),
        counter=tuple(n for n in counter[:1] if n not in texts),
        markers=tuple(markers),
        states=tuple(states),
        epoch=tuple(epoch[:1]),
        phase=tuple(phase[:1]),
        labels=tuple(sorted({*labels, *chosen})),
        warnings=tuple(warnings),
    )


def _chosen(head: Head, options: ReadOptions) -> list[int]:
    """The user's label column. It may be meant for an events table, so it need not be here."""
    wanted = key_of(options.label_column or "")
    return [n for n, label in enumerate(head.labels) if wanted and key_of(label) == wanted][:1]


def _is_channel(head: Head, column: int) -> bool:
    label = _channel(head, column, 1)[0]
    return unnamed([label]) or bool(position(standard_name(label)))


def _channel(head: Head, column: int, place: int) -> tuple[str, str, str]:
    label = head.labels[column] or f"ch{place}"
    unit = head.units[column] if column < len(head.units) else ""
    if found := _WITH_UNIT.fullmatch(label):
        label, unit = found.groups()
    if re.fullmatch(r"ch\d+", label, re.IGNORECASE):
        label = label.lower()
    site = re.sub(r"^(eeg|raw)[._]", "", label, flags=re.IGNORECASE)
    kind = "motion" if label.lower() in ("x", "y", "z") else ""
    return site if position(standard_name(site)) else label, kind, unit


def _stated_rate(text: str) -> float | None:
    for found in _RATE.finditer(text):
        # A time is a rate only in OpenViBE's "Time:256Hz".
        if not found[0].lower().startswith("time") or text[found.end() :].lower().startswith("hz"):
            rate = float(found[1].replace(",", ".")) * (1000 if found[2] else 1)
            # Less is the start of "1,000", or no rate of EEG.
            return rate if rate >= SLOWEST_HZ else None
    return None
