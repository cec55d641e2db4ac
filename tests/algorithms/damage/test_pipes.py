import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx
from scipy.stats import norm

import quakelines as ql
from support import lines, logged, moved_ky4, one_km, public, raster, warnings_of


@pytest.fixture
def damage(tmp_path):
    """One call from numbers to the damaged pipes."""

    def run(pipes, model, shaking=30, units="PGV cm/s", hazard=None, **options):
        rasters = {
            name: raster(tmp_path / f"{name}.tif", value, nodata=-9)
            if name in ("shaking", "liquefaction", "pgd", "ground")
            else value
            for name, value in {"shaking": shaking, **(hazard or {})}.items()
        }
        return ql.pipe_damage(
            pipes, ql.Hazard(shaking_units=units, **rasters), ql.PipeModel(model, **options)
        )

    return run


@pytest.mark.parametrize(
    ("model", "shaking", "ground"), [("Hazus", 0.210631, 2.15424), ("ALA 2001", 0.0724626, 5.38454)]
)
def test_check_values(damage, model, shaking, ground):
    pipe = damage(one_km(material="CI"), model, hazard={"liquefaction": 0.5, "pgd_value": 10}).pipes.iloc[0]
    repairs, breaks = shaking + ground / 2, 0.2 * shaking + 0.8 * ground / 2
    assert damage(one_km(material="CI"), model).total_repairs == approx(shaking, rel=3e-6)
    assert list(pipe[["repairs", "breaks", "leaks", "rr_per_km"]]) == approx(
        [repairs, breaks, repairs - breaks, repairs], rel=3e-6
    )
    states = [np.exp(-repairs), np.exp(-breaks) - np.exp(-repairs), 1 - np.exp(-breaks)]
    assert list(pipe[["p_minor", "p_moderate", "p_major"]]) == approx(states, rel=1e-5)
    assert (pipe["p_fail"], pipe["p_damage"]) == approx((states[2], 1 - states[0]), rel=1e-5)


MMI_30 = 2.89 + 3.16 * np.log10(30)
PGA_30 = 10 ** ((MMI_30 + 1.6) / 3.7)


@pytest.mark.parametrize(
    ("units", "value"),
    [
        ("PGV m/s", 0.3),
        ("PGV in/s", 30 / 2.54),
        ("PGV ln(cm/s)", np.log(30)),
        ("PGA cm/s2", PGA_30),
        ("PGA g", PGA_30 / 980.665),
        ("PGA %g", PGA_30 / 9.80665),
        ("PGA ln(g)", np.log(PGA_30 / 980.665)),
        ("MMI", MMI_30),
        ("JMA", 2.002 + 2.603 * np.log10(30) - 0.213 * np.log10(30) ** 2),
    ],
)
def test_every_unit_chosen_or_stated(tmp_path, units, value):
    for chosen in (units, "Auto"):
        with logged() as said:
            result = ql.pipe_damage(
                one_km(),
                ql.Hazard(raster(tmp_path / "a.tif", value, units=units), chosen),
                ql.PipeModel("Hazus"),
            )
        assert result.total_repairs == approx(0.210631, rel=3e-6)
        assert any("converted to PGV" in line for line in said) != units.startswith("PGV")


@pytest.mark.parametrize(("units", "value"), [("cm", 10), ("m", 0.1), ("in", 10 / 2.54)])
def test_displacement_and_percent(damage, units, value):
    hazard = {"pgd": value, "pgd_units": units, "liquefaction": 50, "liquefaction_units": "Percent"}
    assert damage(one_km(), "Hazus", 0, hazard=hazard).total_repairs == approx(2.15424 / 2, rel=3e-6)


@pytest.mark.parametrize(
    ("material", "joint", "soil", "diameter", "k1", "k2"),
    [
        ("CI", "cement", "corrosive", 150, 1.4, 1),
        ("CI", None, "no", 150, 0.7, 1),
        ("CI", "rubber gasket", None, 150, 0.8, 0.8),
        ("steel", "welded", "corrosive", 300, 0.9, 0.7),
        ("steel", "welded", "corrosive", 406, 0.15, 0.15),
        ("steel", "Rubber", None, 600, 0.7, 0.7),
        ("AC", "gasket", None, 150, 0.5, 0.8),
        ("concrete", "welded", None, 600, 0.7, 0.6),
        ("PVC", None, None, 150, 0.5, 0.8),
        ("DI", None, None, 150, 0.5, 0.5),
    ],
)
def test_ala_factors(damage, material, joint, soil, diameter, k1, k2):
    pipe = one_km(material=material, joint=joint, soil=soil, diameter=diameter)
    result = damage(pipe, "ALA 2001", hazard={"pgd_value": 10}, joint_field="joint", soil_field="soil")
    assert result.total_repairs == approx(k1 * 0.0724626 + k2 * 5.38454, rel=3e-6)


def test_hazus_factors_and_old_steel(damage):
    pipes = one_km(
        6,
        material=["AC", "concrete", "PE", "steel", "steel", "steel"],
        laid=[1, 1, 1, "1934-05-01", 1935, None],
    )
    assert list(damage(pipes, "Hazus", year_field="laid").pipes["repairs"] / 0.210631) == approx(
        [1, 1, 0.3, 1, 0.3, 0.3], rel=1e-5
    )


def test_own_factors_and_laws(damage):
    factors = pd.DataFrame({"material": ["cast iron", "Bamboo"], "hazus_k": [2, 5]})
    law = pd.DataFrame(
        [["hazus", "shaking", 0.01, 1, 0, 1, 1]],
        columns=["model", "cause", "coefficient", "exponent", "threshold", "unit_cm", "per_km"],
    )
    result = damage(
        one_km(2, material=["CIP", "bamboo"]),
        "Hazus",
        factor_table=factors,
        rate_table=law,
        shaking_break_share=0.5,
    )
    assert list(result.pipes["breaks"]) == approx([0.3, 0.75])


def test_isoyama(damage):
    pipes = one_km(5, material=["CI", "AC", "DI", "PVC", "CI"], diameter=[100, 75, 200, 499, 500])
    assert list(damage(pipes, "Isoyama 2000", 50).pipes["repairs"] / 0.316263) == approx(
        [1, 1.92, 0.24, 0.8, 0.5], rel=3e-6
    )
    assert damage(pipes, "Isoyama 2000", 14).total_repairs == 0
    zones = lines(shapely.box(-9, 0, 9, 1000), kind="Narrow Valley")
    for index, factor in ((0, 1), (10, 2), (20, 2.4)):
        hazard = {
            "liquefaction": index,
            "liquefaction_units": "PL index",
            "ground_zones": zones,
            "ground_field": "kind",
        }
        assert damage(pipes[:1], "Isoyama 2000", 50, hazard=hazard).total_repairs == approx(
            0.316263 * 3.2 * factor, rel=3e-6
        )


TABLE = pd.DataFrame({"intensity": [7, 8, 9], "p_fail": [0.01, 0.05, 0.2]})


def test_shibatas_equation_1(tmp_path):
    hazard = ql.Hazard(
        raster(tmp_path / "a.tif", np.reshape([9, 8, 8, 8, 7, 7, 7, 7], (8, 1)), 500, -250), "MMI"
    )
    pipe = ql.pipe_damage(
        lines([(0, 0), (0, 4000)]), hazard, ql.PipeModel("Fragility table", fragility_table=TABLE)
    ).pipes.iloc[0]
    assert (pipe["p_fail"], pipe["leaks"]) == approx((0.188290, 0), abs=1e-6)


def test_a_curve_for_each_material_in_the_rasters_own_units(damage):
    table = pd.concat(
        [
            TABLE.assign(material=""),
            TABLE.assign(material="Overhead", p_fail=0.5),
            TABLE.assign(material="ductile iron", p_fail=0),
        ]
    )
    table["intensity"] *= 10
    result = damage(
        one_km(3, material=["cable", "OVERHEAD", "DIP"]),
        "Fragility table",
        75,
        "PGA %g",
        fragility_table=table,
        unit_length=500,
    )
    assert list(result.pipes["p_fail"]) == approx([1 - 0.97**2, 0.75, 0])
    assert "outside the range" in warnings_of(
        damage(one_km(), "Fragility table", 10, "MMI", fragility_table=TABLE)
    )


def test_with_no_displacement_liquefaction_breaks_the_pipe(damage):
    pipes = lines([(0, 0), (0, 1000)], [(0, 0), (0, 10)])
    for index, expected in ((5, [0.555556, 1 - (4 / 9) ** 0.01]), (15, [1, 1])):
        result = damage(pipes, "Hazus", 0, hazard={"liquefaction": index, "liquefaction_units": "PL index"})
        assert list(result.pipes["p_fail"]) == approx(expected, abs=1e-6)
        assert np.isfinite(result.total_repairs)


def test_ground_strain_is_one_trial_at_the_highest_load(damage):
    pipe = damage(
        lines([(0, 0), (0, 2000)]),
        "Ground strain",
        [[13.3], [5]],
        strain_capacity=0.0012,
        strain_limit=0.0009,
    ).pipes.iloc[0]
    expected = [norm.cdf((0.001 - limit) / np.hypot(0.108e-3, 0.15 * limit)) for limit in (0.0012, 0.0009)]
    assert [pipe["p_fail"], pipe["p_damage"]] == approx(expected)


def test_resistance_from_a_field_or_from_the_year(damage):
    worn = 0.210631 / 0.7**2.25
    assert damage(one_km(left=0.7), "Hazus", resistance_field="left").total_repairs == approx(worn, rel=1e-5)
    aged = damage(one_km(laid=1960), "Hazus", year_field="laid", deterioration=5, assessment_year=2020)
    assert aged.total_repairs == approx(worn, rel=1e-5)


def test_unknown_is_never_zero(damage):
    pipes = lines([(0, 0), (0, 2000)], [(0, 1100), (0, 1900)], None, [(0, 5), (0, 5)], name=list("abcd"))
    result = damage(pipes, "Hazus", [[-9], [30]], hazard={"liquefaction": [[1], [-9]], "pgd_value": 0})
    assert list(result.pipes["coverage"]) == [0.5, 0, 0, 1]
    assert list(result.pipes["repairs"]) == approx([2 * 0.210631, np.nan, np.nan, 0], rel=1e-5, nan_ok=True)
    assert [note.split(";")[0].split(",")[0] for note in result.pipes["note"][:3]] == [
        "shaking data on only a part",
        "no shaking data",
        "no geometry",
    ]
    assert "name b) have no shaking data" in warnings_of(result)
    assert "1.0 km of pipe lie where the liquefaction raster" in warnings_of(result)


def test_segments_and_the_comparison_add_up(town, town_hazard):
    result = ql.pipe_damage(town.pipes, town_hazard)
    by_pipe = result.segments.groupby("link_id")[["repairs", "breaks", "length_m"]].sum()
    np.testing.assert_allclose(by_pipe, result.pipes[["repairs", "breaks", "length_m"]])
    assert result.segments.length.sum() == approx(town.pipes.length.sum())
    total = result.comparison.iloc[-1]
    assert total["hazus"] == approx(
        ql.pipe_damage(town.pipes, town_hazard, ql.PipeModel("Hazus")).total_repairs
    )
    assert total["ala_2001"] == approx(result.comparison["ala_2001"][:-1].sum())


@pytest.mark.parametrize(
    ("pipes", "arguments", "message"),
    [
        (one_km().set_crs(None, allow_override=True), {}, "no CRS on the pipe layer"),
        (one_km().set_crs("EPSG:4326", allow_override=True), {}, "do not fit its CRS"),
        (one_km(0), {}, "no features"),
        (lines(shapely.Point(0, 0)), {}, "Choose a layer of lines"),
        (lines([(3e5, 0), (3e5, 9)]), {}, "lies outside the data"),
        (one_km(), {"units": "Auto"}, "Choose SHAKING_UNITS"),
        (one_km(), {"units": "PGV furlongs"}, "Choose from: Auto"),
        (one_km(), {"units": "PGV ln(cm/s)"}, "30 .* not plausible as PGV ln"),
        (one_km(), {"units": "PGA g"}, "not plausible as PGA g"),
        (one_km(), {"units": "MMI"}, "not plausible as MMI"),
        (one_km(), {"shaking": -9999}, "declare it as no data"),
        (one_km(), {"hazard": {"liquefaction": 40}}, "LIQUEFACTION_UNITS"),
        (one_km(), {"material_field": "stuff"}, "no field “stuff”"),
    ],
)
def test_bad_input(damage, pipes, arguments, message):
    with pytest.raises(ql.QuakelinesError, match=message):
        damage(pipes, "Hazus", **arguments)


def test_logs_read_as_velocities_are_refused():
    network, hazard = moved_ky4("northridge")
    with pytest.raises(ql.QuakelinesError, match="natural logs"):
        ql.pipe_damage(network.links, ql.Hazard(hazard.shaking, "PGV cm/s"))


@pytest.mark.parametrize(
    ("case", "totals", "served"),
    [("northridge", (270.71, 54.14), 0.9194), ("loma-prieta", (208.46, 77.27), 0.8085)],
)
def test_real_shakemaps(case, totals, served):
    network, hazard = moved_ky4(case)
    assert (len(network.links), len(network.nodes), network.components) == (1158, 962, 1)
    result = ql.pipe_damage(network.links, hazard, ql.PipeModel("Hazus"))
    expected = pd.read_csv(public(f"{case}/expected-hazus.csv")).set_index("name").loc[result.pipes["name"]]
    for name in ("repairs", "breaks", "p_fail"):
        np.testing.assert_allclose(result.pipes[name], expected[name], rtol=0.005)
    assert (result.total_repairs, result.total_breaks) == approx(totals, abs=0.02)
    assert ("100.6 km" in warnings_of(result)) == (case == "loma-prieta")
    exact = ql.connectivity(result.pipes, network.nodes, damage_states=False)
    assert (exact.method_used, exact.demand_served) == ("Exact", approx(served, abs=0.0006))
