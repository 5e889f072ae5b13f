"""Rank-constrained reconstruction of frequency slices."""
