"""The settings of the pipe damage models."""

from dataclasses import dataclass
from typing import Literal

from ..core.options import Carried
from ..core.sources import TableLike
from ..hazard.attenuation import WAVE_SPEED_MS

ModelName = Literal["ALA 2001", "Hazus", "Isoyama 2000", "Fragility table", "Ground strain"]
DiameterUnits = Literal["mm", "in", "m"]
LengthUnits = Literal["m", "km", "ft", "mi"]
FailureState = Literal["Slight", "Moderate", "Extensive", "Complete"]
CAPACITY_COV = 0.15


@dataclass(frozen=True)
class PipeModel(Carried):
    """How pipes respond. Fields left as None are found by their obvious names, where there are any.

    Parameters
    ----------
    model
        "ALA 2001", "Hazus", "Isoyama 2000", "Fragility table" or "Ground strain". They differ by a factor of
        ten in strong shaking.
    material_field, default_material
        Codes or names, such as CI, DIP or HDPE; and the material of those that are empty or unknown.
    material_map
        A table of ``code`` and ``material``, for local codes.
    diameter_field, diameter_units
        Numbers in "mm", "in" or "m", or text that states its own, such as DN150.
    default_diameter
        In mm, for those that cannot be read.
    fragility_table
        For that model: ``intensity`` in the shaking's units, ``p_fail``, and optionally ``material``.
    unit_length
        The metres of line to which that ``p_fail``, or a chance of liquefaction, refers.
    joint_field
        Cement, rubber gasket, welded, screwed, riveted or restrained.
    soil_field
        Corrosive or non-corrosive, for ALA 2001.
    year_field
        The year or date laid. Hazus takes steel from before 1935 as brittle.
    deterioration, assessment_year
        The percentage of its resistance that a pipe loses every ten years, up to this year or the one given.
    resistance_field
        The ratio to the resistance when new: 0.7 is 30% weaker.
    shaking_break_share, ground_break_share
        The shares of the repairs from shaking, and from ground failure, that are breaks. The rest are leaks.
    strain_capacity, strain_capacity_field
        For Ground strain: the mean strain at which all pipes, or each, break, as a ratio (0.001 is 0.1%).
    strain_limit
        The strain at which leaks begin. None makes every failure a break.
    capacity_cov
        The coefficient of variation of the strain capacity.
    wave_speed
        In m/s. Ground strain is PGV over this speed.
    factor_table, rate_table
        Rows that override pipe_factors.csv and repair_rates.csv in resources/tables, laid out alike.
    length_field, length_units
        Each pipe's true length, in "m", "km", "ft" or "mi", spread over the hazard of its drawn line. None
        takes an imported model's lengths, or else the drawn ones.
    joint_map
        A table of ``code`` and ``joint``, for local codes.
    rate_factor
        Multiplies the repair rates of ALA 2001, Hazus and Isoyama 2000, to match a utility's own record.
    pump_class, pump_failure_state
        The class whose curve damages an EPANET model's pumps, such as "small pumping plant" or PPP3, and the
        state from which they are out of service. With no class they never fail.

    Examples
    --------
    >>> import quakelines as ql
    >>> town = ql.sample_data()
    >>> model = ql.PipeModel("Hazus", shaking_break_share=0.5)
    >>> result = ql.pipe_damage(town.pipes, ql.Hazard(town.pgv), model)
    >>> round(result.total_breaks / result.total_repairs, 6)
    0.5
    """

    model: ModelName = "ALA 2001"
    material_field: str | None = None
    diameter_field: str | None = None
    diameter_units: DiameterUnits = "mm"
    material_map: TableLike | None = None
    fragility_table: TableLike | None = None
    unit_length: float = 1000.0
    default_material: str = "CI"
    default_diameter: float = 150.0
    joint_field: str | None = None
    soil_field: str | None = None
    year_field: str | None = None
    deterioration: float = 0.0
    assessment_year: int | None = None
    resistance_field: str | None = None
    shaking_break_share: float = 0.2
    ground_break_share: float = 0.8
    strain_capacity: float | None = None
    strain_capacity_field: str | None = None
    strain_limit: float | None = None
    capacity_cov: float = CAPACITY_COV
    wave_speed: float = WAVE_SPEED_MS
    factor_table: TableLike | None = None
    rate_table: TableLike | None = None
    length_field: str | None = None
    length_units: LengthUnits = "m"
    joint_map: TableLike | None = None
    rate_factor: float = 1.0
    pump_class: str | None = None
    pump_failure_state: FailureState = "Extensive"
