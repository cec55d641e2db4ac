"""Water over time, on networks small enough to work out by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

import quakelines as ql
from quakelines.algorithms.hydraulics import course, recovery
from quakelines.algorithms.hydraulics.epanet import solver
from quakelines.algorithms.hydraulics.outages import facility_days
from quakelines.algorithms.network.graph import read_network
from support import logged, network, warnings_of

NO_DAMAGE = pd.DataFrame({"link_id": [], "area_cm2": []})


def plant_and_tank(plant_fails=1.0, **fields):
    """10 L/s at node 1 is 864 m³ a day, for 3,456 people. The tank at node 2 holds two days of it."""
    links, nodes = network(
        [(0, 1), (2, 1)], 0.0, [0, 2], demand={1: 10}, diameter=500.0, roughness=130, leaks=0.0
    )
    usual = {"p_fail": [plant_fails, 0, 0], "volume_m3": [None, None, 1728], "kind": ["plant", None, "tank"]}
    return links, nodes.assign(head_m=[54.01, None, 54], elev_m=0.0, **(usual | fields))


def test_a_tank_bridges_two_of_the_ten_days():
    result = ql.restoration(*plant_and_tank(critical=[0, 1, 0]), ql.Crews(facility_days=10), samples=1)
    assert (result.demand_days_lost, result.person_days_lost) == approx((8, 8 * 3456), rel=1e-3)
    assert result.nodes["hours_dry"][1] == approx(8 * 24, rel=1e-3)
    assert result.tanks.iloc[0][["volume_m3", "p_empty", "empty_h"]].tolist() == approx(
        [1728, 1, 48], rel=1e-3
    )
    people = result.curve.set_index("day")["people_out"]
    assert people[[0, 1.5, 2.25, 9, 10]].tolist() == approx([0, 0, 3456, 3456, 0], abs=1)
    frames = result.timeline
    assert (frames["people_out"] * (frames["until"] - frames["day"])).sum() == approx(8 * 3456, rel=1e-3)
    assert (frames["end_time"].to_numpy()[:-1] == frames["start_time"].to_numpy()[1:]).all()


@pytest.mark.parametrize(("hours", "share"), [(0, 1), (24, 1), (96, 0.5), (4800, 0.01)])
def test_the_share_of_the_volume_over_a_duration(hours, share):
    result = ql.serviceability(*plant_and_tank(), samples=1, duration_hours=hours)
    assert (result.serviceability, result.undamaged) == approx((share, 1), rel=1e-3)


def test_a_tank_with_no_volume_is_never_endless():
    result = ql.restoration(*plant_and_tank(volume_m3=None), ql.Crews(facility_days=10), samples=1)
    assert result.demand_days_lost == approx(9.5, rel=1e-3)
    assert "assumed to hold 432 m³" in warnings_of(result)


@pytest.mark.parametrize(("other", "tanks"), [("tank", 1), ("water tower", 2)])
def test_a_reservoir_beside_tanks_is_a_supply(other, tanks):
    assert (
        len(ql.restoration(*plant_and_tank(0.0, kind=["Reservoir", None, other]), samples=1).tanks) == tanks
    )


def test_a_failed_tank_loses_its_water():
    result = ql.restoration(*plant_and_tank(p_fail=[1, 0, 1]), ql.Crews(facility_days=3), samples=1)
    assert (result.demand_days_lost, result.water_lost, result.tanks["empty_h"][0]) == approx(
        (3, 1728, 0), rel=1e-3
    )


@pytest.mark.parametrize("limit", [4, 9.9])
def test_a_supply_gives_only_its_limit_and_a_slow_drain_is_not_skipped(limit):
    layers, hours = plant_and_tank(0.0, supply=[limit, None, None]), 300 * 24
    result = ql.serviceability(*layers, samples=1, duration_hours=hours)
    assert result.serviceability == approx((limit * 3.6 * hours + 1728) / (36 * hours), abs=2e-4)


def test_demand_follows_its_pattern_from_the_hour():
    """All of a day's 864 m³ is drawn after noon, so from 06:00 the tank is empty at the second midnight."""
    options = ql.Hydraulics(demand_pattern="0, 5", hour=6)
    result = ql.restoration(*plant_and_tank(), ql.Crews(facility_days=5), options, samples=1)
    assert (result.tanks["empty_h"][0], result.demand_days_lost) == approx((42, 3), rel=2e-3)
    with pytest.raises(ql.QuakelinesError, match="DEMAND_PATTERN has 5 numbers"):
        ql.restoration(*plant_and_tank(), hydraulics=ql.Hydraulics(demand_pattern="1 2 3 4 5"))


@pytest.mark.parametrize(("generator", "days"), [("no", 1), ("yes", 0)])
def test_a_plant_with_no_generator_stops_with_the_power(generator, days):
    layers = plant_and_tank(0.0, generator=[generator, None, None])
    result = ql.restoration(*layers, hydraulics=ql.Hydraulics(power_outage_hours=72), samples=1)
    assert result.demand_days_lost == approx(days, abs=2e-3)


def test_a_fire_gets_what_the_tank_holds():
    """With 150 L/s for the fire and 10 for the town, the tank lasts three of the fire's six hours."""
    layers = plant_and_tank(fire_lps=[None, 150, None])
    served = ql.serviceability(*layers, samples=1, duration_hours=12)
    restored = ql.restoration(layers[0], served.nodes, ql.Crews(facility_days=1), samples=1)
    assert (served.fire_met, served.serviceability, restored.fire_met) == approx((0.5, 0.25, 0.5), rel=2e-3)
    assert "fire_met_in" not in restored.nodes


@pytest.mark.parametrize(
    ("given", "hours"), [({}, 12), ({"isolation_hours": 3}, 3), ({"breaks": "Open"}, 48)]
)
def test_a_known_break_runs_until_it_is_shut(given, hours):
    """One worker takes two days. The spur is so short that the whole bore spills under the whole head."""
    links, nodes = network([(0, 1), (1, 2)], 0, [0], demand={1: 1, 2: 1}, diameter=[900, 50], length_m=0.01)
    damage = pd.DataFrame({"link_id": ["e1"], "area_cm2": [None], "kind": ["Break"]})
    layers = links.drop(columns="p_fail"), nodes.assign(head_m=40, elev_m=0)
    result = ql.restoration(*layers, ql.Crews(1, 1), damage=damage, **given)
    spill_m3 = 0.75 * np.pi / 4 * 0.05**2 * np.sqrt(2 * 9.81 * 40) * 3600 * hours
    assert (result.water_lost, result.demand_days_lost) == approx((spill_m3, 1), rel=5e-3)


def test_a_known_facility_is_out_for_its_days():
    damage = pd.DataFrame({"link_id": [None], "area_cm2": [None], "node_id": [0], "days": [7]})
    assert ql.restoration(*plant_and_tank(0.0), damage=damage).demand_days_lost == approx(5, rel=1e-3)
    with pytest.raises(ql.QuakelinesError, match=r"node_id “9” \(line 2\) is no node"):
        ql.restoration(*plant_and_tank(0.0), damage=damage.assign(node_id=9))


@pytest.mark.parametrize(("state", "back_by_day_30"), [("p_extens", 0.95), ("p_complete", 0.39)])
def test_hazus_times_by_damage_state(state, back_by_day_30):
    states = dict.fromkeys(["p_slight", "p_moderate", "p_extens", "p_complete"], 0.0) | {state: [1, 0, 0]}
    layers = plant_and_tank(fac_class=["small pumping plant", None, None], **states)
    result = ql.restoration(*layers, measure="Demand connected", samples=2000)
    days = facility_days(read_network(*layers), np.ones(5, bool), None)
    drawn = np.array([days.draw(np.array([2]), np.arange(5, dtype=np.uint64), n)[0] for n in range(4000)])
    assert (drawn <= 30).mean() == approx(back_by_day_30, abs=0.02)
    mean, deviation = (13.5, 10) if state == "p_extens" else (35, 18)
    expected = norm(mean, deviation).expect(lb=0)
    assert (days.expected[2], result.days_to_repair) == (approx(expected), approx(expected, abs=1))


def test_connectivity_says_that_a_tank_runs_dry():
    with logged() as said:
        ql.connectivity(*plant_and_tank())
    assert "only while its water lasts" in " ".join(said)


def test_a_timer_schedule_outlasts_the_models_duration(tmp_path):
    """The only pump runs for half of each day."""
    (tmp_path / "m.inp").write_text(
        "[JUNCTIONS]\nA 0 1\n[RESERVOIRS]\nR 0\n[PUMPS]\nP R A HEAD c\n[CURVES]\nc 5 40\n"
        "[CONTROLS]\nLINK P CLOSED AT TIME 12\n[TIMES]\nDURATION 24\n[OPTIONS]\nUNITS LPS\n"
    )
    model, options = ql.import_epanet(tmp_path / "m.inp"), ql.Hydraulics(tmp_path / "m.inp")
    result = ql.serviceability(model.links, model.nodes, options, damage=NO_DAMAGE, duration_hours=240)
    assert result.serviceability == approx(0.5)
    out = ql.restoration(
        model.links.assign(p_fail=1.0), model.nodes, ql.Crews(facility_days=4.75), options, samples=1
    )
    assert out.demand_days_lost == approx(5, rel=1e-3)


def test_long_steps_and_repeated_days_change_little(monkeypatch, damaged_town):
    quick = ql.restoration(*damaged_town, ql.Crews(facility_days=20), samples=4)
    monkeypatch.setattr(course, "_FIRST_DAYS", recovery.NEVER)
    plain = ql.restoration(*damaged_town, ql.Crews(facility_days=20), samples=4)
    assert (quick.demand_days_lost, quick.water_lost) == approx(
        (plain.demand_days_lost, plain.water_lost), rel=0.005
    )


def test_steps_that_do_not_converge_are_counted_and_bounded(monkeypatch, damaged_town):
    given = *damaged_town, ql.Crews(facility_days=2)
    true = ql.restoration(*given, samples=4)
    monkeypatch.setattr(solver, "_SETTINGS", [(12, 0.0, 2, 10)])
    starved = ql.restoration(*given, samples=4)
    bound = float(warnings_of(starved).split("off by up to ")[1].split()[0].rstrip("."))
    assert true.unconverged == 0 < starved.unconverged
    assert starved.demand_days_lost == approx(true.demand_days_lost, abs=bound)


def test_a_course_is_the_same_on_any_cores(monkeypatch, damaged_town):
    curves = []
    for threads in ("1", "3"):
        monkeypatch.setenv("QUAKELINES_THREADS", threads)
        curves.append(ql.restoration(*damaged_town, samples=8).curve)
    assert curves[0].equals(curves[1])


ROUND_AND_ROUND = """[JUNCTIONS]
town 0 10
up 40 0
down 40 0
[RESERVOIRS]
plant 42
[TANKS]
low 40 2 0 2 33.1674 0
high 50 0 0 2 33.1674 0
[PIPES]
feed plant town 100 300 130 0 CV
main low town 100 300 130
rise up high 10 300 130
fall high down 50 150 130
back down low 50 150 130
[PUMPS]
lift low up HEAD curve
[CURVES]
curve 150 10
[OPTIONS]
UNITS LPS
[COORDINATES]
plant 0 0
town 100 0
low 200 0
high 300 0
up 250 50
down 250 -50
"""


def test_tanks_do_not_pass_their_last_water_to_and_fro_for_hours(tmp_path, monkeypatch):
    """A pump and a pipe join two tanks both ways. Their 1,728 m³ are two days' water, of the ten."""
    (path := tmp_path / "round.inp").write_text(ROUND_AND_ROUND)
    model, steps, advance = ql.import_epanet(path), [], course._advance
    monkeypatch.setattr(course, "_advance", lambda *given: steps.append(1) or advance(*given))
    links = model.links.assign(p_fail=0.0, leaks=0.0)
    nodes = model.nodes.assign(p_fail=1.0 * (model.nodes["node_id"] == "plant"))
    result = ql.restoration(links, nodes, ql.Crews(facility_days=10), ql.Hydraulics(path), samples=1)
    assert result.demand_days_lost == approx(8, rel=0.005)
    assert len(steps) < 2000
