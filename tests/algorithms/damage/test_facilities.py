import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

import quakelines as ql
from support import one_km, points, raster

STATES = ["p_none", "p_slight", "p_moderate", "p_extens", "p_complete"]


def damaged(tmp_path, layer, pga, **options):
    return ql.facility_damage(
        layer, ql.Hazard(raster(tmp_path / "a.tif", pga), "PGA g"), ql.FacilityModel(**options)
    ).facilities


@pytest.mark.parametrize(
    ("kind", "anchored", "medians", "spreads"),
    [
        ("Concrete tank", "yes", (0.25, 0.52, 0.95, 1.64), (0.55, 0.70, 0.60, 0.70)),
        ("tank", None, (0.15, 0.35, 0.68, 0.95), (0.70, 0.75, 0.75, 0.70)),
        ("water tower", 1, (0.18, 0.55, 1.15, 1.50), (0.50, 0.50, 0.60, 0.60)),
        ("Pump Station", 0, (0.13, 0.28, 0.66, 1.50), (0.60, 0.50, 0.65, 0.80)),
        ("浄水場", True, (0.25, 0.38, 0.53, 0.83), (0.50, 0.50, 0.60, 0.60)),
        ("well", "no", (0.15, 0.36, 0.72, 1.50), (0.75, 0.65, 0.65, 0.80)),
        ("high-voltage substation", "no", (0.09, 0.13, 0.17, 0.38), (0.50, 0.40, 0.35, 0.35)),
    ],
)
def test_hazus_curves(tmp_path, kind, anchored, medians, spreads):
    row = damaged(tmp_path, points((0, 0), kind=kind, anchored=anchored), 0.25).iloc[0]
    reached = norm.cdf(np.log(0.25 / np.array(medians)) / spreads)
    assert list(row[STATES]) == approx(-np.diff([1, *reached, 0]))
    assert (row["p_damage"], row["p_fail"]) == approx((reached[0], reached[2]))


def test_kitauras_telephone_office(tmp_path):
    assert damaged(tmp_path, points((0, 0), kind="telephone office"), 0.383385 / 3)["p_fail"][0] == approx(
        0.0334695, rel=2e-5
    )


def test_an_own_curve_a_resistance_and_another_failure_state(tmp_path):
    names = ["slight", "moderate", "extensive", "complete"]
    curve = pd.DataFrame(
        [
            {
                "class": "Gate",
                **dict(zip(names, (0.1, 0.4, 0.8, 1), strict=True)),
                **{f"spread_{name}": 0.5 for name in names},
            }
        ]
    )
    options = {"curve_table": curve, "failure_state": "Moderate", "facility_resistance_field": "left"}
    assert damaged(tmp_path, points((0, 0), kind="gate", left=0.5), 0.2, **options)["p_fail"][0] == approx(
        0.5
    )


def test_on_nodes_junctions_do_not_fail_and_an_unknown_source_stops_connectivity(tmp_path):
    network = ql.build_network(
        one_km(), points((0, 0), (0, 1000), kind=["well", "gizmo"]), points((0, 500), kind="school")
    )
    nodes = damaged(tmp_path, network.nodes, 0.72)
    assert dict(zip(nodes["kind"], nodes["p_fail"], strict=True)) == approx(
        {"well": 0.5, "gizmo": np.nan, "school": 0}, nan_ok=True
    )
    with pytest.raises(ql.QuakelinesError, match="p_fail is unknown for 1"):
        ql.connectivity(network.links.assign(p_fail=0.0), nodes)
