"""A protocol's keys and their allowed values. The defaults are in `resources/protocols`."""

import unicodedata
from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from unspoken.protocols.buffers import buffer_named
from unspoken.protocols.paradigms import FACTS
from unspoken.protocols.paradigms.base import Paradigm
from unspoken.store.events import REST

FORMAT_VERSION = 3
MOST_BLOCKS = 200
MOST_TRIALS_PER_BLOCK = 1000


def _folded(value: object) -> object:
    return value.strip().lower().replace("_", "-") if isinstance(value, str) else value


def _paradigm(value: object) -> object:
    name = str(_folded(value)).replace("color", "colour")
    if name not in FACTS:
        *others, last = map(repr, FACTS)
        raise ValueError(f"expected {', '.join(others)} or {last}, found {repr(value)[:60]}")
    return name


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


_Folded = BeforeValidator(_folded)
Count = Annotated[int, BeforeValidator(_whole)]
Language = Literal["en", "nl", "fr", "it", "de"]
Senses = Literal["eye", "ear", "both"]
Arrow = Literal["left", "right", "up", "down"]
Colour = Annotated[str, _Folded, Field(pattern=r"^#[0-9a-f]{6}$")]
Phase = Annotated[float, Field(ge=0.1, le=60)]


class TomlTable(BaseModel):
    """A table of a protocol file: frozen, strictly typed, and with no unknown key."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


class Word(TomlTable):
    """A word to imagine, cued by `arrow` if it has one, and otherwise by its text."""

    text: str = Field(min_length=1, max_length=60)
    trials: Count = Field(ge=1, le=500)
    arrow: Annotated[Arrow, _Folded] | None = None
    kind: Annotated[Literal["speech", "motor"], _Folded] = "speech"

    @field_validator("text")
    @classmethod
    def _is_a_word(cls, text: str) -> str:
        if not text.strip() or any(
            ord(letter) < 32 or letter in "\x85\u2028\u2029" for letter in text
        ):
            raise ValueError("expected a word on one line")
        if text.strip().upper() == REST:
            raise ValueError(f"{REST} is the cue for doing nothing; set trials.none for it")
        return unicodedata.normalize("NFC", text.strip())


class Blocks(TomlTable):
    """How many blocks of each kind there are, and the breaks between them.

    Only a session that builds on earlier days can do without `calibration` blocks.
    """

    practice: Count = Field(ge=0, le=10)
    calibration: Count = Field(ge=0, le=MOST_BLOCKS)
    feedback: Count = Field(ge=0, le=MOST_BLOCKS)
    welcome_seconds: float = Field(ge=0, le=600)
    break_seconds: float = Field(ge=0, le=3600)
    end_when_enough: bool

    @property
    def total(self) -> int:
        return self.practice + self.calibration + self.feedback


class Trials(TomlTable):
    """A block's trials of rest, the repetitions in a trial, and the order of the words."""

    none: Count = Field(ge=0, le=500)
    repetitions: Count = Field(ge=1, le=10)
    order: Annotated[Literal["interleaved", "by-kind"], _Folded]


class Timing(TomlTable):
    """The length of each phase of a trial."""

    lead_in_seconds: Phase
    instruction_seconds: Phase
    preparation_seconds: Phase
    performance_seconds: Phase
    ending_seconds: Phase
    rest_seconds: Phase
    feedback_seconds: Phase
    jitter_seconds: float = Field(ge=0, le=10)
    spacing_seconds: float = Field(ge=1, le=60)
    number_seconds: Phase
    fill_seconds: float = Field(ge=0.6, le=60)

    @model_validator(mode="after")
    def _jitter_fits(self) -> Self:
        shortest = min(self.preparation_seconds, self.ending_seconds, self.rest_seconds)
        if self.jitter_seconds >= shortest:
            raise ValueError(
                f"jitter_seconds must be under {shortest:g}, the shortest of "
                "preparation_seconds, ending_seconds and rest_seconds"
            )
        return self


class Decoder(TomlTable):
    """The decoder, its window, and how it is trained."""

    name: Annotated[str, _Folded]
    buffer: Annotated[str, _Folded]
    window_start_seconds: float = Field(ge=-5, le=10)
    window_seconds: float = Field(ge=0.5, le=10)
    pad_seconds: float = Field(ge=0.25, le=5)
    baseline_seconds: float = Field(gt=0, le=5)
    k: Count = Field(ge=1, le=10_000)
    c: float = Field(gt=0, le=1e6)
    bands: Annotated[Literal["ten-hertz", "standard", "alpha-beta"], _Folded]
    reject_blinks: bool
    rebalance: bool
    step_seconds: float = Field(ge=0.02, le=0.5)
    calibration_step_seconds: float = Field(ge=0.02, le=0.5)
    uc_mean: float = Field(ge=0, le=1)
    uc_covariance: float = Field(ge=0, le=1)
    tune_in_breaks: bool
    compare_with_static: bool = False

    @field_validator("buffer")
    @classmethod
    def _is_a_buffer(cls, name: str) -> str:
        buffer_named(name)
        return name

    @model_validator(mode="after")
    def _baseline_fits(self) -> Self:
        if self.baseline_seconds > self.pad_seconds:
            raise ValueError("baseline_seconds must be at most pad_seconds, within which it lies")
        return self

    @model_validator(mode="after")
    def _compares_one_pair(self) -> Self:
        if self.compare_with_static and self.tune_in_breaks:
            raise ValueError(
                "tune_in_breaks must be false with compare_with_static, or the blocks that are "
                "compared would choose the coefficients"
            )
        return self

    @model_serializer(mode="wrap")
    def _without_unused_comparison(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        # An export names a protocol by the digest of its text, which an idle key would change.
        fields: dict[str, Any] = dump(self)
        if not self.compare_with_static:
            fields.pop("compare_with_static", None)
        return fields


class Display(TomlTable):
    """Colours and sizes on the subject's screen, and whether cues are seen, heard or both."""

    cross_colour: Colour
    go_colour: Colour
    arrow_colour: Colour
    ok_colour: Colour
    wrong_colour: Colour
    cross_pixels: Count = Field(ge=10, le=400)
    text_pixels: Count = Field(ge=10, le=300)
    slide_pixels_per_second: float = Field(ge=10, le=1000)
    photodiode_patch: bool
    senses: Annotated[Senses, _Folded]

    @property
    def seen(self) -> bool:
        return self.senses != "ear"

    @property
    def heard(self) -> bool:
        return self.senses != "eye"


class Protocol(TomlTable):
    """All that decides how a session is cued and decoded."""

    name: str = Field(min_length=1, max_length=80)
    description: str = Field(max_length=2000)
    paradigm: Annotated[str, BeforeValidator(_paradigm)]
    language: Annotated[Language, _Folded]
    blocks: Blocks
    trials: Trials
    words: list[Word] = Field(min_length=1, max_length=100)
    timing: Timing
    decoder: Decoder
    display: Display

    @field_validator("words")
    @classmethod
    def _words_differ(cls, words: list[Word]) -> list[Word]:
        arrows = [f"the arrow {word.arrow} for {word.kind}" for word in words if word.arrow]
        for name, count in Counter([f"'{word.text}'" for word in words] + arrows).items():
            if count > 1:
                raise ValueError(f"{name} is used {count} times; give each word a cue of its own")
        return words

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.blocks.total == self.blocks.practice:
            raise ValueError("blocks: expected at least one block for calibration or feedback")
        if self.blocks.total > MOST_BLOCKS:
            raise ValueError(f"blocks: expected at most {MOST_BLOCKS} in all")
        if self.trials_per_block > MOST_TRIALS_PER_BLOCK:
            raise ValueError(f"trials: expected at most {MOST_TRIALS_PER_BLOCK} in a block")
        if self.display.heard and not self.facts.uses("senses"):
            raise ValueError(f'display.senses: expected "eye", as {self.paradigm} has no sounds')
        if self.blocks.end_when_enough and not self.facts.uses("end_when_enough"):
            raise ValueError(f"blocks.end_when_enough: expected false for {self.paradigm} cues")
        if self.decoder.compare_with_static and not self.facts.uses("compare_with_static"):
            raise ValueError(
                f"decoder.compare_with_static: expected false for {self.paradigm} cues"
            )
        self.facts.check(self)
        return self

    @property
    def facts(self) -> Paradigm:
        """What this protocol's paradigm states about itself."""
        return FACTS[self.paradigm]

    @property
    def is_continuous(self) -> bool:
        return self.facts.continuous

    @property
    def decodes_words(self) -> bool:
        return self.facts.decodes_words

    @property
    def trials_per_block(self) -> int:
        return self.trials.none + sum(word.trials for word in self.words)

    def word(self, text: str) -> Word | None:
        return next((word for word in self.words if word.text == text), None)
