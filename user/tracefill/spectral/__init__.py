"""The one way from traces to windowed frequency slices, and back.

`windowed` has the transform and the time windows. The other modules build on it: `slices` lays
whole traces out frequency first, `irregular` fills space windows of slices, and `steered` lets
the windows follow a moveout, as kriging needs.
"""
