"""The rules of the QGIS plugin repository."""

import configparser
import subprocess
import sys
import tomllib
import zipfile
from pathlib import PurePosixPath

import pytest

from headless import ROOT
from make_zip import make_zip


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    with zipfile.ZipFile(make_zip(tmp_path_factory.mktemp("zip") / "quakelines.zip")) as opened:
        yield opened


def test_it_has_one_folder_a_licence_and_no_binaries(archive):
    paths = [PurePosixPath(name) for name in archive.namelist()]
    assert {path.parts[0] for path in paths} == {"quakelines"}
    assert {"LICENSE", "__init__.py", "metadata.txt"} <= {path.name for path in paths if len(path.parts) == 2}
    kinds = {"", ".py", ".txt", ".md", ".toml", ".csv", ".json", ".html", ".svg", ".png", ".model3"}
    assert {path.suffix for path in paths} <= kinds
    assert not any(entry.external_attr >> 16 & 0o111 for entry in archive.infolist())
    assert sum(entry.file_size for entry in archive.infolist()) < 25e6


def test_the_metadata(archive):
    parser = configparser.ConfigParser()  # Which refuses a bare % when the value is read.
    parser.read_string(archive.read("quakelines/metadata.txt").decode())
    general = dict(parser["general"])
    assert (general["qgisminimumversion"], general["qgismaximumversion"]) == ("3.22", "4.99")
    assert general["hasprocessingprovider"] == "yes"
    assert f"quakelines/{general['icon']}" in archive.namelist()
    assert general["version"] == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]


def test_bandit_finds_nothing(archive, tmp_path):
    archive.extractall(tmp_path)
    done = subprocess.run(
        [sys.executable, "-m", "bandit", "-q", "-r", tmp_path], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout
