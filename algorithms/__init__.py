"""The engine: typed functions on GeoDataFrames and arrays, with no QGIS."""
