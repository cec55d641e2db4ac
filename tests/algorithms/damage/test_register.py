import numpy as np
import pandas as pd
import pytest
from pytest import approx

import quakelines as ql
from quakelines.algorithms.damage.codes import recognise
from quakelines.algorithms.damage.diameters import parse_diameter
from support import logged, one_km, raster, warnings_of

SPELLINGS = {
    "CI": [" ci ", "C.I.", "CIP", "Cast-Iron Pipe", "鋳鉄管", "ＣＩＰ"],
    "DI": ["DIP", "dcip", "Ductile iron (DIP)", "ダクタイル鋳鉄管", "ﾀﾞｸﾀｲﾙ鋳鉄管"],
    "AC": ["ACP", "Transite", "石綿セメント管"],
    "PVC": ["uPVC", "PVC-U", "塩ビ管"],
    "PE": ["HDPE", "PE 100", "ポリエチレン管"],
    "STEEL": ["Steel", "鋼管"],
    "ERDI": ["DIP(GX)", "耐震管"],
    None: ["", "UNK", "copper", "steel (PVC)"],
}


@pytest.mark.parametrize("material", SPELLINGS)
def test_spellings(material):
    assert {recognise("material", text) for text in SPELLINGS[material]} == {material}


@pytest.mark.parametrize(
    ("value", "units", "mm"),
    [
        *[(text, "in", 150) for text in ("DN150", "dn 150", "150 mm", "150A", "15 cm", "0,15 m", "0.150m")],
        *[(text, "mm", 203.2) for text in ('8"', "8 in", "8-inch", "8″", "NPS 8", "203,2", "φ２０３.２")],
        *[(value, "mm", np.nan) for value in (0, -99, "-99", None, "", "unknown", "150/200", np.nan, "0")],
        ('1 1/2"', "mm", 38.1),
        ("1½", "in", 38.1),
        ("1,200", "mm", 1200),
        ("1.200", "m", 1200),
        (0.15, "m", 150),
    ],
)
def test_diameters(value, units, mm):
    assert parse_diameter(value, units) == approx(mm, nan_ok=True)


@pytest.fixture
def hazard(tmp_path):
    return ql.Hazard(raster(tmp_path / "a.tif", 30), "PGV cm/s")


def test_the_map_overrides_and_the_log_shows_each_reading(hazard):
    model = ql.PipeModel(
        "Hazus",
        material_map=pd.DataFrame({"Code": ["ac", 7], "Material": ["steel", "PVC"]}),
        default_material="AC",
    )
    with logged() as said:
        result = ql.pipe_damage(one_km(4, material=["AC", 7.0, "mystery", None]), hazard, model)
    assert list(result.pipes["mat_class"]) == ["STEEL", "PVC", "AC", "AC"]
    assert list(result.pipes["note"].str.contains("material unknown, taken as AC")) == [
        False,
        False,
        True,
        True,
    ]
    assert "Material “AC” is read as STEEL: 1 pipes, 1.00 km." in said
    assert "material of 2 pipes (2.00 km)" in warnings_of(result)


def test_codes_that_differ_only_in_their_punctuation(hazard):
    model = ql.PipeModel(material_map=pd.DataFrame({"code": ["1.1"], "material": ["PE"]}))
    pipes = ql.pipe_damage(one_km(3, material=["1.1", "11", "DIPS"]), hazard, model).pipes
    assert list(pipes["mat_class"]) == ["PE", "CI", "CI"]


def test_a_map_to_an_unknown_material_names_its_line(hazard):
    with pytest.raises(ql.QuakelinesError, match=r"line 2 .* “stone”"):
        ql.pipe_damage(
            one_km(), hazard, ql.PipeModel(material_map=pd.DataFrame({"code": ["a"], "material": ["stone"]}))
        )


@pytest.mark.parametrize(
    ("diameter", "units", "fits"), [(8, "mm", False), (150, "in", False), (0.2, "mm", False), (8, "in", True)]
)
def test_diameters_that_do_not_fit_their_unit_warn(hazard, diameter, units, fits):
    result = ql.pipe_damage(
        one_km(material="CI", diameter=diameter), hazard, ql.PipeModel(diameter_units=units)
    )
    assert ("DIAMETER_UNITS" not in warnings_of(result)) == fits
