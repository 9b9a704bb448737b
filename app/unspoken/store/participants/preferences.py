"""What the settings folder holds of a participant: their last set-up, protocols and log lines."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path, PureWindowsPath
from typing import TypeVar

import tomlkit
from tomlkit.exceptions import TOMLKitError

from unspoken.errors import SettingsError
from unspoken.paths import config_dir
from unspoken.store.codes import folded
from unspoken.store.folders import sessions_in, spellings
from unspoken.store.held import patiently, remove
from unspoken.store.private import save_text
from unspoken.store.settings import Settings, chosen_data_dir, load_settings, update_settings

PROTOCOLS_FOLDER = "protocols"
_Value = TypeVar("_Value")


def own_protocols(code: str, within: Path | None = None) -> list[Path]:
    """The protocols of the participant's chosen commands: in the settings, or `within`."""
    own = re.compile(rf"{re.escape(folded(code))}-commands(-\d+)?")
    found = ((within or config_dir()) / PROTOCOLS_FOLDER).glob("*.toml")
    return sorted(path for path in found if own.fullmatch(folded(path.stem)))


def is_shared(data_dir: Path, code: str) -> bool:
    """Whether the usual data folder is another one, and has someone with this code too.

    The settings serve every data folder, so they are then taken to be that person's.
    """
    with suppress(SettingsError):
        usual = chosen_data_dir()
        return any(map(sessions_in, spellings(usual, code))) and not usual.samefile(data_dir)
    return False


def pass_on(data_dir: Path, old: str, new: str, *, keep_old: bool) -> None:
    """Give `new` the set-up and protocols of `old`. A set-up of `new`'s own stays."""
    in_folder = own_protocols(old, data_dir / new)
    originals = own_protocols(old)
    copies = {path: _copy_protocol(path, old, new) for path in originals + in_folder}
    names = {path.stem: copies[path].stem for path in originals}
    was = data_dir / old / PROTOCOLS_FOLDER
    names |= {str(was / path.name): str(copies[path]) for path in in_folder}

    def moved(spec: str) -> str:
        if not (session := played_session(spec, data_dir, old)):
            return spec
        return f"{spec.partition(':')[0]}:{data_dir / new / session}"

    def change(settings: Settings) -> Settings:
        habits = dict(settings.habits)
        if last := habits.get(old) if keep_old else habits.pop(old, None):
            protocol = names.get(last.protocol or "", last.protocol)
            habits.setdefault(new, replace(last, protocol=protocol))
        current = new if settings.participant == old and not keep_old else settings.participant
        return _with_sources(replace(settings, habits=habits, participant=current), moved)

    _change_settings(change)
    for path in in_folder + ([] if keep_old else originals):
        if not any(path.samefile(copy) for copy in copies.values() if copy.exists()):
            remove(path)


def forget(data_dir: Path, code: str) -> None:
    """Remove the participant's set-up and protocols, and blot their code out of the log."""
    for path in own_protocols(code):
        remove(path)
    for log in config_dir().glob("*.log*"):
        _blot_out(log, code)

    def change(settings: Settings) -> Settings:
        habits = {key: each for key, each in settings.habits.items() if folded(key) != folded(code)}
        current = settings.participant
        current = None if folded(current or "") == folded(code) else current
        return _with_sources(
            replace(settings, habits=habits, participant=current),
            lambda spec: None if played_session(spec, data_dir, code) else spec,
        )

    _change_settings(change)


def _change_settings(change: Callable[[Settings], Settings]) -> None:
    before = load_settings()
    if (after := change(before)) != before:
        update_settings(**{name: getattr(after, name) for name in asdict(after)})


def played_session(spec: str, data_dir: Path, code: str) -> str | None:
    """The name of the participant's session that the source `spec` plays, if it is one."""
    path = PureWindowsPath(spec.partition(":")[2])
    theirs = folded(path.parent.name) == folded(code) and path.parent.parent.name == data_dir.name
    return path.name if theirs else None


def _with_sources(settings: Settings, change: Callable[[str], str | None]) -> Settings:
    """The settings with `change` applied to each source that they name. None drops it."""

    def rekeyed(items: Iterable[tuple[str, _Value]]) -> dict[str, _Value]:
        return {new: value for spec, value in items if (new := change(spec))}

    return replace(
        settings,
        source=settings.source and change(settings.source),
        habits={
            code: replace(last, source=last.source and change(last.source))
            for code, last in settings.habits.items()
        },
        wirings=rekeyed(settings.wirings.items()),
        display_delays=rekeyed(settings.display_delays.items()),
        marker_streams=rekeyed(settings.marker_streams.items()),
        confirmed_guesses=rekeyed(settings.confirmed_guesses.items()),
    )


def _copy_protocol(path: Path, old: str, new: str) -> Path:
    """Save a copy under the code `new`, unless there is one, and return its path."""
    try:
        fields = tomlkit.parse(patiently(path.read_bytes).decode("utf-8-sig"))
    except (ValueError, TOMLKitError):
        raise SettingsError(f"{path} cannot be read as a protocol. Correct or delete it.") from None
    if isinstance(description := fields.get("description"), str):
        fields["description"] = description.replace(f" for {old}:", f" for {new}:")
    target, number = path.with_stem(new + path.stem[len(old) :]), 1
    while True:
        fields["name"] = target.stem
        if not target.exists() or target.samefile(path):
            save_text(target, tomlkit.dumps(fields))
            return target
        if patiently(target.read_bytes) == tomlkit.dumps(fields).encode():
            return target
        number += 1
        target = path.with_stem(f"{new}-commands-{number}")


def _blot_out(log: Path, code: str) -> None:
    # A code of digits alone is sought only in paths, or dates and line numbers would go too.
    before = rb"(?<=[/\\])" if code.isdecimal() else rb"(?<![A-Za-z0-9_])"
    word = re.compile(before + re.escape(code.encode()) + rb"(?![A-Za-z0-9_])", re.IGNORECASE)
    # In place, as Windows cannot replace a log that the window has open.
    with patiently(lambda: log.open("r+b")) as file:
        for found in list(word.finditer(file.read())):
            file.seek(found.start())
            file.write(b"*" * len(found[0]))
