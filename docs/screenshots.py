"""Takes the manual's pictures from a real run. Needs a display of at least 1440 × 860."""

from pathlib import Path


def main() -> None:
    from PySide6.QtTest import QTest  # not at the top: the worker imports this file again
    from PySide6.QtWidgets import QApplication

    from betapoint.shipped import samples
    from betapoint_workbench.document import Document, Drive
    from betapoint_workbench.window import MainWindow

    app = QApplication([])
    window = MainWindow(document := Document())
    window.resize(1440, 860)
    window.show()

    def save(name: str) -> None:
        while document.drive != Drive.REST:
            QTest.qWait(50)
        QTest.qWait(300)
        window.grab().save(str(Path(__file__).parent / "images" / name))

    document.open(samples()["jacket"])
    document.run()
    save("jacket.png")
    document.open(samples()["short-column"])
    document.run()
    save("short-column.png")
    window.close()
    app.quit()


if __name__ == "__main__":
    main()
