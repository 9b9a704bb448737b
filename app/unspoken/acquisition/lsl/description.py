"""What a stream says about itself, read from its XML."""

import math
import re
from dataclasses import dataclass, field
from xml.etree import ElementTree

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]|&#(?:0?\d|[12]\d|3[01]);")
_MARKER_WORDS = re.compile(r"marker|event|trigger|stim", re.IGNORECASE)
_MOST_CODE_CHANNELS = 2
_EEG_TYPES = ("eeg", "exg")


@dataclass(frozen=True)
class ListedChannel:
    """One channel's entry in a stream's metadata, as the sender wrote it."""

    label: str = ""
    type: str = ""
    unit: str = ""
    scaling_factor: float = 1.0


@dataclass(frozen=True)
class Description:
    """A stream's metadata. Only a connected inlet's has `channels` and the maker's details."""

    name: str
    type: str
    sfreq: float
    channel_count: int
    value_format: str = "float32"
    source_id: str = ""
    uid: str = ""
    host: str = ""
    channels: tuple[ListedChannel, ...] = ()
    manufacturer: str | None = None
    model: str | None = None
    reference: str | None = None
    simulated: bool = False
    # Set by `find_streams`: the target that opens this very stream, even if others share its name.
    selector: str = ""
    # liblsl's own record, which alone knows the outlet's address.
    handle: object = field(default=None, compare=False, repr=False)

    @property
    def is_text(self) -> bool:
        """Whether its samples are strings."""
        return self.value_format == "string"

    @property
    def is_ours(self) -> bool:
        """Whether Unspoken itself sends it."""
        return self.source_id.startswith("unspoken-")

    @property
    def may_be_markers(self) -> bool:
        """Whether its samples can be taken for events, whatever it calls itself."""
        few = self.channel_count <= _MOST_CODE_CHANNELS
        return not self.is_signal or (few and not self.says_eeg)

    @property
    def says_eeg(self) -> bool:
        """Whether its type is that of EEG."""
        return self.type.lower() in _EEG_TYPES

    @property
    def is_signal(self) -> bool:
        """Whether it carries samples: numbers at a stated rate, or EEG that states none."""
        sampled = self.sfreq > 0 or self.says_eeg
        return sampled and self.channel_count > 0 and not self.is_text and not self.is_markers

    @property
    def is_markers(self) -> bool:
        """Whether it carries events. Many programs state a rate for them, which means nothing."""
        if self.is_text and self.sfreq <= 0:
            return True
        named = self.channel_count == 1 and bool(_MARKER_WORDS.search(self.name))
        if self.type.lower().startswith(_EEG_TYPES):
            return named and self.sfreq <= 0
        return named or bool(_MARKER_WORDS.search(self.type))


def decode(raw: bytes) -> str:
    """Text from LSL's bytes, which are usually UTF-8."""
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # LSL passes bytes through, and a Windows program may write "µV" in its own code page.
        return raw.decode("cp1252", errors="replace")


def parse(xml: bytes) -> Description:
    """Read a stream's XML. Raises ValueError if it is not valid."""
    try:
        root = ElementTree.fromstring(_CONTROL_CHARACTERS.sub(" ", decode(xml)))
    except ElementTree.ParseError as error:
        raise ValueError(f"its description is not valid XML ({error})") from None
    return Description(
        name=_text(root, "name"),
        type=_text(root, "type"),
        sfreq=_number(_text(root, "nominal_srate")),
        channel_count=int(_number(_text(root, "channel_count"))),
        value_format=_text(root, "channel_format"),
        source_id=_text(root, "source_id"),
        uid=_text(root, "uid"),
        host=_text(root, "hostname"),
        channels=tuple(map(_listed_channel, root.findall("desc/channels/channel"))),
        manufacturer=_text(root, "desc/acquisition/manufacturer", "desc/manufacturer") or None,
        model=_text(root, "desc/acquisition/model", "desc/model") or None,
        reference=_reference(root),
        simulated=_text(root, "desc/simulated").lower() == "true",
    )


def _reference(root: ElementTree.Element) -> str | None:
    """What the samples are measured against. BioSemi's program names one that it only suggests."""
    labels = [
        _text(label, ".")
        for node in root.findall("desc/reference")
        if _text(node, "subtracted").lower() not in ("no", "false", "0")
        for label in node.findall("label") or [node]
    ]
    return ", ".join(filter(None, labels)) or None


def _listed_channel(node: ElementTree.Element) -> ListedChannel:
    return ListedChannel(
        label=_text(node, "label", "name"),
        type=_text(node, "type"),
        unit=_text(node, "unit"),
        scaling_factor=_number(_text(node, "scaling_factor")) or 1.0,
    )


def _text(node: ElementTree.Element, *paths: str) -> str:
    texts = (" ".join(node.findtext(path, "").split()) for path in paths)
    return next(filter(None, texts), "")


def _number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        return 0.0
    return number if math.isfinite(number) else 0.0
