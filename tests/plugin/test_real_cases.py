"""From the real files to the answer, through qgis_process."""

import csv

from pytest import approx

from in_qgis import by_command, opened, public


def test_northridge(tmp_path):
    layers = {
        name: f"{public('northridge/ky4-moved.gpkg')}|layername={name.lower()}"
        for name in ("PIPES", "SOURCES", "DEMANDS")
    }
    profile = tmp_path / "profile"
    network = by_command(
        profile,
        "build_network",
        **layers,
        DEMAND_FIELD="demand_lps",
        TOLERANCE=0.01,
        LINKS=tmp_path / "links.gpkg",
        NODES=tmp_path / "nodes.gpkg",
    )
    assert network["COMPONENTS"] == 1
    shaking = {"SHAKING": public("northridge/pgv_mean.flt"), "SHAKING_UNITS": "PGV ln(cm/s)"}
    damage = by_command(
        profile,
        "pipe_damage",
        PIPES=network["LINKS"],
        **shaking,
        MODEL="Hazus",
        OUTPUT=tmp_path / "damage.gpkg",
    )
    with public("northridge/expected-hazus.csv").open() as file:
        expected = {row["name"]: float(row["p_fail"]) for row in csv.DictReader(file)}
    assert {pipe["name"]: pipe["p_fail"] for pipe in opened(damage["OUTPUT"]).getFeatures()} == approx(
        expected, rel=0.005
    )
    result = by_command(
        profile,
        "connectivity",
        LINKS=damage["OUTPUT"],
        NODES=network["NODES"],
        OUTPUT_NODES=tmp_path / "result.gpkg",
    )
    assert result["DEMAND_SERVED"] == approx(0.9194, abs=0.0005)
    assert opened(result["OUTPUT_NODES"]).featureCount() == 962
