"""Bytes to and from grids or networks: text tables, workbooks, DIMACS, COST 259, GeoJSON and model files."""
