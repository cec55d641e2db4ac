import datetime

import numpy as np
import pandas as pd
import pyogrio
import pytest
from pyproj import Geod

import quakelines as ql
from quakelines.algorithms.core.layers import read_layer
from quakelines.algorithms.core.lines import lines_of
from support import lines, one_km, raster, warnings_of


def test_fields_keep_their_types_and_values(tmp_path):
    fields = {
        "big": pd.array([2**60 + 1, None], "Int64"),
        "small": pd.array([3, None], "Int32"),
        "flag": pd.array([True, None], "boolean"),
        "laid": [datetime.date(1950, 3, 4), None],
        "seen": pd.to_datetime(["2020-01-02 03:04:05", None]),
        "code": ["007", None],
        "geom": ["a", "b"],
    }
    ql.write_layer(one_km(2, **fields), tmp_path / "a.gpkg")
    ql.write_layer(read_layer(tmp_path / "a.gpkg"), tmp_path / "b.gpkg")
    kinds = ["int64", "int32", "bool", "datetime64[D]", "datetime64[ms]", "object", "object"]
    assert list(pyogrio.read_info(tmp_path / "b.gpkg")["dtypes"]) == kinds
    back = read_layer(tmp_path / "b.gpkg")
    assert [back[name][0] for name in fields] == [pd.Series(values)[0] for values in fields.values()]
    assert back.iloc[1][list(fields)[:-1]].isna().all()


def test_a_repeated_fid_is_kept_under_another_name(tmp_path):
    ql.write_layer(one_km(2, fid=[5, 5]), tmp_path / "a.gpkg")
    assert list(read_layer(tmp_path / "a.gpkg")["fid_in"]) == [5, 5]


def test_one_of_several_layers_is_never_guessed(tmp_path):
    for name in ("a", "b"):
        ql.write_layer(one_km(), tmp_path / "two.gpkg", name)
    with pytest.raises(ql.QuakelinesError, match=r"several layers \(a, b\)"):
        read_layer(tmp_path / "two.gpkg")


def test_a_users_field_is_kept_and_ours_are_replaced(tmp_path):
    weak, strong = (ql.Hazard(raster(tmp_path / f"{v}.tif", v), "PGV cm/s") for v in (30, 60))
    first = ql.pipe_damage(one_km(Repairs=7, note="dug up"), weak)
    assert "kept as Repairs_in" in warnings_of(first)
    ql.write_layer(first.pipes, tmp_path / "first.gpkg")
    second = ql.pipe_damage(tmp_path / "first.gpkg", strong)
    assert set(second.pipes.columns) == {*first.pipes.columns, "fid"}
    assert (second.pipes["Repairs_in"][0], second.pipes["note_in"][0]) == (7, "dug up")
    assert second.total_repairs == pytest.approx(2 * first.total_repairs)
    assert [step["settings"]["shaking"] for step in second.history] == ["30.tif", "60.tif"]


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:2229", "EPSG:32611"])
def test_lengths_are_on_the_ellipsoid_in_any_crs(crs):
    course = [(-118.5, 34.2), (-118.499, 34.2004), (-118.45, 34.25)]
    expected = Geod(ellps="WGS84").line_length(*np.transpose(course))
    assert lines_of(lines(course, crs="EPSG:4326").to_crs(crs), 100).length_m[0] == pytest.approx(
        expected, rel=1e-7
    )


def test_a_line_over_the_date_line_goes_the_short_way():
    frame = lines([(179.999, -17), (-179.999, -17)], crs="EPSG:4326")
    assert lines_of(frame, 100).length_m[0] == pytest.approx(
        Geod(ellps="WGS84").inv(179.999, -17, -179.999, -17)[2]
    )
