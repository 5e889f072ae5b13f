"""The algorithms, one folder per family, each with its kernels.

A method takes arrays and returns arrays. It knows nothing of files, command lines or plots.
"""
