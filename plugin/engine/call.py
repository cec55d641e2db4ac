"""The plugin's side of the one door. algorithms/door.py describes the job and the answers."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException

from ..layers.causes import remedy
from ..layers.inputs import crs_text
from ..paths import ROOT
from ..run import Run
from .interpreter import base_is_gone, find_python, qgis_python
from .process import clean_environment, run_child

_NO_BASE_PYTHON = 103  # The status of an environment's launcher on Windows.


class Stopped(Exception):
    """The engine could not finish, but ``answer`` holds the parts that it had made."""

    def __init__(self, message: str, answer: dict[str, Any]) -> None:
        super().__init__(message)
        self.answer = answer


def _chosen_transformations(run: Run) -> list[list[str]]:
    """The project's datum transformations, by which QGIS draws one layer on another."""
    found = []
    for pair, pipeline in run.context.transformContext().coordinateOperations().items():
        source, target = (crs_text(QgsCoordinateReferenceSystem(name)) for name in pair)
        if source and target and pipeline:
            found.append([source, target, pipeline])
    return found


def call_engine(
    run: Run,
    function: str,
    arguments: dict[str, Any],
    outputs: dict[str, Any],
    python: Path | None = None,
    share: float = 0.95,
    start: float = 0,
) -> dict[str, Any]:
    """Returns the result's parts and history. ``start`` and ``share`` are of the progress bar."""
    python = python or find_python()
    job = run.scratch / "job.json"
    request = {"function": function, "arguments": arguments, "outputs": outputs, "labels": True}
    request["transformations"] = _chosen_transformations(run)
    job.write_text(json.dumps(request), encoding="utf-8")
    last: dict[str, Any] = {}

    def on_line(line: str) -> None:
        try:
            answer = dict(json.loads(line))
        except (ValueError, TypeError):
            return  # Printed by a start-up script of that Python, before the door took over.
        if "progress" in answer:
            run.feedback.setProgress(100 * (start + share * answer["progress"]))
        elif "info" in answer:
            run.feedback.pushInfo(answer["info"])
        elif "warning" in answer:
            run.feedback.pushWarning(answer["warning"])
        else:
            last.update(answer)

    # -I keeps the user's other packages out, and -P the door's own folder, whose names are common ones.
    is_own = python == qgis_python()
    command = [str(python), "-P" if is_own else "-I", str(ROOT / "algorithms" / "door.py"), str(job)]
    status, errors = run_child(run, command, on_line, dict(os.environ) if is_own else clean_environment())
    if "done" in last and "error" in last:
        raise Stopped(last["error"], last["done"])
    if "done" in last:
        return dict(last["done"])
    if last.get("detail") or "error" not in last:
        run.feedback.pushDebugInfo(last.get("detail") or errors)
    if "DLL load failed" in last.get("error", ""):
        raise QgsProcessingException(
            f"{last['error']} If that fails too, first install Microsoft's Visual C++ Redistributable."
        )
    if "error" in last:
        raise QgsProcessingException(last["error"])
    if status == _NO_BASE_PYTHON:
        raise base_is_gone(python)
    if status in (1, 2) and not remedy(errors, run.scratch, ""):
        raise QgsProcessingException(
            f"{python} could not run the engine, which needs Python 3.11 or later. "
            + "".join(f"It said: {line}. " for line in errors.strip().splitlines()[-1:])
            + "Run the tool Quakelines > Install engine."
        )
    # Only a kill from outside, which is how a system deals with a lack of memory, points to that.
    cause = "It was ended from outside, as when memory runs out. Close other programs, and run it again."
    other = "Run the tool again. If it stops again, please report it with the log."
    raise QgsProcessingException(
        f"The engine stopped before it had finished (status {status}). Nothing was written. "
        + remedy(errors, run.scratch, cause if status == -9 else other)
    )
