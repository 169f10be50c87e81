"""The GIS formats, each read into layers of geometries with attributes."""
