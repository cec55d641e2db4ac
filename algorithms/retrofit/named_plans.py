"""Named plans: which assets, what is done to them, and at what cost."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import QuakelinesError, require_range
from ..core.layers import label
from ..core.records import Result
from ..core.sources import TableLike
from ..core.tables import read_table
from ..core.tool import tool
from ..core.values import flags, key, numbers, some, tidy
from ..damage.codes import recognise
from ..damage.facilities import Facilities
from ..damage.register import material_named
from .conditions import Condition, select
from .costs import DEFAULT_PIPE_COST, FACILITY_WORK_COST, PRICES, Prices, default_costs, link_costs
from .study import Assets, Study

NOW, AS_BUILT = "Do nothing", "As first built"
_COSTS = ["cost", "cost_per_km", "cost_each"]
_COLUMNS = ["target", "where", "material", "joint", "anchor", "gain", *_COSTS]
_TARGETS = {
    "": "links",
    "links": "links",
    "pipes": "links",
    "facilities": "nodes",
    "nodes": "nodes",
    "newlinks": "new",
    "newpipes": "new",
}
_KOIKE_GAIN, _TRUNK_MM = 1.3, 300


@dataclass(frozen=True)
class Plan:
    name: str
    assets: Assets
    cost: float = 0.0
    length_km: float = 0.0
    facility_count: int = 0


def _read(plans: TableLike) -> pd.DataFrame:
    table = read_table(plans, "plan table", ["plan"], _COLUMNS)
    for line, name, target in zip(table.index, table["plan"], table["target"], strict=True):
        if tidy(name) in ("", NOW, AS_BUILT):
            raise QuakelinesError(f"Line {line} of {label(table)} needs a plan name of its own.")
        if key(target) not in _TARGETS:
            raise QuakelinesError(
                f"On line {line} of {label(table)}, target is “{target}”. Use links, facilities or new links."
            )
    known = {"plan", "note", "notes", "comment", "description", "fid", *_COLUMNS}
    if unused := [name for name in table.columns if key(name) not in map(key, known)]:
        feedback.warn(
            f"These columns of {label(table)} are not used: {', '.join(unused)}. Known: plan, "
            f"{', '.join(_COLUMNS)}."
        )
    # 30% and 30 both mean thirty percent.
    gain = table["gain"].str.replace("%", "")
    where = table["where"].str.replace(
        r"[\xa0\u3000](?=[^']*(?:'[^']*'[^']*)*$)", " ", regex=True
    )  # Outside quotes.
    return table.assign(target=[_TARGETS[key(target)] for target in table["target"]], gain=gain, where=where)


@dataclass
class Expressions(Result):
    rows: list[tuple[str, str, str]]


@tool
def plan_expressions(plans: TableLike) -> Expressions:
    """Each expression in a plan table with its layer and its place, for QGIS to work out."""
    with feedback.quiet():
        table = _read(plans)
    rows = table[(table["where"] != "") & (table["target"] != "new")]
    return Expressions(
        [(row.where, row.target, f"Line {row.Index} of {label(table)}") for row in rows.itertuples()]
    )


def read_plans(
    study: Study,
    plans: TableLike | None,
    of_plan: np.ndarray,
    selections: Mapping[str, Condition] | None,
    prices: Prices,
) -> list[Plan]:
    """``selections`` holds what QGIS has found, under "<layer> <expression>"."""
    made: dict[str, Plan] = {}
    costed = set()
    if plans is not None:
        table = _read(plans)
        amounts = pd.DataFrame(
            {name: numbers(table, name, 0) for name in [*_COSTS, "gain"]}, index=table.index
        )
        rows = table.assign(**amounts, anchor=flags(table, "anchor"))
        replaced: dict[str, np.ndarray] = {}
        # A replaced pipe is as new, so any gain in resistance comes after.
        for row in rows.sort_values("material", key=lambda names: names == "", kind="stable").itertuples():
            name, place = tidy(row.plan), f"Line {row.Index} of {label(table)}"
            chosen = _chosen(study, row, of_plan == name, selections or {}, place)
            if row.material:
                if (again := chosen & replaced.get(name, False)).any():
                    feedback.warn(
                        f"{place} replaces {again.sum():,} pipes that an earlier row of “{name}” does, so "
                        "they are left to that row."
                    )
                chosen &= ~again
                replaced[name] = chosen | replaced.get(name, False)
            plan = made.get(name, Plan(name, study.now))
            made[name] = _costed(
                study,
                replace(plan, assets=_worked(study, plan.assets, row, chosen, place)),
                chosen,
                row,
                place,
                prices,
            )
            costed |= {name} if row.target == "new" else set()
    for name in [name for name in dict.fromkeys(of_plan.tolist()) if name and name not in costed]:
        plan, built = made.get(name, Plan(name, study.now)), of_plan == name
        chosen = np.append(built, np.zeros(len(study.network.nodes), bool))
        made[name] = _costed(
            study,
            replace(plan, assets=replace(plan.assets, absent=plan.assets.absent & ~built)),
            chosen,
            None,
            f"The plan “{name}”",
            prices,
        )
    return list(made.values())


def _chosen(
    study: Study, row: Any, built: np.ndarray, selections: Mapping[str, Condition], place: str
) -> np.ndarray:
    now, no_nodes = study.now, np.zeros(len(study.network.nodes), bool)
    if row.target == "new":
        chosen = np.append(built, no_nodes)
    elif row.target == "links":
        chosen = np.append(now.register.is_pipe & ~now.absent, no_nodes)
    elif now.facilities is None:
        raise QuakelinesError(
            f"{place} works on facilities, but the nodes have no fragility curves. "
            "Run Facility damage on the nodes first."
        )
    else:
        chosen = np.append(np.zeros(len(built), bool), now.facilities.can_fail)
    if row.where and row.target != "new":
        chosen &= select(
            study.network, selections.get(f"{row.target} {row.where}", row.where), [row.target], place
        )
    if now.facilities is not None and row.anchor and not row.gain > 0:
        chosen = _worth_anchoring(study, now.facilities, chosen, place)
    if not chosen.any():
        feedback.warn(f"{place} (plan “{row.plan}”) selects nothing, so it gains nothing and costs nothing.")
    return chosen


def _worth_anchoring(study: Study, facilities: Facilities, chosen: np.ndarray, place: str) -> np.ndarray:
    """Without those that are anchored already, which would be paid for and gain nothing."""
    nodes, names = chosen[len(study.network.links) :], study.network.node_names(None)
    if (done := nodes & facilities.anchored).any():
        feedback.info(f"{place} leaves out {some(names[done])}, anchored already.")
    pga_g = numbers(study.network.nodes, "pga_g")
    anchored = replace(facilities, anchored=np.ones(len(nodes), bool))
    if (idle := nodes & ~done & (anchored.p_fail(pga_g) >= facilities.p_fail(pga_g))).any():
        feedback.warn(
            f"{place} anchors {some(names[idle])}, whose chance of failure is no lower for it by Hazus's "
            "curves. Give a gain too, for work on the structure."
        )
    return np.append(chosen[: len(study.network.links)], nodes & ~done)


def _worked(study: Study, assets: Assets, row: Any, chosen: np.ndarray, place: str) -> Assets:
    links, nodes = np.split(chosen, [len(assets.absent)])
    times, anchor = 1 + np.nan_to_num(row.gain) / 100, row.anchor
    if 0 < row.gain < 1:
        feedback.warn(
            f"{place} has a gain of {row.gain:g}, which is read as {row.gain:g}%. "
            "Write 30 for thirty percent."
        )
    on_nodes = row.target == "nodes"
    if (row.material or row.joint) if on_nodes else anchor:
        raise QuakelinesError(
            f"{place} mixes works: material and joint are for links, and anchor for facilities. "
            "Set its target."
        )
    if not (row.material or row.joint or anchor or times > 1 or row.target == "new"):
        feedback.warn(f"{place} does no work. Give it a material, joint, anchor or gain.")
    if on_nodes and (old := assets.facilities) is not None:
        return replace(
            assets,
            facilities=replace(
                old,
                anchored=old.anchored | (nodes & anchor),
                resistance=old.resistance * np.where(nodes, times, 1),
            ),
        )
    register = assets.register
    if row.material:
        register = register.renewed(
            links,
            material_named(row.material, register.table, f"The material on {place[0].lower()}{place[1:]}"),
        )
    if row.joint:
        joint = register.table.named("joint").get(key(row.joint)) or recognise("joint", row.joint)
        if joint is None:
            raise QuakelinesError(
                f"{place} has the joint “{row.joint}”. "
                f"Use one of: {', '.join(register.table.named('joint').values())}."
            )
        register = register.changed(links, joint=joint)
    return Assets(
        register.changed(links, resistance=register.resistance * times),
        assets.facilities,
        assets.absent & ~links,
    )


def _usual_cost(
    study: Study, plan: Plan, links: np.ndarray, facilities: int, place: str, prices: Prices
) -> float:
    """Of a work that states none. It is on links or on facilities, never both."""
    material = plan.assets.register.material
    if facilities and prices.facility is not None:
        require_range("FACILITY_COST", prices.facility, 0)
        feedback.info(f"{place} has no cost, and takes FACILITY_COST.")
        return prices.facility * facilities
    if not facilities and prices.has_pipes:
        feedback.info(f"{place} has no cost, and takes that of replacing its pipes.")
        return float(link_costs(study, prices, material) @ links)
    rate = f"our own assumption of {FACILITY_WORK_COST:,.0f} {PRICES} a facility"
    feedback.warn(f"{place} has no cost, and takes {rate if facilities else DEFAULT_PIPE_COST}.")
    return float(default_costs(study, material) @ links + FACILITY_WORK_COST * facilities)


def _costed(study: Study, plan: Plan, chosen: np.ndarray, row: Any, place: str, prices: Prices) -> Plan:
    links, nodes = np.split(chosen, [len(study.network.links)])
    km = float(study.network.length_m[links].sum() / 1000)
    given = np.array([getattr(row, name, np.nan) for name in _COSTS])
    cost = float(np.nan_to_num(given) @ [chosen.any(), km, chosen.sum()])
    if np.isnan(given).all() and chosen.any():
        cost = _usual_cost(study, plan, links, int(nodes.sum()), place, prices)
    return Plan(
        plan.name, plan.assets, plan.cost + cost, plan.length_km + km, plan.facility_count + int(nodes.sum())
    )


def koike_plans(study: Study, prices: Prices) -> list[Plan]:
    """His comparison: facilities or distribution pipes 30% stronger, and all cast iron replaced."""
    now, no_nodes = study.now, np.zeros(len(study.network.nodes), bool)
    register, facilities = now.register, now.facilities
    small, iron = (
        register.is_pipe & (register.diameter_mm < _TRUNK_MM),
        register.is_pipe & (register.material == "CI"),
    )
    works = {
        "Distribution pipes 30% stronger": (
            replace(now, register=register.changed(small, resistance=register.resistance * _KOIKE_GAIN)),
            np.append(small, no_nodes),
        ),
        "All cast iron replaced": (
            replace(now, register=register.renewed(iron, "ERDI")),
            np.append(iron, no_nodes),
        ),
    }
    if facilities is None:
        feedback.warn(
            "Koike's plan for facilities is left out, since Facility damage has not been run on the nodes."
        )
    else:
        stronger = replace(
            now, facilities=replace(facilities, resistance=facilities.resistance * _KOIKE_GAIN)
        )
        works["Facilities 30% stronger"] = (
            stronger,
            np.append(np.zeros(len(small), bool), facilities.can_fail),
        )
    return [
        _costed(study, Plan(name, assets), chosen, None, f"The plan “{name}”", prices)
        for name, (assets, chosen) in works.items()
    ]


def as_first_built(now: Assets) -> Assets:
    """With no deterioration."""
    register = replace(now.register, resistance=np.maximum(now.register.resistance, 1))
    return Assets(
        register,
        now.facilities and replace(now.facilities, resistance=np.maximum(now.facilities.resistance, 1)),
        now.absent,
    )
