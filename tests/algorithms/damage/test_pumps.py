"""An EPANET model's pumps and reservoirs, against Hazus's curve and days in closed form."""

from math import log
from statistics import NormalDist

import pandas as pd
import pytest

import quakelines as ql
from quakelines.algorithms.hydraulics.outages import facility_days
from quakelines.algorithms.network.graph import read_network
from support import CRS

MODEL = """[JUNCTIONS]\nJ 0 0\nA 0 10\n[RESERVOIRS]\nR 5\n[PIPES]\nP J A 0.001 200 120\n[PUMPS]\nPU R J HEAD c
[CURVES]\nc 20 55\n[COORDINATES]\nR 0 0\nJ 0 0\nA 100 0\n[OPTIONS]\nUnits LPS\n"""
PHI = NormalDist().cdf
SHAKING = ql.Hazard(shaking_value=0.8, shaking_units="PGA g")
EXTENSIVE, COMPLETE = PHI(log(0.8 / 0.66) / 0.65), PHI(log(0.8 / 1.5) / 0.8)
PUMPS = ql.PipeModel(pump_class="pump station")


@pytest.fixture(scope="module")
def inp(tmp_path_factory):
    path = tmp_path_factory.mktemp("pumps") / "pump.inp"
    path.write_text(MODEL)
    return path


@pytest.fixture(scope="module")
def model(inp):
    return ql.import_epanet(inp, CRS)


def test_pumps_fail_only_if_asked_and_the_user_is_told(model):
    found = ql.pipe_damage(model.links, SHAKING)
    assert found.pipes["p_fail"][1] == 0
    assert any("never to fail" in text for text in found.history[-1]["warnings"])
    with pytest.raises(ql.QuakelinesError, match="PUMP_CLASS"):
        ql.pipe_damage(model.links, SHAKING, ql.PipeModel(pump_class="well"))


def test_a_pump_takes_the_curve_and_the_days_of_a_pumping_plant(model):
    links = ql.pipe_damage(model.links, SHAKING, PUMPS).pipes
    assert (links["p_fail"][1], links["repairs"][1]) == pytest.approx((EXTENSIVE, 0))
    network = read_network(links, model.nodes, None)
    chance = facility_days(network, network.graph.is_source.any(), None).chance[1]
    assert chance == pytest.approx([0, 0, 1 - COMPLETE / EXTENSIVE, COMPLETE / EXTENSIVE], abs=1e-5)


def test_the_ground_under_a_pump_counts(model):
    hazard = ql.Hazard(shaking_value=0.8, shaking_units="PGA g", pgd_value=60 * 2.54)
    found = ql.pipe_damage(model.links, hazard, PUMPS).pipes["p_fail"][1]
    assert found == pytest.approx(1 - (1 - EXTENSIVE) / 2)


def test_a_pump_follows_varying_shaking(model):
    links = ql.pipe_damage(model.links, ql.Hazard(shaking_value=0.3, shaking_units="PGA g"), PUMPS).pipes
    found = ql.connectivity(links, model.nodes, samples=20_000, variation=ql.Variation(sigma_between=0.6))
    assert found.demand_served == pytest.approx(PHI(log(0.66 / 0.3) / (0.65**2 + 0.6**2) ** 0.5), abs=0.01)


def test_assess_lets_pumps_fail_with_the_facilities_but_not_the_lake_and_plans_agree(inp):
    found = ql.assess(
        hazard=SHAKING,
        crs=CRS,
        hydraulics=ql.Hydraulics(inp),
        facility_model=ql.FacilityModel("kind"),
        hydraulic_samples=8,
        samples=64,
    )
    assert found.demand_served == pytest.approx(1 - EXTENSIVE, abs=1e-5)
    plan = ql.plan_retrofit(found.links, found.nodes, budget=0, samples=6400, other_models=False)
    assert plan.service_before == pytest.approx(1 - EXTENSIVE, abs=0.02)
    assert plan.people == pytest.approx(10 * 86_400 / 250)
    assert not any("differs" in text for text in plan.history[-1]["warnings"])


def test_a_class_map_makes_a_models_reservoir_a_facility(model):
    as_pump = ql.FacilityModel(class_map=pd.DataFrame({"code": ["reservoir"], "class": ["pump station"]}))
    assert ql.facility_damage(model.nodes, SHAKING).expected_failures == 0
    assert ql.facility_damage(model.nodes, SHAKING, as_pump).expected_failures == pytest.approx(EXTENSIVE)
