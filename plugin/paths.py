"""Where the plugin's own files are."""

from __future__ import annotations

import csv
import functools
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RESOURCES = ROOT / "resources"


@functools.cache
def resource_table(name: str) -> list[dict[str, str]]:
    with (RESOURCES / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))
