"""Methods that work on wavenumbers or predict across a frequency slice.

Generalized f-k interpolation, Spitz's method and Fourier POCS.
"""
