"""The engine's scratch files to their destinations, styled, and all or nothing.

Every file is first made whole in the scratch folder. Only then do they take the old ones' place.
"""

from __future__ import annotations

import shutil
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ..cartography.styles import add_named_styles, apply_style
from ..run import Run
from .causes import remedy
from .columns import arrange_table
from .destinations import Destination, geopackage_layers
from .inputs import copy_features
from .records import record
from .replacing import Replacement, copy_database

_STYLE_NAME = "Quakelines"


def scratch_file(run: Run, place: Destination) -> Path:
    suffix = ".gpkg" if place.output.is_vector or place.path is None else place.path.suffix
    return run.scratch / f"{place.output.name}{suffix}"


def layer_name(place: Destination) -> str:
    return place.layer or place.output.name.lower()


@dataclass
class Delivery:
    run: Run
    parts: dict[str, Any]
    history: list[dict[str, Any]]
    loaders: list[QgsProcessingContext]  # Each keeps a list of the layers that QGIS is to open.

    def deliver(self, places: list[Destination]) -> dict[str, str]:
        """Returns each output's address."""
        made = [place for place in places if self.parts.get(place.output.name) is not None]
        addresses = {place.output.name: str(place.path) for place in places if place.output.kind == "folder"}
        staging: dict[Path, Path] = {}
        writing_to = self.run.scratch
        try:
            for place in made:
                self.run.stop_if_cancelled()
                if place.path:
                    if place.path not in staging:
                        staging[place.path] = Path(tempfile.mkdtemp(dir=self.run.scratch), place.path.name)
                    self._stage(place, place.path, staging[place.path])
            with closing(Replacement()) as replacement:
                for writing_to, staged in staging.items():
                    replacement.add(staged, writing_to)
                addresses.update(
                    {place.output.name: self._to_sink(place) for place in made if not place.path}
                )
                self.run.stop_if_cancelled()
                replacement.carry_out()
        except (OSError, sqlite3.Error) as error:
            advice = remedy(error, writing_to, "Choose another name or place.")
            raise QgsProcessingException(f"The results could not be written ({error}). {advice}") from None
        for place in made:
            if place.path:
                is_named = place.is_geopackage and geopackage_layers(place.path) != [place.path.stem]
                addresses[place.output.name] = str(place.path) + (
                    f"|layername={place.layer}" if is_named else ""
                )
                self._load_later(place, addresses[place.output.name])
        return addresses

    def _result(self, place: Destination) -> QgsVectorLayer:
        address = f"{scratch_file(self.run, place)}|layername={layer_name(place)}"
        layer = QgsVectorLayer(address, place.title, "ogr")
        if layer.crs().isValid() and not layer.crs().toWkt():  # Lost with the thread that first read it.
            QgsCoordinateReferenceSystem.invalidateCache()
            return QgsVectorLayer(address, place.title, "ogr")
        return layer

    def _own_fields(self, place: Destination, layer: QgsVectorLayer) -> list[int]:
        """All but the key that the scratch GeoPackage added."""
        keys = layer.primaryKeyAttributes()
        wanted = self.parts[place.output.name]["fields"]
        return [
            index for index, name in enumerate(layer.fields().names()) if index not in keys or name in wanted
        ]

    def _dress(self, layer: QgsMapLayer, place: Destination) -> None:
        arrange_table(layer)  # First, so that every named style has it.
        record(layer, place.output.label, self.history, self.parts[place.output.name].get("study"))
        apply_style(layer, place.output.style)  # After the record, which may decide the style.

    def _stage(self, place: Destination, path: Path, staged: Path) -> None:
        if place.is_geopackage and not staged.exists() and geopackage_layers(path):
            copy_database(path, staged, path)
        if place.is_geopackage and staged.exists():
            _forget_style(staged, place)
        if not place.output.is_vector or (place.is_geopackage and not staged.exists()):
            _take(scratch_file(self.run, place), staged)
        else:
            self._convert(place, staged)
        if place.output.kind == "raster":
            layer = QgsRasterLayer(str(staged), place.title)
            self._dress(layer, place)
            _require(
                layer.saveNamedStyle(str(staged.with_suffix(".qml")))[1], path, "its style could not be saved"
            )
        elif place.output.is_vector:
            layer = QgsVectorLayer(
                str(staged) + (f"|layername={place.layer}" if place.is_geopackage else ""), place.title, "ogr"
            )
            _require(layer.isValid(), path, "it does not open again")
            self._dress(layer, place)
            _save_style(layer, place, staged)

    def _convert(self, place: Destination, staged: Path) -> None:
        result = self._result(place)
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.fileEncoding = (
            QgsVectorFileWriter.driverForExtension(staged.suffix),
            "UTF-8",
        )
        options.layerName, options.attributes = place.layer or staged.stem, self._own_fields(place, result)
        if staged.exists():
            options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        if options.driverName == "CSV":  # Without the mark, Excel misreads anything but ASCII.
            options.layerOptions = ["WRITE_BOM=YES", "CREATE_CSVT=YES"]
        if (
            options.driverName.startswith("GeoJSON")
            and result.crs().isValid()
            and not result.crs().authid().startswith("EPSG:")
        ):
            # It can name a CRS only by its code, and without one is read as WGS 84.
            wgs84 = QgsCoordinateReferenceSystem("EPSG:4326")
            options.ct = QgsCoordinateTransform(result.crs(), wgs84, self.run.context.transformContext())
        failed, reason, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
            result, str(staged), self.run.context.transformContext(), options
        )
        _require(failed == QgsVectorFileWriter.WriterError.NoError, place.path, reason)

    def _to_sink(self, place: Destination) -> str:
        run, result = self.run, self._result(place)
        given = {**run.parameters, place.output.name: run.raw(place.output.name) or "memory:"}
        sink, address = run.algorithm.parameterAsSink(
            given, place.output.name, run.context, result.fields(), result.wkbType(), result.crs()
        )
        _require(
            sink is not None and copy_features(result.getFeatures(), sink), address, "it refused a feature"
        )
        del sink
        layer = run.context.temporaryLayerStore().mapLayer(address)
        if layer is not None:
            added = set(range(len(result.fields()))) - set(self._own_fields(place, result))
            layer.dataProvider().deleteAttributes(sorted(added))
            layer.updateFields()
            self._dress(layer, place)
            add_named_styles(layer)
        return str(address)

    def _load_later(self, place: Destination, address: str) -> None:
        if place.project is None or not (place.output.is_vector or place.output.kind == "raster"):
            return
        for loader in self.loaders:
            details = QgsProcessingContext.LayerDetails(
                place.title, place.project, place.output.name, QgsProcessingUtils.LayerHint.UnknownType
            )
            details.forceName = bool(place.output.file) or "|" in address
            details.setPostProcessor(_style_loader())
            loader.addLayerToLoadOnCompletion(address, details)


def _require(worked: bool, where: object, reason: str) -> None:
    if not worked:
        place = Path(tempfile.gettempdir()) if isinstance(where, Path) else None  # Where it is made.
        advice = remedy(reason, place, "Save it as a new GeoPackage, which holds any field and shape.")
        raise QgsProcessingException(
            f"{where} could not be written: {reason}. {advice} Nothing was replaced."
        )


def _forget_style(path: Path, place: Destination) -> None:
    """An earlier run's. QGIS 3.22 would stop to ask in a dialog before replacing it."""
    with closing(sqlite3.connect(path)) as database, database:
        if database.execute("SELECT 1 FROM sqlite_master WHERE name = 'layer_styles'").fetchone():
            database.execute(
                "DELETE FROM layer_styles WHERE lower(f_table_name) = lower(?) AND styleName = ?",
                (place.layer, _STYLE_NAME),
            )


def _save_style(layer: QgsVectorLayer, place: Destination, staged: Path) -> None:
    if place.is_geopackage:
        layer.saveStyleToDatabase(_STYLE_NAME, place.output.label, True, "")
        layer.saveDefaultMetadata()
        _require(layer.listStylesInDatabase()[0] > 0, place.path, "its style could not be saved")
    else:
        _require(
            layer.saveNamedStyle(str(staged.with_suffix(".qml")))[1],
            place.path,
            "its style could not be saved",
        )
        layer.saveNamedMetadata(str(staged.with_suffix(".qmd")))


def _take(made: Path, staged: Path) -> None:
    try:
        made.replace(staged)
    except PermissionError:  # On Windows, while QGIS or a virus scanner has it open.
        shutil.copyfile(made, staged)


class _StyleLoader(QgsProcessingLayerPostProcessorInterface):
    """QGIS opens a tool's output file without the style that is saved in it."""

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        layer.loadDefaultStyle()
        layer.loadDefaultMetadata()
        add_named_styles(layer)
        layer.triggerRepaint()


# QGIS silently skips a post-processor that no module-level name keeps alive.
_LOADERS: list[_StyleLoader] = []


def _style_loader() -> _StyleLoader:
    _LOADERS.append(_StyleLoader())
    return _LOADERS[-1]
