"""Text that every layer shares, and text files as editors and spreadsheets really save them."""

import codecs
import unicodedata

SIMULATED_NOTICE = "SIMULATED DATA: no person was recorded."

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def duration_in_words(seconds: float) -> str:
    """A length as people say it: "48 s", "2 min 30 s", "47 min" or "1 h 5 min"."""
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 10:
        minutes, rest = round(seconds / 60), 0
    parts = zip((*divmod(minutes, 60), rest), ("h", "min", "s"), strict=True)
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0 s"


def encoding_of(content: bytes) -> str:
    """Guess a text file's encoding from its content, or from the start of it."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if b"\0" in content[:2]:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def decode_text(content: bytes) -> str:
    """Decode a text file of any usual encoding.

    With plain line ends and composed accents. Raises ValueError for what is not text.
    """
    text = content.decode(encoding_of(content))
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))
