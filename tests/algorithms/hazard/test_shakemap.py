import random
import shutil
import zipfile

import numpy as np
import pytest
from pytest import approx

import quakelines as ql
from quakelines.algorithms.core import limits
from support import public

GRID = """<?xml version="1.0"?><shakemap_grid xmlns="urn:shakemap" event_id="a"><event magnitude="6.5"/>
<grid_specification lon_min="10" lat_min="40" lon_max="11" lat_max="41" nlon="2" nlat="2"/>
<grid_field index="4" name="PGA" units="{pga}"/><grid_field index="3" name="PGV" units="{pgv}"/>
<grid_field index="1" name="LON" units="dd"/><grid_field index="2" name="LAT" units="dd"/>
<grid_data>
10 41 11 21
11 41 12 22
10 40 13 23
11 40 14 24
</grid_data></shakemap_grid>"""
PLAIN = GRID.format(pga="pctg", pgv="cms")


def imported(tmp_path, text):
    (tmp_path / "grid.xml").write_text(text)
    return ql.import_shakemap(tmp_path / "grid.xml")


@pytest.mark.parametrize(("pga", "pgv"), [("pctg", "cms"), ("%g", "cm/s"), ("", "")])
def test_points_are_cell_centres_in_the_order_of_the_tags(tmp_path, pga, pgv):
    result = imported(tmp_path, GRID.format(pga=pga, pgv=pgv))
    assert list(result.pgv.cells) == [11, 12, 13, 14]
    assert result.pga.cells == approx([0.21, 0.22, 0.23, 0.24])
    assert result.pgv.grid.bounds() == (9.5, 39.5, 11.5, 41.5)
    assert (result.mmi, result.magnitude) == (None, 6.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN[:-40], "cut short"),
        (PLAIN.replace("11 40 14 24\n", ""), "should hold 4 points"),
        (PLAIN.replace("11 40 14", "10 40 14"), "do not fill"),
        (PLAIN.replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>'), "entities"),
        (GRID.format(pga="furlongs", pgv=""), "no ShakeMap unit"),
        (PLAIN.replace('lon_max="11"', 'lon_max="nan"'), "no area"),
        ("<html/>", "no 'grid_specification'"),
    ],
)
def test_broken_grids(tmp_path, text, message):
    with pytest.raises(ql.QuakelinesError, match=message):
        imported(tmp_path, text)


def test_the_uncertainty_file():
    result = ql.import_shakemap(
        public("loma-prieta/clipped/grid.xml"), public("loma-prieta/clipped/uncertainty.xml")
    )
    assert (result.pgv.cells[0], result.pga.cells[0], result.pgv_sigma.cells[0]) == approx(
        (12.66, 0.1809, 0.4611)
    )


def test_version_4_as_files_and_as_a_zip_whose_paths_are_ignored(tmp_path):
    folder = public("northridge")
    logs = np.fromfile(folder / "pgv_mean.flt", "<f4")
    (tmp_path / "in").mkdir()
    with zipfile.ZipFile(tmp_path / "in" / "raster.zip", "w") as archive:
        for path in [*folder.glob("*.flt"), *folder.glob("*.hdr")]:
            archive.writestr(f"../elsewhere/{path.name}", path.read_bytes())
    for source in (folder / "pga_mean.flt", tmp_path / "in" / "raster.zip"):
        result = ql.import_shakemap(source)
        np.testing.assert_allclose(
            result.pgv.cells.ravel(), np.where(logs == 999, np.nan, np.exp(np.minimum(logs, 9))), rtol=1e-6
        )
        assert (result.pga.units, result.pgv_sigma is None) == ("PGA g", False)
    assert [path.name for path in tmp_path.rglob("*")] == ["in", "raster.zip"]


def test_version_3_rasters_are_linear(tmp_path):
    np.full(4, 25, "<f4").tofile(tmp_path / "pga.flt")
    header = "BYTEORDER LSBFIRST\nNROWS 2\nNCOLS 2\nNBITS 32\nPIXELTYPE FLOAT\n"
    header += "ULXMAP 10\nULYMAP 41\nXDIM 1\nYDIM 1\n"
    (tmp_path / "pga.hdr").write_text(header)
    assert ql.import_shakemap(tmp_path / "pga.flt").pga.cells.ravel() == approx([0.25] * 4)


@pytest.mark.parametrize("share", [0.3, 0.99])
def test_a_truncated_flt_is_an_error(tmp_path, share):
    shutil.copyfile(public("northridge/pgv_mean.hdr"), tmp_path / "pgv_mean.hdr")
    data = public("northridge/pgv_mean.flt").read_bytes()
    (tmp_path / "pgv_mean.flt").write_bytes(data[: int(len(data) * share)])
    with pytest.raises(ql.QuakelinesError, match="cut short"):
        ql.import_shakemap(tmp_path / "pgv_mean.flt")


def test_input_past_the_limit_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SHAKEMAP_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("grid.xml", " " * 20_000)
    with pytest.raises(ql.QuakelinesError, match="the limit is 10,000"):
        ql.import_shakemap(tmp_path / "big.zip")
    with pytest.raises(ql.QuakelinesError, match="the limit is 10,000"):
        imported(tmp_path, PLAIN + " " * 20_000)


@pytest.mark.parametrize("name", ["grid.xml", "grid.zip"])
def test_fuzzed_downloads_are_read_or_refused(tmp_path, name):
    with zipfile.ZipFile(tmp_path / "whole.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("grid.xml", PLAIN)
    chance, outcomes = random.Random(2), set()
    for _ in range(500):
        data = bytearray((tmp_path / "whole.zip").read_bytes() if "zip" in name else PLAIN.encode())
        at = chance.randrange(len(data))
        data[at : at + 1] = chance.choice(
            [b"9", b"-", b"e9", b" ", b"", b"inf", b"\xff", chance.randbytes(1)]
        )
        (tmp_path / name).write_bytes(data)
        try:
            result = ql.import_shakemap(tmp_path / name)
            outcomes.add((result.pgv or result.pga).cells.size)
        except ql.QuakelinesError:
            outcomes.add("refused")
    assert outcomes == {4, "refused"}
