"""Lists the screens, in a process of its own: Qt aborts where it cannot open a window."""

from PyQt6.QtGui import QGuiApplication

if __name__ == "__main__":
    application = QGuiApplication(["Unspoken"])
    for screen in application.screens():
        print(f"{screen.size().width()}x{screen.size().height()} at {screen.refreshRate():.0f} Hz")
