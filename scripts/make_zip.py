"""Builds the plugin as QGIS installs it: dist/quakelines.zip, with one top folder."""

import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# The engine reads its least versions from pyproject.toml.
FILES = ["__init__.py", "metadata.txt", "LICENSE", "README.md", "pyproject.toml"]
FOLDERS = ["algorithms", "plugin", "resources", "docs"]


def make_zip(target: Path) -> Path:
    paths = [ROOT / name for name in FILES] + [
        path for name in FOLDERS for path in sorted((ROOT / name).rglob("*"))
    ]
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in paths:
            inside = path.relative_to(ROOT)
            if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in inside.parts):
                archive.write(path, Path("quakelines", inside))
    return target


if __name__ == "__main__":
    print(make_zip(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist" / "quakelines.zip"))
