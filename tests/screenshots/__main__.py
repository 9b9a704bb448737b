"""Pictures of every step, dialog and subject's screen: python -m tests.screenshots FOLDER

All signals are simulated. With QT_SCALE_FACTOR=2 they are at 200%. It fails if a window would not
fit a 1366×768 laptop.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path
from unittest import mock

from tests.loopback import keep_lsl_on_loopback
from tests.virtual_display import virtual_display

_ROOT = Path(__file__).resolve().parents[2]
_TOURS = ("setup", "session", "questions", "paradigms", "review", "subject", "headset", "switch")
_FOR_MANUAL = (
    "participant", "connect", "channels", "fit", "blinks", "run", "review", "talk", "report",
    "page", "eeg", "subject", "switch",
)  # fmt: skip


def take(folder, tours, home):
    from PyQt6.QtWidgets import QApplication

    from tests.screenshots import headset, questions, review, steps, subject, switch
    from tests.screenshots.camera import Camera
    from unspoken.gui.theme import apply_theme

    application, camera = QApplication([]), Camera(folder, home / "Unspoken")
    apply_theme(application)
    known = (
        steps.setup,
        steps.session,
        questions.questions,
        steps.paradigms,
        review.review,
        subject.subject,
        headset.headset,
        switch.switch,
    )
    for name, tour in zip(_TOURS, known, strict=True):
        if name in tours:
            tour(camera)
    return camera.too_large


def copy_to_manual(folder):
    from PIL import Image

    for name in (name for name in _FOR_MANUAL if (folder / f"{name}.png").exists()):
        with Image.open(folder / f"{name}.png") as picture:
            small = picture.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
        small.save(_ROOT / "docs" / "images" / f"{name}.png", optimize=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=_TOURS, default=_TOURS)
    parser.add_argument("--manual", action="store_true", help="also refresh docs/images")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    scale = int(os.environ.get("QT_SCALE_FACTOR", 1))
    with (
        virtual_display(1366 * scale, 768 * scale) as display,
        tempfile.TemporaryDirectory() as home,
    ):
        os.environ |= display.environment | {
            "HOME": home,
            "UNSPOKEN_CONFIG_DIR": f"{home}/config",
        }
        keep_lsl_on_loopback()
        with (
            mock.patch("unspoken.acquisition.explore.discovery.find_headsets", list),
            mock.patch("unspoken.acquisition.lsl.discovery.find_streams", list),
        ):
            too_large = take(arguments.folder, arguments.only, Path(home))
    if too_large:
        sys.exit(f"Too large for a small laptop: {too_large}")
    if arguments.manual:
        copy_to_manual(arguments.folder)


if __name__ == "__main__":
    main()
