"""Measuring a fill, and choosing one by measurement."""
