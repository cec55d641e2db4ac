"""Plants with storage, units in fields' names, and rows of known damage. 10 L/s is 864 m³ a day."""

import pandas as pd
import pytest

import quakelines as ql
from support import CRS, lines, points

PIPES = lines([(0, 0), (100, 0)], [(100, 0), (200, 0)], link_id=["P1", "P2"], diameter=400, roughness=120)
HOME = points((100, 0), demand=10.0, elev_m=0.0)
ENDS, GPM = [(0, 0), (200, 0)], 3.785411784 / 60


def sources(*places, **fields):
    return points(*places or [(0, 0)], head_m=60.0, elev_m=0.0, **fields)


def damage(*rows):
    return pd.DataFrame(list(rows)).reindex(columns=["link_id", "area_cm2", "kind", "node_id", "days"])


def restored(built, *rows, crews=ql.Crews(), **hydraulics):
    options = ql.Hydraulics(**hydraulics)
    nodes = built.nodes.assign(elev_m=0.0)
    return ql.restoration(built.links, nodes, crews, options, damage=damage(*rows), samples=2)


def warned(result, text):
    return any(text in warning for warning in result.history[-1]["warnings"])


@pytest.mark.parametrize(
    ("given", "stored_days"),
    [
        (sources(kind="treatment plant", volume_m3=864), 1),
        (sources((0, 0), (0, 0), kind=["steel tank", "well"], volume_m3=[864, None], supply=[None, 20]), 1),
        (sources((0, 0), (0, 0), volume_m3=[864, None]), 1),
        (sources((0, 0), (0, 0), kind=["steel tank", "well"]), 0.5),
    ],
)
def test_a_plant_with_storage_stops_with_the_power_and_gives_what_it_holds(given, stored_days):
    found = restored(ql.build_network(PIPES, given, HOME), power_outage_hours=72)
    assert found.demand_days_lost == pytest.approx(3 - stored_days, abs=0.01)
    assert not warned(found, "never fails")


def test_a_plant_with_a_tank_on_its_node_keeps_its_limit():
    given = sources(
        (0, 0), *ENDS, kind=["tank", "well", "well"], volume_m3=[432, None, None], supply=[None, 5, 20]
    )
    found = restored(ql.build_network(PIPES, given, HOME), {"node_id": "N3", "days": 5})
    assert found.demand_days_lost == pytest.approx((5 - 1) / 2, abs=0.02)


@pytest.mark.parametrize("kind", ["well", None])
def test_stored_water_serves_the_first_instant_of_a_power_cut(kind):
    built = ql.build_network(PIPES, sources(kind=kind, volume_m3=864), HOME)
    cut = ql.Hydraulics(power_outage_hours=72)
    assert ql.serviceability(built.links, built.nodes, cut, damage=damage()).serviceability == 1


@pytest.mark.parametrize(
    ("field", "value", "people"),
    [("population", 300, 300), ("demand_gpm", 10 / GPM, 3456), ("Use (m³/day)", 864, 3456)],
)
def test_the_demands_name_gives_its_units(field, value, people):
    built = ql.build_network(PIPES, sources(), points((100, 0), **{field: value}), field)
    built.nodes.attrs = {}  # As QGIS's own tools leave them.
    assert restored(built).people == pytest.approx(people)
    links = ql.pipe_damage(built.links, ql.Hazard(shaking_value=30, shaking_units="PGV cm/s")).pipes
    plan = ql.plan_retrofit(links, built.nodes, budget=0, samples=64, other_models=False)
    assert plan.people == pytest.approx(people)


def test_demand_units_that_are_given_win_and_those_that_nothing_states_are_doubted():
    built = ql.build_network(PIPES, sources(), points((100, 0), population=10))
    found = restored(built, demand_units="L/s")
    assert found.people == pytest.approx(3456)
    assert warned(found, "by the name of its field")
    later = ql.restoration(built.links, found.nodes, damage=damage())
    assert later.people == pytest.approx(3456)
    assert warned(restored(ql.build_network(PIPES, sources(), HOME), unit_system="US customary"), "as L/s")


@pytest.mark.parametrize(
    ("field", "limit", "homes"),
    [("supply_gpm", 5 / GPM, HOME), ("supply_lps", 5, None), ("supply", 5, None)],
)
def test_a_supply_keeps_its_units(field, limit, homes):
    built = ql.build_network(PIPES, sources(*ENDS, kind="well", **{field: [limit, None]}), homes)
    if homes is None:  # All the length is then at the middle node, so that no demand fails with a well.
        built.nodes["demand"] = built.nodes["pipe_km"] = [0, 0.2, 0]
    found = restored(built, {"node_id": "N3", "days": 3}, total_demand=10)
    assert found.demand_days_lost == pytest.approx(1.5, abs=0.01)


def test_flow_reliability_puts_a_supply_in_the_demands_units():
    built = ql.build_network(PIPES, sources(*ENDS, supply_gpm=5 / GPM), points((100, 0), demand_lps=10))
    found = ql.flow_reliability(built.links.assign(p_fail=[1.0, 0.0]), built.nodes, samples=64)
    assert found.flow_reliability == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("rows", "days"),
    [
        ([{"node_id": "N1", "days": 30}, {"node_id": "N1", "days": 3}], 30),
        ([{"node_id": "N1", "kind": "complete"}, {"node_id": "N1", "days": 3}], 7),
        ([{"link_id": "P2", "kind": "break", "node_id": "N1", "days": 30}], 30),
        ([{"link_id": "P1", "kind": "break", "days": 10}], 10),
        ([{"link_id": "P1", "area_cm2": 1, "days": 10}], 10),
    ],
)
def test_no_row_of_damage_is_lost(rows, days):
    built = ql.build_network(PIPES, sources(kind="well"), HOME)
    assert restored(built, *rows, crews=ql.Crews(facility_days=7)).days_to_repair == pytest.approx(days)


def test_the_worse_state_counts_whatever_the_order():
    built, crews = ql.build_network(PIPES, sources(kind="treatment plant"), HOME), ql.Crews()
    rows = damage({"node_id": "N1", "kind": "complete"}, {"node_id": "N1", "kind": "slight"})
    found = ql.restoration(built.links, built.nodes, crews, measure="Demand connected", damage=rows)
    assert found.days_to_repair == pytest.approx(95, rel=0.2)


@pytest.mark.parametrize("measure", ["Demand connected", "Hydraulic serviceability", "Days without water"])
def test_every_measure_counts_the_same_people(tmp_path, measure):
    path = tmp_path / "pattern.inp"
    path.write_text(
        "[JUNCTIONS]\nA 0 10 d\n[RESERVOIRS]\nR 60\n[PIPES]\nP R A 1000 200 120\n[PATTERNS]\nd 0.4 1.6\n"
        "[TIMES]\nPattern Timestep 12:00\n[COORDINATES]\nR 0 0\nA 1000 0\n[OPTIONS]\nUnits LPS\n"
    )
    model, options = ql.import_epanet(path, CRS), ql.Hydraulics(path, total_demand=20)
    links = ql.pipe_damage(model.links, ql.Hazard(shaking_value=30, shaking_units="PGV cm/s")).pipes
    plan = ql.plan_retrofit(
        links, model.nodes, budget=0, measure=measure, samples=2, other_models=False, hydraulics=options
    )
    assert plan.people == pytest.approx(20 * 86_400 / 250)
