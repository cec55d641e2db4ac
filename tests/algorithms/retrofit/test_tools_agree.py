"""Plan retrofit, Compare retrofit plans and Annual risk take the same input in the same way."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import quakelines as ql
from support import lines, one_km, points, raster, warnings_of

HAZUS = ql.PipeModel("Hazus")
SURVIVES = np.exp(-0.2 * 1e-4 * 80**2.25)  # 1 km of cast iron at 80 cm/s.
WIDE = ql.Variation(sigma_between=0.5, sigma_within=0.6)
QUICK = {"budget": 0, "other_models": False, "samples": 4096}


def shaken(pgv, **more):
    return ql.Hazard(shaking_value=pgv, shaking_units="PGV cm/s", **more)


def damaged(hazard):
    built = ql.build_network(
        one_km(material="CI", diameter=200), points((0, 0), head_m=50), points((0, 1000), demand=2, elev_m=0)
    )
    return ql.pipe_damage(built.links, hazard, HAZUS).pipes, built.nodes


def magnitude_7():
    lon, lat = points((5000, 0)).to_crs(4326).get_coordinates().iloc[0]
    return pd.DataFrame({"rate": [0.01], "magnitude": 7, "lon": lon, "lat": lat})


def test_a_plan_does_not_vary_maps_by_return_period(tmp_path):
    path = str(raster(tmp_path / "a.tif", 80, units="PGV cm/s"))
    maps = pd.DataFrame({"return_period": [475, 2475], "shaking": path})
    plan = ql.plan_retrofit(*damaged(shaken(80)), scenarios=maps, variation=WIDE, **QUICK)
    assert plan.service_before == approx(SURVIVES)


def test_a_plan_takes_bssa14s_deviations_as_annual_risk_does():
    layers, given = damaged(shaken(80)), {"scenarios": magnitude_7(), "attenuation": ql.Attenuation("BSSA14")}
    events = ql.annual_risk(*layers, samples=4096, **given).events
    assert 1 - ql.plan_retrofit(*layers, **given, **QUICK).service_before == approx(events["lost"][0])


def test_a_plan_says_that_other_earthquakes_lack_the_liquefaction(tmp_path):
    layers = damaged(shaken(80, liquefaction=raster(tmp_path / "l.tif", 0.2), pgd_value=10))
    assert "liquefaction" in warnings_of(ql.plan_retrofit(*layers, scenarios=magnitude_7(), **QUICK))


def test_other_shaking_does_not_take_the_links_deviations():
    own = ql.scenario_shaking(7, (139.05, 35), area=one_km(), attenuation=ql.Attenuation("BSSA14"))
    plan = ql.plan_retrofit(*damaged(ql.Hazard(own.pgv)), shaken(80), **QUICK)
    assert plan.service_before == approx(SURVIVES)


@pytest.mark.parametrize("name", ["landslide_pgd_value", "fault_magnitude", "pgd_value"])
def test_one_value_given_later_replaces_the_carried_one(tmp_path, name):
    chance = raster(tmp_path / "p.tif", 0.1)
    trace = lines([(-50, 500), (50, 500)])

    def under(**values):
        first = {"landslide_pgd_value": 5, "fault_magnitude": 5, "pgd_value": 5} | values
        return damaged(shaken(20, landslide=chance, liquefaction=chance, fault_trace=trace, **first))

    expected = 1 - under(**{name: 7})[0]["p_fail"][0]
    assert ql.plan_retrofit(*under(), ql.Hazard(**{name: 7}), **QUICK).service_before == approx(expected)


def test_works_with_no_cost_take_the_settings_tables():
    layers, table = damaged(shaken(80)), pd.DataFrame({"name": ["cost_per_km"], "value": ["1234"]})
    given = {"plans": pd.DataFrame({"plan": ["renew"], "material": "DI"}), "settings": table, "samples": 64}
    for result in (ql.compare_retrofits(*layers, **given), ql.annual_risk(*layers, magnitude_7(), **given)):
        assert result.table["cost"].max() == approx(1234)


def test_a_rate_typed_as_a_fraction_is_pointed_out():
    plan = ql.plan_retrofit(*damaged(shaken(80)), economics=ql.Economics(discount_rate=0.07), **QUICK)
    assert "Write 7" in warnings_of(plan)


def test_the_record_has_the_samples_that_were_drawn():
    result = ql.criticality(*damaged(shaken(80)), measure="Hydraulic serviceability")
    assert result.history[-1]["settings"]["samples"] == result.samples_used == 2000


DAYS = "Days without water"


def with_a_plant(p_fail):
    """It is the only source, and is out for 30 days if it fails. The pipe is all but safe."""
    links, nodes = damaged(shaken(0.1))
    return links, nodes.assign(p_fail=np.where(nodes["role"] == "source", p_fail, 0))


@pytest.mark.parametrize("seed", range(3))
def test_a_few_courses_do_not_miss_a_plants_rare_outage(seed):
    given = {"crews": ql.Crews(facility_days=30), "samples": 4, "seed": seed}
    plan = ql.plan_retrofit(*with_a_plant(0.02), budget=0, measure=DAYS, other_models=False, **given)
    assert plan.days_before == approx(0.02 * 30, rel=1e-3)
    assert "where about 0.6 are to be expected" in warnings_of(ql.restoration(*with_a_plant(0.02), **given))


def test_only_a_strong_earthquake_cuts_the_power():
    links, nodes = with_a_plant(0)
    both = pd.concat([magnitude_7(), magnitude_7().assign(magnitude=4)], ignore_index=True)
    cuts = (ql.Hydraulics(power_outage_hours=hours) for hours in (48, 0))
    cut, whole = (
        ql.annual_risk(links, nodes, both, measure=DAYS, hydraulics=one, samples=2).events for one in cuts
    )
    assert list(cut["lost_days"]) == approx([2, whole["lost_days"][1]], abs=1e-3)


def test_facilities_of_another_earthquake_are_pointed_out():
    links, nodes = damaged(shaken(80))
    for pgv, is_other in ((10, True), (80, False)):
        made = ql.facility_damage(nodes, shaken(pgv), ql.FacilityModel(default_class="pumping plant"))
        assert ("two earthquakes" in warnings_of(ql.connectivity(links, made.facilities))) == is_other


def test_a_rate_factor_corrects_its_own_model_alone():
    result = ql.pipe_damage(one_km(material="CI", diameter=200), shaken(80), ql.PipeModel(rate_factor=2))
    assert result.comparison["hazus"].iloc[-1] == approx(1e-4 * 80**2.25)


def test_a_cost_given_at_its_default_is_still_given_later():
    links, nodes = damaged(shaken(80))
    first = ql.plan_retrofit(links, nodes, economics=ql.Economics(leak_cost=5000), **QUICK)
    assert "LEAK_COST" not in warnings_of(ql.plan_retrofit(first.links, first.nodes, **QUICK))


def test_what_is_anchored_is_not_paid_for_again():
    links, nodes = damaged(shaken(80))
    model = ql.FacilityModel(default_class="steel tank")
    nodes = ql.facility_damage(nodes.assign(anchored="yes"), shaken(80), model).facilities
    plans = pd.DataFrame([{"plan": "anchor", "target": "facilities", "anchor": "yes", "cost_each": 9}])
    assert ql.compare_retrofits(links, nodes, plans=plans, samples=64).table["cost"].max() == 0


def test_another_shaking_model_than_the_assessments_is_pointed_out():
    own = ql.scenario_shaking(7, (139.05, 35), area=one_km(), attenuation=ql.Attenuation("BSSA14"))
    assert "was by BSSA14" in warnings_of(
        ql.annual_risk(*damaged(ql.Hazard(own.pgv)), magnitude_7(), samples=64)
    )


def test_assess_takes_a_plans_settings_from_the_table():
    pipes = lines([(0, 0), (0, 1000)], [(0, 0), (1000, 0)], material="CI", price=[7.0, 9.0], side=["N", "E"])
    rows = {"ruled_out": "side = 'N'", "cost_field": "price", "other_models": "no", "restoration.crews": "9"}
    table = pd.DataFrame({"name": list(rows), "value": list(rows.values())})
    result = ql.assess(pipes, points((0, 0)), shaken(80), budget=100, samples=640, settings=table)
    assert result.total_cost == approx(9)
    assert "restoration.crews" in warnings_of(result)


def test_the_first_page_does_not_call_connection_water():
    by_connection = {"measure": "Demand connected", "hydraulics": ql.Hydraulics(population=900), "samples": 8}
    html = ql.report([ql.restoration(*damaged(shaken(80)), **by_connection).curve]).html
    assert "People cut off from every source" in html and "never to run dry" in html
