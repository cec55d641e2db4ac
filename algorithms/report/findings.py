"""Which results a report has been given, and what they say in plain sentences."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.fields import existing
from ..core.layers import label
from ..core.records import Step, history_of
from ..core.values import identifiers, numbers
from ..network.graph import marked_critical

# The fields by which each kind of result is known.
_KINDS = {
    "links": ["from_node", "to_node"],
    "nodes": ["node_id", "role"],
    "problems": ["problem", "detail"],
    "damage": ["repairs", "leaks", "breaks", "p_fail", "coverage", "length_m"],
    "models": ["ala_2001", "hazus"],
    "facilities": ["fac_class", "p_extens", "p_fail"],
    "connectivity": ["p_connect", "node_id", "role"],
    "distribution": ["from_share", "to_share"],
    "flow": ["r_flow", "flow_norm", "flow_mean", "node_id", "role"],
    "service_curve": ["dmg_ratio", "deviation"],
    "uncertainty": ["magnitude", "conf_50"],
    "criticality": ["crit_rank", "from_node"],
    "critical_nodes": ["crit_rank", "role"],
    "serviceability": ["r_q", "dem_lps", "node_id"],
    "zones": ["zone", "used_lps"],
    "sweep": ["litres_day", "r_q"],
    "restoration": ["day", "repaired", "serv_low"],
    "days_out": ["days_out", "node_id", "role"],
    "plans": ["plan", "gain_low", "npv"],
    "plan_nodes": ["plan", "with_plan"],
    "selection": ["selected", "priority", "from_node"],
    "works": ["priority", "work", "total_cost"],
    "budget": ["budget", "planned"],
    "annual": ["plan", "eal"],
    "exceedance": ["plan", "lost_over"],
    "outages": ["p_outage", "node_id", "role"],
}
_MAIN_FIELD = {
    "damage": "repairs",
    "connectivity": "p_connect",
    "serviceability": "r_q",
    "flow": "r_flow",
    "plans": "gain",
}


@dataclass(frozen=True)
class Findings:
    found: dict[str, Any]
    history: list[Step]

    def get(self, kind: str) -> Any:
        return self.found.get(kind)

    def step(self, kind: str, tool: str) -> Step:
        """The last run of a tool behind a result; empty where the layer has lost its record."""
        runs = (
            [step for step in history_of(self.found[kind]) if step["tool"] == tool]
            if kind in self.found
            else []
        )
        return runs[-1] if runs else {"figures": {}, "settings": {}}


def sort_results(frames: list[pd.DataFrame]) -> Findings:
    found: dict[str, Any] = {}
    history: list[Step] = []
    for frame in map(_with_demand, frames):
        kinds = [kind for kind, fields in _KINDS.items() if all(name in frame.columns for name in fields)]
        if not kinds:
            feedback.warn(f"The report has no section for {label(frame)}, which is left out.")
        elif len(frame) == 0 and "problems" not in kinds:
            feedback.warn(f"There are no rows in {label(frame)}, which is left out.")
            continue
        for kind in kinds:
            first, main = found.setdefault(kind, frame), _MAIN_FIELD.get(kind)
            if main and not np.isclose(first[main].sum(), frame[main].sum()):
                feedback.warn(
                    f"Both {label(first)} and {label(frame)} hold {main}, and they differ. "
                    "The first is reported."
                )
        history += [step for step in history_of(frame) if step not in history and kinds]
    runs = [[step for step in history_of(frame) if step["tool"] == "pipe_damage"] for frame in found.values()]
    if len({round(steps[-1]["figures"]["total_repairs"], 3) for steps in runs if steps}) > 1:
        feedback.warn(
            "These results rest on different runs of Pipe damage, so they may not describe one earthquake. "
            "Run the later tools again on the same links."
        )
    return Findings(found, history)


def _with_demand(frame: pd.DataFrame) -> pd.DataFrame:
    """Nodes with their demand as a number, as the tools read it."""
    if "node_id" not in frame or "role" not in frame:
        return frame
    field = existing(frame, "demand")
    return frame.assign(demand=numbers(frame, field) if field else 1.0 * (frame["role"] == "demand"))


def percent(share: float) -> str:
    """Never 0% or 100% unless it is so."""
    decimals = next(
        (count for count in range(4) if 0 < round(share * 100, count) < 100 and (count or 0.1 < share < 0.9)),
        1,
    )
    return f"{share:.{decimals}%}"


def amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 10 else f"{value:.1f}" if abs(value) >= 1 else f"{value:.2g}"


def names_of(frame: pd.DataFrame) -> np.ndarray:
    ids = (
        identifiers(frame[field])
        if (field := existing(frame, "link_id", "node_id", "id", "name"))
        else np.arange(1, len(frame) + 1).astype(str)
    )
    names = (
        identifiers(frame[field]) if "link_id" not in frame and (field := existing(frame, "name")) else ids
    )
    return np.where(names == "", ids, names)


def _mean(frame: pd.DataFrame, value: str, weight: str) -> float:
    known = frame[[value, weight]].dropna()
    return float(np.average(known[value], weights=known[weight]))


def answer(findings: Findings) -> list[str]:
    """How many repairs, who loses supply, for how long, and what to fix first."""
    return [sentence for part in (_repairs, _service, _duration, _priorities) for sentence in part(findings)]


def _repairs(findings: Findings) -> list[str]:
    said = []
    if (pipes := findings.get("damage")) is not None:
        unknown = int(pipes["repairs"].isna().sum())
        said.append(
            f"Expect about {amount(pipes['repairs'].sum())} repairs on "
            f"{amount(pipes['length_m'].sum() / 1000)} km of pipe, "
            f"{amount(pipes['breaks'].sum())} of them breaks."
            + (f" That leaves out {unknown:,} pipes whose damage is unknown." if unknown else "")
        )
    if (nodes := findings.get("facilities")) is not None and nodes["p_fail"].max() > 0:
        worst = int(np.nanargmax(nodes["p_fail"]))
        said.append(
            f"The facility most at risk is {names_of(nodes)[worst]}, "
            f"with a {percent(nodes['p_fail'].iloc[worst])} chance of being out of service."
        )
    return said


def _service(findings: Findings) -> list[str]:
    said = []
    if (nodes := findings.get("connectivity")) is not None and nodes["demand"].sum() > 0:
        said.append(
            f"On average {percent(1 - _mean(nodes, 'p_connect', 'demand'))} of the demand is cut off from "
            "every source."
        )
        if (sites := nodes[marked_critical(nodes)]).size:
            worst = int(np.argmin(sites["p_connect"]))
            said[-1] += (
                f" Of the critical sites, {names_of(sites)[worst]} is the likeliest to be, "
                f"at {percent(1 - sites['p_connect'].iloc[worst])}."
            )
    if (nodes := findings.get("flow")) is not None and nodes["flow_norm"].sum() > 0:
        said.append(
            "The network is expected to carry "
            f"{percent(nodes['flow_mean'].sum() / nodes['flow_norm'].sum())} of its normal flow."
        )
    if (nodes := findings.get("serviceability")) is not None and nodes["dem_lps"].sum() > 0:
        step = findings.step("serviceability", "serviceability")
        stage = (
            "the known leaks"
            if "damage" in step["settings"]
            else step["settings"].get("stage", "leaks").lower()
        )
        said.append(
            f"With {stage}, the pressure meets {percent(_mean(nodes, 'r_q', 'dem_lps'))} of the demand."
        )
        if step["figures"].get("undamaged", 1) < 0.999:
            said[-1] += f" With no damage it meets {percent(step['figures']['undamaged'])}."
        if (zones := findings.get("zones")) is not None and len(zones := zones.dropna(subset="r_q")) > 1:
            worst = zones.loc[zones["r_q"].idxmin()]
            said[-1] += f" The zone {worst['zone']} fares worst, at {percent(worst['r_q'])}."
    return said


def _duration(findings: Findings) -> list[str]:
    said = []
    step = findings.step(
        "restoration" if findings.get("restoration") is not None else "days_out", "restoration"
    )
    if days := step["figures"]:
        settings = step["settings"]
        shut = (
            " and the breaks valved off"
            if settings["breaks"] == "Valved off" and settings["measure"].startswith("Hydraulic")
            else ""
        )
        said.append(
            f"With {settings['crews']} crews{shut}, "
            f"service is back to 90% in {amount(days['days_to_90'])} days and in full in "
            f"{amount(days['days_to_full'])}, on average. "
            f"The loss adds up to {amount(days['demand_days_lost'])} days of the whole demand."
        )
    if (risk := findings.get("annual")) is not None and len(now := risk[risk["plan"] == "Do nothing"]):
        said.append(
            f"Over all the earthquakes that may come, the expected loss is {amount(now['eal'].iloc[0])} "
            "a year."
        )
    return said


def _priorities(findings: Findings) -> list[str]:
    said = []
    if (plans := findings.get("plans")) is not None and len(real := plans[plans["plan"] != "Do nothing"]):
        best = real.loc[real["npv"].idxmax()]
        pays = (
            f"returns {best['bcr']:.2f} for each unit spent"
            if best["cost"] > 0
            else f"is worth {amount(best['npv'])}"
        )
        pays += "" if best["npv"] > 0 else ", so on these figures it does not pay"
        said.append(
            f"The best of the plans is “{best['plan']}”. It costs {amount(best['cost'])}, "
            f"adds {100 * best['gain']:.1f} points of service, and {pays}."
        )
    works = findings.get("works")
    if (
        run := findings.step("works" if works is not None else "selection", "plan_retrofit")["figures"]
    ) and run["total_cost"] > 0:
        first = f" Start with {', '.join(works['name'].head(3))}." if works is not None else ""
        said.append(
            f"Works for {amount(run['total_cost'])} raise the demand connected from "
            f"{run['service_before']:.1%} to {run['service_after']:.1%}.{first}"
        )
    elif ranked := [
        frame for kind in ("criticality", "critical_nodes") if (frame := findings.get(kind)) is not None
    ]:
        gains = pd.concat(
            [
                pd.Series(
                    frame["gain"].to_numpy(),
                    names_of(frame) if "role" in frame else "pipe " + names_of(frame),
                )
                for frame in ranked
            ]
        )
        if len(top := gains[gains > 0].nlargest(3)):
            said.append(
                f"Look first at {', '.join(top.index)}. Securing the first alone would keep "
                f"{percent(top.iloc[0])} more of the demand connected."
            )
    return said
