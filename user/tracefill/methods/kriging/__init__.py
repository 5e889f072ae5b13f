"""Kriging of frequency slices, with a covariance learnt from a spectrum of slopes."""
