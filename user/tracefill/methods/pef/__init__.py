"""Prediction-error filters that are fitted by least squares, and then used to fill.

The adaptive (RNA) filter, the stationary one, and the stencils that t-x filters share.
"""
