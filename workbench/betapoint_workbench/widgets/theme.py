"""Light and dark colours. The hues are Okabe and Ito's, which colour-blind readers can tell apart."""

from dataclasses import dataclass
from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QGuiApplication, QIcon, QPalette
from PySide6.QtWidgets import QApplication, QScrollBar, QTabBar, QToolTip


@dataclass(frozen=True)
class Theme:
    window: QColor
    base: QColor
    line: QColor
    faint: QColor
    muted: QColor
    text: QColor
    accent: QColor
    selected: QColor
    good: QColor
    grades: tuple[QColor, ...]  # in the order of `grading.Grade`
    series: tuple[QColor, ...]

    def of_series(self, index: int) -> QColor:
        return self.series[index % len(self.series)]


def _theme(plain: str, grades: str, series: str) -> Theme:
    def colours(names: str) -> tuple[QColor, ...]:
        return tuple(QColor(f"#{name}") for name in names.split())

    window, base, line, faint, muted, text, accent, selected, good = colours(plain)
    return Theme(window, base, line, faint, muted, text, accent, selected, good, colours(grades), colours(series))


LIGHT = _theme(
    "f1f3f5 ffffff d5d9de aab1b9 5b646e 1b2026 0072b2 d6e9f8 007a59",
    "b8479a d54000 e6a400 56b4e9 0072b2 24406b aab1b9",
    "0072b2 e69f00 009e73 cc79a7 56b4e9 d55e00 444444 9a8f00",
)
DARK = _theme(
    "1d2126 14171b 363d45 5d6670 9fa9b4 e6e9ed 56b4e9 1f3d57 2cc79c",
    "e58ccb ff6a33 f5c542 a6dcf7 56a0e0 4a6ba8 5d6670",
    "4a9be0 e69f00 1fbf92 d98fb8 a6dcf7 f0702a c8c8c8 f0e442",
)


_applied = LIGHT


def current() -> Theme:
    return _applied


def system_is_dark() -> bool:
    return QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark


def apply(dark: bool) -> None:
    """Fusion with a palette of our own, which looks the same on every system."""
    global _applied
    _applied = DARK if dark else LIGHT
    colours, role = _applied, QPalette.ColorRole
    palette = QPalette(colours.window, colours.window)
    words = (role.WindowText, role.Text, role.ButtonText)
    for colour, roles in (
        (colours.text, (*words, role.HighlightedText, role.ToolTipText)),
        (colours.base, (role.Base, role.ToolTipBase)),
        (colours.selected, (role.Highlight,)),
        (colours.muted, (role.PlaceholderText,)),
        (colours.accent, (role.Link, role.Accent)),
    ):
        for each in roles:
            palette.setColor(each, colour)
    for each in words:
        palette.setColor(QPalette.ColorGroup.Disabled, each, colours.faint)
    QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)
    QToolTip.setPalette(palette)
    palette.setColor(role.Base, colours.faint if dark else colours.base)  # or an empty box is lost in the dark
    QApplication.setPalette(palette, "QCheckBox")  # type: ignore[arg-type]
    palette.setColor(role.Base, colours.line if dark else colours.base)
    QApplication.setPalette(palette, "QLineEdit")  # type: ignore[arg-type]


def icon(name: str, colour: QColor) -> QIcon:
    """From Material Design Icons."""
    import qtawesome  # late: with its fonts it would be a sixth of the launch, and the start page has no icon

    return qtawesome.icon(f"mdi6.{name}", color=colour, color_disabled=current().faint)


def slim(bar: QScrollBar) -> None:
    colours = current()
    bar.setStyleSheet(
        f"QScrollBar {{ background: {colours.base.name()}; width: 9px; }}"
        f" QScrollBar::handle {{ background: {colours.faint.name()}; border-radius: 3px;"
        " margin: 1px; min-height: 24px; }"
        " QScrollBar::add-line, QScrollBar::sub-line { height: 0; }"
        " QScrollBar::add-page, QScrollBar::sub-page { background: none; }"
    )


def underline(bar: QTabBar) -> None:
    """Tabs as plain titles, with a line under the chosen one."""
    colours = current()
    bar.setFont(scaled_font(bar.font(), 1, bold=True))
    bar.setStyleSheet(
        f"QTabBar::tab {{ color: {colours.muted.name()}; background: none; padding: 0 0 2px 0; margin-right: 14px;"
        " border: none; border-bottom: 2px solid transparent; }"
        f" QTabBar::tab:selected {{ color: {colours.text.name()}; border-color: {colours.accent.name()}; }}"
        f" QTabBar::tab:selected:focus {{ background: {colours.selected.name()}; }}"
    )


def scaled_font(font: QFont, factor: float, *, bold: bool = False) -> QFont:
    scaled = QFont(font)
    scaled.setPointSizeF(font.pointSizeF() * factor)
    scaled.setBold(bold)
    return scaled


def tooltip(*lines: str) -> str:
    """Qt guesses whether a tooltip is HTML. This one is, with the user's text kept as text."""
    return f"<qt>{'<br>'.join(escape(line) for line in lines if line)}</qt>"
