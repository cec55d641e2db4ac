"""Mends for QGIS 3.22's batch dialog, which has two ways to leave its progress task waiting for ever.

Each such task holds a thread, and with all of them held no raster is drawn.
"""

from __future__ import annotations

import inspect
import time
from typing import Any

from processing.core.ProcessingResults import resultsList
from processing.gui import BatchAlgorithmDialog as batch_dialog
from qgis.core import QgsScopedProxyProgressTask

_TASK = "QgsScopedProxyProgressTask"


class _ProgressTask(QgsScopedProxyProgressTask):
    """It ends when the dialog drops it, even after a row has failed.

    QGIS never frees a failed run's traceback, which holds the dialog's feedback, whose signal is connected
    to setProgress. Such a connection keeps the owner of a C++ method alive, but not that of a Python one.
    """

    def setProgress(self, progress: float) -> None:
        super().setProgress(progress)


def _add_result(icon: Any, name: str, timestamp: Any = None, result: Any = None) -> None:
    """The dialog lists an HTML result without the time that the list demands."""
    type(resultsList).addResult(resultsList, icon, name, timestamp or time.localtime(), result)


def mend_batch_dialog() -> None:
    timestamp = inspect.signature(resultsList.addResult).parameters.get("timestamp")
    if timestamp is not None and timestamp.default is timestamp.empty:
        resultsList.addResult = _add_result
    if getattr(batch_dialog, _TASK, None) is QgsScopedProxyProgressTask:
        setattr(batch_dialog, _TASK, _ProgressTask)


def restore_batch_dialog() -> None:
    if resultsList.addResult is _add_result:
        del resultsList.addResult
    if getattr(batch_dialog, _TASK, None) is _ProgressTask:
        setattr(batch_dialog, _TASK, QgsScopedProxyProgressTask)
