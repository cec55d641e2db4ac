"""Fault offset and landslides, as the damage tools take them."""

from __future__ import annotations

from .kinds import Field, Layer, Number, Raster

FAULTING = [
    Layer(
        "FAULT_TRACE",
        "Surface rupture",
        "Lines along which the fault breaks the surface. A pipe may break at each crossing.",
        kinds="lines",
    ),
    Number(
        "FAULT_OFFSET",
        "Fault offset (cm)",
        "In cm. Empty takes Wells and Coppersmith's average for the magnitude that the shaking states.",
        unit="cm",
    ),
    Field(
        "FAULT_OFFSET_FIELD",
        "Offset of each line (cm)",
        "In cm, unless its name ends in _m, _mm, _ft or _in. The single offset fills its gaps.",
        of="FAULT_TRACE",
    ),
    Number(
        "FAULT_MAGNITUDE",
        "Magnitude for the fault's offset",
        "Empty uses the one that the shaking states.",
        unit="magnitude",
    ),
]
LANDSLIDES = [
    Raster("LANDSLIDE", "Landslide", "Raster of the chance of sliding, from 0 to 1. No data means none."),
    Raster(
        "LANDSLIDE_PGD",
        "Landslide displacement",
        "Raster of how far the ground moves where it slides, in the units that it states, or else cm.",
    ),
    Number(
        "LANDSLIDE_PGD_VALUE",
        "One landslide displacement (cm)",
        "Used wherever the ground slides, in place of that raster.",
        unit="cm",
    ),
]
SETTLEMENT = Raster(
    "PGD_SETTLEMENT",
    "Settlement under facilities",
    "Raster, in the units that it states or else cm. Facilities take the displacement as lateral spread.",
)
