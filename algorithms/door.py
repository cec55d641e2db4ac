"""The engine's side of the one door: run as a script on a job file, it answers in lines of JSON.

A job names a function, its arguments, and the parts of its result to write or return. The
answers are {"progress": 0 to 1}, {"info": text}, {"warning": text}, and last either {"done": …}
or {"error": text}, or both from a tool that stopped part way. With "labels" in the job, messages name
parameters as the dialog does.
"""

import dataclasses
import errno
import gc
import importlib
import importlib.util
import inspect
import json
import os
import re
import sys
import threading
import time
import traceback
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
_REINSTALL = "Run the tool Quakelines > Install engine."
Send = Callable[..., None]


def main(job_path: str) -> int:
    send = _channel()
    problem = _wrong_environment()
    if problem:
        send(error=f"The engine at {sys.executable} cannot be used: {problem}. {_REINSTALL}")
        return 1
    gc.disable()  # The libraries make a million objects as they load, and none is garbage.
    _load_package()
    from quakelines.algorithms.core.errors import QuakelinesError

    try:
        job = json.loads(Path(job_path).read_text(encoding="utf-8"))
        send = _with_labels(send, job) if job.get("labels") else send
        answer = _run(job, send)
        send(**answer)
        return int("error" in answer)
    except QuakelinesError as error:
        send(error=str(error))
    except ImportError as error:
        send(error=f"The engine at {sys.executable} is incomplete: {error}. {_REINSTALL}")
    except MemoryError:
        send(error="The engine ran out of memory. Close other programs, or split the area.")
    except Exception as error:
        if _is_disk_full(error, job_path):
            send(error=f"The disk that holds {Path(job_path).parent} is full. Free some space and run again.")
        else:
            send(
                error=f"Quakelines met a fault of its own ({error!r}). Please report it.",
                detail=traceback.format_exc(),
            )
    return 1


def _channel() -> Send:
    """Takes standard output for the answers, so that nothing a library prints can get among them."""
    answers = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(2, 1)
    lock = threading.Lock()

    def send(**answer: object) -> None:
        with lock:
            try:
                print(json.dumps(answer), file=answers, flush=True)
            except OSError:
                os._exit(1)  # QGIS has gone, and nobody wants the result.

    def heartbeat() -> None:
        while True:
            time.sleep(1)
            send()

    threading.Thread(target=heartbeat, daemon=True).start()
    return send


def _with_labels(send: Send, job: dict[str, Any]) -> Send:
    from quakelines.algorithms.core.catalogue import with_labels

    tool = job["arguments"].get("tool_id") or job["function"].split(":")[1]

    def send_labelled(**answer: Any) -> None:
        texts = {
            name: with_labels(answer[name], tool) for name in ("info", "warning", "error") if name in answer
        }
        send(**(answer | texts))

    return send_labelled


def _wrong_environment() -> str | None:
    import tomllib

    def number(version: str) -> list[int]:
        return [int(part) for part in re.findall(r"\d+", version)[:3]]

    # Folder names give the versions in a millisecond, where importlib.metadata takes a hundred.
    found = [
        path.stem.lower().partition("-")
        for folder in sys.path[::-1]
        for path in Path(folder).glob("*.*-info")
    ]
    installed = {name: version for name, _, version in found}
    for requirement in tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"][
        "dependencies"
    ]:
        name, least = requirement.split(">=")
        version = installed.get(name.replace("-", "_"))
        if version is None:
            return f"it lacks {name}"
        if version and number(version) < number(least):
            return f"it has {name} {version}, and needs {least} or later"
    return None


def _load_package() -> None:
    """As quakelines, whatever the plugin's folder is called."""
    spec = importlib.util.spec_from_file_location("quakelines", ROOT / "__init__.py")
    if spec and spec.loader:
        sys.modules["quakelines"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["quakelines"])


def _is_disk_full(error: Exception, job_path: str) -> bool:
    import shutil

    return (
        getattr(error, "errno", None) == errno.ENOSPC or shutil.disk_usage(Path(job_path).parent).free < 1e6
    )


def _named(address: str) -> Any:
    module, name = address.split(":")
    return getattr(importlib.import_module(f"quakelines.algorithms.{module}"), name)


def _arguments(function: Any, given: dict[str, Any]) -> dict[str, Any]:
    """The flat values that the function takes, gathered into its settings objects."""
    found = {}
    for name, hint in typing.get_type_hints(function).items():
        if dataclasses.is_dataclass(hint) and name in inspect.signature(function).parameters:
            found[name] = hint(**_arguments(hint, given))  # type: ignore[operator]
        elif name in given:
            found[name] = given[name]
    return found


def _run(job: dict[str, Any], send: Send) -> dict[str, Any]:
    from quakelines.algorithms.core import customary, feedback
    from quakelines.algorithms.core.results import save_part
    from quakelines.algorithms.core.sources import Source
    from quakelines.algorithms.core.tool import StoppedPartWay, usual_settings

    function = _named(job["function"])
    if job.get("transformations"):
        _named("core.geodesy:use_transformations")(job["transformations"])
    gc.freeze()
    gc.enable()

    def unpacked(value: Any) -> Any:
        if isinstance(value, list):
            return tuple(map(unpacked, value))
        return Source(**value["source"]) if isinstance(value, dict) and "source" in value else value

    given = {name: unpacked(value) for name, value in job["arguments"].items()}
    shown, shown_at = 0.0, 0.0

    def progress(done: float) -> None:
        nonlocal shown, shown_at
        if done > shown + (0.002 if time.monotonic() < shown_at + 0.5 else 0):
            shown, shown_at = done, time.monotonic()
            send(progress=done)

    with feedback.listening(
        progress=progress, info=lambda text: send(info=text), warn=lambda text: send(warning=text)
    ):
        stopped = {}
        try:
            with feedback.stage(0.02, 0.9), usual_settings(given.get("usual_settings")):
                result = function(**_arguments(function, given))
        except StoppedPartWay as stop:
            result, stopped = stop.result, {"error": str(stop)}
        parts = {}
        with feedback.stage(0.9, 1), customary.shown_in(customary.system_of(result.history)):
            for number, (name, wanted) in enumerate(job["outputs"].items()):
                with feedback.turn(number, len(job["outputs"])):
                    chart = wanted.pop("chart", None)
                    parts[name] = save_part(
                        result, chart=chart and _named(chart), is_partial=bool(stopped), **wanted
                    )
    return {"done": {"parts": parts, "history": result.history}, **stopped}


if __name__ == "__main__":
    status = main(sys.argv[1])
    os._exit(status)  # Every file is closed, and unloading the libraries would take a tenth of the run.
