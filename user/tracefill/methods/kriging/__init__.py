"""Kriging of frequency slices, with a covariance learnt from a spectrum of slopes.

`dipkrige` plans the windows, `window` fills one along its `moveout`, and `model` sets up its
statistics. The rest is compiled: `kernel` learns and predicts, by `covariance` and `matrix`.
"""
