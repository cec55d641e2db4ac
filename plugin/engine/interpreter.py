"""Which Python runs the engine."""

from __future__ import annotations

import importlib.util
import os
import sys
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingException, QgsSettings

from ..paths import ROOT

SETTING = "QUAKELINES_PYTHON"
_MAIN_PACKAGES = ("geopandas", "rasterio", "numba", "epanet_plus")


def engines_folder() -> Path:
    """In the profile. Its file ``current`` names the environment that was last installed whole."""
    return Path(QgsApplication.qgisSettingsDirPath(), "quakelines")


def python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def qgis_python() -> Path | None:
    """On Windows and macOS sys.executable is QGIS itself."""
    version = f"python{sys.version_info.major}.{sys.version_info.minor}"
    beside = Path(sys.executable).parent
    places = [
        Path(sys.exec_prefix, "python.exe"),
        Path(sys.exec_prefix, "bin", version),
        beside / version,
        beside / "bin" / "python3",
    ]
    return next((path for path in places if path.is_file()), None)


def base_is_gone(python: Path) -> QgsProcessingException:
    return QgsProcessingException(
        f"The Python on which the engine ({python}) was built has been removed or moved, as when QGIS or "
        "Python is upgraded. Run the tool Quakelines > Install engine again."
    )


def find_python() -> Path:
    chosen = {
        f"the environment variable {SETTING}": os.environ.get(SETTING),
        "Settings > Options > Processing > Providers > Quakelines": QgsSettings().value(
            f"Processing/Configuration/{SETTING}"
        ),
    }
    for where, text in chosen.items():
        if text and not Path(text).is_file():
            raise QgsProcessingException(
                f"The engine's Python is set to {text} in {where}, but is not there. Correct or clear it."
            )
        if text:
            return Path(text).absolute()
    current = engines_folder() / "current"
    environments = (
        [engines_folder() / current.read_text(encoding="utf-8").strip()] if current.is_file() else []
    )
    for environment in [*environments, ROOT / ".venv"]:
        if python_in(environment).is_file():
            return python_in(environment)
    own = qgis_python()
    if own and all(importlib.util.find_spec(name) for name in _MAIN_PACKAGES):
        return own
    for environment in environments:
        if python_in(environment).is_symlink():
            raise base_is_gone(python_in(environment))
    raise QgsProcessingException(
        "The engine is not installed yet. Run the tool Quakelines > Install engine, once "
        "(qgis_process run quakelines:install_engine)."
    )
