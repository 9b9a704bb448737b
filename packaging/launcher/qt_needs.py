"""What the wheels of Qt and sounddevice expect a Linux system to provide."""

import ctypes
import shutil
from pathlib import Path

from launcher.system_packages import Need

# A library, its Debian package, and its Arch package. RPM finds a package by its library.
_LIBRARIES = """
    libEGL.so.1              libegl1              libglvnd
    libGL.so.1               libgl1               libglvnd
    libfontconfig.so.1       libfontconfig1       fontconfig
    libfreetype.so.6         libfreetype6         freetype2
    libdbus-1.so.3           libdbus-1-3          dbus
    libglib-2.0.so.0         libglib2.0-0         glib2
    libgthread-2.0.so.0      libglib2.0-0         glib2
    libzstd.so.1             libzstd1             zstd
    libX11.so.6              libx11-6             libx11
    libX11-xcb.so.1          libx11-xcb1          libx11
    libxkbcommon.so.0        libxkbcommon0        libxkbcommon
    libxkbcommon-x11.so.0    libxkbcommon-x11-0   libxkbcommon-x11
    libxcb.so.1              libxcb1              libxcb
    libxcb-cursor.so.0       libxcb-cursor0       xcb-util-cursor
    libxcb-icccm.so.4        libxcb-icccm4        xcb-util-wm
    libxcb-image.so.0        libxcb-image0        xcb-util-image
    libxcb-keysyms.so.1      libxcb-keysyms1      xcb-util-keysyms
    libxcb-randr.so.0        libxcb-randr0        libxcb
    libxcb-render.so.0       libxcb-render0       libxcb
    libxcb-render-util.so.0  libxcb-render-util0  xcb-util-renderutil
    libxcb-shape.so.0        libxcb-shape0        libxcb
    libxcb-shm.so.0          libxcb-shm0          libxcb
    libxcb-sync.so.1         libxcb-sync1         libxcb
    libxcb-util.so.1         libxcb-util1         xcb-util
    libxcb-xfixes.so.0       libxcb-xfixes0       libxcb
    libxcb-xkb.so.1          libxcb-xkb1          libxcb
"""
_FONT = Need("a font", "fonts-dejavu-core", "ttf-dejavu", "dejavu-sans-fonts", "dejavu-fonts")
_FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")
_XVFB = Need(
    "Xvfb", "xvfb xauth", "xorg-server-xvfb", "xorg-x11-server-Xvfb", "xorg-x11-server-Xvfb"
)
_PORTAUDIO = Need("PortAudio", "libportaudio2", "portaudio", "portaudio", "libportaudio2")
_VOICE = Need("eSpeak NG", "espeak-ng", "espeak-ng", "espeak-ng", "espeak-ng")


def missing_for_window() -> list[Need]:
    needs = [
        Need(library, apt, pacman, dnf=f"{library}()(64bit)", zypper=f"{library}()(64bit)")
        for library, apt, pacman in map(str.split, _LIBRARIES.strip().splitlines())
        if not _loads(library)
    ]
    return needs if _has_font() else [*needs, _FONT]


def missing_for_virtual_screen() -> list[Need]:
    return [] if shutil.which("Xvfb") else [_XVFB]


def missing_for_sound() -> list[Need]:
    found = {_PORTAUDIO: _loads("libportaudio.so.2"), _VOICE: shutil.which("espeak-ng")}
    return [need for need, there in found.items() if not there]


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _has_font() -> bool:
    folders = (Path(folder).expanduser() for folder in _FONT_FOLDERS)
    return any(any(folder.rglob("*.[ot]t[fc]")) for folder in folders)
