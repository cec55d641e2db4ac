"""A plan as the layers and tables that a user gets."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..core.fields import with_results
from ..core.values import some
from ..hydraulics.gauge import DAYS_A_YEAR
from .judge import Judge, Verdict
from .measures import DAYS
from .payback import Saving


@dataclass(frozen=True)
class Programme:
    """``ranked`` holds the works in order, ``project`` each one's project, and ``votes`` is for all."""

    judge: Judge
    ranked: np.ndarray
    project: np.ndarray
    votes: np.ndarray | None
    names: np.ndarray  # Of each link and node.

    @cached_property
    def _by_work(self) -> pd.DataFrame:
        judge, works = self.judge, self.judge.works
        priority, project = np.zeros((2, len(works.cost)), np.int32)
        priority[self.ranked], project[self.ranked] = np.arange(1, len(self.ranked) + 1), self.project
        now, after = (judge.outlook.cases(works, chosen, 0) for chosen in (priority < 0, priority > 0))

        def mean(values: list[np.ndarray]) -> np.ndarray:
            return np.asarray((judge.outlook.weights @ np.array(values))[works.element])

        return pd.DataFrame(
            {
                "selected": (priority > 0).astype(np.int32),
                "priority": pd.Series(priority, dtype="Int32").where(priority > 0),
                "project": pd.Series(project, dtype="Int32").where(priority > 0),
                "work_cost": np.where(works.possible, works.cost, np.nan),
                "p_before": mean([case.system.p for case in now]),
                "p_after": mean([case.system.p for case in after]),
                "rep_cost": mean([judge.money.repair_costs(case) for case in now]),
                "by_models": pd.Series(
                    pd.NA if self.votes is None else self.votes, range(len(priority)), "Int32"
                ),
            }
        )

    def layers(self, before: Verdict, after: Verdict) -> tuple[Any, Any, Any]:
        """The links, the nodes, and the new links if there are any. A generator counts at its element."""
        works, network = self.judge.works, self.judge.works.study.network
        fields = self._by_work.iloc[: works.elements].copy()
        for element, generator in zip(
            works.unpowered, self._by_work.iloc[works.elements :].to_dict("records"), strict=True
        ):
            if generator["selected"]:
                own = fields.loc[element]
                cost = generator["work_cost"] + (own["work_cost"] if own["selected"] else 0)
                first = own if own["selected"] and own["priority"] < generator["priority"] else generator
                fields.loc[element, ["selected", "priority", "project", "work_cost"]] = (
                    1,
                    first["priority"],
                    first["project"],
                    cost,
                )
        nodes = fields.iloc[works.links :].reset_index(drop=True)
        if self.judge.meter.measure == DAYS:
            nodes["out_before"] = (1 - before.nodes) * DAYS_A_YEAR
            nodes["out_after"] = (1 - after.nodes) * DAYS_A_YEAR
        else:
            nodes["srv_before"], nodes["srv_after"] = before.nodes, after.nodes
        is_new = works.study.now.absent
        old, new = (
            with_results(
                frame.reset_index(drop=True),
                "plan_retrofit",
                dict(fields.iloc[: works.links][rows].reset_index(drop=True)),
            )
            for frame, rows in ((works.study.old_links, ~is_new), (_new_rows(network.links[is_new]), is_new))
        )
        return old, with_results(network.nodes, "plan_retrofit", dict(nodes)), new if is_new.any() else None

    @cached_property
    def works(self) -> pd.DataFrame:
        works = self.judge.works
        length_m = np.append(works.study.network.length_m, np.full(len(works.cost) - works.links, np.nan))
        table = self._by_work.assign(
            name=self.names[works.element], work=works.descriptions(), length_m=length_m
        )
        table = table.iloc[self.ranked].reset_index(drop=True)
        shown = "priority name work length_m work_cost total_cost p_before p_after project by_models"
        return table.assign(total_cost=table["work_cost"].cumsum())[shown.split()]

    def projects(self) -> pd.DataFrame:
        rows = [
            (
                number,
                len(works),
                some(works["name"].unique(), 6),
                works["length_m"].sum(min_count=1) / 1000,
                works["work_cost"].sum(),
            )
            for number, works in self.works.groupby("project")
        ]
        table = pd.DataFrame(rows, columns=["project", "works", "name", "length_km", "cost"])
        table = table.astype(
            {"project": "int32", "works": "int32", "name": "str", "length_km": float, "cost": float}
        )
        return table.assign(total_cost=table["cost"].cumsum())


def _new_rows(links: Any) -> Any:
    return links.filter(["link_id", "length_m", "geometry"])


def model_table(savings: dict[str, Saving], people: float) -> pd.DataFrame:
    rows = []
    for model, saving in savings.items():
        gain, error = saving.after.gain_over(saving.before)
        rows.append(
            {
                "model": model,
                "service": saving.before.service,
                "gain": gain,
                "gain_se": error,
                "lost_days": saving.before.loss.service_days,
                "days_saved": saving.days,
                "pd_saved": saving.days * people,
                "bcr": saving.ratio,
                "npv": saving.worth() - saving.cost,
            }
        )
    return pd.DataFrame(rows)
