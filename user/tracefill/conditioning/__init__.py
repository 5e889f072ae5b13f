"""Reversible steps around any method, for data as they were recorded.

There are two stages. `repair` takes the flaws out of single traces: bias, edits, statics and
mutes. A view (see `views`) then shows a method the whole panel in a form that is easier to fill:
gained, resampled, flattened or sorted anew. `around` puts both around a method.
"""
