import pytest

from tests.virtual_display import has_xvfb, virtual_display


@pytest.fixture
def open_window(qapp, qtbot, tmp_path, monkeypatch):
    """Builds the app. It finds no amplifier unless a test says so, and runs at `speed`."""
    from unspoken.gui.state import AppState
    from unspoken.gui.theme import apply_theme
    from unspoken.gui.window import MainWindow

    monkeypatch.setattr("unspoken.acquisition.explore.discovery.find_headsets", list)
    monkeypatch.setattr("unspoken.acquisition.lsl.discovery.find_streams", list)
    monkeypatch.setattr("unspoken.gui.bedside.preparation.PLAYBACK_QUESTIONS", 3)
    if not qapp.styleSheet():
        apply_theme(qapp)
    windows = []

    def build(speed=10.0):
        window = MainWindow(AppState(tmp_path / "data"))
        window.state.speed, window.state.seed = speed, 1
        window.show()
        windows.append(window)
        return window

    yield build
    for window in windows:
        window.quit()
        window.deleteLater()


@pytest.fixture
def display(monkeypatch):
    """The subject's screen opens on it."""
    if not has_xvfb():
        pytest.skip("Xvfb is not installed")
    with virtual_display(1024, 600) as virtual:
        for name, value in virtual.environment.items():
            monkeypatch.setenv(name, value)
        monkeypatch.delenv("DBUS_SESSION_BUS_ADDRESS", raising=False)
        yield virtual
