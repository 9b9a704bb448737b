"""Montages: which electrode sits on which channel, and which of them are decoded."""

import re
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from unspoken.electrodes import SPEECH8, SPEECH32, bank_labels, position, standard_name
from unspoken.errors import SettingsError
from unspoken.paths import config_dir
from unspoken.store.streams import EEG, Device
from unspoken.store.versioned import read_versioned, save_versioned

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Montage:
    """A named list of electrode sites, in the order of the amplifier's channels."""

    name: str
    sites: tuple[str, ...]
    reference: str | None = None
    ground: str | None = None


BUILT_IN = (
    Montage("speech8", SPEECH8, ground="Fpz"),
    Montage("motor8", ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz")),
    Montage("speech32", SPEECH32, ground="Fpz"),
)


def montages() -> dict[str, Montage]:
    """The built-in and saved montages, by name.

    Damaged files are left out here; `montage_named` says what is wrong with one.
    """
    found = {montage.name: montage for montage in BUILT_IN}
    for path in sorted(_folder().glob("*.json")):
        try:
            found.setdefault(path.stem, _read(path))
        except SettingsError:
            continue
    return found


def montage_named(text: str) -> Montage:
    """The montage with this name, or of sites separated by commas. Raises SettingsError."""
    known = montages()
    if text in known:
        return known[text]
    if "," in text or position(standard_name(text)):
        return Montage("custom", tuple(standard_name(site) for site in text.split(",") if site))
    if (path := _folder() / f"{text}.json").is_file():
        return _read(path)
    raise SettingsError(
        f"There is no montage '{text}'. Give sites such as C3,Cz,C4, or one of: {', '.join(known)}."
    )


def save_montage(montage: Montage) -> None:
    """Save a montage among the user's settings. Raises SettingsError for a bad name."""
    if not re.fullmatch(r"\w[\w -]{0,39}", montage.name):
        raise SettingsError("Name the montage with up to 40 letters, digits, spaces or dashes.")
    if any(montage.name == built_in.name for built_in in BUILT_IN):
        raise SettingsError(f"{montage.name} is built in. Save yours under another name.")
    save_versioned(_folder() / f"{montage.name}.json", FORMAT_VERSION, asdict(montage))


def has_one_common_lead(device: Device) -> bool:
    """Whether one lead is both ground and reference, as on the eight-channel Explore+."""
    return "Explore+" in (device.model or "") and len(device.eeg.eeg_names) <= 8


def with_montage(device: Device, montage: Montage) -> tuple[Device, tuple[str, ...]]:
    """Apply a montage. Returns the device, perhaps renamed, and the channels to decode.

    If the channels already have the names of the sites, the montage chooses among them. If they are
    not named after electrodes, it names them in order. Every channel is still recorded.
    """
    names = device.eeg.eeg_names
    if not montage.sites or len(set(montage.sites)) < len(montage.sites):
        raise SettingsError(f"The montage {montage.name} must give each of its sites once.")
    reference, ground = montage.reference or device.reference, montage.ground or device.ground
    if has_one_common_lead(device):
        reference, ground = reference or ground, ground or reference
    device = replace(device, reference=reference, ground=ground)
    missing = [site for site in montage.sites if site not in names]
    banked = bank_labels(names)
    of_sites = all(map(position, montage.sites))
    if banked and of_sites and len(montage.sites) == len(names):
        return renamed(device, dict(zip(names, montage.sites, strict=True))), montage.sites
    if not missing:
        return device, montage.sites
    if banked and of_sites:
        raise SettingsError(
            f"{device.name} numbers its channels in banks, so they are not the sites of "
            f"{montage.name}. Choose among its own labels, or give the sites of all {len(names)} "
            "channels in order."
        )
    # Beside a channel's own name, a name that is no site is a slip, not a new name.
    mistyped = len(missing) < len(montage.sites) and not all(map(position, missing))
    if mistyped or any(map(position, names)):
        raise SettingsError(
            f"{device.name} has no channel {', '.join(missing)}. It has {', '.join(names)}. "
            "Choose among those."
        )
    if len(montage.sites) > len(names):
        raise SettingsError(
            f"The montage {montage.name} has {len(montage.sites)} sites, but {device.name} has "
            f"{len(names)} EEG channels. Choose a smaller montage."
        )
    return renamed(device, dict(zip(names, montage.sites, strict=False))), montage.sites


def renamed(device: Device, new_names: dict[str, str]) -> Device:
    """A copy of `device` with channels renamed, from old name to new."""
    channels = tuple(
        replace(channel, name=new_names.get(channel.name, channel.name))
        for channel in device.eeg.channels
    )
    eeg = replace(device.eeg, channels=channels)
    if repeated := sorted({name for name in eeg.names if eeg.names.count(name) > 1}):
        raise SettingsError(f"{', '.join(repeated)} would name two channels. Use each name once.")
    return replace(
        device, streams=tuple(eeg if each.name == EEG else each for each in device.streams)
    )


def _folder() -> Path:
    return config_dir() / "montages"


def _read(path: Path) -> Montage:
    damaged = f"{path} is not a montage. Delete it and save it again."
    if montage := read_versioned(path, Montage, FORMAT_VERSION, damaged=damaged):
        return montage
    raise SettingsError(damaged)
