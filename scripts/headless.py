"""Real QGIS with no window, in a scratch profile, with this checkout as its plugin."""

from __future__ import annotations

import importlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
_kept: list[Any] = []


def environment(folder: Path, plugin: Path = ROOT) -> dict[str, str]:
    """For a qgis_process that has the plugin switched on, under a name that is not the package's."""
    (folder / "plugins").mkdir(parents=True, exist_ok=True)
    (folder / "runtime").mkdir(mode=0o700, exist_ok=True)
    link = folder / "plugins" / "quakelines_checkout"
    if not link.is_symlink():
        link.symlink_to(plugin)
    settings = folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True, exist_ok=True)
    settings.write_text(f"[PythonPlugins]\n{link.name}=true\n")
    variables = {
        name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "VIRTUAL_ENV"))
    }
    return variables | {
        "QT_QPA_PLATFORM": "offscreen",
        "QGIS_CUSTOM_CONFIG_PATH": str(folder),
        "QGIS_PLUGINPATH": str(folder / "plugins"),
        "XDG_RUNTIME_DIR": str(folder / "runtime"),
        "PATH": "/usr/bin:/bin:"
        + os.environ["PATH"],  # QGIS takes the first python3 on the path for its own.
    }


def qgis_process() -> str:
    """Debian 12's launcher passes an option that the program rejects, so it is bypassed."""
    return shutil.which("qgis_process.bin") or "qgis_process"


def run_tool(
    tool: str | Path, parameters: dict[str, Any], variables: dict[str, str], folder: Path | None = None
) -> dict[str, Any]:
    """The results of a tool, or of a model's file, through qgis_process. A failure raises RuntimeError."""
    given = [
        f"{name}={one}"
        for name, value in parameters.items()
        for one in (value if isinstance(value, list) else [value])
    ]
    target = str(tool) if isinstance(tool, Path) else f"quakelines:{tool}"
    command = [qgis_process(), "run", target, "--json", "--", *given]
    done = subprocess.run(command, env=variables, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stdout + done.stderr)
    return dict(json.loads(done.stdout)["results"])


def start(folder: Path) -> Any:
    """Starts QGIS in this process, which must be QGIS's Python. Returns the provider."""
    os.environ.update(environment(folder))
    from qgis.core import QgsApplication

    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath(), "python", "plugins")))
    from processing.core.Processing import Processing

    Processing.initialize()
    sys.path.insert(0, str(folder / "plugins"))
    plugin = importlib.import_module("quakelines_checkout").classFactory(None)
    plugin.initProcessing()
    _kept.extend([application, plugin])
    return plugin.provider
