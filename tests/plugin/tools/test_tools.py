"""Each tool through QGIS with every output asked for. The engine's own tests check the numbers closely."""

from pathlib import Path

import pytest
from pytest import approx
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject, QgsRasterLayer

from in_qgis import TEMPORARY, column, in_batch, memory_layer, opened, public, refusal, run

_SUFFIXES = {"sink": ".gpkg", "rasterDestination": ".tif"}


@pytest.fixture
def in_full(provider, tmp_path):
    """Runs a tool in batch mode, and checks that it fills every output with something that opens."""

    def run_in_full(tool, absent=(), **parameters):
        algorithm = provider.algorithm(tool)
        places = {
            one.name(): tmp_path / (one.name() + _SUFFIXES.get(one.type(), "." + one.defaultFileExtension()))
            for one in algorithm.destinationParameterDefinitions()
        }
        results = in_batch(tool, **parameters, **places)
        assert {
            one.name() for one in algorithm.outputDefinitions() if results.get(one.name()) is None
        } == set(absent)
        for name in places.keys() - set(absent):
            path = Path(results[name])
            assert path.stat().st_size > 0
            assert path.suffix != ".tif" or QgsRasterLayer(str(path)).renderer().type()
            assert path.suffix != ".gpkg" or opened(path).featureCount() > 0 or name == "PROBLEMS", name
        return results

    return run_in_full


def value_at_centre(path):
    layer = QgsRasterLayer(path)
    return layer.dataProvider().sample(layer.extent().center(), 1)[0]


def test_scenario_shaking_meets_estevas_check_value(in_full):
    # 50 km north of the epicentre, along the meridian.
    area = memory_layer("Point?crs=EPSG:4326", ["POINT(139 35.45067)"])
    results = in_full(
        "scenario_shaking",
        MAGNITUDE=6.5,
        EPICENTRE="139,35 [EPSG:4326]",
        AREA=area,
        SHAKING_MODEL="Esteva",
        DEPTH=0,
        CELL_SIZE=50,
    )
    assert value_at_centre(results["PGV"]) == approx(7.58682, rel=0.002)


def test_liquefaction_repeats_the_sample_towns(in_full, town):
    results = in_full(
        "liquefaction",
        SUSCEPTIBILITY_ZONES=town["SUSCEPTIBILITY"],
        SUSCEPTIBILITY_FIELD="class",
        SHAKING=town["PGA"],
    )
    layers = [QgsRasterLayer(path) for path in (results["PROBABILITY"], town["LIQUEFACTION"])]
    made, expected = (layer.dataProvider().bandStatistics(1).mean for layer in layers)
    assert made == approx(expected, rel=1e-3)


def test_import_shakemap(in_full):
    results = in_full("import_shakemap", ["PGV_SIGMA"], INPUT=public("loma-prieta/grid.xml"))
    assert results["MAGNITUDE"] == 6.9


def test_pipe_damage(in_full, town, hazard):
    results = in_full("pipe_damage", ["CROSSINGS", "MATCHING_FACTOR"], PIPES=town["PIPES"], **hazard)
    for part in ("OUTPUT", "SEGMENTS"):
        assert sum(column(results[part], "repairs")) == approx(results["TOTAL_REPAIRS"])


def test_facility_damage(in_full, town):
    results = in_full("facility_damage", FACILITIES=town["SOURCES"], SHAKING=town["PGA"])
    assert sum(column(results["OUTPUT"], "p_fail")) == approx(results["EXPECTED_FAILURES"])


def test_connectivity_sampled_against_exact(in_full, damaged, connected):
    results = in_full("connectivity", ["BOUNDS_APART"], **damaged, METHOD="Monte Carlo")
    assert connected["METHOD_USED"] == "Exact"
    assert results["DEMAND_SERVED"] == approx(connected["DEMAND_SERVED"], abs=4 * results["DEMAND_SERVED_SE"])


def test_flow_reliability_on_tables_meets_shibatas_check_value(in_full, tmp_path):
    (tmp_path / "nodes.csv").write_text("ID,X,Y,Demand\ns,0,0,-999\na,0.1,0.1,0\nb,0.1,-0.1,0\nt,0.2,0,999\n")
    (tmp_path / "arcs.csv").write_text(
        "Start Node;End Node;u;p_fail\ns;a;100;0,1\ns;b;60;0,1\na;b;30;0,1\na;t;70;0,1\nb;t;90;0,1\n"
    )
    network = in_full(
        "network_from_tables", NODE_TABLE=tmp_path / "nodes.csv", ARC_TABLE=tmp_path / "arcs.csv"
    )
    results = in_full("flow_reliability", **network, CAPACITY_FIELD="u")
    assert (results["EXPECTED_FLOW"], results["NORMAL_FLOW"]) == approx((127.3887, 160))


def test_terminal_reliability(in_full, damaged):
    results = in_full("terminal_reliability", **damaged, TIE_SET_COUNT=5)
    assert column(results["TIE_SETS"], "rank") == [1, 2, 3, 4, 5]
    assert 0 < results["ESTIMATE"] <= results["RELIABILITY"]


def test_service_curve(in_full, damaged):
    results = in_full("service_curve", **damaged, DAMAGE_RATIOS="0, 0.1, 1", SAMPLES=500)
    none, some, much = column(results["OUTPUT"], "mean")
    assert 1 >= none > some > much


def test_criticality(in_full, damaged):
    results = in_full("criticality", **damaged, SAMPLES=500)
    assert max(column(results["OUTPUT_LINKS"], "gain")) == approx(results["LARGEST_GAIN"])


def test_uncertainty(in_full, damaged, town):
    results = in_full(
        "uncertainty", **damaged, FAULT=town["FAULT"], MAGNITUDES="5, 7", STRAIN_CAPACITY=0.003, SAMPLES=200
    )
    weak, strong = column(results["OUTPUT"], "mean")
    assert weak < strong


def test_serviceability(in_full, damaged, connected):
    results = in_full(
        "serviceability", ["FIRE_MET"], **damaged, SAMPLES=64, DEMAND_SWEEP="105, 300", PLANT_CAPACITY=9000
    )
    assert 0 < results["SERVICEABILITY"] < connected["DEMAND_SERVED"]


def test_known_leaks_on_an_imported_model(in_full, tmp_path):
    model = public("epanet/Net3.inp")
    network = in_full("import_epanet", INPUT=model, CRS="EPSG:3857")
    assert opened(network["LINKS"]).featureCount() == 119
    (tmp_path / "leaks.csv").write_text("Leaks found\n\nLink_ID\tArea_cm2\n123\t2000\n", "utf-16")
    results = run(
        "serviceability", **network, EPANET_MODEL=model, DAMAGE=tmp_path / "leaks.csv", OUTPUT_NODES=TEMPORARY
    )
    assert results["LEAKAGE"] > 1000
    assert results["SERVICEABILITY"] < results["UNDAMAGED"]


def test_restoration(in_full, damaged):
    results = in_full("restoration", ["FIRE_MET"], **damaged, SAMPLES=4)
    assert column(results["OUTPUT"], "service")[-1] == 1
    assert results["DAYS_TO_50"] <= results["DAYS_TO_90"] <= results["DAYS_TO_REPAIR"]


def test_compare_retrofits_takes_qgis_expressions(in_full, damaged, hazard, tmp_path):
    where = "length($geometry) > 150 AND material ILIKE 'a%'"
    (tmp_path / "plans.csv").write_text(
        f"plan,where,material,cost\nLong,{where},PE,10\nNothing,false,PE,10\n"
    )
    results = in_full("compare_retrofits", **damaged, **hazard, PLANS=tmp_path / "plans.csv", SAMPLES=2000)
    table = {row["plan"]: row for row in opened(results["OUTPUT"]).getFeatures()}
    chosen = opened(damaged["LINKS"]).getFeatures(where)
    assert table["Long"]["length_km"] == approx(sum(link["length_m"] for link in chosen) / 1000)
    assert (table["Long"]["gain"] > 0, table["Nothing"]["gain"]) == (True, 0)


@pytest.mark.parametrize(
    ("where", "message"), [("material = ", "cannot be read"), ("colour = 1", "no field colour")]
)
def test_a_bad_expression_is_named(damaged, hazard, where, message):
    plans = memory_layer(
        "None?field=plan:string&field=where:string&field=material:string", [None, "A", where, "PE"]
    )
    assert message in refusal("compare_retrofits", **damaged, **hazard, PLANS=plans, OUTPUT=TEMPORARY)


def test_plan_retrofit(in_full, damaged, hazard):
    locked = column(damaged["LINKS"], "link_id")[0]
    results = in_full(
        "plan_retrofit",
        ["OUTPUT_NEW_LINKS"],
        **damaged,
        **hazard,
        BUDGET=2,
        COST_PER_KM=1,
        LOCKED_IN=f"link_id = '{locked}'",
        RULED_OUT="diam_mm < 100",
        SAMPLES=500,
    )
    chosen = list(opened(results["OUTPUT"]).getFeatures("selected = 1"))
    assert sum(link["length_m"] for link in chosen) / 1000 == approx(results["TOTAL_COST"])
    assert locked in [link["link_id"] for link in chosen]
    assert results["SERVICE_BEFORE"] < results["SERVICE_AFTER"]


def test_annual_risk(in_full, damaged, town):
    results = in_full("annual_risk", **damaged, FAULTS=town["FAULT"], PLANS=None, SAMPLES=200)
    events = list(opened(results["EVENTS"]).getFeatures())
    assert sum(event["rate"] for event in events) == approx(0.03)
    assert sum(event["rate"] * event["lost"] for event in events) == approx(results["ANNUAL_SERVICE_LOSS"])


def test_import_fields(in_full, damaged, tmp_path):
    nodes = opened(damaged["NODES"])
    to_degrees = QgsCoordinateTransform(nodes.crs(), QgsCoordinateReferenceSystem("EPSG:4326"), QgsProject())
    middle, grid = to_degrees.transform(nodes.extent().center()), tmp_path / "EventGrid.csv"
    grid.write_text(f"GP_file,Longitude,Latitude\nsite.csv,{middle.x()},{middle.y()}\n")
    (tmp_path / "site.csv").write_text("PGV\n0.2\n0.5\n0.9\n")
    medians = in_full("import_fields", GROUND_MOTIONS=str(grid), MOTION_UNITS="PGV m/s")
    assert column(medians["OUTPUT"], "pgv_cms") == approx([50])
    given = {"EVENT_SET": str(grid), "EVENT_SET_RATE": 0.03, "MOTION_UNITS": "PGV m/s", "SITE_DISTANCE": 50}
    risk = in_full("annual_risk", **damaged, **given, SAMPLES=64)
    assert column(risk["EVENTS"], "rate") == approx([0.01] * 3)


def test_assess_from_a_model_alone_with_districts(tmp_path):
    """Net1 has 63,530 ft of pipe, of which pipe 10, of 10,530 ft, is the only one west of x = 26."""
    wards = memory_layer(
        "Polygon?crs=EPSG:3857&field=ward:string", ["POLYGON((0 0, 26 0, 26 99, 0 99, 0 0))", "Westside"]
    )
    results = run(
        "assess",
        EPANET_MODEL=public("epanet/Net1.inp"),
        CRS="EPSG:3857",
        SHAKING_VALUE=30,
        SHAKING_UNITS="PGV cm/s",
        MODEL="Hazus",
        HYDRAULIC_SAMPLES=8,
        BACKGROUND=wards,
        DISTRICTS=wards,
        DISTRICT_FIELD="ward",
        REPORT=tmp_path / "report.html",
    )
    assert results["TOTAL_REPAIRS"] == approx(1e-4 * 30**2.25 * 63_530 * 0.0003048, rel=1e-3)
    row = Path(results["REPORT"]).read_text("utf-8").split("<td>Westside</td>")[1].split("</tr>")[0]
    assert ">3.2<" in row


def test_assess_gives_what_the_chain_does(in_full, points, hazard, connected):
    results = in_full("assess", **points, **hazard, HYDRAULIC_SAMPLES=16, ISOLATION_HOURS=5, BUDGET=300_000)
    assert sum(column(results["WORKS"], "work_cost")) == approx(results["TOTAL_COST"])
    assert results["DEMAND_SERVED"] == approx(connected["DEMAND_SERVED"])
    report = Path(results["REPORT"]).read_text("utf-8")
    assert f"{results['TOTAL_REPAIRS']:.0f} repairs" in report
    assert f"{results['PERSON_DAYS_LOST']:,.0f} person-days" in report
    assert f"or {results['PERSON_DAYS_SAVED']:,.0f} person-days" in report
    assert "valved off after an assumed 5 hours" in report
    assert "Chance of running dry" in report
    assert opened(results["TIMELINE"]).temporalProperties().endField() == "end_time"
