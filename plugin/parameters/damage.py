"""How pipes and facilities respond."""

from __future__ import annotations

from .ground import FAULTING, LANDSLIDES
from .hazard import EARTHQUAKE, GROUND_FAILURE, NEAREST_WITHIN, SHAKING, WAVE_SPEED
from .kinds import Choice, Field, Number, Parameter, Table, Text

CAPACITY_COV = Number(
    "CAPACITY_COV",
    "Spread of the capacity",
    "Coefficient of variation of a Gaussian capacity, as a ratio.",
    unit="ratio",
)


def pipe_fields(of: str) -> list[Parameter]:
    return [
        Field(
            "MATERIAL_FIELD",
            "Material",
            "Codes or names, such as CI, DIP, uPVC, HDPE or 鋳鉄管. The log shows how each was read.",
            of=of,
        ),
        Field(
            "DIAMETER_FIELD",
            "Diameter",
            'Numbers in the diameter units, or text such as 8", DN150 or 150 mm.',
            of=of,
        ),
        Choice("DIAMETER_UNITS", "Diameter units", "For diameters that do not state their own."),
    ]


def pipe_model(of: str) -> list[Parameter]:
    return [
        Choice(
            "MODEL",
            "Damage model",
            "They differ by a factor of ten in strong shaking: see the comparison table of Pipe damage.",
        ),
        *pipe_fields(of),
        Table(
            "MATERIAL_MAP",
            "Material map",
            "Table with columns code and material, for local codes. It overrides the built-in reading.",
        ),
        Text(
            "DEFAULT_MATERIAL",
            "Default material",
            "For unknown and empty codes: CI, DI, ERDI, STEEL, AC, PVC, PE or CONCRETE.",
        ),
        Number(
            "DEFAULT_DIAMETER",
            "Default diameter (mm)",
            "For diameters that are NULL, 0, negative or unreadable, in mm.",
            unit="mm",
        ),
        Field(
            "JOINT_FIELD",
            "Joint",
            "Cement, rubber gasket, welded, screwed, riveted or restrained.",
            of=of,
        ),
        Table("JOINT_MAP", "Joint map", "Table with columns code and joint, for local codes."),
        Field(
            "LENGTH_FIELD",
            "Length",
            "Each pipe's true length. Empty takes an imported model's lengths, or else the drawn ones.",
            of=of,
        ),
        Number(
            "RATE_FACTOR",
            "Factor on the repair rates",
            "To match your own record. Pipe damage finds it from observed repairs.",
            unit="ratio",
            optional=True,
        ),
        Choice("LENGTH_UNITS", "Length units", "Of the field of lengths.", optional=True),
        Field(
            "SOIL_FIELD",
            "Corrosive soil",
            "Corrosive or non-corrosive (or yes and no), for ALA 2001.",
            of=of,
        ),
        Field(
            "YEAR_FIELD",
            "Year laid",
            "A year or a date. Hazus takes steel from before 1935 as brittle.",
            of=of,
        ),
        Number(
            "DETERIORATION",
            "Deterioration (% in ten years)",
            "Percentage of the resistance when new that a pipe loses every ten years.",
            unit="% in ten years",
        ),
        Number(
            "ASSESSMENT_YEAR",
            "Year of the assessment",
            "The year up to which pipes deteriorate. Empty is this year.",
            unit="year",
        ),
        Field(
            "RESISTANCE_FIELD",
            "Resistance factor",
            "Ratio to the resistance when new: 0.7 is 30% weaker. NULL is 1.",
            of=of,
        ),
        Table(
            "FRAGILITY_TABLE",
            "Fragility table",
            "For that model: columns intensity (in the shaking's units), p_fail, and optionally material.",
        ),
        Number(
            "UNIT_LENGTH",
            "Unit length (m)",
            "The metres of line to which the table's p_fail, or a chance of liquefaction, refers.",
            unit="m",
        ),
        Number(
            "STRAIN_CAPACITY",
            "Strain capacity",
            "For Ground strain: the mean strain at which a pipe breaks, as a ratio (0.001 is 0.1%).",
            unit="ratio",
            decimals=7,
        ),
        Field(
            "STRAIN_CAPACITY_FIELD",
            "Strain capacity of each pipe",
            "As a ratio. It overrides the single value.",
            of=of,
        ),
        Number(
            "STRAIN_LIMIT",
            "Strain at first damage",
            "For Ground strain: the ratio at which leaks begin. Empty makes every failure a break.",
            unit="ratio",
            decimals=7,
        ),
        CAPACITY_COV,
        WAVE_SPEED,
        Number(
            "SHAKING_BREAK_SHARE",
            "Breaks among shaking repairs",
            "Share from 0 to 1; the rest are leaks. Hazus has 0.2.",
            unit="share, 0 to 1",
        ),
        Number(
            "GROUND_BREAK_SHARE",
            "Breaks among ground-failure repairs",
            "Share from 0 to 1; the rest are leaks. Hazus has 0.8.",
            unit="share, 0 to 1",
        ),
        Table(
            "FACTOR_TABLE",
            "Own pipe factors",
            "Rows laid out as in resources/tables/pipe_factors.csv. They override it, and can add materials.",
        ),
        Table(
            "RATE_TABLE",
            "Own repair-rate laws",
            "Rows laid out as in resources/tables/repair_rates.csv. They override it.",
        ),
        Text(
            "PUMP_CLASS",
            "Class of the pumps",
            "For an EPANET model's pumps: small pumping plant, larger pumping plant, or PPP1 to PPP4. Empty "
            "never fails, except in Assess when facilities can.",
        ),
        Choice(
            "PUMP_FAILURE_STATE",
            "Pumps out of service from",
            "The damage state at which a pump stops working.",
            optional=True,
        ),
    ]


def hazard_and_model(of: str) -> list[Parameter]:
    return [*SHAKING, EARTHQUAKE, NEAREST_WITHIN, *pipe_model(of), *GROUND_FAILURE, *FAULTING, *LANDSLIDES]


def facility_model(of: str) -> list[Parameter]:
    return [
        Field(
            "CLASS_FIELD",
            "Class of facility",
            "Such as steel tank, pump station, treatment plant, well, substation or telephone office.",
            of=of,
        ),
        Text(
            "DEFAULT_CLASS",
            "Default class",
            "For facilities whose class is empty or unknown. Without it their results are NULL.",
        ),
        Field(
            "ANCHORED_FIELD",
            "Anchored",
            "Yes-or-no field. A facility is unanchored unless it says yes.",
            of=of,
        ),
        Choice(
            "FAILURE_STATE",
            "Out of service from",
            "The damage state at which a facility stops working, which gives p_fail.",
        ),
        Table(
            "CURVE_TABLE",
            "Own fragility curves",
            "Rows laid out as in resources/tables/facility_curves.csv, with medians in g.",
        ),
        Field(
            "FACILITY_RESISTANCE_FIELD",
            "Facility's resistance factor",
            "Ratio to the resistance when new: 0.7 is 30% weaker.",
            of=of,
        ),
        Table(
            "CLASS_MAP",
            "Class map",
            "Table with columns code and class, for local codes. Hazus's, such as PST3, need none.",
        ),
    ]
