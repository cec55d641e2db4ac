import numpy as np
import pytest
import shapely
from pytest import approx

import quakelines as ql
from quakelines.algorithms.hazard import attenuation, units
from quakelines.algorithms.hazard.cut import values_at
from quakelines.algorithms.hazard.inputs import open_surface
from quakelines.algorithms.hazard.liquefaction import hazus_liquefaction, probability_from_index
from support import lines, points, raster, warnings_of


def value_at(made, layer):
    return values_at(open_surface("test", made), layer.get_coordinates().to_numpy(), layer.crs)[0]


def test_esteva_and_kitauras_chain():
    pga = attenuation.esteva_pga(6.5, np.array(50.0))
    mmi, pgv = attenuation.kitaura_chain(pga)
    assert [pga, mmi, pgv, attenuation.ground_strain(pgv)] == approx(
        [125.324, 7.79410, 7.58682, 2.85219e-4], rel=5e-6
    )


@pytest.mark.parametrize(
    ("kind", "terms"), [("Crustal", (0, 0)), ("Interface", (-0.02, 0.01)), ("Slab", (0.12, 0.22))]
)
def test_si_and_midorikawa(kind, terms):
    assert attenuation.si_midorikawa(7, np.array(20.0), 10, kind) == approx(
        np.array([20.31, 331.3]) * 10.0 ** np.array(terms), rel=3e-4
    )


@pytest.mark.parametrize(
    ("value", "source", "target", "expected"),
    [
        (1, "PGV", "MMI", 3.78),
        (100, "PGV", "MMI", 2.89 + 2 * 3.16),
        (10 / 980.665, "PGA", "MMI", 1.78 + 1.55),
        (100 / 980.665, "PGA", "MMI", -1.60 + 2 * 3.70),
        (1, "PGV", "JMA", 2.165),
        (100, "PGV", "JMA", 2.002 + 2 * 2.603 - 4 * 0.213),
        (100 / 980.665, "PGA", "PGV", 10 ** ((5.8 - 2.89) / 3.16)),
    ],
)
def test_conversions_both_ways(value, source, target, expected):
    assert units.convert(np.array(value), source, target) == approx(expected)
    assert units.convert(np.array(expected), target, source) == approx(value)


def test_a_fault_line_with_vs30(tmp_path):
    site = points((20_000, 0))
    result = ql.scenario_shaking(
        7,
        fault=lines([(0, -9e3), (0, 9e3)]),
        area=site,
        cell_size=5,
        site=ql.Site(raster(tmp_path / "vs30.tif", 200), "Vs30 m/s"),
    )
    assert value_at(result.pgv, site) == approx(20.31 * 10 ** (2.367 - 0.852 * np.log10(200)), rel=1e-3)
    assert warnings_of(result) == ""


def test_an_epicentre_by_esteva_and_the_units_that_it_states(tmp_path):
    site = points((0, 40_000))
    result = ql.scenario_shaking(
        6.5, (139, 35), area=site, cell_size=5, attenuation=ql.Attenuation("Esteva", depth=30)
    )
    found = [value_at(made, site) for made in (result.pga, result.mmi, result.pgv, result.strain)]
    assert found == approx([125.324 / 980.665, 7.79410, 7.58682, 2.85219e-4], rel=2e-4)
    result.pga.write(tmp_path / "pga.tif")
    assert open_surface("test", tmp_path / "pga.tif").units == "PGA g"


@pytest.mark.parametrize(
    ("model", "magnitude", "words"),
    [("Esteva", 7, "over 15 km"), ("Si and Midorikawa 1999", 9, "5.8 to 8.3")],
)
def test_a_model_outside_its_range_warns(model, magnitude, words):
    assert words in warnings_of(
        ql.scenario_shaking(magnitude, (139, 35), cell_size=5000, attenuation=ql.Attenuation(model))
    )


def test_a_raster_too_large_to_make_is_refused():
    with pytest.raises(ql.QuakelinesError, match="larger CELL_SIZE"):
        ql.scenario_shaking(7, (139, 35), cell_size=1)


def test_kamedas_index():
    assert probability_from_index(np.array([0, 5, 15, 40])) == approx([0, 0.555556, 1, 1], abs=1e-6)


# At magnitude 7, Km = 0.9261 − 1.3083 − 1.4385 + 2.9188 and Kd = 2.9498 − 4.4786 + 3.2886 − 0.9835.
KM, KD = 1.0981, 0.7763


@pytest.mark.parametrize(
    ("number", "pga", "chance", "spread_in", "settlement_in"),
    [
        (5, 0.135, (9.09 * 0.135 - 0.82) * 0.25, 6, 12),
        (4, 0.30, 0.20, 21, 6),
        (3, 0.525, 0.10, 65, 2),
        (2, 1.0, 0.05, 100, 1),
        (1, 0.2, 0, 0, 0),
        (0, 1.5, 0, 0, 0),
    ],
)
def test_hazus_liquefaction_by_hand(number, pga, chance, spread_in, settlement_in):
    found = hazus_liquefaction(np.array([number], float), np.array([pga]), 7, 10 * 0.3048)
    assert np.ravel(found) == approx([chance / KM / 1.15, KD * spread_in * 2.54, settlement_in * 2.54])


def test_classes_as_a_raster_as_turned_numbers_and_as_names(tmp_path):
    shaking, site = ql.Hazard(raster(tmp_path / "pga.tif", 30), "PGA %g"), points((0, 500))
    zones = lines(shapely.box(-500, 0, 500, 1000), name=" HIGH ", number=2)
    turned = "1 is very high"
    for soils in (
        ql.Soils(raster(tmp_path / "class.tif", [[4]])),
        ql.Soils(None, zones, "name", turned),
        ql.Soils(None, zones, "number", turned),
    ):
        result = ql.liquefaction(shaking, soils, 7)
        assert value_at(result.probability, site) == approx(0.2 / KM / 1.04)
        assert value_at(result.pgd, site) == approx(KD * 21 * 2.54)
