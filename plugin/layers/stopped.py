"""The layers that a tool had made when it had to stop."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingUtils

from ..run import Run
from .destinations import Destination
from .writing import Delivery, layer_name


def deliver_so_far(
    run: Run, places: list[Destination], answer: dict[str, Any], caller: QgsProcessingContext
) -> str:
    """Returns a sentence that says where they are.

    QGIS 3.22 throws away a failed run's own context, with its temporary layers. So those become temporary
    files, and are listed for loading in ``caller``, the context of whoever started the run. Later versions
    replace that list with the run's own, so they are listed there too.
    """
    made = [_as_a_file(place) for place in places if answer["parts"].get(place.output.name) is not None]
    loaders = [caller] if caller is run.context else [caller, run.context]
    delivery = Delivery(run, answer["parts"], answer["history"], loaders)
    addresses = delivery.deliver(made)
    listed = "; ".join(f"“{place.title}” in {addresses[place.output.name]}" for place in made)
    return f" What was made so far is kept: {listed}." if made else ""


def _as_a_file(place: Destination) -> Destination:
    if place.path:
        return place
    path = QgsProcessingUtils.generateTempFilename(f"{layer_name(place)}.gpkg")
    return replace(place, path=Path(path), layer=layer_name(place))
