import gc
import importlib
import tempfile

import pytest
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QEvent

import headless
from as_windows import refuse_open_files
from in_qgis import children, in_batch, run


@pytest.fixture(scope="session", autouse=True)
def provider(tmp_path_factory):
    refuse_open_files()
    yield headless.start(tmp_path_factory.mktemp("profile"))
    gc.collect()
    QgsApplication.exitQgis()  # Left to the end of the process, QGIS 3.44 can crash while closing its files.


@pytest.fixture(autouse=True)
def _nothing_is_left_behind(tmp_path_factory, tmp_path, monkeypatch):
    """After every test, whether its tools worked or not."""
    scratch = tmp_path_factory.mktemp("scratch")
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    yield
    QgsProject.instance().clear()
    sweep = importlib.import_module("quakelines_checkout.plugin.scratch").sweep
    if not sweep():  # As QGIS's event loop would, close the files of layers that were dropped.
        gc.collect()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        sweep()
    assert (list(scratch.iterdir()), list(tmp_path.rglob(".quakelines-*")), children()) == ([], [], [])


@pytest.fixture(scope="session")
def town(provider, tmp_path_factory):
    return in_batch("sample_data", OUTPUT=tmp_path_factory.mktemp("町 data"))


@pytest.fixture(scope="session")
def points(town):
    return {name: town[name] for name in ("PIPES", "SOURCES", "DEMANDS")}


@pytest.fixture(scope="session")
def hazard(town):
    return {
        "SHAKING": town["PGV"],
        "LIQUEFACTION": town["LIQUEFACTION"],
        "PGD": town["PGD"],
        "MODEL": "Hazus",
    }


@pytest.fixture(scope="session")
def damaged(points, hazard, tmp_path_factory):
    """The town's LINKS after Pipe damage, and its NODES."""
    folder = tmp_path_factory.mktemp("network")
    built = in_batch("build_network", **points, LINKS=folder / "links.gpkg", NODES=folder / "nodes.gpkg")
    links = run("pipe_damage", PIPES=built["LINKS"], **hazard, OUTPUT=folder / "damage.gpkg")
    return {"LINKS": links["OUTPUT"], "NODES": built["NODES"]}


@pytest.fixture(scope="session")
def connected(damaged, tmp_path_factory):
    folder = tmp_path_factory.mktemp("connected")
    return run(
        "connectivity", **damaged, OUTPUT_NODES=folder / "nodes.gpkg", OUTPUT_LINKS=folder / "links.gpkg"
    )
