"""What the whole chain gives."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from .core import feedback
from .core.layers import has_shape
from .core.records import Result, stamp
from .hazard.inputs import Hazard, open_shaking
from .hydraulics.restoration import Restoration
from .report.backdrop import Backdrop
from .report.kept_curve import keep_curve
from .report.maps import along_pipes, in_style, network_map
from .report.report import report
from .report.unit_system import shown_in
from .retrofit.budget_plan import RetrofitPlan

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass
class Assessment(Result):
    """``serviceability`` and the restoration's results are None where the data do not allow them.

    The plan's are None with no budget.
    """

    links: Any
    nodes: Any
    problems: Any
    restoration: pd.DataFrame | None
    total_repairs: float
    total_breaks: float
    demand_served: float
    serviceability: float | None
    days_to_90: float | None
    person_days_lost: float | None
    tanks: Any
    plan: RetrofitPlan | None
    works: pd.DataFrame | None
    projects: pd.DataFrame | None
    total_cost: float | None
    person_days_saved: float | None
    bcr: float | None
    _restored: Restoration | None = field(repr=False)
    _others: list[pd.DataFrame] = field(repr=False)
    _hazard: Hazard = field(repr=False)
    _title: str = field(repr=False)
    _backdrop: Backdrop = field(repr=False)
    _unit_system: Any = field(default="Metric", repr=False)

    def __post_init__(self) -> None:
        if self._restored is not None:
            keep_curve(self._restored.curve, self._restored.days_to_90, self._restored.demand_days_lost)

    @cached_property
    def timeline(self) -> Any:
        """Each demand node's service in each span of time, with its start and end."""
        if self._restored is None:
            return None
        found = self._restored.timeline
        stamp(found, self.history)
        return found

    @cached_property
    def html(self) -> str:
        """The report."""
        with feedback.quiet():
            return report(
                self._layers,
                self._title,
                self._hazard,
                unit_system=self._unit_system,
                background=self._backdrop.streets,
                districts=self._backdrop.districts,
            ).html

    @property
    def _layers(self) -> list[Any]:
        return [self.links, self.nodes, self.problems, *self._others]

    @cached_property
    def map(self) -> "Figure":
        """The most telling result: the days without water, the demand met, or the chance of connection."""
        nodes, links = self.nodes[has_shape(self.nodes)], self.links[has_shape(self.links)]
        shown, style = nodes[nodes["demand"] > 0], "p_connect"
        if self._restored is not None:
            style = "days_out" if shown["days_out"].notna().mean() >= 0.5 else "r_q"
        lines = along_pipes(shown, links, style, style)
        with feedback.quiet(), shown_in(self._unit_system):
            backdrop = replace(self._backdrop, shaking=open_shaking(self._hazard))
            figure = network_map(shown if lines is None else lines, in_style(style), links, nodes, backdrop)
        figure.suptitle(
            self._title,
            x=0.01,
            ha="left",
            parse_math=False,
            fontfamily=figure.legends[0].get_texts()[0].get_fontfamily(),
        )
        return figure
