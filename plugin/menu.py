"""The Quakelines menu, and the prompt to install the engine."""

from __future__ import annotations

from functools import partial
from typing import Any

import processing
from qgis.core import Qgis, QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingProvider
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtWidgets import QMenu, QPushButton

from .engine.interpreter import find_python
from .manual import Manual, help_url

_FIRST = ("assess", "sample_data", "write_settings")
_PAGES = {
    "tutorial": "Tutorial",
    "tools": "Tools",
    "data": "Your data",
    "maps": "Maps",
    "methods": "Methods",
    "fields": "Fields",
    "upgrading": "Upgrading from 1.0.0",
}


class Menu:
    def __init__(self, iface: Any, provider: QgsProcessingProvider) -> None:
        self.iface, self.provider = iface, provider
        self.manual = Manual(iface.mainWindow())
        self.prompt: Any = None
        self.dialogs: list[Any] = []
        self.menu = QMenu("&Quakelines", iface.mainWindow().menuBar())
        self._fill()
        iface.mainWindow().menuBar().insertMenu(iface.firstRightStandardMenu().menuAction(), self.menu)
        self._prompt_if_no_engine()

    def remove(self) -> None:
        self._drop_prompt()
        self.manual.remove()
        self.iface.mainWindow().menuBar().removeAction(self.menu.menuAction())
        self.menu.deleteLater()

    def _fill(self) -> None:
        for name in _FIRST:
            self._add(self.menu, self.provider.algorithm(name))
        self.menu.addSeparator()
        groups: dict[str, QMenu] = {}
        for algorithm in sorted(self.provider.algorithms(), key=lambda one: (one.group(), one.displayName())):
            if algorithm.name() not in (*_FIRST, "install_engine"):
                title = algorithm.group().split(". ")[-1]
                if title not in groups:
                    groups[title] = self.menu.addMenu(algorithm.icon(), title)
                self._add(groups[title], algorithm)
        self.menu.addSeparator()
        self._add(self.menu, self.provider.algorithm("install_engine"))
        pages = self.menu.addMenu("Manual")
        for page, title in _PAGES.items():
            pages.addAction(title, partial(self.manual.open, QUrl(help_url(page))))

    def _add(self, menu: QMenu, algorithm: QgsProcessingAlgorithm) -> None:
        # By id, since QGIS makes the algorithms anew whenever Processing's options change.
        menu.addAction(algorithm.icon(), f"{algorithm.displayName()}…", partial(self._open, algorithm.id()))

    def _open(self, algorithm_id: str) -> None:
        dialog = processing.createAlgorithmDialog(algorithm_id)
        # Its Python half must live as long as it does.
        self.dialogs = [*(one for one in self.dialogs if not sip.isdeleted(one)), dialog]
        dialog.show()

    def _prompt_if_no_engine(self) -> None:
        try:
            find_python()
        except QgsProcessingException as error:
            bar = self.iface.messageBar()
            if "Install engine" not in str(error):  # A wrong setting, which installing would not mend.
                self.prompt = bar.createMessage("Quakelines", str(error))
            else:
                self.prompt = bar.createMessage(
                    "Quakelines", "Install its engine once, before any other tool."
                )
                button = QPushButton("Install engine…")
                button.clicked.connect(self._install, Qt.ConnectionType.QueuedConnection)
                self.prompt.layout().addWidget(button)
            bar.pushWidget(self.prompt, Qgis.MessageLevel.Warning, 0)

    def _install(self) -> None:
        self._drop_prompt()
        self._open("quakelines:install_engine")

    def _drop_prompt(self) -> None:
        if self.prompt is not None and not sip.isdeleted(self.prompt):
            self.iface.messageBar().popWidget(self.prompt)
        self.prompt = None
