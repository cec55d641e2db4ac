"""The settings of the hydraulic tools."""

from dataclasses import dataclass
from typing import Literal

from ..core.options import Carried, Options
from ..core.sources import PathLike
from ..damage.options import DiameterUnits
from ..hazard.inputs import RasterLike

DemandUnits = Literal["L/s", "m3/s", "m3/h", "m3/day", "US gpm", "People"]
Stage = Literal["Breaks open", "Breaks valved off", "Mains repaired, branches leaking"]


@dataclass(frozen=True)
class Hydraulics(Carried):
    """Where the hydraulic model comes from: an EPANET file at some hour, or else the layers.

    Fields left as None are found by their obvious names, where there are any.

    Parameters
    ----------
    epanet_model
        An .inp file, joined by ``link_id``. Without it, a gravity model is made from the layers.
    required_pressure
        Metres of water at which a demand is met in full. Below it, use follows the square root.
    hour
        Hours from the model's start at which its tanks, pumps and demands are taken.
    diameter_field, diameter_units
        The links' diameters, and the units of those that state none: "mm", "in" or "m".
    roughness_field, default_roughness
        With no model: Hazen-Williams's C of each link, and of those that have none.
    head_field
        With no model: each source's water level, in metres above the elevations' datum.
    elevation_field, dem
        With no model: each node's elevation in metres, and a raster for the nodes that have none.
    demand_units
        With no model: "L/s", "m3/s", "m3/h", "m3/day", "US gpm" or "People". Left unsaid, it is what the
        name of the demand's field stated, as ``population`` and ``demand_gpm`` do.
    litres_per_person
        A day's normal use, which turns people into a flow and a flow into people.
    total_demand
        Scales the demands to this sum, in L/s. Needed where demand follows the length of pipe.
    time_step
        The longest step over time, in minutes.
    volume_field
        With no model: a source with a volume, in m³, has a tank, which starts full and can run dry.
    supply_field
        With no model, over time: the most that a plant or well gives, in the unit that the field's name ends
        in, or else in those of the demand.
    pattern_field, demand_pattern
        With no model: relative use from midnight in equal blocks, such as "0.4 1.4 1.1 1.1", for each node
        and for those that have none.
    power_outage_hours, generator_field
        Pumps, plants and wells stop for this long, unless this yes-or-no field gives them a generator.
    fire_field, fire_hours
        L/s drawn at each node on top of its demand, and for how many hours.
    population
        The people served, shared by demand. None works it out from ``litres_per_person``.
    unit_system
        With "US customary", the fields above hold feet, US gallons and gallons a minute, unless their names
        end in a unit, as ``head_m`` does. The numbers here keep their units.
    dem_units
        "m" or "ft". "Auto" is metres, and is refused with US customary units, where DEMs come in both.

    Examples
    --------
    A quarter of the required pressure meets half the demand.

    >>> import pandas as pd, quakelines as ql
    >>> links = pd.DataFrame([{"from_node": "A", "to_node": "B", "length_m": 1000, "diameter": 300}])
    >>> nodes = pd.DataFrame({"node_id": ["A", "B"], "role": ["source", "demand"], "demand": [0, 1]})
    >>> links, nodes = links.assign(link_id="P"), nodes.assign(head_m=[10, None], elev_m=0)
    >>> sound = links.assign(p_fail=0.0, leaks=0.0)
    >>> round(ql.serviceability(sound, nodes, ql.Hydraulics(required_pressure=40), samples=2).undamaged, 2)
    0.5
    """

    epanet_model: PathLike | None = None
    required_pressure: float = 15.0
    hour: float = 0.0
    diameter_field: str | None = None
    diameter_units: DiameterUnits = "mm"
    roughness_field: str | None = None
    default_roughness: float = 120.0
    head_field: str | None = None
    elevation_field: str | None = None
    dem: RasterLike | None = None
    demand_units: DemandUnits = "L/s"
    litres_per_person: float = 250.0
    total_demand: float | None = None
    time_step: float = 60.0
    volume_field: str | None = None
    supply_field: str | None = None
    pattern_field: str | None = None
    demand_pattern: str | None = None
    power_outage_hours: float = 0.0
    generator_field: str | None = None
    fire_field: str | None = None
    fire_hours: float = 6.0
    population: float | None = None
    unit_system: Literal["Metric", "US customary"] = "Metric"
    dem_units: Literal["Auto", "m", "ft"] = "Auto"


@dataclass(frozen=True)
class Branches(Options):
    """Kameda's branch pipes, which the layers do not show, for the stage "Mains repaired, branches leaking".

    The defaults are placeholders.

    Parameters
    ----------
    branch_ratio
        Kilometres of branch pipe for each km of link.
    branch_least, branch_most
        Their breaks per km at a PGV of 10 cm/s or less, and of 30 cm/s or more.
    branch_leak
        Litres a day that each break loses at the required pressure.

    Examples
    --------
    >>> import pandas as pd, quakelines as ql
    >>> links = pd.DataFrame([{"from_node": "A", "to_node": "B", "length_m": 1000, "diameter": 300}])
    >>> nodes = pd.DataFrame({"node_id": ["A", "B"], "role": ["source", "demand"], "demand": [0, 1]})
    >>> links, nodes = links.assign(link_id="P"), nodes.assign(head_m=[50, None], elev_m=0)
    >>> def leakage(branches):
    ...     stage = "Mains repaired, branches leaking"
    ...     shaken = links.assign(pgv_cms=30.0)
    ...     return ql.serviceability(shaken, nodes, stage=stage, samples=16, branches=branches).leakage
    >>> leakage(ql.Branches(branch_ratio=20)) > leakage(ql.Branches(branch_ratio=2)) > 0
    True
    """

    branch_ratio: float = 1.0
    branch_least: float = 0.05
    branch_most: float = 0.5
    branch_leak: float = 300.0
