"""A switch, from its calibration to a call, a choice and keys."""

from tests.gui import driving as ui
from tests.switching import short_protocol


def switch(camera):
    with camera.fresh_window(speed=12) as window:
        ui.save_protocol(short_protocol(), "short-switch")
        ui.introduce(window, protocol="short-switch")
        ui.connect(window, "sim:strength=2,sfreq=250")
        ui.run_session(window)
        camera.shoot("review-switch")
        ui.press(window, "Set up the switch")
        page = window.step("Switch")
        ui.wait_for(lambda: page.figures["Detected"].text())
        camera.shoot("switch-measured")
        ui.press(window, "Arm the switch")
        ui.wait_for(page.meant.isEnabled)
        ui.choose(page.meant, "The simulator wants: to fire it")
        ui.wait_for(lambda: "calling" in page.latest.text())
        camera.shoot("switch-call", milliseconds=50)
        page.escape()
        ui.wait_for(page.choices.isEnabled)
        ui.choose(page.choices.drives, "A board of five commands")
        ui.click(page.keys)
        ui.press(window, "Arm the switch")
        ui.wait_for(page.meant.isEnabled)
        ui.choose(page.meant, "The simulator wants: Left")
        ui.wait_for(lambda: window.state.screen.scenes[-1].title == "Left?")
        camera.shoot("switch-keys", page.banner, milliseconds=150)
        ui.wait_for(lambda: page.latest.text() == "Left")
        camera.shoot("switch", milliseconds=50)
        ui.shrink(window)
        camera.shoot("switch-small")
