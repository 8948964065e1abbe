"""The Model workspace's toolbar."""

from collections.abc import Mapping

from PySide6.QtGui import QAction

from betapoint_workbench.widgets.command_bar import CommandBar


class ModelToolBar(CommandBar):
    def __init__(self, commands: Mapping[str, QAction]) -> None:
        super().__init__("Model", commands, "save project")
        self.add_buttons("undo edit", "redo edit", worded=False)
        self.add_buttons("", "analyse model", "optimise model", "")
        self.add_buttons("make design", "make random", "")
        self.add_buttons("pick", "draw", "turn", "", worded=False)
        self.add_buttons("group", "support", "load", "stress limit", "displacement limit")
        short = {
            "make design": "Design",
            "make random": "Random",
            "stress limit": "Stress",
            "displacement limit": "Displacement",
        }
        for name, words in short.items():
            commands[name].setIconText(words)
