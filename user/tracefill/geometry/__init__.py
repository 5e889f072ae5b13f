"""Positions, grids and binning. Nothing here knows of a file format."""
