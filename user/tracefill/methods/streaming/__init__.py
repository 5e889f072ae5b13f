"""Prediction filters that are updated sample by sample, with no iterations.

The f-x-y and t-x-y filters, and the helix filter that they are compared with.
"""
