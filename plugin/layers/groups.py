"""Each run's layers arrive in a group of their own."""

from __future__ import annotations

import itertools
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsSettings,
    QgsVectorLayer,
)


@dataclass
class _Group:
    """Its name is settled as the first layer arrives, since runs may end in any order."""

    title: str
    name: str = ""
    number: int = 1

    def node(self, project: QgsProject) -> QgsLayerTreeGroup:
        root = project.layerTreeRoot()
        found = root.findGroup(self.name) if self.name else None
        if found is not None:
            return found
        names = ((n, self.title if n == 1 else f"{self.title} ({n})") for n in itertools.count(1))
        self.number, self.name = next(pair for pair in names if root.findGroup(pair[1]) is None)
        usual = QgsSettings().value("Processing/Configuration/RESULTS_GROUP_NAME")
        parent = root.findGroup(usual) if usual else None
        return (root if parent is None else parent).insertGroup(0, self.name)


class _Arrival(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, group: _Group, project: QgsProject, earlier: Any) -> None:
        super().__init__()
        self.group, self.project, self.earlier = group, project, earlier

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if self.earlier is not None:
            self.earlier.postProcessLayer(layer, context, feedback)
        node = self.project.layerTreeRoot().findLayer(layer.id())
        if node is None:
            return
        group = self.group.node(self.project)
        # A dialog's list of layers does not show their groups.
        if self.group.number > 1 and len(self.project.mapLayersByName(layer.name())) > 1:
            layer.setName(f"{layer.name()} ({self.group.number})")
        above = [n for n, one in enumerate(group.findLayers(), 1) if _depth(one.layer()) < _depth(layer)]
        # The copy goes in first: QGIS drops a layer that is nowhere in the tree.
        group.insertChildNode(max(above, default=0), node.clone())
        node.parent().removeChildNode(node)
        for one in [group, *group.children()]:
            if one.isExpanded():  # The Layers panel can show a new entry shut, though it counts as open.
                one.setExpanded(False)
                one.setExpanded(True)


def _depth(layer: QgsMapLayer) -> int:
    """From the top: points, lines, polygons, rasters and tables."""
    if not isinstance(layer, QgsVectorLayer):
        return 3
    return int(layer.geometryType()) if layer.isSpatial() else 4


# QGIS silently skips a post-processor that no module-level name keeps alive.
_ARRIVALS: list[_Arrival] = []


def load_as_group(context: QgsProcessingContext, addresses: Collection[str], title: str, model: str) -> None:
    """The steps of a ``model`` share one group, under its name."""
    waiting = context.layersToLoadOnCompletion()
    processors = [details.postProcessor() for details in waiting.values()]
    begun = [one.group for one in processors if model and isinstance(one, _Arrival)]
    group = begun[0] if begun else _Group(model or title)
    for address in waiting.keys() & set(addresses):
        details = context.layerToLoadOnCompletionDetails(address)
        if details.project is not None:
            _ARRIVALS.append(_Arrival(group, details.project, details.postProcessor()))
            details.setPostProcessor(_ARRIVALS[-1])
