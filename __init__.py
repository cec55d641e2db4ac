"""Quakelines: what an earthquake will do to a network, and what to strengthen first.

This is both the QGIS plugin and the Python package. docs/api.md describes the functions.
"""

from __future__ import annotations

import importlib
import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .algorithms.api import *  # noqa: F403


def classFactory(iface: Any) -> Any:
    from .plugin.provider import Plugin

    return Plugin(iface)


def __getattr__(name: str) -> Any:
    """Loads the engine on first use, but never inside QGIS, which its libraries can crash."""
    if "qgis.core" in sys.modules:
        raise AttributeError(f"{name}: inside QGIS, run the tools with processing.run('quakelines:…').")
    if name in ("algorithms", "plugin") or (name.startswith("_") and name != "__all__"):
        raise AttributeError(name)
    return getattr(importlib.import_module(".algorithms.api", __name__), name)
