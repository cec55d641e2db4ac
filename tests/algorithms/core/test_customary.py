"""One system of units for the log, the record, the workbook and the charts."""

import json
import zipfile

import pandas as pd
import pytest

import quakelines as ql
from quakelines.algorithms.core.customary import message_in_units, shown_in, system_of, work_in_units
from quakelines.algorithms.core.layers import write_layer
from quakelines.algorithms.report.charts import sweep_chart
from support import lines, points

US = "US customary"
HAZARD = ql.Hazard(shaking_value=50, shaking_units="PGV cm/s")


def table(system):
    return pd.DataFrame({"name": ["unit_system"], "value": [system]})


def built(**settings):
    pipe = lines([(0, 0), (0, 1000)], material="STEEL", id="Main 30 m")
    return ql.build_network(pipe, points((0, 0)), points((0, 1000), demand=1.0), **settings)


def columns(layer, **settings):
    sheet = ql.write_workbook([layer], **settings).workbook.sheets[0]
    return dict(zip(sheet.headings, sheet.table.iloc[0], strict=True))


@pytest.mark.parametrize(
    ("metric", "added"),
    [
        ("It is 1,609.344 km", " [1,000 mi]"),
        ("from -3.048 to 30.48 m", " [-10 to 100 ft]"),
        ("at 70.307 m of pressure", " [100 psi]"),
        ("25.4 cm/s", " [10 in/s]"),
        ("6.309 L/s", " [100 gpm]"),
        ("3.785 m³", " [1,000 gallons]"),
        ("7.571e+03 m³", " [2 million gallons]"),
        ("1,000 a km", " [1,610 a mile]"),
        ("The layer “Mains 300 mm” (name Elm 5 m, Oak 6 m) has 5 more, and P-2 m, in Vs30 m/s", ""),
    ],
)
def test_a_message_gains_the_us_figure_once(metric, added):
    assert message_in_units(metric) == metric
    with shown_in(US):
        assert message_in_units(metric) == message_in_units(metric + added) == metric + added


def test_works_are_in_inches():
    with shown_in(US):
        assert work_in_units("Build 2540 mm of ERDI") == "Build 100-inch ERDI"


def test_the_setting_travels_from_the_first_tool_to_the_report():
    network, said = built(settings=table(US)), []
    with ql.listening(warn=said.append, info=said.append):
        damage = ql.pipe_damage(network.links, HAZARD)
    assert any("1.00 km [0.621 mi]; link_id Main 30 m)" in text for text in said)
    assert " mi]" not in json.dumps(damage.history)
    pipes = damage.pipes.set_geometry([None], crs=damage.pipes.crs)  # No maps to wait for.
    assert "1.00 km [0.621 mi]" in ql.report([pipes]).html
    assert " mi]" not in ql.report([pipes], unit_system="Metric").html
    assert system_of(ql.connectivity(damage.pipes, network.nodes).history) == US
    assert system_of(ql.pipe_damage(network.links, HAZARD, settings=table("Metric")).history) == "Metric"
    assert system_of(built().history) == "Metric"


def test_a_refusal_has_the_us_figure_too():
    with pytest.raises(ql.QuakelinesError, match=r"within 30.48 m \[100 ft\] of the pipes"):
        ql.build_network(lines([(0, 0), (0, 9)]), points((900, 0)), attach_distance=30.48, settings=table(US))


def test_the_workbook_takes_the_parameter_then_the_table_then_the_record(tmp_path):
    links = built(settings=table(US)).links
    write_layer(links, path := tmp_path / "links.gpkg")
    metres = links["length_m"][0]
    assert columns(links)["Length (ft)"] == columns(path)["Length (ft)"] == pytest.approx(metres / 0.3048)
    assert columns(links, settings=table("Metric"))["Length (m)"] == metres
    assert "Length (ft)" in columns(links, settings=table("Metric"), unit_system=US)
    ql.write_workbook([links]).workbook.write(tmp_path / "a.xlsx")
    assert b'paperSize="1"' in zipfile.ZipFile(tmp_path / "a.xlsx").read("xl/worksheets/sheet1.xml")


def test_the_workbook_converts_only_our_columns():
    ours = {"rr_per_km": 1.0, "pressure_m": 10.0, "diam_mm": 254, "stored_m3": 3785.411784}
    theirs = {"Depth (m)": 2.0, "length_m": 3.0, "note": "5 m deep", "work": "Line 150 mm with PE"}
    row = pd.DataFrame([ours | theirs])
    assert columns(row, unit_system=US) == {
        "Repairs per mile": pytest.approx(1.609344),
        "Mean pressure (psi)": pytest.approx(14.2233, abs=1e-4),
        "Diameter (in)": pytest.approx(10),
        "Water in the tanks (million gallons)": pytest.approx(1),
        "Depth (m)": 2,
        "Length (m)": 3,
        "Note": "5 m deep",
        "work": "Line 150 mm with PE",
    }
    assert row["diam_mm"][0] == 254
    assert columns(pd.DataFrame({"diam_class": ["127 to 254"]}), unit_system=US) == {
        "Diameter (in)": "5 to 10"
    }


def test_a_chart_is_in_the_units_of_its_table():
    network = built()
    links, nodes = network.links.assign(p_fail=0.0, leaks=0.0, diameter=200), network.nodes
    nodes = nodes.assign(head_m=50.0, elev_m=0.0)
    found = ql.serviceability(links, nodes, ql.Hydraulics(unit_system=US), samples=2, demand_sweep="200 400")
    assert sweep_chart(found.sweep).axes[0].get_xlabel() == "Demand (gallons a person a day)"
