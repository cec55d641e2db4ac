"""Each thing is said once: what layers carry, the table of settings, and messages in the dialogs' words."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import quakelines as ql
from quakelines.algorithms.core.catalogue import with_labels
from quakelines.algorithms.core.records import KEY
from quakelines.algorithms.core.tool import StoppedPartWay
from support import DATA, lines, logged, one_km, points, raster, warnings_of

PLAN = pd.DataFrame({"plan": ["All"], "material": ["ERDI"], "cost": [1]})
QUICK = {"plans": PLAN, "samples": 640}


def settings(**values):
    return pd.DataFrame({"name": list(values), "value": list(map(str, values.values()))})


def repairs(result):
    """Now, and with the plan."""
    return result.table.set_index("plan").loc[["Do nothing", "All"], "repairs"].tolist()


@pytest.fixture
def stored(tmp_path, town):
    """Damaged with every kind of setting, saved, and with the rasters and tables then deleted."""
    files = [tmp_path / name for name in ("pgv.tif", "liq.tif", "pgd.tif", "map.csv", "factors.csv")]
    for data, file in zip((town.pgv, town.liquefaction, town.pgd), files, strict=False):
        data.write(file)
    files[3].write_text("code;material\nCI;AC\n", "utf-16")
    files[4].write_text("material,hazus_k\nERDI,0.05\n")
    hazard = ql.Hazard(files[0], liquefaction=files[1], pgd=files[2], earthquake="Ridge")
    model = ql.PipeModel("Hazus", material_map=files[3], factor_table=files[4], shaking_break_share=0.3)
    built = ql.build_network(town.pipes, town.sources, town.demands)
    facilities = ql.FacilityModel(failure_state="Moderate")
    told = ql.compare_retrofits(
        built.links,
        nodes := ql.facility_damage(built.nodes, ql.Hazard(town.pga), facilities).facilities,
        hazard,
        model,
        facility_model=facilities,
        **QUICK,
    )
    for name, frame in (("links", ql.pipe_damage(built.links, hazard, model).pipes), ("nodes", nodes)):
        ql.write_layer(frame, tmp_path / f"{name}.gpkg")
    for file in files:
        file.unlink()
    return tmp_path / "links.gpkg", tmp_path / "nodes.gpkg", told


def test_later_tools_need_only_the_layers(stored):
    links, nodes, told = stored
    with logged() as said:
        found = ql.compare_retrofits(links, nodes, **QUICK)
    assert repairs(found) == approx(repairs(told), rel=1e-6)
    assert found.table["service"].tolist() == approx(told.table["service"].tolist())
    assert found.basis == {"earthquake": "Ridge", "model": "Hazus", "repairs": approx(repairs(told)[0])}
    assert "differs" not in warnings_of(found)
    assert "MODEL is “Hazus”" in " ".join(said)
    plan = ql.plan_retrofit(links, nodes, budget=0)
    assert plan.service_before == approx(ql.connectivity(links, nodes).demand_served, abs=1e-6)


def test_what_is_given_wins_even_the_default_and_the_difference_is_named(damaged_town, town_hazard):
    ala = ql.pipe_damage(damaged_town[0], town_hazard).total_repairs
    for how in ({"model": ql.PipeModel("ALA 2001")}, {"settings": settings(model="ala 2001")}):
        found = ql.compare_retrofits(*damaged_town, **how, **QUICK)
        assert repairs(found)[0] == approx(ala, rel=1e-6)
        assert "the layers were made with “Hazus”" in warnings_of(found)
    both = ql.compare_retrofits(
        *damaged_town, model=ql.PipeModel("ALA 2001"), settings=settings(model="Hazus"), **QUICK
    )
    assert repairs(both)[0] == approx(ala, rel=1e-6)
    assert "overrides “Hazus” in the settings table" in warnings_of(both)


@pytest.mark.parametrize("part", ["shaking", "liquefaction", "pgd"])
def test_a_part_of_the_hazard_given_again_is_completed(damaged_town, town_hazard, part):
    found = ql.compare_retrofits(*damaged_town, ql.Hazard(**{part: getattr(town_hazard, part)}), **QUICK)
    assert repairs(found)[0] == approx(damaged_town[0]["repairs"].sum(), rel=1e-5)


def test_another_earthquake_inherits_no_ground_failure(damaged_town, town):
    other = ql.Hazard(town.pga)
    found = ql.compare_retrofits(*damaged_town, other, **QUICK)
    assert repairs(found)[0] == approx(
        ql.pipe_damage(damaged_town[0], other, ql.PipeModel("Hazus")).total_repairs
    )
    assert "liquefaction and ground displacement is left out" in warnings_of(found)


def test_the_fields_outlast_the_record_a_filter_and_a_shuffle(damaged_town):
    links, nodes = damaged_town[0].sample(frac=0.9, random_state=1), damaged_town[1].copy()
    links.attrs, nodes.attrs = {}, {}
    assert repairs(ql.compare_retrofits(links, nodes, **QUICK))[0] == approx(links["repairs"].sum(), rel=1e-6)
    with pytest.raises(ql.QuakelinesError, match="cut short"):
        ql.compare_retrofits(links.assign(haz_code=links["haz_code"].str[:40]), nodes, **QUICK)
    with pytest.raises(ql.QuakelinesError, match="with a RATE_TABLE, which they have lost"):
        ql.compare_retrofits(links.assign(dmg_model='{"rate_table":true}'), nodes, **QUICK)


def test_a_new_pipe_takes_the_hazard_beside_it(tmp_path):
    hazard = ql.Hazard(raster(tmp_path / "v.tif", [[60], [30]], 500, -250), "PGV cm/s")
    built = ql.build_network(one_km(material="CI"), points((0, 0)), points((0, 1000)))
    links = ql.pipe_damage(built.links, hazard, ql.PipeModel("Hazus")).pipes
    found = ql.compare_retrofits(links, built.nodes, new_links=one_km(material="CI"), samples=64)
    assert sorted(found.table["repairs"]) == approx(np.array([1, 2]) * 0.0001 * (60**2.25 + 30**2.25) / 2)


def test_the_model_the_valves_and_the_dem_travel(tmp_path, town, damaged_town):
    first = ql.serviceability(
        damaged_town[0],
        damaged_town[1].drop(columns="elev_m"),
        ql.Hydraulics(dem=town.dem, required_pressure=40),
        "Breaks valved off",
        16,
        rules=ql.Rules(valves=town.valves),
    )
    between = ql.criticality(damaged_town[0], first.nodes, 64, measure="Demand connected")
    again = ql.serviceability(damaged_town[0], between.nodes, stage="Breaks valved off", samples=16)
    assert again.serviceability == approx(first.serviceability)
    cleared = ql.connectivity(damaged_town[0], again.nodes, settings=settings(valves="none"))
    assert cleared.demand_served == approx(ql.connectivity(*damaged_town).demand_served)
    file = tmp_path / "m.inp"
    file.write_text(
        "[JUNCTIONS]\nA 0 1\n[RESERVOIRS]\nR 0\n[PUMPS]\nP R A HEAD c\n[CURVES]\nc 5 40\n[OPTIONS]\nUNITS "
        "LPS\n"
    )
    model = ql.import_epanet(file)
    served = ql.serviceability(
        links := model.links.assign(p_fail=1.0), model.nodes, ql.Hydraulics(file), samples=1
    )
    file.unlink()
    assert ql.restoration(
        links, served.nodes, ql.Crews(facility_days=2), samples=1
    ).demand_days_lost == approx(2)
    assert "study" not in served.zones.attrs[KEY]


def test_layers_of_the_first_release_are_told_what_to_add():
    folder = DATA.parent / "release-1.0.0"
    if not folder.exists():
        pytest.skip("the files of 1.0.0 are not in ../shared")
    layers = [f"{folder / 'results.gpkg'}|layername={name}" for name in ("links", "nodes")]
    with pytest.raises(ql.QuakelinesError, match=r"version 1\.0\.0 .* Run Pipe damage on it again"):
        ql.plan_retrofit(*layers, budget=0)
    town = folder / "town"
    hazard = ql.Hazard(
        town / "earthquake_pgv.tif", liquefaction=town / "liquefaction.tif", pgd=town / "pgd.tif"
    )
    plan = ql.plan_retrofit(*layers, hazard, 0, ql.PipeModel("Hazus"))
    assert plan.service_before == approx(ql.connectivity(*layers).demand_served)


def test_the_written_table_changes_nothing_until_it_is_filled(tmp_path):
    hazard, table = ql.Hazard(raster(tmp_path / "v.tif", 30), "PGV cm/s"), ql.write_settings().table
    assert {"crews", "restoration.samples", "material_map"} <= set(table["name"])
    assert (table["meaning"] != "").all()
    assert ql.pipe_damage(one_km(), hazard, settings=table).total_repairs == approx(0.0724626, rel=1e-5)
    (tmp_path / "map.csv").write_text("code,material\nX,DI\n")
    values = {"model": "Hazus", "shaking_break_share": "0,5", "material_map": "map.csv"}
    table.assign(value=table["name"].map(values)).to_csv(tmp_path / "s.csv", sep=";", index=False)
    found = ql.pipe_damage(one_km(material="X"), hazard, settings=tmp_path / "s.csv")
    assert found.total_breaks == approx(0.210631 * 0.3 * 0.5, rel=1e-5)
    assert ql.write_settings(settings=tmp_path / "s.csv").table.set_index("name")["value"]["model"] == "Hazus"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ({"crew_sise": 3}, "“crew_sise” is not a setting. The nearest known name is “crew_size”"),
        ({"restauration.crews": 3}, "Did you mean “restoration.crews”"),
        ({"samples": "many"}, "Line 2 .* is not a number"),
        ({"samples": 2.5}, "whole number"),
        ({"method": "Guess"}, "Use one of: Auto"),
        ({"seed": 1, "SEED ": 2}, "second value"),
    ],
)
def test_a_bad_table_is_refused(damaged_town, rows, message):
    with pytest.raises(ql.QuakelinesError, match=message):
        ql.connectivity(*damaged_town, settings=settings(**rows))


def test_a_setting_for_one_tool_beats_one_for_all(damaged_town):
    table = settings(**{"connectivity.samples": 128, "samples": 64, "criticality.samples": 7})
    assert ql.connectivity(*damaged_town, settings=table).history[-1]["settings"]["samples"] == 128


@pytest.mark.parametrize(("reach", "far_pipe"), [(500, np.nan), (2000, 0.210631)])
def test_pipes_off_the_edge_take_the_nearest_value(tmp_path, reach, far_pipe):
    shaking = raster(tmp_path / "v.tif", [[90, 30]], west=-2000)
    pipes = lines([(200, 0), (200, 1000)], [(1500, 0), (1500, 1000)], [(-1500, 0), (-1500, 1000)])
    found = ql.pipe_damage(
        pipes, ql.Hazard(shaking, "PGV cm/s", nearest_within=reach), ql.PipeModel("Hazus")
    ).pipes
    assert found["repairs"].tolist() == approx([0.210631, far_pipe, 0.0001 * 90**2.25], rel=1e-5, nan_ok=True)
    assert found["note"].str.contains(r"nearest shaking taken, 20[01] m").tolist() == [True, False, False]


def test_assess_keeps_its_layers_when_it_must_stop(tmp_path):
    hazard = ql.Hazard(raster(tmp_path / "v.tif", [[30]]), "PGV cm/s")
    with pytest.raises(StoppedPartWay, match=r"no shaking data.*NEAREST_WITHIN") as stop:
        ql.assess(lines([(0, 0), (0, 1200)], [(0, 1200), (0, 2000)]), points((0, 0)), hazard)
    assert "no shaking data" in stop.value.result.links["note"][1]


def test_a_field_name_that_the_model_designer_filled_in_is_forgiven():
    built = ql.build_network(one_km(), points((0, 0)), points((0, 1000), demand_lps=7), "demand")
    assert built.nodes["demand"].sum() == 7
    with pytest.raises(ql.QuakelinesError, match="no field “flow”"):
        ql.build_network(one_km(), points((0, 0)), points((0, 1000), demand_lps=7), "flow")


def test_messages_use_the_dialogs_words():
    said = with_labels(
        "The layer “MODEL” has no CRS. Choose CLASS_FIELD. Or raise DURATION_HOURS.", "facility_damage"
    )
    assert said == "The layer “MODEL” has no CRS. Choose “Class of facility”."
