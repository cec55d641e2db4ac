"""The unit in the name of a fault's offset."""

import pytest

import quakelines as ql
from support import lines, one_km


def crossed(field, value):
    trace = lines([(-50, 500), (50, 500)], **{field: value})
    hazard = ql.Hazard(shaking_value=9, shaking_units="PGV cm/s", fault_trace=trace, fault_offset_field=field)
    return ql.pipe_damage(one_km(), hazard)


@pytest.mark.parametrize(
    ("field", "cm"),
    [("offset", 2), ("offset_m", 200), ("Slip (ft)", 60.96), ("offset_in", 5.08), ("offset_mm", 0.2)],
)
def test_two_of_each_unit(field, cm):
    found = crossed(field, 2.0)
    assert found.crossings["offset_cm"].tolist() == pytest.approx([cm])
    assert any("under an inch" in text for text in found.history[-1]["warnings"]) == (cm < 2.54)
