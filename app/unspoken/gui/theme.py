"""The one theme. It is dark, so that it does not light up the subject's room."""

from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication

BACKGROUND, CARD, FIELD, LINE = "#14181f", "#1d232d", "#11151b", "#343d4b"
TEXT, MUTED, FAINT = "#e8ecf2", "#a3adbd", "#6b7686"
ACCENT, GOOD, WARNING, DANGER = "#5cb8ff", "#58cf9a", "#ffc857", "#ff8080"

_SHEET = f"""
QWidget {{ font-size: 13px; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QDialogButtonBox QPushButton {{ min-width: 48px; }}
QLabel[role="title"] {{ font-size: 22px; font-weight: 600; }}
QLabel[role="locked"], QLabel[role="unlocked"] {{
    border-radius: 8px; padding: 9px 10px; font-size: 14px; font-weight: 600;
}}
QLabel[role="locked"] {{ color: {WARNING}; background: #38301b; }}
QLabel[role="unlocked"] {{ color: {GOOD}; background: #19332a; }}
QLabel[role="heading"] {{ font-size: 15px; font-weight: 600; }}
QLabel[role="muted"] {{ color: {MUTED}; }}
QLabel[role="good"] {{ color: {GOOD}; font-weight: 600; }}
QLabel[role="warning"] {{ color: {WARNING}; }}
QLabel[role="error"] {{ color: {DANGER}; }}
QLabel[role="badge"] {{
    color: {BACKGROUND}; background: {WARNING}; border-radius: 4px; padding: 3px 8px;
    font-weight: 600;
}}
QLabel[role="alarm"] {{
    color: white; background: #a82a2a; padding: 9px 16px; font-size: 14px; font-weight: 600;
}}
QFrame[role="card"] {{ background: {CARD}; border-radius: 8px; }}
QFrame[role="bar"] {{ background: {CARD}; }}
QPushButton {{
    background: #2a3340; border: 1px solid {LINE}; border-radius: 6px; padding: 6px 13px;
}}
QPushButton:hover {{ background: #344052; }}
QPushButton:focus {{ border: 2px solid white; padding: 5px 12px; }}
QPushButton:disabled {{ color: {FAINT}; background: #212833; }}
QPushButton[role="primary"] {{
    background: {ACCENT}; color: #08131d; font-weight: 600; padding: 9px 22px;
}}
QPushButton[role="primary"]:hover {{ background: #85caff; }}
QPushButton[role="primary"]:focus {{ border: 3px solid white; padding: 7px 20px; }}
QPushButton[role="primary"]:disabled {{ background: #2a3340; color: {FAINT}; }}
QPushButton[role="step"], QPushButton[role="fold"] {{
    background: none; border: 1px solid transparent; color: {MUTED};
}}
QPushButton[role="step"] {{ padding: 7px 14px; font-size: 14px; }}
QPushButton[role="fold"] {{ text-align: left; padding: 4px 2px; }}
QPushButton[role="step"]:checked {{ color: {TEXT}; background: #2a3a4e; border-color: {ACCENT}; }}
QPushButton[role="step"]:disabled {{ color: {FAINT}; }}
QPushButton[role="step"]:focus {{ border: 2px solid white; padding: 6px 13px; }}
QPushButton[role="fold"]:focus {{ border: 2px solid white; padding: 3px 1px; }}
QComboBox, QAbstractSpinBox {{ min-height: 26px; }}
QLineEdit {{ background: {FIELD}; border: 1px solid {LINE}; border-radius: 4px; padding: 5px; }}
QLineEdit:focus {{ border-color: {ACCENT}; }}
QComboBox QLineEdit, QAbstractSpinBox QLineEdit {{ border: none; padding: 0 3px; }}
QAbstractItemView, QPlainTextEdit, QTextEdit {{ border: 1px solid {LINE}; }}
QAbstractItemView:focus, QPlainTextEdit:focus, QTextEdit:focus {{ border-color: {ACCENT}; }}
QComboBox:focus, QAbstractSpinBox:focus {{ background: #1f5c99; }}
QComboBox:editable, QAbstractSpinBox {{
    selection-background-color: {TEXT}; selection-color: {FIELD}; placeholder-text-color: #c3ccd9;
}}
QCheckBox:focus, QRadioButton:focus {{ background: #1f5c99; }}
QMenu {{ background: {CARD}; border: 1px solid {LINE}; padding: 4px; }}
QMenu::item {{ padding: 7px 16px; }}
QMenu::item:selected {{ background: #2f5d86; }}
QMenu::item:disabled {{ color: {FAINT}; }}
QCheckBox::indicator:unchecked, QTreeView::indicator:unchecked {{
    width: 12px; height: 12px; border: 1px solid {MUTED}; border-radius: 2px;
}}
QListWidget::item {{ padding: 9px 8px; }}
QTreeView::item {{ padding: 3px 5px; }}
QFileDialog QToolButton {{ background: {MUTED}; border-radius: 4px; padding: 2px; }}
QFileDialog QToolButton:disabled {{ background: {LINE}; }}
QHeaderView {{ border: none; }}
QHeaderView::section {{ background: {CARD}; color: {MUTED}; border: none; padding: 4px 6px; }}
QTabWidget::pane {{ border: none; }}
QTabBar::tab {{ padding: 7px 14px; color: {MUTED}; border-bottom: 2px solid transparent; }}
QTabBar::tab:selected {{ color: {TEXT}; border-bottom-color: {ACCENT}; }}
QTabBar::tab:focus {{ background: #1f5c99; }}
QProgressBar {{ background: {LINE}; border: none; border-radius: 4px; max-height: 8px; }}
QProgressBar::chunk {{ background: {ACCENT}; border-radius: 4px; }}
QScrollBar {{ background: transparent; }}
QScrollBar:vertical {{ width: 12px; }}
QScrollBar:horizontal {{ height: 12px; }}
QScrollBar::handle {{
    background: {FAINT}; border-radius: 4px; margin: 2px; min-width: 8px; min-height: 8px;
}}
QScrollBar::handle:vertical {{ min-height: 24px; }}
QScrollBar::handle:hover {{ background: {MUTED}; }}
QScrollBar:focus {{ background: #1f5c99; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QScrollArea, QScrollArea > QWidget > QWidget {{ background: transparent; }}
QScrollArea {{ border: 1px solid transparent; }}
QScrollArea:focus {{ border-color: {ACCENT}; }}
"""


def apply_theme(application: QApplication) -> None:
    """Set the application's style, palette and style sheet."""
    application.setStyle("Fusion")
    palette, role = QPalette(QColor("#2a3340"), QColor(BACKGROUND)), QPalette.ColorRole
    for colour, roles in {
        TEXT: (role.WindowText, role.Text, role.ButtonText, role.HighlightedText, role.ToolTipText),
        FIELD: (role.Base,),
        CARD: (role.AlternateBase, role.ToolTipBase),
        "#2f5d86": (role.Highlight,),
        "#8590a1": (role.PlaceholderText,),
    }.items():
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(FAINT))
    application.setPalette(palette)
    application.setStyleSheet(_SHEET)
