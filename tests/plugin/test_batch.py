"""QGIS's batch dialog, as the plugin mends it."""

import time

import pytest
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication

from in_qgis import in_batch


def test_a_failed_row_leaves_no_task(tmp_path):
    with pytest.raises(RuntimeError, match="is needed"):
        in_batch("import_shakemap", INPUT=None, PGV=tmp_path / "pgv.tif")
    tasks, give_up = QgsApplication.taskManager(), time.monotonic() + 10
    while tasks.activeTasks() and time.monotonic() < give_up:
        QCoreApplication.processEvents()
        time.sleep(0.005)
    assert [task.description() for task in tasks.activeTasks()] == []
