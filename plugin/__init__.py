"""The QGIS side. It imports only qgis and the standard library."""
