"""A QGIS layer as a file that the engine can read, just as the user sees it."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsMapLayer,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsProxyFeatureSink,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType, QUrl

from ..run import Run, is_null
from .causes import remedy
from .records import history_text

# Formats that GDAL reads just as QGIS does. A Shapefile's encoding is a setting of the layer.
_READ_IN_PLACE = {".gpkg", ".fgb", ".geojson"}
_TEXT_TABLES = {".csv", ".tsv", ".txt"}
_NESTED = {
    int(kind)
    for kind in (QMetaType.Type.QVariantList, QMetaType.Type.QStringList, QMetaType.Type.QVariantMap)
}


def crs_text(crs: QgsCoordinateReferenceSystem) -> str | None:
    if not crs.isValid():
        return None
    if crs.authid().startswith(("EPSG:", "ESRI:")):
        return str(crs.authid())
    # QGIS 3.44 can lose the definition of a CRS when the thread that first read it ends.
    if not (text := crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)):
        raise QgsProcessingException(
            f"QGIS cannot give the definition of the CRS “{crs.description()}”. Restart QGIS, and run again."
        )
    return str(text)


def file_of(layer: QgsMapLayer) -> tuple[Path | None, dict[str, Any]]:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    text = (
        QUrl(layer.source()).toLocalFile() if layer.providerType() == "delimitedtext" else parts.get("path")
    )
    return (Path(text).resolve() if text and Path(text).is_file() else None), parts


def features(source: QgsProcessingFeatureSource) -> Any:
    """All of them: the engine deals with lines of no length and other invalid geometry itself."""
    return source.getFeatures(
        QgsFeatureRequest(), QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    )


def copy_features(rows: Any, sink: QgsFeatureSink) -> bool:
    """Only the proxy lets Python hand over a whole iterator, which keeps the loop in C++."""
    return bool(QgsProxyFeatureSink(sink).addFeatures(rows))


def _is_whole_file(run: Run, name: str, layer: QgsVectorLayer) -> bool:
    given = run.raw(name)
    if isinstance(given, QgsProcessingFeatureSourceDefinition) and (
        given.selectedFeaturesOnly or given.featureLimit >= 0 or getattr(given, "filterExpression", "")
    ):
        return False
    has_own_fields = layer.fields().names() == layer.dataProvider().fields().names()
    return has_own_fields and not layer.subsetString() and not layer.isModified()


def vector_layer(run: Run, name: str) -> QgsVectorLayer | None:
    given = run.raw(name)
    if isinstance(given, QgsProcessingFeatureSourceDefinition):
        return run.algorithm.parameterAsVectorLayer({name: given.source}, name, run.context)
    return run.read("VectorLayer", name)


def vector(run: Run, name: str) -> dict[str, Any]:
    source, layer = run.read("Source", name), vector_layer(run, name)
    if source is None or layer is None:
        raise QgsProcessingException(
            f"{run.label(name)}: “{run.raw(name)}” cannot be opened as a vector layer. Check the path."
        )
    note_input(run, name, layer)
    return _described(run, name, layer, source)


def whole_layer(run: Run, name: str, layer: QgsVectorLayer) -> dict[str, Any]:
    return _described(run, name, layer, QgsProcessingFeatureSource(layer, run.context))


def note_input(run: Run, name: str, layer: QgsMapLayer) -> None:
    path, parts = file_of(layer)
    if path:
        run.inputs[path, parts.get("layerName") or None] = run.label(name)


def _described(
    run: Run, name: str, layer: QgsVectorLayer, source: QgsProcessingFeatureSource
) -> dict[str, Any]:
    path, parts = file_of(layer)
    # A layer opened by its path is named after the file, which may hold several.
    title = (
        parts["layerName"] if path and layer.name() == path.stem and parts.get("layerName") else layer.name()
    )
    known = {"crs": crs_text(layer.crs()), "title": title, "history": history_text(layer)}
    in_place = (
        path
        and path.suffix.lower() in _READ_IN_PLACE
        and layer.providerType() == "ogr"
        and "|geometrytype" not in layer.source()
    )
    if (
        in_place
        and _is_whole_file(run, name, layer)
        and (parts.get("layerName") or "|" not in layer.source())
    ):
        return {"source": {"path": str(path), "layer": parts.get("layerName") or None, **known}}
    return {"source": {"path": str(_copy(run, name, source)), "domains": _domains(layer), **known}}


def _domains(layer: QgsVectorLayer) -> dict[str, dict[str, str]]:
    """A copy loses the coded domains of its file, which the provider gives as value maps."""
    found = {}
    for field in layer.dataProvider().fields():
        setup = field.editorWidgetSetup()
        if setup.type() == "ValueMap":
            entries = setup.config().get("map") or []
            entries = [entries] if isinstance(entries, dict) else entries
            found[field.name()] = {str(code): name for entry in entries for name, code in entry.items()}
    return found


def _copy(run: Run, name: str, source: QgsProcessingFeatureSource) -> Path:
    path, fields = run.scratch / f"input_{name}.gpkg", _storable(source.fields())
    is_plain = fields == source.fields()
    # A field of text may hold lists too, which shows only when the quick way fails.
    reason = _write(run, path, source, fields, is_plain)
    if reason and is_plain:
        reason = _write(run, path, source, fields, False)
    if reason:
        advice = remedy(reason, run.scratch, "Correct or drop what that names, with Refactor fields.")
        raise QgsProcessingException(
            f"“{source.sourceName()}” could not be copied for the engine ({reason}). {advice}"
        )
    run.stop_if_cancelled()
    return path


def _storable(fields: QgsFields) -> QgsFields:
    """A GeoPackage holds no lists or maps, nor two names that differ only in case."""
    # Qt 5 and Qt 6 spell the type of text differently.
    found, text = QgsFields(), QgsVectorLayer("None?field=text:string", "", "memory").fields()[0].type()
    for field in fields:
        is_nested = int(field.type()) in _NESTED or field.typeName() == "JSON"
        kept = QgsField(field.name(), text) if is_nested else QgsField(field)
        while kept.name().lower() in [name.lower() for name in found.names()]:
            kept.setName(kept.name() + "_in")
        found.append(kept)
    return found


def _flattened(feature: QgsFeature, fields: QgsFields) -> QgsFeature:
    """With its lists and maps as JSON."""
    flat = QgsFeature(fields)
    flat.setGeometry(feature.geometry())
    flat.setAttributes(
        [
            json.dumps(value, ensure_ascii=False, default=lambda item: None if is_null(item) else str(item))
            if isinstance(value, (list, dict))
            else value
            for value in feature.attributes()
        ]
    )
    return flat


def _write(run: Run, path: Path, source: QgsProcessingFeatureSource, fields: QgsFields, as_is: bool) -> str:
    """Returns why it failed, or nothing."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "GPKG", "UTF-8"
    # Names of our own, since the user's fid may repeat and they may have a field called geom.
    options.layerOptions = ["FID=quakelines_fid", "GEOMETRY_NAME=quakelines_geom", "SPATIAL_INDEX=NO"]
    has_geometry = source.wkbType() != QgsWkbTypes.Type.NoGeometry
    kind = QgsWkbTypes.Type.Unknown if has_geometry else source.wkbType()
    polygons = (QgsWkbTypes.Type.Polygon, QgsWkbTypes.Type.MultiPolygon)
    if QgsWkbTypes.hasZ(source.wkbType()) and QgsWkbTypes.flatType(source.wkbType()) in polygons:
        kind = source.wkbType()  # With no stated type the writer drops Z, which is a rupture's depth.
    writer = QgsVectorFileWriter.create(
        str(path), fields, kind, source.sourceCrs(), run.context.transformContext(), options
    )
    copied = not writer.hasError() and (
        copy_features(features(source), writer)
        if as_is
        else all(writer.addFeature(_flattened(feature, fields)) for feature in features(source))
    )
    reason = "" if copied else writer.errorMessage() or "a feature was refused"
    del writer
    return reason


def table(run: Run, name: str) -> dict[str, Any]:
    """A text file goes to the engine as it is, since QGIS misreads many that spreadsheets save."""
    path = text_table(run.raw(name))
    if path is None:
        layer = vector_layer(run, name)
        path = (
            text_table(file_of(layer)[0]) if layer is not None and _is_whole_file(run, name, layer) else None
        )
    if path is None:
        return vector(run, name)
    run.inputs[path, None] = run.label(name)
    return {"source": {"path": str(path)}}


def text_table(given: Any) -> Path | None:
    if isinstance(given, QgsProcessingFeatureSourceDefinition) and not given.selectedFeaturesOnly:
        given = given.source.staticValue()
    if (
        isinstance(given, (str, Path))
        and Path(given).suffix.lower() in _TEXT_TABLES
        and Path(given).is_file()
    ):
        return Path(given).resolve()
    return None


def why_no_raster(given: Any) -> str:
    path = Path(str(given))
    try:
        path.stat()
    except OSError as error:
        return f"{error.strerror}. Check the path."
    if path.is_file() and path.stat().st_size == 0:
        return "The file is empty."
    if QgsVectorLayer(str(path), "", "ogr").isValid():
        return "It is a vector layer or a table. Choose a raster."
    parts = [part.name() for part in QgsProviderRegistry.instance().querySublayers(str(path))]
    if len(parts) > 1:
        return f"It holds several ({', '.join(parts[:8])}). Add one to the project, and choose that layer."
    return "QGIS cannot read it: it is cut short, damaged or in another format. Try it in its own program."


def raster(run: Run, name: str) -> dict[str, Any]:
    layer = run.read("RasterLayer", name)
    if layer is None:
        raise QgsProcessingException(
            f"{run.label(name)}: “{run.raw(name)}” cannot be opened as a raster. "
            + why_no_raster(run.raw(name))
        )
    if layer.providerType() != "gdal":
        raise QgsProcessingException(
            f"{run.label(name)}: “{layer.name()}” is not a file of values. "
            "Export it as a GeoTIFF of raw data."
        )
    note_input(run, name, layer)
    provider = layer.dataProvider()
    no_data = [
        (
            provider.useSourceNoDataValue(band) or not provider.sourceHasNoDataValue(band),
            [(span.min(), span.max()) for span in provider.userNoDataValues(band)],
        )
        for band in range(1, layer.bandCount() + 1)
    ]
    return {
        "source": {
            # The engine runs in another folder. A source that is no file is GDAL's name for a part of one.
            "path": str(Path(layer.source()).absolute())
            if Path(layer.source()).is_file()
            else layer.source(),
            "no_data": no_data,
            "crs": crs_text(layer.crs()),
            "title": layer.name(),
            "history": history_text(layer),
        }
    }
